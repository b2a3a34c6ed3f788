"""Checks that each step of a derivation satisfies the one before, exactly.

The rules read the finished steps and start from the recursion, so they share no formula with the
methods. To add a method, write a subclass of ``Rules`` that has a ``@rule`` for each step or lists
it in ``unruled``, and add it to the table in ``outline``. Any other step fails.
"""

import dataclasses
import functools
from collections.abc import Iterable
from typing import Any

import sympy

from symlindley import progress
from symlindley.checks.report import Check, Report, Verdict
from symlindley.checks.steps.algebra import OutOfReach
from symlindley.checks.steps.calculus import WrongForm
from symlindley.checks.steps.lindley.wiener_hopf.phase_type import PHASES
from symlindley.checks.steps.outline import Part, outline
from symlindley.checks.steps.rules import Rules
from symlindley.derivation.derivation import Derivation
from symlindley.errors import UndecidedError, UnknownStepError
from symlindley.models import Lindley

__all__ = ["step_checks", "too_large_for_steps", "verify_steps"]

DEGREE = 12  # of the cdf of B
SYMBOLIC_DEGREE = 8
INPUT_BITS = 512


def verify_steps(derivation: Derivation) -> Report:
    """A report with one check for each step.

    >>> from symlindley import Deterministic, Exponential, Lindley
    >>> report = verify_steps(Lindley(A=Exponential("mu"), B=Deterministic("b"), p=0).derive())
    >>> report.passed, report["step ode"].note
    (True, 'It is the derivative of the first-order equation.')
    """
    return Report(derivation.model, tuple(step_checks(derivation)))


def step_checks(derivation: Derivation, only: Iterable[str] | None = None) -> list[Check]:
    """A check named "step NAME" for each step, or ``only`` some. None passes undecided.

    A step that is needed but missing gets a check too, which fails.
    """
    parts, faults = outline(derivation)
    if only is None:
        names = list(dict.fromkeys([*derivation.names, *faults]))
    else:
        names = [derivation.step(name).name for name in only]
    obstacle = too_large_for_steps(derivation.model)
    if faults:  # the rules rest on one another, so none can be trusted
        obstacle = f"Not checked, because of the step {next(iter(faults))}."

    @functools.cache
    def rules(part: Part) -> Rules:
        return part.kind(part.steps)

    def check(step: str) -> Check:
        name = f"step {step}"
        if step in faults:
            return Check.exact(name, False, faults[step])
        part = next(part for part in parts if step in part.names)
        own = part.own_names()[step]
        if reason := part.kind.why_unruled(own):
            return Check(name, Verdict.NO_RULE, reason)
        return Check.inapplicable(name, obstacle) if obstacle else _checked(rules(part), own, name)

    return [dataclasses.replace(check(step), is_of_steps=True) for step in names]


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


def _checked(rules: Rules, step: str, name: str) -> Check:
    test = getattr(type(rules), step)
    progress.report("checking: %s", name.replace("_", " "))
    try:
        if test(rules):
            return Check.exact(name, True, test.claim)
    except UnknownStepError as fault:
        return Check.exact(name, False, f"Its rule needs a step that is missing: {fault}")
    except (OutOfReach, UndecidedError) as obstacle:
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
