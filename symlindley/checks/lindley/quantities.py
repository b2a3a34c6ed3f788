"""The checks of a sojourn or idle law, against the tabulated cdfs of A, B and the wait."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import sympy
from flint import arb

from symlindley import progress
from symlindley.checks.lindley.increment import Increment, distinct
from symlindley.checks.report import Check
from symlindley.distributions.breaks import breaks_of
from symlindley.errors import LimitExceededError
from symlindley.laws.law import Law
from symlindley.laws.solution import Solution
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
_GOLDEN = (math.sqrt(5) - 1) / 2


def quantity_checks(law: Law) -> list[Check]:
    """The law against its definition, and its other answers against its tail.

    They take the wait's law as given; that has checks of its own.
    """
    model: Any = law.model
    wait = model.solve(law.digits).solution
    is_proved = all(part.accuracy("sf") is Accuracy.PROVED for part in (wait, law.solution))
    digits = min(law.digits, _DIGITS if is_proved else _ESTIMATED_DIGITS)
    with working_precision(bits_for_tolerance(digits + _GUARD_DIGITS)):
        return [
            _attempt(name, check, law, wait, digits)
            for name, check in (
                (f"{law.of} tail", _tail),
                (f"{law.of} density", _density),
                (f"{law.of} moments", _moments),
            )
        ]


def _attempt(
    name: str, check: Callable[..., Check], law: Law, wait: Solution, digits: int
) -> Check:
    progress.report("checking: %s", name)
    try:
        return check(name, law, wait, digits)
    except LimitExceededError as obstacle:
        return Check.inapplicable(name, f"Stopped: {obstacle}")


def _tail(name: str, law: Law, wait: Solution, digits: int) -> Check:
    model, solution, tolerance = law.model, law.solution, _tolerance(digits)
    increment = Increment(model, tolerance)
    waits = _table(wait, _kinks(model, wait), increment, tolerance)
    if law.of == "sojourn":
        note, chance = "P(W + B > x)", arb(1)

        def defined(x: arb) -> arb:
            return -waits.integral_against(increment.B, x, arb(-1))

    else:
        note = "P(A − B − YW > x) / P(A − B − YW > 0)"

        def defined(x: arb) -> arb:
            return _short_of(model, waits, increment, -x)

        chance = defined((increment.fine * tolerance**0.875).mid())
        if not chance > tolerance.sqrt():
            return Check.inapplicable(name, "Idle periods are too rare to be tabulated.")

    points, gaps = _points(law, increment), []
    for x in points:
        expected = defined(ball(x)) / chance
        gaps.append((_value(solution, "sf", x, tolerance) - expected, ball(x)))
        gaps.append((_value(solution, "cdf", x, tolerance) + expected - 1, ball(x)))
    gap, where = max(gaps, key=lambda pair: abs(pair[0]).mid())
    note = f"The tail and the cdf agree at {len(points)} points with {note}, integrated from "
    note += "tables of A, B and the wait."
    return Check.measured(name, gap, arb(10) ** -digits / chance.min(1), note, where)


def _short_of(model: Any, waits: Tabulated, increment: Increment, x: arb) -> arb:
    """P(X + YW < x), at an x that is no atom."""
    total = arb(0)
    for y, weight in model.Y:
        factor = ball(y).mid()
        if factor.is_zero():
            above = increment.tail(x)
        else:
            above = -waits.integral_against(increment.tail, x / factor, -1 / factor)
        total += ball(weight) * (above if factor < 0 else 1 - above)
    return total


def _density(name: str, law: Law, wait: Solution, digits: int) -> Check:
    solution = law.solution
    if solution.discrete_part.is_discrete or solution.accuracy("sf") is not Accuracy.PROVED:
        return Check.inapplicable(name, "A difference quotient needs a smooth and proved tail.")
    tolerance = _tolerance(2 * digits)
    increment = Increment(law.model, tolerance)
    step, gaps = midpoint(increment.fine * tolerance.sqrt()), []
    for x in _points(law, increment):
        if compare(x, solution.lower) > 0 and compare(x + step, solution.upper) < 0:
            before, after = (_value(solution, "sf", x + side, tolerance) for side in (-step, step))
            slope = (before - after) / ball(2 * step)
            gaps.append(((_value(solution, "pdf", x, tolerance) - slope) * increment.fine, ball(x)))
    gap, where = max(gaps, key=lambda pair: abs(pair[0]).mid())
    note = f"The density is minus the slope of the tail at {len(gaps)} points."
    return Check.measured(name, gap, arb(10) ** -digits, note, where)


def _moments(name: str, law: Law, wait: Solution, digits: int) -> Check:
    model: Any = law.model
    solution, digits = law.solution, min(digits, _INTEGRAL_DIGITS)
    if solution.accuracy("sf") is not Accuracy.PROVED or not solution.decay_rate() > 0:
        return Check.inapplicable(name, "The tail is heavy or estimated, so it is not integrated.")
    tolerance = _tolerance(digits + 2)
    increment = Increment(model, tolerance)
    if increment.has_layers and wait.upper is sympy.oo:
        return Check.inapplicable(name, "A is so short that the tail has too many steep steps.")
    of_a, of_b, of_w = breaks_of(model.A), breaks_of(model.B), _kinks(model, wait)
    kinks = [b + w for b, w in product(of_b, of_w)]
    if law.of == "idle":
        kinks = [a - b - y * w for a, b, w, (y, _) in product(of_a, of_b, of_w, model.Y)]
    tail = _table(solution, kinks, increment, tolerance)
    once, end = tail.primitive(), tail.edges[-1]
    mean = once.after + tail.edges[0]
    unit = mean.mid() if mean > 0 else increment.fine
    second = 2 * (once.after * end - once.primitive().after)
    s = midpoint(1 / unit)
    weight = Tabulated.of(
        lambda x: (-ball(s) * x).exp(), [arb(0), arb.pos_inf()], tolerance, scale=unit, before=1
    )
    transform = 1 + tail.integral_against(weight, arb(0), arb(1))
    gaps = [
        (mean - sharp_value(lambda _: solution.moment(1), unit, tolerance * unit)) / unit,
        (second - sharp_value(lambda _: solution.moment(2), unit, tolerance * unit**2)) / unit**2,
        transform - sharp_value(lambda _: solution.lst(s).real, unit, tolerance),
    ]
    note = "The first two moments, in units of the mean, and one value of the transform equal "
    note += "their integrals over the tail."
    return Check.measured(name, max(abs(gap).mid() for gap in gaps), arb(10) ** -digits, note)


def _tolerance(digits: int) -> arb:
    return (arb(10) ** -(digits + _GUARD_DIGITS)).mid()


def _value(solution: Solution, answer: str, x: sympy.Expr, tolerance: arb) -> arb:
    """An answer at any x ≥ 0. An estimated one is taken as it comes, if it is good enough."""
    if compare(x, solution.lower) < 0 or compare(x, solution.upper) >= 0:
        return arb(int((answer == "sf") == (compare(x, solution.lower) < 0)))
    if solution.accuracy(answer) is Accuracy.PROVED:
        return sharp_value(lambda _: getattr(solution, answer)(x), ball(x), tolerance)
    try:
        with working_precision(_ESTIMATED_BITS):
            value = getattr(solution, answer)(x)
    except NeedsPrecision:
        value = arb.nan()
    if not value.rad() < tolerance * 10 ** (_GUARD_DIGITS - 1):
        raise Unresolved(f"the estimate at x = {float(x):.6g} has too few digits.")
    return value.mid()


def _table(
    solution: Solution, kinks: list[sympy.Expr], increment: Increment, tolerance: arb
) -> Tabulated:
    if increment.has_layers and increment.fine < increment.unit * tolerance:
        raise Unresolved("A is too short beside B to tabulate the cdf's steps.")
    is_proved, calls = solution.accuracy("sf") is Accuracy.PROVED, 0

    def tail(x: arb) -> arb:
        nonlocal calls
        calls += 1
        if calls > _MOST_ESTIMATES and not is_proved:
            raise Unresolved("the wait has no closed form, and its table needs too many values.")
        return _value(solution, "sf", midpoint(x), tolerance)

    end = ball(solution.upper).mid()
    if solution.discrete_part.is_discrete:
        reach = solution.upper
        if reach is sympy.oo:
            reach = midpoint(increment.coarse - 2 * tolerance.log() / solution.decay_rate())
        if (atoms := solution.discrete_part.listed_atoms(solution.lower, reach)) is None:
            raise Unresolved("the atoms of the law lie too close together to be listed.")
        kinks = list(atoms[: _MOST_ATOMS + 1])
        if len(kinks) > _MOST_ATOMS:
            raise Unresolved(f"the law has more than {_MOST_ATOMS:,} atoms that matter.")
    inside = (x for x in map(ball, [solution.lower, *kinks]) if 0 < x < end)
    edges = [*distinct([arb(0), *inside], increment.fine * tolerance), end]
    allowed = tolerance if is_proved else tolerance * 10 ** (_GUARD_DIGITS - 1)
    return Tabulated.of(tail, edges, allowed, scale=increment.fine, before=1)


def _kinks(model: Any, wait: Solution) -> list[sympy.Expr]:
    """Where the wait's cdf is likely not to be smooth."""
    steps = {b - a for a, b in product(breaks_of(model.A), breaks_of(model.B))}
    found = {k * step for step in steps for k in range(1, _GENERATIONS) if step > 0}
    ends = [sympy.S.Zero, *([wait.upper] if wait.upper.is_finite else [])]
    return [*ends, *(x for x in found if compare(x, wait.upper) < 0)]


def _points(law: Law, increment: Increment) -> list[sympy.Rational]:
    """Points in the support and on both sides of it, none at a simple fraction of its length."""
    solution = law.solution
    lower, upper = ball(solution.lower), ball(solution.upper)
    length = upper - lower if upper.is_finite() else 4 * (increment.coarse + increment.fine)
    length = length if length > 0 else increment.fine
    shares = [((k + _GOLDEN) / (_POINTS - 2)) ** 2 for k in range(_POINTS - 1)]
    below = [lower * _GOLDEN] if lower > 0 else []
    return [midpoint(x) for x in (*below, *(lower + length * share for share in shares))]
