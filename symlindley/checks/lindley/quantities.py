"""The checks of a sojourn or idle law, against the tabulated cdfs of A, B and the wait."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import sympy
from flint import arb

from symlindley import progress
from symlindley.checks.lindley.increment import Increment, distinct
from symlindley.checks.lindley.tails import GOLDEN_RATIO, tail_after_step, transform_at, two_moments
from symlindley.checks.report import Check
from symlindley.checks.shared.gaps import largest_gap
from symlindley.checks.shared.models import model_of
from symlindley.distributions.breaks import breaks_of
from symlindley.errors import LimitExceededError
from symlindley.laws.law import Law
from symlindley.laws.solution import Solution
from symlindley.models import Lindley
from symlindley.numerics.balls import NeedsPrecision, ball, midpoint, working_precision
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.interpolation.tabulated import (
    Tabulated,
    Unresolved,
    bits_for_tolerance,
    sharp_value,
)
from symlindley.numerics.number import Accuracy

_DIGITS = 20
_ESTIMATED_DIGITS = 5
_INTEGRAL_DIGITS = 10
_GUARD_DIGITS = 4
_ESTIMATED_BITS = 80
_MOST_ESTIMATES = 400  # values of a wait that has no closed form
_MOST_ATOMS = 2_000
_POINTS = 16
_GENERATIONS = 8  # of kinks that the recursion hands on


def quantity_checks(law: Law) -> list[Check]:
    """The law against its definition, and its other answers against its tail.

    They take the wait's law as given; that has checks of its own.
    """
    model = model_of(law, Lindley)
    wait = model.solve(law.digits).solution
    is_proved = _has_proved_tail(wait) and _has_proved_tail(law.solution)
    digits = min(law.digits, _DIGITS if is_proved else _ESTIMATED_DIGITS)
    quantity = _Quantity(model, law.of, law.solution, wait, digits)
    with working_precision(bits_for_tolerance(digits + _GUARD_DIGITS)):
        return [
            _attempted(f"{law.of} tail", quantity.tail),
            _attempted(f"{law.of} density", quantity.density),
            _attempted(f"{law.of} moments", quantity.moments),
        ]


def _attempted(name: str, check: Callable[[str], Check]) -> Check:
    progress.report("checking: %s", name)
    try:
        return check(name)
    except LimitExceededError as obstacle:
        return Check.inapplicable(name, f"Stopped: {obstacle}")


@dataclass(frozen=True)
class _Quantity:
    """The sojourn W + B, or the idle period: A − B − YW where that is positive."""

    model: Lindley
    of: str
    solution: Solution
    wait: Solution
    digits: int

    def tail(self, name: str) -> Check:
        tolerance = _tolerance(self.digits)
        increment = Increment(self.model, tolerance)
        waits = _table(self.wait, _kinks(self.model, self.wait), increment)

        def exceeds(x: arb) -> arb:
            if self.of == "sojourn":
                return -waits.integral_against(increment.B, x, arb(-1))
            return 1 - tail_after_step(waits, increment, -x)

        if self.of == "sojourn":
            definition, chance = "P(W + B > x)", arb(1)
        else:
            definition = "P(A − B − YW > x) / P(A − B − YW > 0)"
            # Just above 0, since the table cannot tell on which side of 0 an atom there lies.
            chance = exceeds((increment.shortest * tolerance**0.875).mid())
            if not chance > tolerance.sqrt():
                return Check.inapplicable(name, "Idle periods are too rare to be tabulated.")

        points, gaps = _points(self.solution, increment), []
        for x in points:
            expected = exceeds(ball(x)) / chance
            gaps.append((_sf(self.solution, x, tolerance) - expected, ball(x)))
            gaps.append((_cdf(self.solution, x, tolerance) + expected - 1, ball(x)))
        gap, where = largest_gap(gaps)
        note = (
            f"The tail and the cdf agree at {len(points)} points with {definition}, integrated "
            "from tables of A, B and the wait."
        )
        return Check.measured(name, gap, arb(10) ** -self.digits / chance.min(1), note, where)

    def density(self, name: str) -> Check:
        solution = self.solution
        if solution.discrete_part.is_discrete or not _has_proved_tail(solution):
            return Check.inapplicable(name, "A difference quotient needs a smooth and proved tail.")
        tolerance = _tolerance(2 * self.digits)
        increment = Increment(self.model, tolerance)
        step, gaps = midpoint(increment.shortest * tolerance.sqrt()), []
        for x in _points(solution, increment):
            if compare(x, solution.lower) > 0 and compare(x + step, solution.upper) < 0:
                fall = _sf(solution, x - step, tolerance) - _sf(solution, x + step, tolerance)
                density = _value(solution.pdf, solution.accuracy("pdf"), x, tolerance)
                gaps.append(((density - fall / ball(2 * step)) * increment.shortest, ball(x)))
        gap, where = largest_gap(gaps)
        note = f"The density is minus the slope of the tail at {len(gaps)} points."
        return Check.measured(name, gap, arb(10) ** -self.digits, note, where)

    def moments(self, name: str) -> Check:
        solution, digits = self.solution, min(self.digits, _INTEGRAL_DIGITS)
        if not (_has_proved_tail(solution) and solution.decay_rate() > 0):
            reason = "The tail is heavy or estimated, so it is not integrated."
            return Check.inapplicable(name, reason)
        tolerance = _tolerance(digits + 2)
        increment = Increment(self.model, tolerance)
        if increment.has_layers and self.wait.upper is sympy.oo:
            return Check.inapplicable(name, "A is so short that the tail has too many steep steps.")
        tail = _table(solution, self._own_kinks(), increment)
        mean, second = two_moments(tail)
        unit = mean.mid() if mean > 0 else increment.shortest
        s = midpoint(1 / unit)
        transform = transform_at(tail, s, unit, tolerance)
        claimed_mean = sharp_value(lambda _: solution.moment(1), unit, tolerance * unit)
        claimed_second = sharp_value(lambda _: solution.moment(2), unit, tolerance * unit**2)
        gaps = [
            (mean - claimed_mean) / unit,
            (second - claimed_second) / unit**2,
            transform - sharp_value(lambda _: solution.lst(s).real, unit, tolerance),
        ]
        note = (
            "The first two moments, in units of the mean, and one value of the transform equal "
            "their integrals over the tail."
        )
        return Check.measured(name, max(abs(gap).mid() for gap in gaps), arb(10) ** -digits, note)

    def _own_kinks(self) -> list[sympy.Expr]:
        model = self.model
        of_a, of_b, of_w = breaks_of(model.A), breaks_of(model.B), _kinks(model, self.wait)
        if self.of == "sojourn":
            return [b + w for b, w in product(of_b, of_w)]
        return [a - b - y * w for a, b, w, (y, _) in product(of_a, of_b, of_w, model.Y)]


def _has_proved_tail(solution: Solution) -> bool:
    return solution.accuracy("sf") is Accuracy.PROVED


def _tolerance(digits: int) -> arb:
    return (arb(10) ** -(digits + _GUARD_DIGITS)).mid()


def _sf(solution: Solution, x: sympy.Expr, tolerance: arb) -> arb:
    """The tail at any x, also outside the support."""
    if compare(x, solution.lower) < 0:
        return arb(1)
    if compare(x, solution.upper) >= 0:
        return arb(0)
    return _value(solution.sf, solution.accuracy("sf"), x, tolerance)


def _cdf(solution: Solution, x: sympy.Expr, tolerance: arb) -> arb:
    if compare(x, solution.lower) < 0:
        return arb(0)
    if compare(x, solution.upper) >= 0:
        return arb(1)
    return _value(solution.cdf, solution.accuracy("cdf"), x, tolerance)


def _value(
    answer: Callable[[sympy.Expr], arb], accuracy: Accuracy, x: sympy.Expr, tolerance: arb
) -> arb:
    """An answer within the support. An estimated one is taken as it comes, if it is good enough."""
    if accuracy is Accuracy.PROVED:
        return sharp_value(lambda _: answer(x), ball(x), tolerance)
    try:
        with working_precision(_ESTIMATED_BITS):
            value = answer(x)
    except NeedsPrecision:
        value = arb.nan()
    if not value.rad() < tolerance * 10 ** (_GUARD_DIGITS - 1):
        raise Unresolved(f"the estimate at x = {float(x):.6g} has too few digits.")
    return value.mid()


def _table(solution: Solution, kinks: list[sympy.Expr], increment: Increment) -> Tabulated:
    """The tail, to the increment's tolerance."""
    tolerance = increment.tolerance
    if increment.has_layers and increment.shortest < increment.fine_scale * tolerance:
        raise Unresolved("A is too short beside B to tabulate the cdf's steps.")
    is_proved, calls = _has_proved_tail(solution), 0

    def tail(x: arb) -> arb:
        nonlocal calls
        calls += 1
        if calls > _MOST_ESTIMATES and not is_proved:
            raise Unresolved("the wait has no closed form, and its table needs too many values.")
        return _sf(solution, midpoint(x), tolerance)

    end = ball(solution.upper).mid()
    if solution.discrete_part.is_discrete:
        kinks = _atoms(solution, increment)
    inside = (x for x in map(ball, [solution.lower, *kinks]) if 0 < x < end)
    edges = [*distinct([arb(0), *inside], increment.shortest * tolerance), end]
    allowed = tolerance if is_proved else tolerance * 10 ** (_GUARD_DIGITS - 1)
    return Tabulated.of(tail, edges, allowed, scale=increment.shortest, before=1)


def _atoms(solution: Solution, increment: Increment) -> list[sympy.Expr]:
    """Those of a discrete law, out to where its tail is far below the tolerance."""
    end = solution.upper
    if end is sympy.oo:
        end = midpoint(increment.longest - 2 * increment.tolerance.log() / solution.decay_rate())
    if (listed := solution.discrete_part.listed_atoms(solution.lower, end)) is None:
        raise Unresolved("the atoms of the law lie too close together to be listed.")
    atoms = list(listed[: _MOST_ATOMS + 1])
    if len(atoms) > _MOST_ATOMS:
        raise Unresolved(f"the law has more than {_MOST_ATOMS:,} atoms that matter.")
    return atoms


def _kinks(model: Lindley, wait: Solution) -> list[sympy.Expr]:
    """Where the wait's cdf is likely not to be smooth."""
    steps = {b - a for a, b in product(breaks_of(model.A), breaks_of(model.B))}
    found = {k * step for step in steps for k in range(1, _GENERATIONS) if step > 0}
    ends = [sympy.S.Zero, *([wait.upper] if wait.upper.is_finite else [])]
    return [*ends, *(x for x in found if compare(x, wait.upper) < 0)]


def _points(solution: Solution, increment: Increment) -> list[sympy.Rational]:
    """Points in the support and on both sides of it, none at a simple fraction of its length."""
    lower, upper = ball(solution.lower), ball(solution.upper)
    length = upper - lower if upper.is_finite() else 4 * (increment.longest + increment.shortest)
    length = length if length > 0 else increment.shortest
    shares = [((k + GOLDEN_RATIO) / (_POINTS - 2)) ** 2 for k in range(_POINTS - 1)]
    below = [lower * GOLDEN_RATIO] if lower > 0 else []
    return [midpoint(x) for x in (*below, *(lower + length * share for share in shares))]
