"""A law's functions on arrays of doubles, and random draws."""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import sympy

from symlindley import limits
from symlindley.errors import FewerDigitsWarning, InvalidInputError, abridged
from symlindley.laws.float_quantiles import quantiles
from symlindley.laws.guards import PROBABILITY, impossible
from symlindley.laws.protocol import LawLike
from symlindley.laws.solution import largest_argument
from symlindley.numerics.balls import from_double
from symlindley.numerics.exact.conversion import exact, exact_integer, rough_floats
from symlindley.numerics.interpolation.log_table import DEGREES, log_table
from symlindley.numerics.number import Accuracy, Number

_DIGITS = 17
_DRAW_DIGITS = 10
_ESTIMATED_DRAW_DIGITS = 6
_MOST_DRAWS = 10**8
_OVERSHOOT = 1_000  # times the tolerance, past which interpolation does not explain a value
_JUMP = 1e-12  # a relative change within one rounding of x that only a jump explains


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

    def cdf(self, x: Any) -> Any:
        """P(W ≤ x)."""
        return _mapped(functools.partial(self._values, "cdf"), x)

    def sf(self, x: Any) -> Any:
        """P(W > x)."""
        return _mapped(functools.partial(self._values, "sf"), x)

    def pdf(self, x: Any) -> Any:
        """The density beside the atoms."""
        return _mapped(functools.partial(self._values, "pdf"), x)

    def pmf(self, x: Any) -> Any:
        """P(W = x)."""
        return _mapped(functools.partial(self._values, "pmf"), x)

    def quantile(self, q: Any) -> Any:
        """The least x with P(W ≤ x) ≥ q."""
        return _mapped(lambda levels: quantiles(self._law, levels, self._tolerance), q)

    ppf = quantile

    def _values(self, name: str, points: Any) -> Any:
        """At rising points."""
        at = functools.cache(lambda query, x: getattr(self._law, query)(x))
        values = np.empty(len(points))
        single = functools.cache(lambda index: _at_double(at, name, float(points[index])))
        stretches = [(0, len(points) - 1)]
        while stretches:
            first, last = stretches.pop()
            values[first], values[last] = single(first), single(last)
            if last - first < 2:
                continue
            inner = self._between(at, name, points[first : last + 1], single(first), single(last))
            if inner is None:
                middle = (first + last) // 2
                stretches += [(first, middle), (middle, last)]
            else:
                values[first + 1 : last] = inner
        if name == "pdf":
            return values
        if (values > 1 + _OVERSHOOT * (self._tolerance + 1e-16)).any():
            raise impossible(f"the {name} came out as {values.max()}", PROBABILITY, self._law)
        return np.minimum(values, 1)  # what is left is the error of interpolation

    def _between(self, at: Any, name: str, points: Any, first: float, last: float) -> Any:
        """The values at all points but the ends, if they can be had at once."""
        solution = self._law.solution
        if name in ("cdf", "sf") and first == last:
            return first
        if not np.isfinite(points[[0, -1]]).all():
            return None
        low, high = from_double(float(points[0])), from_double(float(points[-1]))
        if name in ("pdf", "pmf") and (high < solution.lower or low > solution.upper):
            return 0.0
        if name == "pmf" or solution.discrete_part.is_discrete:
            is_within = low >= 0 and high <= largest_argument(solution)
            atoms = solution.discrete_part.listed_atoms(low, high) if is_within else None
            if atoms is None or atoms[len(points) :]:
                return None
            places = np.array([-np.inf, *map(float, atoms)])
            values = np.array([first, *(float(at(name, x)) for x in atoms)])
            before = np.searchsorted(places, points[1:-1], "right") - 1
            return np.where((name != "pmf") | (places[before] == points[1:-1]), values[before], 0)
        if len(points) <= 2 * DEGREES[-1]:
            return None
        if name == "pdf" and first == last == 0:
            return 0.0 if all(at(side, low) == at(side, high) for side in ("cdf", "sf")) else None
        table = log_table(functools.partial(at, name), low, high, self._tolerance)
        # A narrow peak of the density can hide between nodes, but its step in the tail cannot.
        if table and name == "pdf":
            table = log_table(functools.partial(at, "sf"), low, high, self._tolerance) and table
        return table.values(points[1:-1]) if table else None


def draws(law: LawLike, size: Any, rng: Any) -> Any:
    """See :meth:`Law.rvs`."""
    sides = () if size is None else size if isinstance(size, tuple | list) else (size,)
    shape = tuple(exact_integer(side, "the size of a sample", 0, _MOST_DRAWS) for side in sides)
    count = int(np.prod(shape, dtype=object))
    limits.require_at_most(count, _MOST_DRAWS, "the size of a sample", "Draw it in parts.")
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InvalidInputError(
            f"rng must be a NumPy Generator or a whole seed, 0 or more, not {abridged(rng)}."
        ) from None
    is_proved = law.solution.accuracy("cdf") is Accuracy.PROVED
    floats = Floats(law, _DRAW_DIGITS if is_proved else _ESTIMATED_DRAW_DIGITS)
    return floats.quantile(generator.random(shape))


def _at_double(at: Callable[[str, sympy.Expr], Number], name: str, x: float) -> float:
    """At the double's binary value, unless it misses a jump by its rounding, as 0.3 does 3/10."""
    typed = exact(x)
    if name == "pmf" or not np.isfinite(x):
        return float(at(name, typed))
    value = float(at(name, from_double(x)))
    meant = value if rough_floats(x) else float(at(name, typed))
    return value if abs(meant - value) <= _JUMP * value else meant


def _mapped(function: Callable[[Any], Any], given: Any) -> Any:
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
    return values[()]


@contextmanager
def _one_warning() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FewerDigitsWarning)
        yield
    for warning in {item.category: item for item in caught}.values():
        warnings.warn(warning.message, stacklevel=5)
