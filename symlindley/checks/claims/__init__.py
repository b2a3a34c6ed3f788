"""Checks a user's own cdf, density or number against a model."""

import dataclasses
from typing import Any

import sympy

from symlindley import progress
from symlindley.checks.claims.numeric import judge_formula
from symlindley.checks.claims.proof import proves
from symlindley.checks.claims.reading import read_claim
from symlindley.checks.claims.result import Finding, Outcome, Route
from symlindley.checks.claims.sampling import Values, judge_at, random_values
from symlindley.checks.claims.values import ValueClaim, judge_value, prove_value, read_values
from symlindley.errors import InvalidInputError, NoMethodError
from symlindley.laws.choice import Choice
from symlindley.laws.integers import IntegerLaw
from symlindley.models import Lindley
from symlindley.numerics.exact.conversion import rough_floats, warn_if_rough

__all__ = ["Finding", "Outcome", "Route", "check_claim"]

_PROVED = (
    "The cdf has total mass 1 and satisfies the fixed-point equation identically, for all "
    "parameters at which the model is stable and the formula is defined."
)


def check_claim(
    model: Any, cdf: Any, pdf: Any, atom: Any, value: Any, digits: int, choice: Choice
) -> Outcome:
    """The verdict on each claim that is not None. An atom without a density is a claimed value."""
    has_formula = cdf is not None or pdf is not None
    if has_formula and issubclass(model.law_class(), IntegerLaw):
        raise NoMethodError(
            f"{type(model).__name__} has a law on whole numbers, and a formula in x is checked "
            'only against the integral equation of Lindley. Claim values, such as "cdf(2)=0.71".'
        )
    if not isinstance(model, Lindley) and has_formula:
        raise NoMethodError(
            f"{type(model).__name__} has an equation for its transform only, so a formula in x "
            'cannot be held against it. Claim values instead, such as "cdf(2)=0.71".'
        )
    if has_formula and choice.of != "wait":
        raise NoMethodError(f"a formula is checked for the wait only. Claim values of {choice.of}.")
    if pdf is not None and atom is None:
        raise InvalidInputError("a density needs its atom, P(W = 0). Give that too, even if 0.")
    formulas: list[tuple[sympy.Expr, sympy.Expr | None]] = []
    values = [] if value is None else read_values(value, model)
    if cdf is not None:
        formulas.append((read_claim(cdf, model, "the cdf"), None))
    if pdf is not None:
        mass = read_claim(atom, model, "the atom", in_x=False)
        formulas.append((read_claim(pdf, model, "the density"), mass))
    elif atom is not None:
        values += read_values({"atom": atom}, model)
    if not formulas and not values:
        raise InvalidInputError("there is nothing to check. Give a cdf, a pdf or a value.")
    if formulas and digits < 2:
        raise InvalidInputError("at 1 digit the tolerance is 1, so any cdf holds. Take 2 or more.")
    model.require_stable()
    warn_if_rough(model.rough_floats + rough_floats([cdf, pdf]), digits)
    findings = [_formula_finding(model, formula, mass, digits) for formula, mass in formulas]
    findings += [_value_finding(model, claim, digits, choice) for claim in values]
    return Outcome(model, tuple(findings), digits)


def _formula_finding(
    model: Any, formula: sympy.Expr, atom: sympy.Expr | None, digits: int
) -> Finding:
    if not model.free_symbols:
        return judge_formula(model, formula, atom, digits)
    samples = random_values(model, [formula] if atom is None else [formula, atom])
    progress.report("an exact proof")
    if proves(model, formula, atom, samples[0]):
        return Finding.proved("cdf" if atom is None else "pdf", _PROVED)

    def judge(values: Values) -> Finding:
        mass = None if atom is None else atom.xreplace(values)
        return judge_formula(model.subs(values), formula.xreplace(values), mass, digits)

    return judge_at(samples, judge)


def _value_finding(model: Any, claim: ValueClaim, digits: int, choice: Choice) -> Finding:
    if not model.free_symbols:
        return judge_value(model, claim, digits, choice)
    samples = random_values(model, [claim.value])

    def judge(values: Values) -> Finding:
        special = dataclasses.replace(claim, value=claim.value.xreplace(values))
        return judge_value(model.subs(values), special, digits, choice)

    # A wrong claim is refuted sooner than a derivation is made.
    finding = judge_at(samples, judge)
    return (finding.holds and prove_value(model, claim, choice)) or finding
