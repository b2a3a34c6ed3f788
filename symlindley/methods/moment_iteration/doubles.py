"""Answers in doubles as balls, whose radius is what is left of the iteration and of rounding.

The radius says nothing of the distance from the queue's true law.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import numpy as np
import sympy
from flint import acb, arb

from symlindley.distributions.doubles import EPSILON, Floats
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.capabilities import Approximation
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.moment_iteration.discrete_fit import Masses
from symlindley.numerics.balls import Ball
from symlindley.numerics.number import Accuracy

_SAFETY = 2
_DEPTHS = (55.0, 160.0, 680.0)  # the tables end where the tail is below e^(−depth)
SMALLEST = 1e-280


def spread(values: Sequence[float], roundings: float = 32) -> arb:
    """The first value, as uncertain as the others lie from it."""
    value = float(values[0])
    if 0 < abs(value) < SMALLEST or not np.isfinite(values).all():
        out_of_range()
    error = _SAFETY * sum(abs(other - value) for other in values[1:])
    return arb(value, float(error + roundings * EPSILON * abs(value)))


def out_of_range() -> NoReturn:
    raise LimitExceededError(
        "this answer lies outside the range of the doubles that moment iteration runs in. "
        "Use the method exact."
    )


class Tabulated(IntegerSolution):
    """``tables(depth)`` gives the law at the iteration's limit, then at its neighbours."""

    facts = Accuracy.APPROXIMATE

    def __init__(
        self,
        tables: Callable[[float], list[Masses]],
        rates: Callable[[], list[float]] | None = None,
    ) -> None:
        self._compute, self._rates = tables, rates
        self._tables: dict[float, list[Masses]] = {}
        first = self._at(_DEPTHS[0])[0]
        held = np.flatnonzero(first.pmf)
        self.lower = sympy.Integer(held[0])
        self.upper = sympy.oo if first.rest else sympy.Integer(held[-1])

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.APPROXIMATE

    def probabilities(self, count: int) -> list[arb]:
        return [self.pmf(sympy.Integer(j)) for j in range(count)]

    def pmf(self, x: sympy.Expr) -> arb:
        j = self.whole(x)
        return self._mean_of(lambda k: k == j, j)

    def cdf(self, x: sympy.Expr) -> arb:
        j = self.whole(x)
        return self._mean_of(lambda k: k <= j)

    def sf(self, x: sympy.Expr) -> arb:
        j = self.whole(x)
        return self._mean_of(lambda k: k > j, j + 1)

    def moment(self, k: int) -> arb:
        return self._mean_of(lambda j: j**k)

    def pgf(self, z: Ball) -> Ball:
        if not isinstance(z, acb):
            return self._mean_of(lambda k: float(z.mid()) ** k)
        point = complex(z.mid())
        parts = (functools.partial(_power, part, point) for part in (np.real, np.imag))
        return acb(*map(self._mean_of, parts))

    def size_hint(self) -> arb | None:
        return arb(1) + self.moment(1).mid()

    def decay_rate(self) -> arb:
        if self.upper is not sympy.oo:
            return arb.pos_inf()
        if self._rates is None:
            raise NoMethodError(
                "moment iteration gives no decay rate of the sojourn time. Use the method exact."
            )
        rates = self._rates()
        return arb.pos_inf() if rates[0] == math.inf else spread(rates)

    def _at(self, depth: float) -> list[Masses]:
        if depth not in self._tables:
            self._tables[depth] = self._compute(depth)
        return self._tables[depth]

    def _mean_of(self, function: Callable[[Floats], Any], reach: int = 0) -> arb:
        """E f(X), from the first table that reaches so far and whose end does not matter."""
        for depth in _DEPTHS:
            tables = self._at(depth)
            pmf, rest = tables[0].pmf, tables[0].rest
            if rest and reach >= len(pmf):
                continue
            with np.errstate(all="ignore"):
                counts = np.arange(max(len(table.pmf) for table in tables) + 1.0)
                weights = function(counts)
                values = [(table.pmf * weights[: len(table.pmf)]).sum() for table in tables]
                terms = np.abs(pmf * weights[: len(pmf)])
            size = float(terms.sum())
            if not size and not pmf[reach:].sum() < rest / EPSILON:
                return arb(0)  # a gap in the support
            if rest * max(1.0, abs(float(weights[len(pmf)]))) <= EPSILON * size:
                # The k-th probability is a product of k rounded ratios.
                rounding = EPSILON * float((terms * counts[: len(pmf)]).sum())
                return spread(values) + arb(0, rounding + 32 * EPSILON * (size - abs(values[0])))
        return out_of_range()


def _power(part: Callable[[Any], Floats], z: complex, k: Floats) -> Floats:
    return part(z**k)


class EmptyOrNot(Approximation, IntegerSolution):
    """Of the phases, where these are not the work: they are zero together."""

    facts = Accuracy.APPROXIMATE
    offered = ("atom", "sf(0)")

    def __init__(self, work: Tabulated) -> None:
        self.work = work

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.APPROXIMATE

    def atom(self) -> arb:
        return self.work.atom()

    def sf(self, x: sympy.Expr) -> arb:
        return self._refuse() if self.whole(x) else self.work.sf(x)

    def probabilities(self, count: int) -> list[arb]:
        return self._refuse() if count > 1 else [self.atom()]

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise NoMethodError(
            "moment iteration follows the work, so with beta > 0 the phases offer only atom and "
            "sf(0). Ask for the work, or use the method exact."
        )

    moment = pgf = decay_rate = _refuse
