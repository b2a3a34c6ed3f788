"""Checks that each step of a derivation satisfies the one before, exactly.

The rules read the finished steps and start from the recursion, so they share no formula with the
methods. ``outline`` picks the rules for a derivation, each rule reduces its step to expressions
that must vanish, and ``algebra`` decides that by a normal form.

To add a method, write a subclass of ``Rules`` that has a ``@rule`` for each step or lists it in
``unruled``, and add it to ``RULES`` in its model's package. Any other step fails.
"""

import dataclasses
from collections.abc import Iterable

import sympy

from symlindley import progress
from symlindley.checks.report import Check, Report, Verdict
from symlindley.checks.steps.calculus import MalformedStep
from symlindley.checks.steps.lindley import size_obstacle
from symlindley.checks.steps.outline import Part, outline
from symlindley.derivation.derivation import Derivation
from symlindley.errors import UndecidedError, UnknownStepError
from symlindley.models import Lindley
from symlindley.models.base import Model

__all__ = ["step_checks", "too_large_for_steps", "verify_steps"]

_INPUT_BITS = 512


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

    def check(step: str) -> Check:
        name = f"step {step}"
        if step in faults:
            return Check.exact(name, False, faults[step])
        part = next(part for part in parts if step in part.names)
        own = part.own_names()[step]
        if reason := part.rule_class.why_unruled(own):
            return Check(name, Verdict.NO_RULE, reason)
        if obstacle:
            return Check.inapplicable(name, obstacle)
        return _checked(part, own, name)

    return [dataclasses.replace(check(step), is_of_steps=True) for step in names]


def too_large_for_steps(model: Model) -> str | None:
    """Why this model's steps would not be checked, or None. It costs no derivation."""
    if model.input_bits > _INPUT_BITS:
        return f"The steps are checked exactly for numbers of up to {_INPUT_BITS:,} bits."
    return size_obstacle(model) if isinstance(model, Lindley) else None


def _checked(part: Part, step: str, name: str) -> Check:
    test = getattr(part.rule_class, step)
    progress.report("checking: %s", name.replace("_", " "))
    try:
        if test(part.rules):
            return Check.exact(name, True, test.claim)
    except UnknownStepError as fault:
        return Check.exact(name, False, f"Its rule needs a step that is missing: {fault}")
    except UndecidedError as obstacle:
        return Check.inapplicable(name, f"Not decided: {str(obstacle).rstrip('.')}.")
    except MalformedStep as fault:
        return Check.exact(name, False, f"This step or one that it rests on is malformed: {fault}.")
    if not _are_independent(sympy.Tuple(*part.rules.parameters())):
        reason = "the remainder is not zero, but may vanish by a relation between the parameters"
        return Check.inapplicable(name, f"Not decided: {reason}.")
    return Check.exact(name, False, f"This does not hold: {test.claim}")


def _are_independent(parameters: sympy.Tuple) -> bool:
    """Only then is the normal form unique, so that a remainder refutes a step.

    It knows neither that √(3 + 2√2) is 1 + √2, nor that exponents a/(a + 1) and 1/(a + 1) add to 1.
    """
    return not parameters.has(sympy.Function, sympy.NumberSymbol) and all(
        power.exp.is_Integer and (power.exp > 0 or not power.base.is_Add)
        for power in parameters.atoms(sympy.Pow)
    )
