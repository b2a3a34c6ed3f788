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


class WorkMoments(NamedTuple):
    """Four numbers of an amount of work X. V is max(0, X − 1)."""

    idle: float  # P(X = 0)
    busy: float  # P(X > 0)
    v1: float  # E V
    v2: float  # E V(V − 1)

    def fit(self) -> tuple[Part, ...]:
        """Of Y, which is X − 1 given X > 0."""
        if self.busy <= 0:
            return discrete_fit.fit(0, 0)
        return discrete_fit.fit(self.v1 / self.busy, self.v2 / self.busy)

    def law(self, depth: float) -> discrete_fit.TruncatedLaw:
        """The law that stands for X: 0, or else 1 plus the fit."""
        fitted = discrete_fit.masses(self.fit(), depth)
        raised = discrete_fit.TruncatedLaw(np.append(0.0, fitted.pmf), fitted.rest)
        return discrete_fit.mixture(
            [(self.idle, discrete_fit.TruncatedLaw(np.ones(1))), (self.busy, raised)]
        )

    def given_busy(self) -> "WorkMoments":
        """The work given that there is some."""
        return WorkMoments(0.0, 1.0, self.v1 / self.busy, self.v2 / self.busy)


NOTHING = WorkMoments(1.0, 0.0, 0.0, 0.0)

Moments = tuple[sympy.Expr, sympy.Expr]  # E X and E X(X − 1)


class SlotArrivals(NamedTuple):
    """The work B that arrives in one slot."""

    work: WorkMoments
    single: float  # P(B = 1)
    several: float  # P(B > 1)
    own: WorkMoments  # a customer's service, and what arrives ahead of it in its slot
    customers: float  # their mean number


def added(x: WorkMoments, y: WorkMoments) -> WorkMoments:
    """The sum of two independent amounts."""
    both = x.busy * y.busy
    cross = x.v1 * (y.v1 + y.busy) + y.v1 * x.busy
    idle = x.idle * y.idle
    busy = x.busy + y.busy * x.idle if idle > 0.5 else 1 - idle  # whichever does not cancel
    return WorkMoments(idle, busy, x.v1 + y.v1 + both, x.v2 + y.v2 + 2 * cross)


def served(x: WorkMoments, arrivals: SlotArrivals, pass_through: bool) -> WorkMoments:
    """After an on-slot. Only here is the fit needed, for P(X = 1)."""
    b = arrivals.work
    longer = discrete_fit.above_zero(x.fit())  # P(X > 1 | X > 0)
    # What arrives at an empty queue needs service, unless it passes through.
    if pass_through:
        starts, stays_idle = 0.0, x.idle
    else:
        starts, stays_idle = x.idle, x.idle * (b.idle + arrivals.single)
    busy = x.busy * (b.busy + b.idle * longer) + starts * arrivals.several
    idle = stays_idle + x.busy * b.idle * (1 - longer)
    # The mean and the second factorial moment of what is left.
    first = x.v1 + x.busy * (b.v1 + b.busy) + starts * b.v1
    second = x.v2 + 2 * x.v1 * (b.v1 + b.busy) + x.busy * (b.v2 + 2 * b.v1) + starts * b.v2
    v1 = max(first - busy, 0.0)
    return WorkMoments(idle, busy, v1, max(second - 2 * v1, 0.0))


def averaged(shares: Iterable[tuple[float, WorkMoments]]) -> WorkMoments:
    """The mixture of these amounts. The weights need not add up to 1."""
    weights, amounts = zip(*shares, strict=True)
    if len(amounts) == 1:
        return amounts[0]
    return WorkMoments(*(np.dot(weights, amounts) / sum(weights)).tolist())


def from_pmf(pmf: Floats) -> WorkMoments:
    tail, v = pmf[1:], np.arange(len(pmf) - 1.0)
    return WorkMoments(
        *map(float, (pmf[0], tail.sum(), (tail * v).sum(), (tail * v * (v - 1)).sum()))
    )


def arrivals_of(slot: Slot, beta: sympy.Expr) -> SlotArrivals:
    """Exact, and rounded once. A phase takes a geometric number of on-slots."""
    service = _in_slots(slot.service, beta)
    n1, n2, n3 = (slot.customers.factorial_moment(k) for k in (1, 2, 3))
    none = slot.customers.pmf(0)  # P(B = 0)
    single = slot.customers.pmf(1) * slot.service.pmf(1) * (1 - beta)  # P(B = 1)
    total, own = _compound((n1, n2), service), service
    if n1 != 0:
        # Of the customers in one's own slot, each number is ahead with the same probability.
        own = _sum(_compound((n2 / n1 / 2, n3 / n1 / 3), service), service)
    if (batch := slot.batch) is not None:
        total, own = (_sum(part, _in_slots(batch, beta)) for part in (total, own))
        none, single = none * batch.pmf(0), single * batch.pmf(0) + none * batch.pmf(1) * (1 - beta)
    return SlotArrivals(
        work=_rounded(none, total),
        single=_double(single),
        several=_double(1 - none - single),
        own=_rounded(sympy.S.Zero, own),
        customers=_double(n1),
    )


def _in_slots(phases: Count, beta: sympy.Expr) -> Moments:
    """Of the on-slots that so many phases take."""
    each = 1 / (1 - beta)
    return _compound((phases.mean(), phases.factorial_moment(2)), (each, 2 * beta * each**2))


def _compound(count: Moments, term: Moments) -> Moments:
    """Of a sum of a random number of independent terms."""
    return count[0] * term[0], count[0] * term[1] + count[1] * term[0] ** 2


def _sum(x: Moments, y: Moments) -> Moments:
    return x[0] + y[0], x[1] + y[1] + 2 * x[0] * y[0]


def _rounded(idle: sympy.Expr, moments: Moments) -> WorkMoments:
    v1 = moments[0] - 1 + idle
    return WorkMoments(*map(_double, (idle, 1 - idle, v1, moments[1] - 2 * v1)))


def _double(value: sympy.Expr) -> float:
    return max(float(value.evalf(20)), 0.0)
