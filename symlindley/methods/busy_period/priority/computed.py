"""The functions of the derivation that ``evaluate`` takes from balls."""

from dataclasses import dataclass

from flint import acb

from symlindley.derivation.definitions import Values
from symlindley.errors import InvalidInputError, UnstableModelError
from symlindley.methods.busy_period.priority import expansion, tree
from symlindley.methods.busy_period.priority.classes import Classes, PriorityClass
from symlindley.methods.busy_period.priority.stability import Stability
from symlindley.methods.shared.transforms import values_for, with_values
from symlindley.numerics.balls import NeedsPrecision


@dataclass(frozen=True)
class LevelTransform:
    """The Taylor coefficients of π_k, for ``evaluate``."""

    classes: Classes

    def __call__(self, at: Values, s: acb, length: int) -> list[acb]:
        classes = _with_values(self.classes, at)
        if s.real < 0:
            raise InvalidInputError("the system holds for Re s ≥ 0. Take such an s.")
        if s.is_zero() and length == 1 and Stability(classes).overload() <= 0:
            return [acb(1)]
        try:
            node, value = tree.solved(tree.Level(classes), s)
        except NeedsPrecision:
            raise ZeroDivisionError from None  # which makes ``evaluate`` raise its precision
        if length == 1:
            return [value]
        return expansion.at_node(node, length).coefficients()


@dataclass(frozen=True)
class IfStable:
    """The factor 1, by which ``evaluate`` refuses a formula that needs these classes stable."""

    classes: Classes

    def __call__(self, at: Values, s: acb, length: int) -> list[acb]:
        if self.classes and Stability(_with_values(self.classes, at)).overload() >= 0:
            raise UnstableModelError(
                "a load is 1 or more at these values, so this formula does not hold, and the "
                "mean is infinite. Lower the rates, or use solve."
            )
        return [acb(1)] * length


def _with_values(classes: Classes, at: Values) -> Classes:
    return tuple(
        PriorityClass(
            own.rate.xreplace(values_for(own.rate.free_symbols, at)),
            own.sigma.xreplace(values_for(own.sigma.free_symbols, at)),
            with_values(own.B, at),
            None if own.C is None else with_values(own.C, at),
        )
        for own in classes
    )
