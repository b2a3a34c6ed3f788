"""Judges a cdf or a density for a model without symbols.

Four things are measured: how far the cdf leaves [0, 1], its limit at infinity, its distance from
the solved law if a method solves the model, and the residual of the fixed-point equation. The
residual needs no solver. Every supremum is sampled.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath
import sympy
from flint import arb

from symlindley import progress
from symlindley.checks.claims.candidate import Candidate, NoValue, candidate
from symlindley.checks.claims.result import Finding, Route
from symlindley.checks.lindley.residual import bits_for_tolerance, fixed_point
from symlindley.checks.report import shown
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.solution import largest_argument
from symlindley.numerics.balls import ball, midpoint, working_precision
from symlindley.numerics.interpolation.tabulated import sharp_value
from symlindley.numerics.number import Accuracy, to_mpf

_POINTS = 48
_HALVINGS = 12
_REFINEMENTS = 32
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Largest(NamedTuple):
    size: arb
    where: arb


def judge_formula(model: Any, formula: sympy.Expr, atom: sympy.Expr | None, digits: int) -> Finding:
    """``formula`` is the cdf or, with an ``atom``, the density."""
    name = "cdf" if atom is None else "pdf"
    with working_precision(bits_for_tolerance(digits)):
        tolerance = (arb(10) ** (1 - digits)).mid()
        try:
            found, notes = _measured(model, candidate(model, formula, atom, digits), digits)
        except NoValue as error:
            note = f"The {'formula' if error.where.is_finite() else 'integral'} has no finite "
            place, allowed = to_mpf(error.where), to_mpf(tolerance)
            note += "real value there."
            return Finding(name, False, Route.NUMERIC, note, mpmath.inf, allowed, place)
        # The residual spreads an error out, so a direct measure tells better where it lies.
        direct = [value for key, value in found.items() if key != "residual"]
        failed = [value for value in direct if value.size > tolerance]
        size, where = max(failed or found.values(), key=lambda value: value.size)
        sizes = {key: to_mpf(value.size) for key, value in found.items()}
        return Finding(
            name,
            bool(size <= tolerance),
            Route.NUMERIC,
            " ".join(notes),
            to_mpf(size),
            to_mpf(tolerance),
            to_mpf(where),
            residual=sizes.get("residual"),
            distance=sizes.get("distance"),
        )


def _measured(model: Any, claim: Candidate, digits: int) -> tuple[dict[str, _Largest], list[str]]:
    tolerance = (arb(10) ** (1 - digits)).mid()
    points = _sample(claim)
    values = {x: claim.survival(ball(x)) for x in points}
    found, notes = {}, []
    if abs(claim.limit) > tolerance and abs(claim.limit) <= 1:
        found["limit"] = _Largest(abs(claim.limit), arb.pos_inf())
        side = "below" if claim.limit > 0 else "above"
        notes.append(f"Far out, the cdf stays {_text(abs(claim.limit))} {side} 1.")
    excess = [_Largest(max(-v, (v - 1).mid()), ball(x).mid()) for x, v in values.items()]
    if abs(claim.limit) > 1:
        excess.append(_Largest(max(-claim.limit, (claim.limit - 1).mid()), ball(claim.end).mid()))
    if excess and (worst := max(excess, key=lambda value: value.size)).size > tolerance:
        found["range"] = worst
        notes.append(f"The cdf leaves [0, 1] by {_text(worst.size)}.")
    # The residual is slow to find, and says little, for a function that is nothing like a cdf.
    is_law = "limit" not in found and not any(value.size > 1 for value in excess)
    is_law = is_law and abs(claim.limit) <= 1
    if points and (distance := _distance(model, claim, values, digits)):
        found["distance"] = distance
        notes.append(f"The distance from the solved cdf is {_text(distance.size)}.")
    try:
        if is_law:
            found["residual"] = _residual(model, claim, digits)
            size = _text(found["residual"].size)
            notes.append(f"The residual of the fixed-point equation is {size}.")
    except LimitExceededError:
        if not any(value.size > tolerance for value in found.values()):
            raise
    return found, [*notes, "The suprema are sampled."]


def _sample(claim: Candidate) -> list[sympy.Rational]:
    """Zero, points in every piece of the formula, and points on every scale up to the end."""
    if claim.end == 0:
        return []
    end = ball(claim.end).mid()
    points = [arb(0), end * (1 - arb(2) ** -64)]
    points += [end * (k + _GOLDEN) / _POINTS for k in range(_POINTS)]
    x = end.min(claim.scale) * _GOLDEN / 2**_HALVINGS
    while x < end:
        points.append(x)
        x *= 2 if x < claim.scale / 8 or x > claim.scale * 64 else 1.25
    edges = sorted([arb(0), *(ball(point).mid() for point in claim.breakpoints), end])
    for low, high in pairwise(edges):
        points += [low + (high - low) * share for share in (1 - _GOLDEN, _GOLDEN)]
    return sorted({midpoint(x) for x in points if x < end})


def _distance(
    model: Any, claim: Candidate, values: dict[sympy.Rational, arb], digits: int
) -> _Largest | None:
    """The largest distance from the solved cdf, if there is one with proved digits."""
    accuracy = (arb(10) ** -(digits + 4)).mid()
    try:
        solution = model.solve(digits).solution
    except (NoMethodError, LimitExceededError):
        return None
    if solution.accuracy("sf") is not Accuracy.PROVED:
        return None
    negligible = [ball(solution.upper).mid()]  # from here on the true tail is 0, or as good as

    def gap(x: sympy.Rational) -> arb:
        true = arb(0)
        if ball(x) < negligible[0]:
            true = sharp_value(lambda _: solution.sf(x), ball(x), accuracy)
            negligible[0] = ball(x).mid() if true < accuracy else negligible[0]
        return abs((values[x] if x in values else claim.survival(ball(x))) - true).mid()

    gaps: dict[sympy.Rational, arb] = {}
    for x in values:
        if x > largest_argument(solution) and ball(x) < negligible[0]:
            break
        progress.report("the solved law at point %d of %d", len(gaps) + 1, len(values))
        gaps[x] = gap(x)
    points = list(gaps)
    best = max(range(len(points)), key=lambda k: gaps[points[k]])
    largest = _Largest(gaps[points[best]], ball(points[best]).mid())
    if largest.size > accuracy * 10**5:
        around = points[max(best - 1, 0) : best + 2]
        peak = _peak(gap, ball(around[0]), ball(around[-1]))
        largest = peak if peak.size > largest.size + accuracy else largest
    return largest


def _peak(gap: Callable[[sympy.Rational], arb], low: arb, high: arb) -> _Largest:
    """A golden-section search."""

    def at(x: arb) -> _Largest:
        return _Largest(gap(midpoint(x)), x.mid())

    best = at(low + (high - low) * _GOLDEN)
    for _ in range(_REFINEMENTS):
        wide = high if high - best.where > best.where - low else low
        trial = at(best.where + (wide - best.where) * (1 - _GOLDEN))
        best, worse = (trial, best) if trial.size > best.size else (best, trial)
        low, high = (worse.where, high) if worse.where < best.where else (low, worse.where)
    return best


def _residual(model: Any, claim: Candidate, digits: int) -> _Largest:
    end = ball(claim.end).mid()

    def survival(x: sympy.Rational) -> arb:
        return claim.survival(ball(x)) if ball(x) < end else arb(0)

    result = fixed_point(model, survival, claim.upper, digits, [*claim.breakpoints, claim.end])
    return _Largest(result.size, result.where)


def _text(size: arb) -> str | None:
    return shown(to_mpf(size))
