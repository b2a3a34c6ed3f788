"""The checks of a law of W = max(0, B − A + YW)."""

import math

import sympy
from flint import arb

from symlindley import limits
from symlindley.checks.contraction import contraction_constant
from symlindley.checks.identities import Identities
from symlindley.checks.iteration import iteration_check
from symlindley.checks.report import Check
from symlindley.checks.residual import Residual, fixed_point
from symlindley.laws.law import Law
from symlindley.numerics.balls import working_precision
from symlindley.numerics.number import to_arb
from symlindley.numerics.tabulated import Unresolved, bits_for_tolerance

_WEAKEST_CONTRACTION = 1e-6  # the least 1 − c
_MOST_EXTRA_DIGITS = 30


def lindley_checks(law: Law) -> list[Check]:
    return [*_precise_checks(law), iteration_check(law)]


def _precise_checks(law: Law) -> list[Check]:
    model, solution = law.model, law.solution
    digits = min(law.digits, limits.VERIFIED_DIGITS)
    remark = f" It is checked to {digits} digits, the limit." if digits < law.digits else ""
    digits += _leading_zeros(law)
    constant = contraction_constant(model)
    contracts = 1 - constant >= _WEAKEST_CONTRACTION
    finer = digits + (math.ceil(-math.log10(1 - constant)) if contracts else 0)
    with working_precision(bits_for_tolerance(finer)):
        allowed = arb(10) ** -digits
        try:
            residual = fixed_point(model, solution.sf, solution.upper, finer, (), 100 * finer)
            identities = Identities(model, solution, residual, allowed).all()
        except Unresolved as obstacle:
            return [Check.measured("fixed point", arb.nan(), allowed, f"Stopped: {obstacle}")]
        note = (
            "The residual sup |TF − F| of the recursion. The supremum is sampled, not enclosed, "
            f"at {len(residual.points)} points up to x = {float(residual.points[-1]):.4g}.{remark}"
        )
        return [
            Check.measured("fixed point", residual.size, allowed, note, residual.where),
            _error_bound(residual, constant, allowed) if contracts else _no_contraction(),
            *identities,
        ]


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
