"""The roots in the order in which they are named, and as numbers for people."""

import functools

from flint import acb

from symlindley.distributions.counts import Count, FiniteCount
from symlindley.methods.slotted.traffic_light.roots import LightRoots, with_conjugates
from symlindley.numerics.balls import Ball, precision
from symlindley.numerics.enclosures import real_if_on_axis
from symlindley.numerics.number import ComplexNumber, Number
from symlindley.numerics.precision import first_precision, proved_digits, rising


def ranked(roots: LightRoots, inner: bool) -> list[acb]:
    """The inner roots, or else the zeros in the disc, by falling modulus.

    The positive one comes first, and the lower of a conjugate pair follows the upper.
    """
    return _ranked(roots, inner, precision())


def listed_roots(
    cycle: int, green: int, count: Count, digits: int
) -> tuple[Number | ComplexNumber, ...]:
    roots = LightRoots(cycle, green, count)

    def enclosed(k: int) -> Ball:
        root = ranked(roots, roots.is_bernoulli)[k]
        return real_if_on_axis(root)

    size = cycle - green if roots.is_bernoulli else green
    return tuple(
        proved_digits(functools.partial(enclosed, k), digits, "a root") for k in range(size)
    )


@functools.lru_cache(maxsize=8)
def _ranked(roots: LightRoots, inner: bool, bits: int) -> list[acb]:
    """``bits`` only keeps the precisions apart in the cache."""
    if inner:  # their modulus falls as their root of unity moves from 1 to −1
        return with_conjugates(roots.inner())
    upper = [acb(1), *roots.in_disc()]
    count, green = roots.count, roots.green
    is_even = isinstance(count, FiniteCount) and all(k % 2 == 0 for k, _ in count.table)
    if is_even and green % 4 == 0:
        # Then the zero for the root of unity i is imaginary, which no ball can show.
        upper[green // 4] = acb(0, upper[green // 4].imag)
    return with_conjugates([upper[k] for k in _order(roots)])


@functools.lru_cache(maxsize=8)
def _order(roots: LightRoots) -> list[int]:
    """One order for every precision. Moduli that a double cannot part go by their root of unity."""

    def sizes() -> list[float]:
        return [1.0, *(round(float(abs(z)), 13) for z in roots.in_disc())]

    found = rising(sizes, first_precision(20), "the roots")
    return sorted(range(len(found)), key=lambda k: -found[k])
