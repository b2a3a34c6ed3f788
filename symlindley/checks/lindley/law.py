"""Picks the checks of a Lindley law, and decides to how many digits the residual is taken."""

import math
from dataclasses import dataclass
from itertools import product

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
from symlindley.checks.shared.models import model_of
from symlindley.distributions.breaks import breaks_of
from symlindley.errors import LimitExceededError
from symlindley.laws.law import Law
from symlindley.laws.solution import Solution
from symlindley.models import Lindley
from symlindley.numerics.balls import working_precision
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.interpolation.tabulated import NotFinite, bits_for_tolerance
from symlindley.numerics.number import to_arb

_NAME = "fixed point"
_WEAKEST_CONTRACTION = 1e-6  # the least 1 − c
_MOST_EXTRA_DIGITS = 30
_SINGULAR_DIGITS = 10
_ESTIMATED_DIGITS = 7
_SLOW_DIGITS = 5  # where each value of the cdf is an integral of its own
_VALUES_PER_DIGIT = 60
_VERY_SMALL = 1e-300  # keeps a logarithm finite
_MOST_OCTAVES = 1_024  # between A and B, where the cdf has layers
_VISIBLE = 1_000  # tolerances, relative to B, that A must exceed to show in the residual
_FORM_RANGE = 40  # mean service times, within which the law's form decides how it is checked


def lindley_checks(law: Law) -> list[Check]:
    model = model_of(law, Lindley)
    if law.solution.approximation.is_on_grid:
        return grid_checks(law)
    if law.of != "wait":
        return [*lindley_checks(model.solve(law.digits)), *quantity_checks(law)]
    checks = [*_precise_checks(law, model), iteration_check(law)]
    if model.B.rational_transform():
        checks.append(phase_count_check(law))
    return checks


@dataclass(frozen=True)
class _Plan:
    """Whose answers are tabulated, and how closely they can be checked."""

    solution: Solution | Centres
    digits: int
    remark: str = ""
    guard_digits: int = GUARD_DIGITS
    has_density: bool = True


def _precise_checks(law: Law, model: Lindley) -> list[Check]:
    """The residual, the bound that it gives, and the identities."""
    solution, discrete_part = law.solution, law.solution.discrete_part
    far = _FORM_RANGE * sympy.Min(model.B.mean(), 10**100)
    if discrete_part.is_discrete and discrete_part.listed_atoms(sympy.S.Zero, far) is None:
        return finite_sum_checks(law)
    try:
        # Atoms beside a density break the table at every one of them.
        is_mixed = not discrete_part.is_discrete and _may_have_atoms(solution, far)
        if is_mixed or is_costly(solution, far):
            plan = _rough_plan(law, model)
        else:
            plan = _full_plan(law, model)
    except LimitExceededError as obstacle:
        return [Check.inapplicable(_NAME, f"Stopped: {obstacle}")]
    if plan.digits < 1:
        return [Check.inapplicable(_NAME, "The cdf has too few digits at its kinks.")]
    return _tabulated_checks(law, model, plan)


def _full_plan(law: Law, model: Lindley) -> _Plan:
    most, reason = limits.VERIFIED_DIGITS, "the limit"
    if is_singular(model.A) or is_singular(model.B):
        most, reason = _SINGULAR_DIGITS, "since A or B has a singularity or a heavy tail"
    remark = f" It is checked to {most} digits, {reason}." if most < law.digits else ""
    return _Plan(law.solution, min(law.digits, most) + _leading_zeros(law), remark)


def _rough_plan(law: Law, model: Lindley) -> _Plan:
    """Two digits fewer than the estimates have at the kinks, where they are worst."""
    solution, centres = law.solution, Centres(law.solution)
    breaks = {b - a for a, b in product(breaks_of(model.A), breaks_of(model.B))}
    kinks = [x for x in breaks if sign(x) > 0 and compare(x, solution.upper) < 0][:4]
    kinks = kinks or [sympy.Min(model.B.mean(), 1)]
    correct_digits = -math.log10(min(centres.sf_error(kinks), 1) + _VERY_SMALL)
    is_quick = solution.costs.has_quick_quantiles()
    most = _ESTIMATED_DIGITS if is_quick else _SLOW_DIGITS
    digits = min(law.digits, most, int(correct_digits) - 2)
    remark = f" The cdf is estimated or has many jumps, and is checked to {digits} digits."
    has_density = is_quick and centres.pdf_error(kinks) < 10.0 ** -(digits + 2)
    return _Plan(centres, digits, remark, guard_digits=1, has_density=has_density)


def _tabulated_checks(law: Law, model: Lindley, plan: _Plan) -> list[Check]:
    constant = contraction_constant(model)
    contracts = 1 - constant >= _WEAKEST_CONTRACTION
    digits = plan.digits
    if contracts:  # the bound divides the residual by 1 − c
        digits += math.ceil(-math.log10(1 - constant))
    if (octaves := layer_octaves(model)) > _MOST_OCTAVES:
        return [Check.inapplicable(_NAME, "A is too short beside B to tabulate the cdf's steps.")]
    with working_precision(bits_for_tolerance(digits) + octaves):
        allowed = arb(10) ** -plan.digits
        try:
            residual = fixed_point(
                model,
                plan.solution.sf,
                plan.solution.upper,
                digits + plan.guard_digits - GUARD_DIGITS,
                most_values=_VALUES_PER_DIGIT * max(digits, _ESTIMATED_DIGITS),
                atoms_between=law.solution.discrete_part.listed_atoms,
            )
            end = residual.points[-1]
            has_density = plan.has_density and not _may_have_atoms(law.solution, end)
            identities = Identities(model, plan.solution, residual, allowed).all(has_density)
        except NotFinite as obstacle:
            return [Check.measured(_NAME, arb.nan(), allowed, f"Stopped: {obstacle}")]
        except LimitExceededError as obstacle:
            return [Check.inapplicable(_NAME, f"Stopped: {obstacle}")]
        note = (
            "The residual sup |TF − F| of the recursion. The supremum is sampled, not enclosed, "
            f"at {len(residual.points)} points up to x = {float(end):.4g}."
        )
        fixed = Check.measured(_NAME, residual.size, allowed, note + plan.remark, residual.where)
        if contracts:
            return [fixed, _error_bound(residual, constant, allowed), *identities]
        if fixed.verdict is Verdict.PASSED and _is_blind(model, residual, allowed):
            fixed = Check.inapplicable(
                _NAME,
                "A is too short to show at this tolerance, and with a discrete B alone many "
                "laws are fixed points. Ask for more digits.",
            )
        return [fixed, _no_contraction(), *identities]


def _may_have_atoms(solution: Solution, end: sympy.Expr) -> bool:
    atoms = solution.discrete_part.listed_atoms(sympy.S.Zero, end)
    return atoms is None or bool(atoms)


def _is_blind(model: Lindley, residual: Residual, allowed: arb) -> bool:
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
