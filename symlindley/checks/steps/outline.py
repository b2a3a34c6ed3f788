"""Which rules a derivation is held to, and whether it has just the steps that they expect.

The rules are those that fit its steps best, so that one wrong name is reported as such.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from symlindley.checks.steps import unruled
from symlindley.checks.steps.busy_period.kendall import BusyPeriodRules
from symlindley.checks.steps.busy_period.priority import PriorityRules
from symlindley.checks.steps.lindley.no_wait import NoWaitRules
from symlindley.checks.steps.lindley.quantities import IdleRules, SojournRules, wait_part
from symlindley.checks.steps.lindley.reflection.deterministic import AlternatingRules
from symlindley.checks.steps.lindley.reflection.deterministic_delay import DelayRules
from symlindley.checks.steps.lindley.reflection.piecewise import PiecewiseRules
from symlindley.checks.steps.lindley.reflection.polynomial_roots import NamedRootRules
from symlindley.checks.steps.lindley.reflection.polynomial_uniform import UniformRules
from symlindley.checks.steps.lindley.wiener_hopf.general import GeneralRules
from symlindley.checks.steps.lindley.wiener_hopf.phase_type import ClassicalRules, ReflectedRules
from symlindley.checks.steps.lindley.wiener_hopf.rational_arrivals import RationalArrivalsRules
from symlindley.checks.steps.rules import Rules
from symlindley.checks.steps.slotted.chains import ChainRules
from symlindley.checks.steps.slotted.periodic import PeriodicRules
from symlindley.checks.steps.slotted.traffic_light import TrafficLightRules
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.renaming import AS_WAIT
from symlindley.models import (
    BusyPeriod,
    Chain,
    GIErlangQueue,
    Lindley,
    PeriodicService,
    PriorityBusyPeriod,
    TrafficLight,
)

_SLOTTED = (PeriodicRules, unruled.MomentIterationRules)
_RULES: dict[type, tuple[type[Rules], ...]] = {
    Lindley: (
        *(NamedRootRules, UniformRules, DelayRules, AlternatingRules, ClassicalRules),
        *(ReflectedRules, PiecewiseRules, RationalArrivalsRules, GeneralRules, NoWaitRules),
        *(unruled.FittedRules, unruled.MomentIterationRules),
    ),
    BusyPeriod: (BusyPeriodRules,),
    PriorityBusyPeriod: (PriorityRules,),
    TrafficLight: (TrafficLightRules, unruled.BatchLightRules, unruled.NoQueueRules, *_SLOTTED),
    PeriodicService: (*_SLOTTED, unruled.ExtraCapacityRules),
    Chain: (ChainRules,),
    GIErlangQueue: (ChainRules,),
}
_SEQUELS: dict[str, type[Rules]] = {"sojourn": SojournRules, "idle": IdleRules}


@dataclass(frozen=True)
class Part:
    """A run of steps, named as in the derivation, with the rules that read them from ``steps``."""

    kind: type[Rules]
    steps: Derivation
    names: tuple[str, ...]
    is_prefixed: bool = False  # the wait's steps, in the derivation of another quantity

    def own_names(self) -> dict[str, str]:
        """Each name that may occur here, with the name that the rules know it by."""
        return {self._shown(name): name for name in self.kind.known()}

    def faults(self) -> dict[str, str]:
        known, needed = self.own_names(), self.kind.needed(self.steps)
        unknown = {
            name: f"The step {name} has no rule, and is not declared to have none."
            for name in self.names
            if name not in known
        }
        return unknown | {
            name: f"The step {name} is missing, and this method's derivation needs it."
            for name, own in known.items()
            if own in needed and name not in self.names
        }

    def _shown(self, name: str) -> str:
        return AS_WAIT.get(name, name) if self.is_prefixed else name


def outline(derivation: Derivation) -> tuple[tuple[Part, ...], dict[str, str]]:
    """The derivation's parts, and what is wrong with its list of steps, by step."""
    names = derivation.names
    parts = min(_readings(derivation), key=_misfit, default=())
    known = sum(name in part.own_names() for part in parts for name in part.names)
    if not names or 2 * known < len(names):
        note = "No method's rules recognise this derivation, so the step {} is not checked."
        return (), {name: note.format(name) for name in names}
    faults = {name: note for part in parts for name, note in part.faults().items()}
    repeated = (name for name, count in Counter(names).items() if count > 1)
    return parts, faults | {name: f"Several steps are named {name}." for name in repeated}


def _misfit(parts: tuple[Part, ...]) -> tuple[int, int]:
    unknown = sum(len({*part.names} - part.own_names().keys()) for part in parts)
    return unknown, sum(len(part.faults()) for part in parts)


def _readings(derivation: Derivation) -> Iterator[tuple[Part, ...]]:
    model, names, of = derivation.model, derivation.names, derivation.of
    kinds = _kinds(model)
    if not (isinstance(model, Lindley) and of in _SEQUELS):
        yield from ((Part(kind, derivation, names),) for kind in kinds)
        return
    yield (Part(unruled.MomentIterationRules, derivation, names),)
    # The step that defines the quantity ends the wait's. If it is lost, any place might.
    for end in [k for k, name in enumerate(names) if name == of] or range(len(names)):
        wait, sequel = wait_part(derivation, end), Part(_SEQUELS[of], derivation, names[end:])
        yield from ((Part(kind, wait, names[:end], is_prefixed=True), sequel) for kind in kinds)


def _kinds(model: Any) -> list[type[Rules]]:
    rows = (kinds for cls, kinds in _RULES.items() if isinstance(model, cls))
    return [kind for kind in next(rows, ()) if kind.takes(model)]
