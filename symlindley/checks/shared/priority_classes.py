"""Either busy-period model as a list of classes. M/G/1 is one class that needs no switch."""

from typing import NamedTuple

import sympy

from symlindley.checks.shared.models import model_of
from symlindley.distributions import Deterministic, Distribution
from symlindley.laws.law import Law
from symlindley.models import BusyPeriod, PriorityBusyPeriod

BusyModel = BusyPeriod | PriorityBusyPeriod


class PriorityClass(NamedTuple):
    rate: sympy.Expr
    service: Distribution
    switch: Distribution


def busy_model_of(law: Law) -> BusyModel:
    if isinstance(law.model, BusyPeriod):
        return law.model
    return model_of(law, PriorityBusyPeriod)


def classes_of(model: BusyModel) -> list[PriorityClass]:
    """Highest priority first."""
    if isinstance(model, BusyPeriod):
        return [PriorityClass(model.rate, model.B, Deterministic(0))]
    switches = model.switchover or [Deterministic(0)] * len(model.rates)
    return [PriorityClass(*row) for row in zip(model.rates, model.B, switches, strict=True)]
