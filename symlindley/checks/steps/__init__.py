"""Checks that each step of a derivation satisfies the one before, exactly.

The rules read the finished steps and start from the recursion, so they share no formula with the
methods. To add a method, write a subclass of ``Rules`` with one ``@rule`` for each step, and give
it a row in ``_RULES``.
"""

import dataclasses
from collections.abc import Iterable
from typing import Any

import sympy

from symlindley import progress
from symlindley.checks.report import Check, Report
from symlindley.checks.steps.algebra import OutOfReach
from symlindley.checks.steps.busy_period import BusyPeriodRules
from symlindley.checks.steps.calculus import WrongForm
from symlindley.checks.steps.chains import ChainRules
from symlindley.checks.steps.deterministic import AlternatingRules
from symlindley.checks.steps.deterministic_delay import DelayRules
from symlindley.checks.steps.general import GeneralRules
from symlindley.checks.steps.no_wait import NoWaitRules
from symlindley.checks.steps.periodic import PeriodicRules
from symlindley.checks.steps.phase_type import PHASES, ClassicalRules, ReflectedRules
from symlindley.checks.steps.piecewise import PiecewiseRules
from symlindley.checks.steps.polynomial_roots import NamedRootRules
from symlindley.checks.steps.polynomial_uniform import UniformRules
from symlindley.checks.steps.priority import PriorityRules
from symlindley.checks.steps.quantities import IdleRules, SojournRules, wait_part
from symlindley.checks.steps.rational_arrivals import RationalArrivalsRules
from symlindley.checks.steps.rules import Rules
from symlindley.checks.steps.traffic_light import TrafficLightRules
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.renaming import AS_OWN
from symlindley.errors import UndecidedError, UnknownStepError
from symlindley.models import Chain, GIErlangQueue, Lindley

__all__ = ["step_checks", "too_large_for_steps", "verify_steps"]

DEGREE = 12  # of the cdf of B
SYMBOLIC_DEGREE = 8
INPUT_BITS = 512

# The first row whose steps a derivation has gives its rules.
_RULES: tuple[tuple[set[str], type[Rules]], ...] = (
    ({"ode_system", "matrix_entries"}, NamedRootRules),
    ({"ode_system"}, UniformRules),
    ({"second_order_ode", "delay_equation"}, DelayRules),
    ({"second_order_ode"}, AlternatingRules),
    ({"poles", "liouville"}, ClassicalRules),
    ({"poles", "partial_fractions"}, ReflectedRules),
    ({"lattice_equation"}, PiecewiseRules),
    ({"cleared_kernel"}, RationalArrivalsRules),
    ({"cauchy_integral"}, GeneralRules),
)
_SEQUELS: dict[str, type[Rules]] = {"sojourn": SojournRules, "idle": IdleRules}
_NO_WAIT = ("atom", "density", "cdf", "lst", "mean")


def verify_steps(derivation: Derivation) -> Report:
    """A report with one check for each step.

    >>> from symlindley import Deterministic, Exponential, Lindley
    >>> report = verify_steps(Lindley(A=Exponential("mu"), B=Deterministic("b"), p=0).derive())
    >>> report.passed, report["step ode"].note
    (True, 'It is the derivative of the first-order equation.')
    """
    return Report(derivation.model, tuple(step_checks(derivation)))


def step_checks(derivation: Derivation, only: Iterable[str] | None = None) -> list[Check]:
    """A check named "step NAME" for each step, or ``only`` some. None passes undecided."""
    names = derivation.names if only is None else [derivation.step(name).name for name in only]
    if reason := too_large_for_steps(derivation.model):
        return [Check.inapplicable(f"step {name}", reason) for name in names]
    is_sequel = derivation.of in _SEQUELS and derivation.of in derivation
    if is_sequel and isinstance(derivation.model, Lindley):
        return _sequel_checks(derivation, names)
    rules = _rules_for(derivation)
    return [_checked(rules, name) for name in names]


def _sequel_checks(derivation: Derivation, names: Iterable[str]) -> list[Check]:
    """The wait's steps by the wait's rules, under their new names; the rest by the quantity's."""
    wait = wait_part(derivation)
    first, then = _rules_for(wait), _SEQUELS[derivation.of](derivation)
    return [
        dataclasses.replace(_checked(first, AS_OWN.get(name, name)), name=f"step {name}")
        if derivation.names.index(name) < len(wait)
        else _checked(then, name)
        for name in names
    ]


def too_large_for_steps(model: Any) -> str | None:
    """Why this model's steps would not be checked, or None. It costs no derivation."""
    if model.input_bits > INPUT_BITS:
        return f"The steps are checked exactly for numbers of up to {INPUT_BITS:,} bits."
    if not isinstance(model, Lindley):
        return None
    cdf = model.B.polynomial_cdf()
    limit = SYMBOLIC_DEGREE if model.free_symbols else DEGREE
    if cdf is not None and cdf.degree > limit:
        return f"The cdf of B has degree {cdf.degree}; steps are checked exactly up to {limit}."
    beta = model.B.rational_transform()
    if beta is not None and beta.degree > PHASES:
        return f"B has {beta.degree} phases; steps are checked exactly up to {PHASES}."
    return None


def _rules_for(derivation: Derivation) -> Rules | None:
    if {"boundary", "coefficients", "balance"} <= {*derivation.names} and hasattr(
        derivation.model, "green"
    ):
        return TrafficLightRules(derivation)
    if isinstance(derivation.model, Chain | GIErlangQueue):
        return ChainRules(derivation)
    if {"slot_recursion", "step_pgf"} <= {*derivation.names}:
        return PeriodicRules(derivation)
    if "takacs" in derivation:
        return BusyPeriodRules(derivation)
    if "loads" in derivation:
        return PriorityRules(derivation)
    if derivation.of != "wait":
        return None
    if derivation.names == _NO_WAIT:
        return NoWaitRules(derivation)
    return next((kind(derivation) for names, kind in _RULES if names <= {*derivation.names}), None)


def _checked(rules: Rules | None, step: str) -> Check:
    name, test = f"step {step}", getattr(type(rules), step, None)
    if rules is None or test is None or not hasattr(test, "claim"):
        return Check.inapplicable(name, "There is no rule for this step.")
    progress.report("checking: %s", name.replace("_", " "))
    try:
        if test(rules):
            return Check.exact(name, True, test.claim)
    except (OutOfReach, UndecidedError, UnknownStepError) as obstacle:
        return Check.inapplicable(name, f"Not decided: {str(obstacle).rstrip('.')}.")
    except WrongForm as fault:
        return Check.exact(name, False, f"This step or one that it rests on is malformed: {fault}.")
    if not _has_independent_parameters(rules):
        reason = "the remainder is not zero, but may vanish by a relation between the parameters"
        return Check.inapplicable(name, f"Not decided: {reason}.")
    return Check.exact(name, False, f"This does not hold: {test.claim}")


def _has_independent_parameters(rules: Rules) -> bool:
    """Only then is the normal form unique, so that a remainder refutes a step.

    It knows neither that √(3 + 2√2) is 1 + √2, nor that exponents a/(a + 1) and 1/(a + 1) add to 1.
    """
    parameters = sympy.Tuple(*rules.parameters)
    return not parameters.has(sympy.Function, sympy.NumberSymbol) and all(
        power.exp.is_Integer and (power.exp > 0 or not power.base.is_Add)
        for power in parameters.atoms(sympy.Pow)
    )
