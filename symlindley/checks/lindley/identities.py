"""Facts that any law obeys, and a known identity of the recursion, held against a solution."""

from collections.abc import Callable

import sympy
from flint import arb

from symlindley.checks.lindley.estimated import Centres
from symlindley.checks.lindley.residual import Residual
from symlindley.checks.lindley.tails import transform_at, two_moments
from symlindley.checks.report import Check
from symlindley.checks.shared.gaps import largest_gap
from symlindley.distributions.breaks import breaks_of
from symlindley.laws.solution import Solution
from symlindley.models import Lindley
from symlindley.numerics.balls import ball, midpoint
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.interpolation.tabulated import Panel, Tabulated, sharp_value

_MOMENT_SLACK = 100  # the tabulation's error is weighted by x out to the end of the tail


class Identities:
    """Each check compares two different answers of the solution, to within ``allowed``."""

    def __init__(
        self, model: Lindley, solution: Solution | Centres, residual: Residual, allowed: arb
    ) -> None:
        self.model, self.solution, self.residual, self.allowed = model, solution, residual, allowed
        self.tail, self.tolerance = residual.tail, residual.tolerance
        self.scale = residual.increment.fine_scale
        covered = (x for x in residual.points if ball(x) < residual.cutoff)
        self.inside = [x for x in covered if compare(x, solution.upper) < 0]
        self.atom = self._value(lambda _: solution.atom())

    def all(self, has_density: bool) -> list[Check]:
        if not has_density:
            reason = (
                "The law has atoms above zero, or its density is too rough or slow to tabulate."
            )
            return [Check.inapplicable("total mass", reason), self.vanishing_tail(), self.moments()]
        return [
            self.mass(),
            self.vanishing_tail(),
            self.nonnegative(),
            self.jumps(),
            self.moments(),
        ]

    def mass(self) -> Check:
        solution, cutoff = self.solution, self.residual.cutoff
        density = Tabulated(self.tail.edges, self._density_panels, arb(0), arb(0)).primitive(cutoff)
        gaps = [(self.atom + density.after + self.tail(cutoff) - 1, cutoff)]
        for point in self.inside:
            below = self.atom + density(ball(point))
            gaps.append((below - self._value(solution.cdf, point), ball(point)))
            gaps.append((below + self.tail(ball(point)) - 1, ball(point)))
        gap, where = largest_gap(gaps)
        note = "The atom and the integrated density give the cdf, and with the tail they give 1."
        return Check.measured("total mass", gap, self.allowed, note, where)

    def _density_panels(self, segment: int) -> list[Panel]:
        """The density is fitted as mass per segment, so that it is the integral that is sharp."""
        low, high = self.tail.edges[segment : segment + 2]
        width = (high - low).max(self.residual.increment.shortest).min(self.scale).mid()
        table = Tabulated.of(
            lambda x: self.solution.pdf(midpoint(x)) * width,
            [low, high],
            self.tolerance,
            scale=width,
        )
        return [Panel(p.low, p.high, p.polynomial * (1 / width)) for p in table.panels()]

    def vanishing_tail(self) -> Check:
        name, value = "tail vanishes", self.residual.far_value
        if value is None:
            return Check.inapplicable(name, "The tail reaches past the largest x of the method.")
        note = "No mass escapes to infinity."
        return Check.measured(name, value, self.allowed, note)

    def nonnegative(self) -> Check:
        values = [self._value(self.solution.pdf, x) * self.scale for x in self.inside]
        lowest = min(value.mid() for value in [self.atom, *values, arb(0)])
        note = f"The atom, and the density at {len(values)} points, are not negative."
        return Check.measured("nonnegative", lowest, self.allowed, note)

    def jumps(self) -> Check:
        """With exponential A the density is λ(F − F_V), where V = B + YW has B's atoms times π0."""
        name, rate, B = "density jump", self.model.A.exponential_rate(), self.model.B
        if rate is None or any(y == 0 for y, _ in self.model.Y):
            return Check.inapplicable(name, "The identity needs exponential A, and Y other than 0.")
        step = midpoint(self.residual.increment.shortest * self.tolerance / 2**32)
        gaps = []
        for b in breaks_of(B):
            mass = ball(B.cdf(b) - B.cdf(b - step))
            if b != 0 and mass > self.allowed:
                fall = self._density(b - step) - self._density(b + step)
                gaps.append((fall / ball(rate) - self.atom * mass, ball(b)))
        if not gaps:
            return Check.inapplicable(name, "B has no atom above zero, so the density has no jump.")
        gap, where = largest_gap(gaps)
        note = "At an atom b of B the density falls by λ·π0·P(B = b)."
        return Check.measured(name, gap, self.allowed, note, where)

    def moments(self) -> Check:
        name, solution, end = "moments", self.solution, self.tail.edges[-1]
        if self.residual.cutoff < end or self.residual.far_value is None or self._is_heavy():
            return Check.inapplicable(name, "The tail is too long to be integrated.")
        mean, second = two_moments(self.tail)
        unit = (mean / (1 - self.atom)).mid() if mean > 0 else self.scale
        s = midpoint(1 / unit)
        transform = transform_at(self.tail, s, unit, self.tolerance)
        gaps = [
            (mean - self._value(lambda _: solution.moment(1))) / unit,
            (second - self._value(lambda _: solution.moment(2))) / unit**2,
            transform - self._value(lambda point: solution.lst(point).real, s),
        ]
        if not _MOMENT_SLACK * self.allowed < 0.5:
            return Check.inapplicable(name, "The tail has too few digits to judge its integrals.")
        note = "The first two moments, in units of E[W | W > 0], and one value of the transform "
        note += "equal their integrals over the tail."
        size = max(abs(gap).mid() for gap in gaps)
        return Check.measured(name, size, _MOMENT_SLACK * self.allowed, note)

    def _is_heavy(self) -> bool:
        return not self.model.B.decay_rate() > 0

    def _density(self, x: sympy.Expr) -> arb:
        outside = compare(x, self.solution.upper) >= 0
        return arb(0) if outside else self._value(self.solution.pdf, x)

    def _value(self, answer: Callable[[sympy.Expr], arb], point: sympy.Expr = sympy.S.Zero) -> arb:
        return sharp_value(lambda _: answer(point), ball(point), self.tolerance)
