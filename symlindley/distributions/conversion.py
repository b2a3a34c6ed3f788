"""The one gate for whatever is given as a distribution."""

import sys
from typing import Any

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.errors import InvalidDistributionError, abridged

with lazy.imports():
    from symlindley.distributions.foreign.families import as_time
    from symlindley.distributions.foreign.from_scipy import from_scipy
    from symlindley.distributions.foreign.from_sympy import from_sympy


def as_distribution(value: Any, what: str = "the argument") -> Distribution:
    """One of our distributions, from one of ours, of SciPy's or of ``sympy.stats``.

    >>> from sympy import stats
    >>> as_distribution(stats.Erlang("X", 2, 3))
    Erlang(2, 3)
    """
    law = converted(value, what, is_time=True)
    if not isinstance(law, Distribution):
        raise InvalidDistributionError(
            f"{what} must be a distribution, such as Exponential(2) or Deterministic(1), "
            f"not {abridged(value)}."
        )
    return law


def converted(value: Any, what: str, *, is_time: bool = False) -> Any:
    """Our counterpart of another library's law. Any other value is returned as it is.

    Neither library is imported unless the value comes from it.
    """
    if any(kind.__module__.startswith("scipy.stats") for kind in type(value).__mro__):
        convert = from_scipy
    elif _is_random(value):
        convert = from_sympy
    else:
        return value
    try:
        law = convert(value)
        return as_time(law) if is_time else law
    except InvalidDistributionError as error:
        raise InvalidDistributionError(f"{what} cannot be converted: {error}") from None


def _is_random(value: Any) -> bool:
    variables = sys.modules.get("sympy.stats.rv")
    return bool(variables and isinstance(value, sympy.Basic) and value.has(variables.RandomSymbol))
