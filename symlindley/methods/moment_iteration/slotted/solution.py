"""The solutions of the slotted iteration: means over tables of probabilities in doubles."""

import functools
import math
from collections.abc import Callable
from typing import NoReturn

import numpy as np
import sympy
from flint import acb, arb
from numpy.typing import NDArray

from symlindley.distributions.doubles import EPSILON, Floats
from symlindley.errors import NoMethodError
from symlindley.laws.capabilities import Approximation
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.moment_iteration.discrete_fit import TruncatedLaw
from symlindley.methods.moment_iteration.doubles import estimate, out_of_range
from symlindley.numerics.balls import Ball
from symlindley.numerics.number import Accuracy

_DEPTHS = (55.0, 160.0, 680.0)  # of the tables, tried in turn


class FittedCountSolution(IntegerSolution):
    """``tables(depth)`` gives the law at the iteration's limit, then at its neighbours.

    ``rates()`` gives their decay rates in the same order, where those are known.
    """

    facts = Accuracy.APPROXIMATE

    def __init__(
        self,
        tables: Callable[[float], list[TruncatedLaw]],
        rates: Callable[[], list[float]] | None = None,
    ) -> None:
        self._tables, self._rates = functools.cache(tables), rates
        first = self._tables(_DEPTHS[0])[0]
        support = np.flatnonzero(first.pmf)
        self.lower = sympy.Integer(support[0])
        self.upper = sympy.oo if first.rest else sympy.Integer(support[-1])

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
        real = self._mean_of(lambda k: np.real(point**k))
        return acb(real, self._mean_of(lambda k: np.imag(point**k)))

    def size_hint(self) -> arb:
        return arb(1) + self.moment(1).mid()

    def decay_rate(self) -> arb:
        if self.upper is not sympy.oo:
            return arb.pos_inf()
        if self._rates is None:
            raise NoMethodError(
                "moment iteration gives no decay rate of the sojourn time. Use the method exact."
            )
        rates = self._rates()
        return arb.pos_inf() if rates[0] == math.inf else estimate(rates)

    def _mean_of(
        self, function: Callable[[Floats], Floats | NDArray[np.bool_]], needed: int = 0
    ) -> arb:
        """E f(X), from the first table that extends to ``needed`` and has a negligible rest."""
        for depth in _DEPTHS:
            tables = self._tables(depth)
            pmf, rest = tables[0].pmf, tables[0].rest
            if rest and needed >= len(pmf):
                continue
            with np.errstate(all="ignore"):
                counts = np.arange(max(len(table.pmf) for table in tables) + 1.0)
                weights = function(counts)
                values = [(table.pmf * weights[: len(table.pmf)]).sum() for table in tables]
                terms = np.abs(pmf * weights[: len(pmf)])
            size = float(terms.sum())
            if size == 0 and not pmf[needed:].sum() < rest / EPSILON:
                return arb(0)  # a gap in the support
            if rest * max(1.0, abs(float(weights[len(pmf)]))) <= EPSILON * size:
                # The k-th probability is a product of k rounded ratios.
                rounding = EPSILON * float((terms * counts[: len(pmf)]).sum())
                return estimate(values) + arb(0, rounding + 32 * EPSILON * (size - abs(values[0])))
        return out_of_range()


class PhaseCountSolution(Approximation, IntegerSolution):
    """The number of phases, where one may outlast a slot. It is zero just when the work is."""

    facts = Accuracy.APPROXIMATE
    offered = ("atom", "sf(0)")

    def __init__(self, work: FittedCountSolution) -> None:
        self.work = work

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.APPROXIMATE

    def atom(self) -> arb:
        return self.work.atom()

    def sf(self, x: sympy.Expr) -> arb:
        if self.whole(x) != 0:
            _refuse()
        return self.work.sf(x)

    def probabilities(self, count: int) -> list[arb]:
        if count > 1:
            _refuse()
        return [self.atom()]

    def moment(self, k: int) -> NoReturn:
        _refuse()

    def pgf(self, z: Ball) -> NoReturn:
        _refuse()

    def decay_rate(self) -> NoReturn:
        _refuse()


def _refuse() -> NoReturn:
    raise NoMethodError(
        "moment iteration follows the work, so with beta > 0 the phases offer only atom and "
        "sf(0). Ask for the work, or use the method exact."
    )
