"""The rules for the derivations of W = max(0, B − A + YW).

``reflection`` derives each integral equation anew from the recursion, and differentiates it.
``wiener_hopf`` does the same with the equation for the transform. ``quantities`` takes the wait's
results as given, and checks the steps from there to the sojourn time or the idle period.
"""

from symlindley.checks.steps.lindley.bounded import NoWaitRules
from symlindley.checks.steps.lindley.discretised import FittedRules
from symlindley.checks.steps.lindley.quantities import IdleRules, SojournRules
from symlindley.checks.steps.lindley.reflection.deterministic import AlternatingRules
from symlindley.checks.steps.lindley.reflection.deterministic_delay import DelayRules
from symlindley.checks.steps.lindley.reflection.piecewise import PiecewiseRules
from symlindley.checks.steps.lindley.reflection.polynomial_roots import NamedRootRules
from symlindley.checks.steps.lindley.reflection.polynomial_uniform import UniformRules
from symlindley.checks.steps.lindley.wiener_hopf.general import GeneralRules
from symlindley.checks.steps.lindley.wiener_hopf.phase_type import (
    ClassicalRules,
    MultiplicativeRules,
)
from symlindley.checks.steps.lindley.wiener_hopf.rational_arrivals import RationalArrivalsRules
from symlindley.checks.steps.moment_iteration import MomentIterationRules
from symlindley.checks.steps.rules import Rules, RuleTable
from symlindley.models import Lindley

__all__ = ["QUANTITY_RULES", "RULES", "size_obstacle"]

_DEGREE = 12  # of the cdf of B
_SYMBOLIC_DEGREE = 8
_PHASES = 4  # the relations between n named roots have n! terms

RULES: RuleTable = {
    Lindley: (
        NamedRootRules,
        UniformRules,
        DelayRules,
        AlternatingRules,
        ClassicalRules,
        MultiplicativeRules,
        PiecewiseRules,
        RationalArrivalsRules,
        GeneralRules,
        NoWaitRules,
        FittedRules,
        MomentIterationRules,
    )
}
# For the steps that follow the wait's, by the value of ``of``.
QUANTITY_RULES: dict[str, type[Rules[Lindley]]] = {"sojourn": SojournRules, "idle": IdleRules}


def size_obstacle(model: Lindley) -> str | None:
    """Why B is too large for the exact algebra, or None."""
    cdf = model.B.polynomial_cdf()
    limit = _SYMBOLIC_DEGREE if model.free_symbols else _DEGREE
    if cdf is not None and cdf.degree > limit:
        return f"The cdf of B has degree {cdf.degree}; steps are checked exactly up to {limit}."
    beta = model.B.rational_transform()
    if beta is not None and beta.degree > _PHASES:
        return f"B has {beta.degree} phases; steps are checked exactly up to {_PHASES}."
    return None
