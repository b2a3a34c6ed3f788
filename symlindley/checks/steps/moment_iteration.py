"""The steps of the moment iterations, for any model. They approximate, so none has a rule."""

from symlindley.checks.steps.rules import APPROXIMATION, Rules
from symlindley.derivation.derivation import Derivation
from symlindley.models.base import Model


class MomentIterationRules(Rules[Model]):
    unruled = dict.fromkeys(("fit", "off_slot", "recursion", "overtime", "sojourn"), APPROXIMATION)

    @classmethod
    def optional(cls, queue: Model, steps: Derivation) -> set[str]:
        return {"off_slot", "overtime", "sojourn"}
