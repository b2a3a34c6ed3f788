"""Judges a cdf or a density for a model without symbols.

Four things are measured: how far the cdf leaves [0, 1], its limit at infinity, its distance from
the solved law if a method solves the model, and the residual of the fixed-point equation. The
residual needs no solver. Every supremum is sampled.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import mpmath
import sympy
from flint import arb

from symlindley import progress
from symlindley.checks.claims.candidate import Candidate, NoValue, candidate
from symlindley.checks.claims.reading import FormulaClaim
from symlindley.checks.claims.result import Finding, Route
from symlindley.checks.lindley import bits_for_tolerance, fixed_point
from symlindley.checks.report import shown
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.solution import largest_argument
from symlindley.models import Lindley
from symlindley.numerics.balls import ball, midpoint, working_precision
from symlindley.numerics.interpolation.tabulated import sharp_value
from symlindley.numerics.number import Accuracy, to_mpf

_POINTS = 48
_HALVINGS = 12
_REFINEMENTS = 32
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Discrepancy(NamedTuple):
    size: arb
    where: arb


def judge_formula(model: Lindley, claim: FormulaClaim, digits: int) -> Finding:
    with working_precision(bits_for_tolerance(digits)):
        tolerance = (arb(10) ** (1 - digits)).mid()
        try:
            found, notes = _measured(model, candidate(model, claim, digits), digits, tolerance)
        except NoValue as error:
            what = "formula" if error.where.is_finite() else "integral"
            note = f"The {what} has no finite real value there."
            place, allowed = to_mpf(error.where), to_mpf(tolerance)
            return Finding(claim.name, False, Route.NUMERIC, note, mpmath.inf, allowed, place)
        # The residual spreads an error out, so a direct measure tells better where it lies.
        direct = [value for key, value in found.items() if key != "residual"]
        failed = [value for value in direct if value.size > tolerance]
        size, where = max(failed or found.values(), key=lambda value: value.size)
        sizes = {key: to_mpf(value.size) for key, value in found.items()}
        return Finding(
            claim.name,
            bool(size <= tolerance),
            Route.NUMERIC,
            " ".join(notes),
            to_mpf(size),
            to_mpf(tolerance),
            to_mpf(where),
            residual=sizes.get("residual"),
            distance=sizes.get("distance"),
        )


def _measured(
    model: Lindley, claim: Candidate, digits: int, tolerance: arb
) -> tuple[dict[str, _Discrepancy], list[str]]:
    """Each measure that applies, by name, and a sentence on each."""
    values = {x: claim.survival(ball(x)) for x in _sample(claim)}
    found, notes = {}, []
    if claim.upper == 0 and (missing := abs(claim.survival(arb(0)))) > tolerance:
        found["atom"] = _Discrepancy(missing, arb(0))
        notes.append(f"W is always 0, and the cdf there differs from 1 by {_text(missing)}.")
    if abs(claim.limit) > tolerance and abs(claim.limit) <= 1:
        found["limit"] = _Discrepancy(abs(claim.limit), arb.pos_inf())
        side = "below" if claim.limit > 0 else "above"
        notes.append(f"Far out, the cdf stays {_text(abs(claim.limit))} {side} 1.")
    excess = [_Discrepancy(max(-v, (v - 1).mid()), ball(x).mid()) for x, v in values.items()]
    if abs(claim.limit) > 1:
        excess.append(
            _Discrepancy(max(-claim.limit, (claim.limit - 1).mid()), ball(claim.end).mid())
        )
    if excess and (worst := max(excess, key=lambda value: value.size)).size > tolerance:
        found["range"] = worst
        notes.append(f"The cdf leaves [0, 1] by {_text(worst.size)}.")
    # The residual is slow to find, and says little, for a function that is nothing like a cdf.
    is_far_off = any(value.size > 1 for value in excess)
    is_like_a_cdf = abs(claim.limit) <= tolerance and not is_far_off and "atom" not in found
    if values and (distance := _distance(model, claim, values, digits)):
        found["distance"] = distance
        notes.append(f"The distance from the solved cdf is {_text(distance.size)}.")
    if is_like_a_cdf:
        try:
            found["residual"] = _residual(model, claim, digits)
            size = _text(found["residual"].size)
            notes.append(f"The residual of the fixed-point equation is {size}.")
        except LimitExceededError:  # another measure may have refuted the claim already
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
    model: Lindley, claim: Candidate, values: dict[sympy.Rational, arb], digits: int
) -> _Discrepancy | None:
    """The largest distance from the solved cdf, if there is one with proved digits."""
    accuracy = (arb(10) ** -(digits + 4)).mid()
    try:
        solution = model.solve(digits).solution
    except (NoMethodError, LimitExceededError):
        return None
    if solution.accuracy("sf") is not Accuracy.PROVED:
        return None
    negligible = ball(solution.upper).mid()  # from here on the true tail is 0, or as good as

    def gap(x: sympy.Rational) -> arb:
        nonlocal negligible
        true = arb(0)
        if ball(x) < negligible:
            true = sharp_value(lambda _: solution.sf(x), ball(x), accuracy)
            if true < accuracy:
                negligible = ball(x).mid()
        claimed = values[x] if x in values else claim.survival(ball(x))
        return abs(claimed - true).mid()

    gaps: dict[sympy.Rational, arb] = {}
    for x in values:
        if x > largest_argument(solution) and ball(x) < negligible:
            break
        progress.report("the solved law at point %d of %d", len(gaps) + 1, len(values))
        gaps[x] = gap(x)
    points = list(gaps)
    best = max(range(len(points)), key=lambda k: gaps[points[k]])
    largest = _Discrepancy(gaps[points[best]], ball(points[best]).mid())
    if largest.size > accuracy * 10**5:
        around = points[max(best - 1, 0) : best + 2]
        peak = _peak(gap, ball(around[0]), ball(around[-1]))
        if peak.size > largest.size + accuracy:
            return peak
    return largest


def _peak(gap: Callable[[sympy.Rational], arb], low: arb, high: arb) -> _Discrepancy:
    """A golden-section search."""

    def at(x: arb) -> _Discrepancy:
        return _Discrepancy(gap(midpoint(x)), x.mid())

    best = at(low + (high - low) * _GOLDEN)
    for _ in range(_REFINEMENTS):
        far_end = high if high - best.where > best.where - low else low
        trial = at(best.where + (far_end - best.where) * (1 - _GOLDEN))
        best, worse = (trial, best) if trial.size > best.size else (best, trial)
        if worse.where < best.where:
            low = worse.where
        else:
            high = worse.where
    return best


def _residual(model: Lindley, claim: Candidate, digits: int) -> _Discrepancy:
    end = ball(claim.end).mid()

    def survival(x: sympy.Rational) -> arb:
        return claim.survival(ball(x)) if ball(x) < end else arb(0)

    result = fixed_point(model, survival, claim.upper, digits, [*claim.breakpoints, claim.end])
    return _Discrepancy(result.size, result.where)


def _text(size: arb) -> str | None:
    return shown(to_mpf(size))
