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

_SHORT = 60  # operations in a formula that is printed
_WORKABLE = 250  # and in one that is worth simplifying
_MOST_POLES = 4


class Sequel:
    """Renames the wait's results, and makes ``letter`` the variable that the draft is about."""

    def __init__(self, draft: Draft, letter: str, title: str) -> None:
        self.draft, self.W, self.letter = draft, draft.W, letter
        self.of_wait = {step.name: step for step in draft.steps}
        draft.steps = renamed(draft.steps, AS_WAIT)
        draft.title = f"{draft.title}: {title}"
        draft.W = self.variable = draft.letter(letter)
        self.omega = named("omega")

    def wait(self, name: str, unknown: sympy.Expr) -> sympy.Expr:
        """A result for the wait, or ``unknown`` if its derivation has no formula."""
        step = self.of_wait.get(name)
        return step.formula if step and isinstance(step.formula, sympy.Expr) else unknown

    def wait_transform(self, s: sympy.Expr) -> sympy.Expr:
        if s == 0:
            return sympy.S.One
        variable = self.draft.s
        return self.wait("lst", self.omega(variable)).xreplace({variable: s})

    def wait_mean(self) -> sympy.Expr:
        return self.wait("mean", -self.omega(0, 1))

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
        greek = f"{greek}_{name}" if greek in {*taken, *draft.definitions.functions} else greek
        return stated_transform(draft, greek, draft.letter(name), law)

    def result(
        self, name: str, sentence: Sentence, left: sympy.Expr, shown: sympy.Expr, value: sympy.Expr
    ) -> sympy.Expr | None:
        """A step that shows how ``value`` arises, and then ``value`` itself if it is short."""
        short = self.short(value)
        line = Line(left, shown, None if short == shown else short)
        self.draft.step(name, sentence, line, formula=value if short is None else short)
        return short

    def short(self, value: sympy.Expr) -> sympy.Expr | None:
        """The value in the model's own parameters, if it is elementary and fits a line."""
        definitions = self.draft.definitions
        formula = definitions.expanded(value)
        if formula.is_infinite:
            return formula
        unwieldy = (sympy.Integral, sympy.Sum, sympy.Piecewise, sympy.Determinant, sympy.Subs)
        if (
            formula.has(*unwieldy, sympy.re, sympy.core.function.AppliedUndef)
            or formula.free_symbols & definitions.constants.keys()
            or sympy.count_ops(formula) > _WORKABLE
        ):
            return None
        formula = _factored(formula)
        return formula if sympy.count_ops(formula) <= _SHORT else None

    def invert(self, transform: sympy.Expr | None, expected: Collection[sympy.Expr] | None) -> None:
        """Add the density and the cdf, if the transform is a short product of linear factors.

        A pole that is neither negative nor ``expected`` may be one that failed to cancel.
        """
        s, x = self.draft.s, self.draft.x
        if transform is None or not transform.has(s) or not transform.is_rational_function(s):
            return
        top, bottom = sympy.fraction(transform)
        poles = [
            (_factored(-base.subs(s, 0) / base.diff(s)), int(power))
            for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(bottom))
            if sympy.degree(base, s) == 1
        ]
        if not sum(order for _, order in poles) == sympy.degree(bottom, s) <= _MOST_POLES:
            return
        if expected is not None and any(
            known_sign(r) != -1 and r not in expected for r, _ in poles
        ):
            return
        numerator = tuple(sympy.Poly(top / sympy.LC(bottom, s), s).all_coeffs()[::-1])
        factors = tuple(((-pole, sympy.S.One), order) for pole, order in poles)
        if (density := RationalTransform(numerator, factors).exact_density()) is None:
            return
        self.draft.nonzero += [a - b for k, (a, _) in enumerate(poles) for b, _ in poles[:k]]
        cdf = 1 + _tidy(density.particular_solution(0))(x)
        self.law(say("Partial fractions invert @lst:"), _tidy(density)(x), cdf)

    def law(self, sentence: Sentence, density: sympy.Expr, cdf: sympy.Expr) -> None:
        """The steps ``density`` and ``cdf``, for formulas that hold on all of x ≥ 0."""
        x, draft = self.draft.x, self.draft
        where = say("{}", sympy.Ge(x, 0, evaluate=False))
        for name, words, stem, formula in (
            ("density", sentence, "f", density),
            ("cdf", say("Its integral is"), "F", cdf),
        ):
            line = Line(named(f"{stem}_{self.letter}")(x), formula, where=where)
            draft.step(name, words, line, everywhere=on_support(formula, x, sympy.oo, 0))

    def mean(self, sentence: Sentence, shown: sympy.Expr, value: sympy.Expr) -> None:
        self.result("mean", sentence, expectation(self.variable), shown, value)


def _factored(formula: sympy.Expr) -> sympy.Expr:
    """Functions and radicals are kept whole, so that ``factor`` does not take them apart."""
    radicals = {power for power in formula.atoms(sympy.Pow) if not power.exp.is_Integer}
    masks = {part: sympy.Dummy() for part in formula.atoms(sympy.Function) | radicals}
    factored = sympy.factor(formula.xreplace(masks))
    return factored.xreplace({mask: part for part, mask in masks.items()})


def _tidy(function: ExpSum) -> ExpSum:
    terms = ((r, [_factored(sympy.S(a)) for a in c]) for r, c in function.terms)
    return ExpSum(terms, distinct=True)
