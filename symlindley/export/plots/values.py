"""Single values of a law, as cheaply as a picture allows."""

import time
from contextlib import suppress
from typing import NamedTuple

import sympy

from symlindley import progress
from symlindley.errors import LimitExceededError, UndecidedError
from symlindley.laws.law import Law
from symlindley.numerics.balls import NeedsPrecision, working_precision
from symlindley.numerics.number import Accuracy, Number

_ROUGH_BITS, _ROUGH_ERROR = 24, 0.05
_MOST_SECONDS = 45


class Point(NamedTuple):
    x: float
    y: float
    error: float


class TimeLimit:
    """Reports progress, and gives up on a plot whose values take too long."""

    def __init__(self) -> None:
        self._start, self.count = time.monotonic(), 0

    def count_point(self) -> None:
        self.count += 1
        progress.report("plotting, at point %d", self.count)
        if self.seconds() > _MOST_SECONDS:
            raise LimitExceededError(
                f"{self.count} points of this plot took over {_MOST_SECONDS} s. "
                "Plot a shorter range with upto, or ask solve for a few values."
            )

    def seconds(self) -> float:
        return time.monotonic() - self._start


def point(x: sympy.Expr | int, value: Number) -> Point:
    return Point(float(x), float(value), float(value.error))


def is_estimated(law: Law, name: str, x: sympy.Expr) -> bool:
    solution = law.solution
    is_inside = solution.lower < x < solution.upper
    return bool(is_inside) and solution.accuracy_at(name, x) is Accuracy.ESTIMATED


def value_at(law: Law, name: str, x: sympy.Expr) -> Point:
    """An estimate is made once and at a low precision: settling its last digit costs far more."""
    solution = law.solution
    if is_estimated(law, name, x):
        with (
            working_precision(_ROUGH_BITS + solution.costs.expected_loss),
            suppress(NeedsPrecision),
        ):
            value = {"cdf": solution.cdf, "sf": solution.sf, "pdf": solution.pdf}[name](x)
            if value.is_finite() and value.rad() <= _ROUGH_ERROR * abs(value.mid()):
                return Point(float(x), float(value.mid()), float(value.rad()))
            if value.is_finite() and name == "pdf" and not value.contains(0):
                raise UndecidedError("inversion cannot follow this density. Plot the cdf.")
    return point(x, getattr(law, name)(x))
