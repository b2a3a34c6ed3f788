"""Which rules a derivation is held to, and whether it has just the steps that they expect.

The rules are those that fit its steps best, so that one wrong name is reported as such.
"""

import dataclasses
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from symlindley.checks.steps import busy_period, lindley, slotted
from symlindley.checks.steps.moment_iteration import MomentIterationRules
from symlindley.checks.steps.rules import Rules, RuleTable
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.renaming import AS_OWN, AS_WAIT, renamed
from symlindley.models import Lindley
from symlindley.models.base import Model

_RULES: RuleTable = {**lindley.RULES, **busy_period.RULES, **slotted.RULES}


@dataclass(frozen=True)
class Part:
    """A run of steps, named as in the derivation, with the rules that read them from ``steps``."""

    rule_class: type[Rules[Any]]
    steps: Derivation
    names: tuple[str, ...]
    is_prefixed: bool = False  # the wait's steps, in the derivation of another quantity

    @cached_property
    def rules(self) -> Rules[Any]:
        return self.rule_class(self.steps.model, self.steps)

    def own_names(self) -> dict[str, str]:
        """Each name that may occur here, with the name that the rules know it by."""
        return {self._shown(name): name for name in self.rule_class.known()}

    def faults(self) -> dict[str, str]:
        """A message for each step that the rules do not know, and for each that they miss."""
        known, needed = self.own_names(), self.rule_class.needed(self.steps.model, self.steps)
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
    parts = min(_candidates(derivation), key=_fault_counts, default=())
    known = sum(name in part.own_names() for part in parts for name in part.names)
    if not names or 2 * known < len(names):
        note = "No method's rules recognise this derivation, so the step {} is not checked."
        return (), {name: note.format(name) for name in names}
    faults = {name: note for part in parts for name, note in part.faults().items()}
    repeated = (name for name, count in Counter(names).items() if count > 1)
    return parts, faults | {name: f"Several steps are named {name}." for name in repeated}


def _fault_counts(parts: tuple[Part, ...]) -> tuple[int, int]:
    unknown = sum(len({*part.names} - part.own_names().keys()) for part in parts)
    return unknown, sum(len(part.faults()) for part in parts)


def _candidates(derivation: Derivation) -> Iterator[tuple[Part, ...]]:
    """Each way to assign rules to the steps."""
    model, names, of = derivation.model, derivation.names, derivation.of
    rule_classes = _rule_classes(model)
    if not (isinstance(model, Lindley) and of in lindley.QUANTITY_RULES):
        for rule_class in rule_classes:
            yield (Part(rule_class, derivation, names),)
        return
    yield (Part(MomentIterationRules, derivation, names),)
    # The step that defines the quantity ends the wait's. If it is lost, any place might.
    for end in [k for k, name in enumerate(names) if name == of] or range(len(names)):
        wait = _wait_derivation(derivation, end)
        rest = Part(lindley.QUANTITY_RULES[of], derivation, names[end:])
        for rule_class in rule_classes:
            yield Part(rule_class, wait, names[:end], is_prefixed=True), rest


def _wait_derivation(derivation: Derivation, end: int) -> Derivation:
    """The first steps, as the wait's own derivation."""
    steps = renamed(derivation.steps[:end], AS_OWN)
    return dataclasses.replace(derivation, steps=tuple(steps), of="wait")


def _rule_classes(model: Model) -> list[type[Rules[Any]]]:
    """A subclass of a model has the rules of its base."""
    for model_class, rule_classes in _RULES.items():
        if isinstance(model, model_class):
            return [rule_class for rule_class in rule_classes if rule_class.takes(model)]
    return []
