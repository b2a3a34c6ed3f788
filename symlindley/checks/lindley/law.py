"""The checks of a law of W = max(0, B − A + YW)."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy
from flint import arb

from symlindley import limits
from symlindley.checks.lindley.contraction import contraction_constant
from symlindley.checks.lindley.estimated import Centres, is_costly
from symlindley.checks.lindley.finite_sums import finite_sum_checks
from symlindley.checks.lindley.grid import grid_checks
from symlindley.checks.lindley.identities import Identities
from symlindley.checks.lindley.increment import is_singular, layer_octaves, typical_size
from symlindley.checks.lindley.iteration import iteration_check
from symlindley.checks.lindley.phase_count import phase_count_check
from symlindley.checks.lindley.quantities import quantity_checks
from symlindley.checks.lindley.residual import GUARD_DIGITS, Residual, fixed_point
from symlindley.checks.report import Check, Verdict
from symlindley.distributions.breaks import breaks_of
from symlindley.errors import LimitExceededError
from symlindley.laws.law import Law
from symlindley.laws.solution import Solution
from symlindley.numerics.balls import working_precision
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.interpolation.tabulated import NotFinite, bits_for_tolerance
from symlindley.numerics.number import to_arb

_WEAKEST_CONTRACTION = 1e-6  # the least 1 − c
_MOST_EXTRA_DIGITS = 30
_SINGULAR_DIGITS = 10
_ESTIMATED_DIGITS = 7
_SLOW_DIGITS = 5  # where each value of the cdf is an integral of its own
_VALUES_PER_DIGIT = 60
_MOST_OCTAVES = 1_024  # between A and B, where the cdf has layers
_VISIBLE = 1_000  # tolerances
_CLOSED_RANGE = 40  # mean service times


def lindley_checks(law: Law) -> list[Check]:
    if law.solution.approximation.is_on_grid:
        return grid_checks(law)
    if law.of != "wait":
        return [*lindley_checks(law.model.solve(law.digits)), *quantity_checks(law)]
    checks = [*_precise_checks(law), iteration_check(law)]
    return checks + ([phase_count_check(law)] if law.model.B.rational_transform() else [])


@dataclass(frozen=True)
class _Plan:
    """How closely a solution can be checked."""

    solution: Solution
    digits: int
    remark: str = ""
    guard: int = GUARD_DIGITS
    has_density: bool = True


def _far(law: Law) -> sympy.Expr:
    """How far out the law's form decides how it is checked."""
    return _CLOSED_RANGE * sympy.Min(law.model.B.mean(), 10**100)


def _planned(law: Law) -> _Plan:
    model, solution, far = law.model, law.solution, _far(law)
    # Atoms beside a density break the table at every one of them.
    is_mixed = not solution.discrete_part.is_discrete and _may_have_atoms(solution, far)
    if is_mixed or is_costly(solution, far):
        centres = Centres(solution)
        gaps = {b - a for a, b in product(breaks_of(model.A), breaks_of(model.B))}
        kinks = [x for x in gaps if sign(x) > 0 and compare(x, solution.upper) < 0][:4]
        kinks = kinks or [sympy.Min(model.B.mean(), 1)]
        reached = -math.log10(min(centres.error("sf", kinks), 1) + 1e-300)
        most = _ESTIMATED_DIGITS if solution.costs.has_quick_quantiles() else _SLOW_DIGITS
        digits = min(law.digits, most, int(reached) - 2)
        remark = f" The cdf is estimated or has many jumps, and is checked to {digits} digits."
        is_quick = solution.costs.has_quick_quantiles()
        has_density = is_quick and centres.error("pdf", kinks) < 10.0 ** -(digits + 2)
        return _Plan(centres, digits, remark, 1, has_density)
    most, reason = limits.VERIFIED_DIGITS, "the limit"
    if is_singular(model.A) or is_singular(model.B):
        most, reason = _SINGULAR_DIGITS, "since A or B has a singularity or a heavy tail"
    remark = f" It is checked to {most} digits, {reason}." if most < law.digits else ""
    return _Plan(solution, min(law.digits, most) + _leading_zeros(law), remark)


def _precise_checks(law: Law) -> list[Check]:
    model, name = law.model, "fixed point"
    if (
        law.solution.discrete_part.is_discrete
        and law.solution.discrete_part.listed_atoms(sympy.S.Zero, _far(law)) is None
    ):
        return finite_sum_checks(law)
    try:
        plan = _planned(law)
    except LimitExceededError as obstacle:
        return [Check.inapplicable(name, f"Stopped: {obstacle}")]
    if plan.digits < 1:
        return [Check.inapplicable(name, "The cdf has too few digits at its kinks.")]
    solution, constant = plan.solution, contraction_constant(model)
    contracts = 1 - constant >= _WEAKEST_CONTRACTION
    finer = plan.digits + (math.ceil(-math.log10(1 - constant)) if contracts else 0)
    if (octaves := layer_octaves(model)) > _MOST_OCTAVES:
        return [Check.inapplicable(name, "A is too short beside B to tabulate the cdf's steps.")]
    with working_precision(bits_for_tolerance(finer) + octaves):
        allowed = arb(10) ** -plan.digits
        try:
            residual = fixed_point(
                *(model, solution.sf, solution.upper, finer + plan.guard - GUARD_DIGITS),
                most_values=_VALUES_PER_DIGIT * max(finer, _ESTIMATED_DIGITS),
                atoms_between=law.solution.discrete_part.listed_atoms,
            )
            has_density = plan.has_density and not _may_have_atoms(
                law.solution, residual.points[-1]
            )
            identities = Identities(model, solution, residual, allowed).all(has_density)
        except NotFinite as obstacle:
            return [Check.measured(name, arb.nan(), allowed, f"Stopped: {obstacle}")]
        except LimitExceededError as obstacle:
            return [Check.inapplicable(name, f"Stopped: {obstacle}")]
        note = (
            "The residual sup |TF − F| of the recursion. The supremum is sampled, not enclosed, "
            f"at {len(residual.points)} points up to x = {float(residual.points[-1]):.4g}."
        )
        fixed = Check.measured(name, residual.size, allowed, note + plan.remark, residual.where)
        if (
            fixed.verdict is Verdict.PASSED
            and not contracts
            and _is_blind(model, residual, allowed)
        ):
            reason = "A is too short to show at this tolerance, and with a discrete B alone many "
            fixed = Check.inapplicable(name, reason + "laws are fixed points. Ask for more digits.")
        return [
            fixed,
            _error_bound(residual, constant, allowed) if contracts else _no_contraction(),
            *identities,
        ]


def _may_have_atoms(solution: Solution, end: sympy.Expr) -> bool:
    atoms = solution.discrete_part.listed_atoms(sympy.S.Zero, end)
    return atoms is None or bool(atoms)


def _is_blind(model: Any, residual: Residual, allowed: arb) -> bool:
    """Whether only A, which the tolerance hides, decides where between B's atoms the wait lies."""
    if not (residual.increment.has_layers and model.B.is_discrete()):
        return False
    return bool(typical_size(model.A) < _VISIBLE * allowed * typical_size(model.B))


def _leading_zeros(law: Law) -> int:
    """Where waiting is rare, an absolute tolerance must shrink with P(W > 0) to mean anything."""
    waits = to_arb(law.sf(sympy.S.Zero))
    with working_precision(64):
        zeros = float(-waits.log_base(10)) if waits > 0 else 0
    return max(0, min(int(zeros), _MOST_EXTRA_DIGITS))


def _error_bound(residual: Residual, constant: float, allowed: arb) -> Check:
    note = (
        f"The map contracts with c = {constant:.6g}, so no value of the cdf is further from the "
        "truth than the sampled residual over 1 − c."
    )
    return Check.measured("cdf error", residual.size / (1 - constant), allowed, note)


def _no_contraction() -> Check:
    reason = f"The contraction constant is 1 or within {_WEAKEST_CONTRACTION:g} of it, "
    return Check.inapplicable("cdf error", reason + "so the residual bounds no error.")
