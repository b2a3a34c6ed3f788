"""What the iteration knows of an amount of work, and what one slot does to it.

Van Eenige (1996), section 5.4, carries P(X = 0), E X and E X². The numbers here say the same, but
a sum needs no subtraction in them, so that a rare queue keeps its digits.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import sympy

from symlindley.distributions.counts import Count
from symlindley.distributions.doubles import Floats
from symlindley.distributions.fit_formulas import Part
from symlindley.methods.moment_iteration import discrete_fit
from symlindley.methods.shared.timetable import Slot


class Work(NamedTuple):
    """With V = max(0, X − 1): P(X = 0), P(X > 0), E V and E V(V − 1)."""

    idle: float
    busy: float
    excess: float
    pairs: float

    def fit(self) -> tuple[Part, ...]:
        """Of X − 1, given X > 0."""
        if self.busy <= 0:
            return discrete_fit.fit(0, 0)
        return discrete_fit.fit(self.excess / self.busy, self.pairs / self.busy)

    def law(self, depth: float) -> discrete_fit.Masses:
        """The working law: 0, or else 1 plus the fit."""
        rest = discrete_fit.masses(self.fit(), depth)
        raised = discrete_fit.Masses(np.append(0.0, rest.pmf), rest.rest)
        return discrete_fit.mixture(
            [(self.idle, discrete_fit.Masses(np.ones(1))), (self.busy, raised)]
        )

    def given_busy(self) -> "Work":
        return Work(0.0, 1.0, self.excess / self.busy, self.pairs / self.busy)


NOTHING = Work(1.0, 0.0, 0.0, 0.0)


class Arrivals(NamedTuple):
    """The work of one slot."""

    work: Work
    single: float  # P(B = 1)
    several: float  # P(B > 1)
    own: Work  # a customer's service, and what arrives ahead of it in its slot
    customers: float  # their mean number


def added(x: Work, y: Work) -> Work:
    """The sum of two independent amounts."""
    both = x.busy * y.busy
    cross = x.excess * (y.excess + y.busy) + y.excess * x.busy
    idle = x.idle * y.idle
    busy = x.busy + y.busy * x.idle if idle > 0.5 else 1 - idle
    return Work(idle, busy, x.excess + y.excess + both, x.pairs + y.pairs + 2 * cross)


def served(x: Work, arrivals: Arrivals, pass_through: bool) -> Work:
    """After an on-slot. Only here is the fit needed, for P(X = 1)."""
    idle, busy, excess, pairs = x
    none, some, beyond, its_pairs = arrivals.work
    longer = discrete_fit.above_zero(x.fit())
    stopped = 0.0 if pass_through else idle  # P(X = 0, and the arrivals need service)
    remains = busy * (some + none * longer) + stopped * arrivals.several
    ends = (idle if pass_through else idle * (none + arrivals.single)) + busy * none * (1 - longer)
    # The mean and the second factorial moment of what is left.
    first = excess + busy * (beyond + some) + stopped * beyond
    second = pairs + 2 * excess * (beyond + some) + busy * (its_pairs + 2 * beyond)
    excess = max(first - remains, 0.0)
    return Work(ends, remains, excess, max(second + stopped * its_pairs - 2 * excess, 0.0))


def averaged(shares: Iterable[tuple[float, Work]]) -> Work:
    weights, amounts = zip(*shares, strict=True)
    if len(amounts) == 1:
        return amounts[0]
    return Work(*(np.dot(weights, amounts) / sum(weights)).tolist())


def from_pmf(pmf: Floats) -> Work:
    tail, v = pmf[1:], np.arange(len(pmf) - 1.0)
    return Work(*map(float, (pmf[0], tail.sum(), (tail * v).sum(), (tail * v * (v - 1)).sum())))


def arrivals_of(slot: Slot, beta: sympy.Expr) -> Arrivals:
    """Exact, and rounded once. A phase takes a geometric number of on-slots."""
    mean, pairs = _in_slots(slot.service, beta)
    n = [slot.customers.factorial_moment(k) for k in range(4)]
    none, single = slot.customers.pmf(0), slot.customers.pmf(1) * slot.service.pmf(1) * (1 - beta)
    total = _compound(n[1], n[2], mean, pairs)
    # Of the customers in one's own slot, each number is ahead with the same probability.
    ahead = (0, 0) if n[1] == 0 else _compound(n[2] / n[1] / 2, n[3] / n[1] / 3, mean, pairs)
    own = _sum(ahead, (mean, pairs))
    if (batch := slot.batch) is not None:
        total, own = (_sum(part, _in_slots(batch, beta)) for part in (total, own))
        none, single = none * batch.pmf(0), single * batch.pmf(0) + none * batch.pmf(1) * (1 - beta)
    chances = _double(single), _double(1 - none - single)
    return Arrivals(_work(none, *total), *chances, _work(sympy.S.Zero, *own), _double(n[1]))


Moments = tuple[sympy.Expr, sympy.Expr]  # E X and E X(X − 1)


def _in_slots(phases: Count, beta: sympy.Expr) -> Moments:
    each = 1 / (1 - beta)
    return _compound(phases.mean(), phases.factorial_moment(2), each, 2 * beta * each**2)


def _compound(count: sympy.Expr, count_pairs: sympy.Expr, *term: sympy.Expr) -> Moments:
    return count * term[0], count * term[1] + count_pairs * term[0] ** 2


def _sum(x: Moments, y: Moments) -> Moments:
    return x[0] + y[0], x[1] + y[1] + 2 * x[0] * y[0]


def _work(none: sympy.Expr, mean: sympy.Expr, pairs: sympy.Expr) -> Work:
    excess = mean - 1 + none
    return Work(*map(_double, (none, 1 - none, excess, pairs - 2 * excess)))


def _double(value: sympy.Expr) -> float:
    return max(float(value.evalf(20)), 0.0)
