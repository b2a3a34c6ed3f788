"""Gathers the checks that apply to a law or a model into one report."""

from collections.abc import Callable

from symlindley import progress
from symlindley.checks.approximation import approximation_checks
from symlindley.checks.busy_period import busy_period_checks
from symlindley.checks.lindley import lindley_checks
from symlindley.checks.report import Check, Report, Verdict
from symlindley.checks.simulation import simulation_check
from symlindley.checks.slotted import chain_checks, slotted_checks
from symlindley.checks.steps import step_checks, too_large_for_steps
from symlindley.errors import (
    ImpossibleValueError,
    LimitExceededError,
    NoMethodError,
    UndecidedError,
)
from symlindley.laws.answers import unguarded
from symlindley.laws.choice import Choice
from symlindley.laws.law import Law
from symlindley.models import (
    BusyPeriod,
    Chain,
    GIErlangQueue,
    Lindley,
    PriorityBusyPeriod,
)
from symlindley.models.base import Model
from symlindley.models.slotted import SlottedModel
from symlindley.numerics.exact.conversion import checked_seed
from symlindley.numerics.number import Accuracy

# Each model's own checks, which also serve its subclasses. Simulation is added to all.
_CHECKS: dict[type[Model], Callable[[Law], list[Check]]] = {
    Lindley: lindley_checks,
    BusyPeriod: busy_period_checks,
    PriorityBusyPeriod: busy_period_checks,
    SlottedModel: slotted_checks,
    Chain: chain_checks,
    GIErlangQueue: chain_checks,
}


def verify_law(law: Law, seed: int) -> Report:
    """The checks of the law's numbers."""
    seed, law = checked_seed(seed), unguarded(law)
    try:
        if law.choice.method == "exact":
            checks = [*_own_checks(law), _simulated(law, seed)]
        else:
            checks = approximation_checks(law)
    except ImpossibleValueError as fault:  # of another law that a check solves for
        checks = [Check.exact("possible values", False, f"Stopped: {fault}")]
    return Report(law.model, tuple(checks), law.digits)


def _own_checks(law: Law) -> list[Check]:
    for kind in type(law.model).__mro__:
        if kind in _CHECKS:
            return _CHECKS[kind](law)
    reason = f"No check knows the equation of {type(law.model).__name__}."
    return [Check.inapplicable("equation", reason)]


def _simulated(law: Law, seed: int) -> Check:
    progress.report("simulating")
    try:
        return simulation_check(law, seed)
    except LimitExceededError as obstacle:
        # A wrong law can have a negative variance, or no quantiles. An estimate may just be rough.
        note = "The law has no values to compare with"
        if isinstance(obstacle, UndecidedError) and law.solution.accuracy("cdf") is Accuracy.PROVED:
            return Check.exact("simulation", False, f"{note}.")
        return Check.inapplicable("simulation", f"{note}: {obstacle}")


def verify_model(model: Model, digits: int, choice: Choice, seed: int) -> Report:
    """The law's checks, if the model has no symbols, and then the derivation's."""
    if model.free_symbols:
        model.require_stable()
        checks = [Check.inapplicable("numbers", "The model has symbols. Give them values.")]
    else:
        checks = list(verify_law(model.solve(digits, **choice.options()), seed))
    checks += _derivation_checks(model, choice)
    return Report(model, tuple(checks), None if model.free_symbols else digits)


def _derivation_checks(model: Model, choice: Choice) -> list[Check]:
    if choice.method != "exact":
        return _no_steps("An approximate method's steps prove no law.")
    if reason := too_large_for_steps(model):
        return _no_steps(reason)
    try:
        derivation = model.derive(**choice.options())
    except (LimitExceededError, NoMethodError) as obstacle:
        if model.free_symbols:
            raise
        return _no_steps(f"There is no derivation: {obstacle}")
    return step_checks(derivation)


def _no_steps(reason: str) -> list[Check]:
    return [Check("steps", Verdict.NOT_APPLICABLE, reason, is_of_steps=True)]
