"""The steps of a fit to B. None has a rule: each is an approximation, or a bound on one."""

from symlindley.checks.steps.rules import APPROXIMATION, COMPUTED, FOR_UNKNOWNS, Rules
from symlindley.derivation.derivation import Derivation
from symlindley.models import Lindley


class FittedRules(Rules[Lindley]):
    unruled = {
        **dict.fromkeys(("integral_equation", "density_equation"), FOR_UNKNOWNS),
        "fit": APPROXIMATION,
        "bound": "It is an inequality, and the rules decide identities.",
        **dict.fromkeys(("bound_value", "atom", "mean"), COMPUTED),
    }

    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        optional = {"atom", "mean"}  # a wide bound leaves them no digit
        if queue.free_symbols:
            optional.add("bound_value")
        return optional
