"""Lets SymPy 1.14 take the root of any integer.

To simplify a root it splits off small factors only, and then files the rest as a prime. If that
rest is composite, its cache raises ValueError, as for √(25·10^98 + 1). Any rebuilding of a formula
takes its roots anew, so the repair has to be in the cache.
"""

from collections.abc import Iterable

import sympy


def repair_factor_cache() -> None:
    """Make the cache pass over composite factors. Nothing that worked before changes."""
    cache = sympy.factor_cache

    def add(n: int, factors: Iterable[int]) -> None:
        type(cache).add(cache, n, [factor for factor in factors if sympy.isprime(factor)])

    cache.add = add
