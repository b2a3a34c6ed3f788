"""The laws of other libraries, as ours. Neither library is imported unless a value comes from it.

- ``families``: our law for each of SciPy's standard families, from exact parameters.
- ``from_scipy``: reads a frozen distribution of SciPy's.
- ``from_sympy``: reads a random variable of ``sympy.stats``, mostly as one of those families.
"""

import sys

import sympy

from symlindley import lazy
from symlindley.specification import Specification

with lazy.imports():
    from symlindley.distributions.foreign import families, from_scipy, from_sympy


def counterpart(value: object, *, is_time: bool) -> Specification | None:
    """Our distribution or count, or None if the value comes from neither library."""
    if _is_from_scipy(value):
        law = from_scipy.convert(value)
    elif _is_from_sympy(value):
        law = from_sympy.convert(value)
    else:
        return None
    return families.as_time(law) if is_time else law


def _is_from_scipy(value: object) -> bool:
    return any(kind.__module__.startswith("scipy.stats") for kind in type(value).__mro__)


def _is_from_sympy(value: object) -> bool:
    variables = sys.modules.get("sympy.stats.rv")
    return bool(variables and isinstance(value, sympy.Basic) and value.has(variables.RandomSymbol))
