"""A law's functions on arrays of doubles, and random draws."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symlindley import limits
from symlindley.errors import FewerDigitsWarning, InvalidInputError, abridged
from symlindley.laws.float_quantiles import quantiles
from symlindley.laws.float_values import Doubles, Interpolation
from symlindley.laws.protocol import LawLike
from symlindley.numerics.exact.conversion import exact_integer
from symlindley.numerics.number import Accuracy

_DIGITS = 17
_DRAW_DIGITS = 10
_ESTIMATED_DRAW_DIGITS = 6
_MOST_DRAWS = 10**8


class Floats:
    """``law.floats``: each function takes a number or an array, and gives doubles in its shape.

    Where the points are many, it interpolates the logarithm of the law's own values, and halves
    every stretch on which that does not settle. So a far tail keeps its relative accuracy. The
    error is estimated, not proved.

    >>> from symlindley import Exponential, Lindley
    >>> Lindley(A=Exponential(1), B=Exponential(2)).solve().floats.sf([-1, 0, 100]).tolist()
    [1.0, 0.5, 1.860037988010418e-44]
    """

    def __init__(self, law: LawLike, digits: int = _DIGITS) -> None:
        if law.solution.accuracy("cdf") is not Accuracy.PROVED:
            digits = min(digits, law.digits)  # each further digit of an estimate is slow
        self._law = law._with_digits(digits)
        self._tolerance = 10.0 ** -(digits + 1)

    def cdf(self, x: ArrayLike) -> Any:
        """P(W ≤ x)."""
        return _mapped(Interpolation(self._law, "cdf", self._tolerance).values, x)

    def sf(self, x: ArrayLike) -> Any:
        """P(W > x)."""
        return _mapped(Interpolation(self._law, "sf", self._tolerance).values, x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density beside the atoms."""
        return _mapped(Interpolation(self._law, "pdf", self._tolerance).values, x)

    def pmf(self, x: ArrayLike) -> Any:
        """P(W = x)."""
        return _mapped(Interpolation(self._law, "pmf", self._tolerance).values, x)

    def quantile(self, q: ArrayLike) -> Any:
        """The least x with P(W ≤ x) ≥ q."""
        return _mapped(lambda levels: quantiles(self._law, levels, self._tolerance), q)

    ppf = quantile


def draws(law: LawLike, size: int | tuple[int, ...] | None, rng: Any) -> Any:
    """See :meth:`Law.rvs`."""
    shape = _sample_shape(size)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InvalidInputError(
            f"rng must be a NumPy Generator or a whole seed, 0 or more, not {abridged(rng)}."
        ) from None
    is_proved = law.solution.accuracy("cdf") is Accuracy.PROVED
    floats = Floats(law, _DRAW_DIGITS if is_proved else _ESTIMATED_DRAW_DIGITS)
    return floats.quantile(generator.random(shape))


def _sample_shape(size: object) -> tuple[int, ...]:
    if size is None:
        return ()
    sides = size if isinstance(size, tuple | list) else (size,)
    shape = tuple(exact_integer(side, "the size of a sample", 0, _MOST_DRAWS) for side in sides)
    limits.require_at_most(
        math.prod(shape), _MOST_DRAWS, "the size of a sample", "Draw it in parts."
    )
    return shape


def _mapped(function: Callable[[Doubles], Doubles], given: ArrayLike) -> Any:
    """Apply a function of rising, distinct doubles to anything that NumPy reads as doubles."""
    try:
        if given is None or np.iscomplexobj(given):
            raise TypeError
        points = np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInputError(
            f"floats needs a real number or an array of them, not {abridged(given)}."
        ) from None
    values, known = np.full(points.shape, np.nan), ~np.isnan(points)
    if known.any():
        distinct, places = np.unique(points[known], return_inverse=True)
        with _one_warning():
            values[known] = function(distinct)[places]
    return values[()]  # a number for a number


@contextmanager
def _one_warning() -> Iterator[None]:
    """Pass on the last warning of each kind, and not one for every point."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FewerDigitsWarning)
        yield
    for warning in {item.category: item for item in caught}.values():
        warnings.warn(warning.message, stacklevel=5)
