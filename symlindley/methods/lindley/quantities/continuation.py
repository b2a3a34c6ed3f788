"""The steps that follow the wait's, in the derivation of another quantity."""

from collections.abc import Collection

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import Named, NamedFunction, expectation, named
from symlindley.derivation.renaming import AS_WAIT, renamed
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.distributions.base import Distribution
from symlindley.distributions.rational import RationalTransform
from symlindley.methods.shared.calculus import on_support
from symlindley.methods.shared.transforms import stated_transform
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.series.expsum import ExpSum

_MOST_PRINTED = 60  # operations in a formula that is printed
_MOST_FACTORED = 250  # and in one that is worth simplifying
_MOST_POLES = 4  # of a transform that is inverted
_UNPRINTED = (sympy.Integral, sympy.Sum, sympy.Piecewise, sympy.Determinant, sympy.Subs, sympy.re)


class Continuation:
    """Carries a derivation of the wait on to another variable, which is called ``letter``.

    The wait's results get names such as ``wait_mean``, so that ``mean`` is free for the new ones.
    """

    def __init__(self, draft: Draft, letter: str, title: str) -> None:
        self.draft, self.W, self.letter = draft, draft.W, letter
        self.wait_steps = {step.name: step for step in draft.steps}
        draft.steps = renamed(draft.steps, AS_WAIT)
        draft.title = f"{draft.title}: {title}"
        draft.W = self.variable = draft.letter(letter)
        self.omega = named("omega")

    def wait_result(self, name: str, unknown: sympy.Expr) -> sympy.Expr:
        """A result for the wait, or ``unknown`` if its derivation has no formula."""
        step = self.wait_steps.get(name)
        return step.formula if step and isinstance(step.formula, sympy.Expr) else unknown

    def wait_transform(self, s: sympy.Expr) -> sympy.Expr:
        if s == 0:
            return sympy.S.One
        variable = self.draft.s
        return self.wait_result("lst", self.omega(variable)).xreplace({variable: s})

    def wait_atom(self) -> sympy.Expr:
        return self.wait_result("atom", self.draft.pi_0)

    def wait_mean(self) -> sympy.Expr:
        return self.wait_result("mean", -self.omega(0, 1))

    def transform_of(self, name: str, law: Distribution) -> tuple[NamedFunction, list[Line]]:
        """The transform of A or B, with its line unless the wait's steps have stated it."""
        draft, greek = self.draft, {"A": "alpha", "B": "beta"}[name]
        stated = any(
            isinstance(line.left, Named) and line.left.name == draft.letter(greek).name
            for step in draft.steps
            for display in step.displays
            for line in display
        )
        if stated:
            return named(draft.letter(greek).name), []
        taken = {symbol.name for symbol in draft.definitions.abbreviations}
        if greek in taken or greek in draft.definitions.functions:
            greek = f"{greek}_{name}"
        return stated_transform(draft, greek, draft.letter(name), law)

    def add_result(
        self, name: str, sentence: Sentence, left: sympy.Expr, shown: sympy.Expr, value: sympy.Expr
    ) -> sympy.Expr | None:
        """Add a step that shows how ``value`` arises. Its short form, if any, ends the line.

        That short form is returned.
        """
        short = self._short_form(value)
        line = Line(left, shown, None if short == shown else short)
        self.draft.step(name, sentence, line, formula=value if short is None else short)
        return short

    def add_mean(self, sentence: Sentence, shown: sympy.Expr, value: sympy.Expr) -> None:
        self.add_result("mean", sentence, expectation(self.variable), shown, value)

    def add_inverse(
        self, transform: sympy.Expr | None, expected: Collection[sympy.Expr] | None
    ) -> None:
        """Add the density and the cdf, if the transform is rational with a few known poles.

        If poles are ``expected``, any other must be negative: it may have failed to cancel.
        """
        s = self.draft.s
        if transform is None or not transform.has(s) or not transform.is_rational_function(s):
            return
        top, bottom = sympy.fraction(transform)
        poles = _zeros_of_linear_factors(bottom, s)
        degree = sympy.degree(bottom, s)
        if sum(order for _, order in poles) != degree or degree > _MOST_POLES:
            return
        if expected is not None and any(
            known_sign(pole) != -1 and pole not in expected for pole, _ in poles
        ):
            return
        numerator = tuple(reversed(sympy.Poly(top / sympy.LC(bottom, s), s).all_coeffs()))
        factors = tuple(((-pole, sympy.S.One), order) for pole, order in poles)
        if (density := RationalTransform(numerator, factors).exact_density()) is None:
            return
        # The partial fractions divide by the differences of the poles.
        self.draft.nonzero += [a - b for k, (a, _) in enumerate(poles) for b, _ in poles[:k]]
        x = self.draft.x
        cdf = 1 + _with_factored_coefficients(density.particular_solution(0))(x)
        opening = say("Partial fractions invert @lst:")
        self._add_function("density", opening, "f", _with_factored_coefficients(density)(x))
        self._add_function("cdf", say("Its integral is"), "F", cdf)

    def _add_function(self, name: str, sentence: Sentence, stem: str, formula: sympy.Expr) -> None:
        """A step whose formula holds on all of x ≥ 0."""
        x = self.draft.x
        where = say("{}", sympy.Ge(x, 0, evaluate=False))
        line = Line(named(f"{stem}_{self.letter}")(x), formula, where=where)
        self.draft.step(name, sentence, line, everywhere=on_support(formula, x, sympy.oo, 0))

    def _short_form(self, value: sympy.Expr) -> sympy.Expr | None:
        """The value in the model's own parameters, if it is elementary and fits a line."""
        definitions = self.draft.definitions
        formula = definitions.expanded(value)
        if formula.is_infinite:
            return formula
        if (
            formula.has(*_UNPRINTED, sympy.core.function.AppliedUndef)
            or formula.free_symbols & definitions.constants.keys()
            or sympy.count_ops(formula) > _MOST_FACTORED
        ):
            return None
        formula = _factored(formula)
        return formula if sympy.count_ops(formula) <= _MOST_PRINTED else None


def _zeros_of_linear_factors(product: sympy.Expr, s: sympy.Symbol) -> list[tuple[sympy.Expr, int]]:
    """Each with its order."""
    zeros = []
    for factor in sympy.Mul.make_args(product):
        base, power = factor.as_base_exp()
        if sympy.degree(base, s) == 1:
            zeros.append((_factored(-base.subs(s, 0) / base.diff(s)), int(power)))
    return zeros


def _factored(formula: sympy.Expr) -> sympy.Expr:
    """Functions and radicals are kept whole, so that ``factor`` does not take them apart."""
    radicals = {power for power in formula.atoms(sympy.Pow) if not power.exp.is_Integer}
    masks = {part: sympy.Dummy() for part in formula.atoms(sympy.Function) | radicals}
    factored = sympy.factor(formula.xreplace(masks))
    return factored.xreplace({mask: part for part, mask in masks.items()})


def _with_factored_coefficients(function: ExpSum) -> ExpSum:
    terms = ((r, [_factored(sympy.S(a)) for a in c]) for r, c in function.terms)
    return ExpSum(terms, distinct=True)
