"""The one gate for whatever is given as a distribution."""

from typing import Any, Protocol

from symlindley.distributions.base import Distribution
from symlindley.errors import InvalidDistributionError, abridged
from symlindley.specification import Specification


class Converter(Protocol):
    def __call__(self, value: object, *, is_time: bool) -> Specification | None:
        """Our counterpart of another library's law, or None if the value is no such law."""


# Mixture and Truncated pass their arguments through this gate, and converters build those classes.
# So the gate imports no converter: the package's ``__init__`` registers them.
_converters: list[Converter] = []


def register(converter: Converter) -> None:
    _converters.append(converter)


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

    With ``is_time``, a count becomes a discrete distribution of a time.
    """
    for converter in _converters:
        try:
            law = converter(value, is_time=is_time)
        except InvalidDistributionError as error:
            raise InvalidDistributionError(f"{what} cannot be converted: {error}") from None
        if law is not None:
            return law
    return value
