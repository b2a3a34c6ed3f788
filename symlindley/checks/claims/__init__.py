"""Checks a user's own cdf, density or number against a model.

| Claim     | Model in numbers                       | Model with symbols                |
| --------- | -------------------------------------- | --------------------------------- |
| a formula | ``numeric``: the fixed-point equation, | ``proof``: that equation, exactly |
|           | and the solved cdf if there is one     |                                   |
| a number  | ``values``: the solved law's answer    | ``values``: the derived formula   |

Without an exact proof, ``sampling`` gives the symbols random values, and the left column decides.

>>> import sympy
>>> from symlindley import Exponential
>>> lam, mu = sympy.symbols("lambda mu", positive=True)
>>> queue = Lindley(A=Exponential(lam), B=Exponential(mu))
>>> outcome = queue.check("1 - lambda/mu*exp((lambda - mu)*x)")
>>> outcome.holds, outcome.method
(True, 'exact proof')
>>> queue.subs({lam: 1, mu: 4}).check(value="mean=0.0834").digits_right
2
"""

from symlindley import progress
from symlindley.checks.claims.numeric import judge_formula
from symlindley.checks.claims.proof import proves
from symlindley.checks.claims.reading import FormulaClaim, read_claim
from symlindley.checks.claims.result import Finding, Outcome, Route
from symlindley.checks.claims.sampling import judge_at, random_values
from symlindley.checks.claims.values import ValueClaim, judge_value, prove_value, read_values
from symlindley.errors import InvalidInputError, NoMethodError
from symlindley.laws.choice import Choice
from symlindley.laws.integers import IntegerLaw
from symlindley.models import Lindley
from symlindley.models.base import Model
from symlindley.numerics.exact.conversion import rough_floats, warn_if_rough

__all__ = ["Finding", "Outcome", "Route", "check_claim"]

_PROVED = (
    "The cdf has total mass 1 and satisfies the fixed-point equation identically, for all "
    "parameters at which the model is stable and the formula is defined."
)


def check_claim(
    model: Model, cdf: object, pdf: object, atom: object, value: object, digits: int, choice: Choice
) -> Outcome:
    """The verdict on each claim that is not None. An atom without a density is a claimed value."""
    if cdf is not None or pdf is not None:
        _with_integral_equation(model, choice)
    if pdf is not None and atom is None:
        raise InvalidInputError("a density needs its atom, P(W = 0). Give that too, even if 0.")
    formulas = []
    values = [] if value is None else read_values(value, model)
    if cdf is not None:
        formulas.append(FormulaClaim(read_claim(cdf, model, "the cdf")))
    if pdf is not None:
        mass = read_claim(atom, model, "the atom", in_x=False)
        formulas.append(FormulaClaim(read_claim(pdf, model, "the density"), mass))
    elif atom is not None:
        values += read_values({"atom": atom}, model)
    if not formulas and not values:
        raise InvalidInputError("there is nothing to check. Give a cdf, a pdf or a value.")
    if formulas and digits < 2:
        raise InvalidInputError("at 1 digit the tolerance is 1, so any cdf holds. Take 2 or more.")
    model.require_stable()
    warn_if_rough(model.rough_floats + rough_floats([cdf, pdf]), digits)
    findings = [
        _formula_finding(_with_integral_equation(model, choice), claim, digits)
        for claim in formulas
    ]
    findings += [_value_finding(model, claim, digits, choice) for claim in values]
    return Outcome(model, tuple(findings), digits)


def _with_integral_equation(model: Model, choice: Choice) -> Lindley:
    """The model, if the chosen law has an equation to hold a formula against."""
    if issubclass(model.law_class(), IntegerLaw):
        raise NoMethodError(
            f"{type(model).__name__} has a law on whole numbers, and a formula in x is checked "
            'only against the integral equation of Lindley. Claim values, such as "cdf(2)=0.71".'
        )
    if not isinstance(model, Lindley):
        raise NoMethodError(
            f"{type(model).__name__} has an equation for its transform only, so a formula in x "
            'cannot be held against it. Claim values instead, such as "cdf(2)=0.71".'
        )
    if choice.of != "wait":
        raise NoMethodError(f"a formula is checked for the wait only. Claim values of {choice.of}.")
    return model


def _formula_finding(model: Lindley, claim: FormulaClaim, digits: int) -> Finding:
    if not model.free_symbols:
        return judge_formula(model, claim, digits)
    samples = random_values(model, claim.expressions)
    progress.report("an exact proof")
    if proves(model, claim, samples[0]):
        return Finding.proved(claim.name, _PROVED)
    return judge_at(
        samples, lambda values: judge_formula(model.subs(values), claim.at(values), digits)
    )


def _value_finding(model: Model, claim: ValueClaim, digits: int, choice: Choice) -> Finding:
    if not model.free_symbols:
        return judge_value(model, claim, digits, choice)
    samples = random_values(model, [claim.value])
    # A wrong claim is refuted sooner than a derivation is made.
    finding = judge_at(
        samples, lambda values: judge_value(model.subs(values), claim.at(values), digits, choice)
    )
    if not finding.holds:
        return finding
    return prove_value(model, claim, choice) or finding
