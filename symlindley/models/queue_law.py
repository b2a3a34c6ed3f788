"""What the classical queue, p = 1, adds to a law: Little's law and Kingman's bound."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy

from symlindley.laws.guards import NONNEGATIVE
from symlindley.laws.law import Law
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.points import plain
from symlindley.numerics.number import Accuracy, Number
from symlindley.numerics.precision import exact_digits

if TYPE_CHECKING:
    from symlindley.hooks import Lindley


class QueueLaw(Law):
    """A law of the G/G/1 queue. These answers are the queue's, whichever quantity was solved.

    >>> from symlindley import Deterministic, Exponential, Lindley
    >>> w = Lindley(A=Exponential("1/2"), B=Deterministic(1)).solve(digits=3)
    >>> w.mean(), w.kingman_bound(), w.mean_in_queue(), w.mean_in_system()
    (0.500, 2.00, 0.250, 0.750)
    """

    model: Lindley

    def summary(self) -> tuple[str, ...]:
        usual = super().summary()
        if self.of != "wait":
            return usual
        atom_and_mean, rest = usual[:2], usual[2:]
        further = "mean_in_queue", "mean_in_system", "decay_rate"
        return *atom_and_mean, "kingman_bound", *rest, *further

    def mean_in_queue(self) -> Number:
        """The mean number waiting, over time: E W / E A, by Little's law."""
        return self._by_little(sympy.S.Zero)

    def mean_in_system(self) -> Number:
        """The mean number waiting or in service: (E W + E B) / E A."""
        return self._by_little(self.model.B.mean())

    def kingman_bound(self) -> Number:
        """(Var A + Var B) / (2·(E A − E B)), which the mean wait never exceeds (Kingman, 1962)."""
        A, B = self.model.A, self.model.B
        if sympy.oo in (A.moment(2), B.moment(2)):
            return exact_digits(sympy.oo, self.digits, Accuracy.PROVED)
        variances = plain(sum(time.moment(2) - time.mean() ** 2 for time in (A, B)))
        if variances == 0:  # equal constants would leave 0/0
            return exact_digits(sympy.S.Zero, self.digits, Accuracy.PROVED)
        bound = variances / (2 * (A.mean() - B.mean()))
        return exact_digits(bound, self.digits, Accuracy.PROVED)

    def _by_little(self, service: sympy.Expr) -> Number:
        """(E W + service) / E A."""
        wait: Law = self
        if self.of != "wait":
            wait = self.model.solve(self.digits, method=self.choice.method)
        gap = self.model.A.mean()
        if gap is sympy.oo:
            return self._exactly(sympy.S.Zero)
        if wait.mean() == float("inf"):
            return self._exactly(sympy.oo)
        return wait._number(
            "moment", lambda: (wait.solution.moment(1) + ball(service)) / ball(gap), NONNEGATIVE
        )
