"""The derivations in which no step has a rule, with the reason for each."""

from symlindley.checks.steps.rules import (
    APPROXIMATION,
    COMPUTED,
    DEFINITION,
    FOR_UNKNOWNS,
    OVER_ROOTS,
    Rules,
)
from symlindley.derivation.derivation import Derivation


class FittedRules(Rules):
    unruled = {
        **dict.fromkeys(("integral_equation", "density_equation"), FOR_UNKNOWNS),
        "fit": APPROXIMATION,
        "bound": "It is an inequality, and the rules decide identities.",
        **dict.fromkeys(("bound_value", "atom", "mean"), COMPUTED),
    }

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        # A wide bound leaves the results no digit.
        return {"atom", "mean"} | ({"bound_value"} if steps.model.free_symbols else set())


class MomentIterationRules(Rules):
    unruled = dict.fromkeys(("fit", "off_slot", "recursion", "overtime", "sojourn"), APPROXIMATION)

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        return {"off_slot", "overtime", "sojourn"}


class ExtraCapacityRules(Rules):
    unruled = {
        "definition": DEFINITION,
        **dict.fromkeys(("atom", "mean"), "It only sums the definition over the given laws."),
    }


class BatchLightRules(Rules):
    """A traffic light at which a slot can bring several vehicles."""

    unruled = {
        "recursion": DEFINITION,
        "balance": FOR_UNKNOWNS,
        "roots": COMPUTED,
        **dict.fromkeys(("characteristic_equation", "ratios", "pgf", "atom", "mean"), OVER_ROOTS),
    }

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        return {"ratios"} if steps.model.green == 1 else set()


class NoQueueRules(Rules):
    """A traffic light that holds nobody up."""

    unruled = dict.fromkeys(("atom", "pgf", "mean"), "It only says that the queue stays empty.")
