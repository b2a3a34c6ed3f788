"""Either busy-period model as a list of classes. M/G/1 is one class that needs no switch."""

from typing import Any, NamedTuple

import sympy

from symlindley.distributions import Deterministic, Distribution
from symlindley.models import BusyPeriod, PriorityBusyPeriod

BUSY_MODELS = (BusyPeriod, PriorityBusyPeriod)


class PriorityClass(NamedTuple):
    rate: sympy.Expr
    service: Distribution
    switch: Distribution


def classes_of(model: Any) -> list[PriorityClass]:
    """Highest priority first."""
    if isinstance(model, BusyPeriod):
        return [PriorityClass(model.rate, model.B, Deterministic(0))]
    switches = model.switchover or [Deterministic(0)] * len(model.rates)
    return [PriorityClass(*row) for row in zip(model.rates, model.B, switches, strict=True)]
