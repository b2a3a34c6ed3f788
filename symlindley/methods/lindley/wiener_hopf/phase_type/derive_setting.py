"""The letters of the derivations for B with a rational transform β = N/D, and their values."""

import contextlib
import dataclasses
import itertools
from collections.abc import Sequence

import sympy

from symlindley.derivation.definitions import ZerosOf
from symlindley.derivation.draft import SHOWN_DIGITS, Draft
from symlindley.derivation.evaluation import Evaluation
from symlindley.derivation.notation import DOTS, InOrder, NamedFunction, named, numeral
from symlindley.derivation.settling import settled
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.errors import InvalidInputError, LimitExceededError, UndecidedError
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_points import (
    WRITTEN_OUT,
    Locator,
    Points,
    rational_transform,
)
from symlindley.methods.lindley.wiener_hopf.phase_type.solution import ReflectedSolution
from symlindley.numerics.number import ComplexNumber, Number
from symlindley.numerics.precision import to_digits
from symlindley.numerics.series.scalars import polynomial_in
from symlindley.specification import Table

LISTED = 7  # of a longer sequence, only so many values are shown
_SOLVED_FOR_VALUES = 40  # phases, up to which the constants of a linear system get their values
_COMPARED = 12  # symbolic poles whose coincidences are watched for


class Setting:
    """One model's letters. ``poles`` and ``D`` exist once ``state_poles`` has run."""

    poles: Points
    D: NamedFunction

    def __init__(
        self,
        draft: Draft,
        A: Distribution,
        B: Distribution,
        Y: Table,
        alpha: NamedFunction,
        beta: NamedFunction,
    ) -> None:
        self.draft, self.A, self.B = draft, A, B
        self.alpha, self.beta = alpha, beta
        self.Y = sorted(Y, key=lambda row: row[0] != 1)  # the value 1 first
        self.p = dict(Y).get(sympy.S.One, sympy.S.Zero)
        self.rational = rational_transform(self.B)  # β as N/D
        self.n = self.rational.degree
        self.i, self.j = draft.letter("i"), draft.letter("j")
        self.c, self.constants = draft.sequence("c", self.n)  # c(i), and c_1, …, c_n
        self.psi = named(draft.letter("psi").name)
        self.shows_values = draft.is_numeric  # beside the constants
        self._from_solver: dict[sympy.Expr, sympy.Expr] = {}
        self._evaluations: dict[int, Evaluation] = {}
        if self.p.free_symbols:
            draft.nonzero += [self.p, 1 - self.p]

    def state_poles(self) -> None:
        """Write the step ``poles``."""
        draft, s, exact = self.draft, self.draft.s, self.rational.exact_poles
        if exact is not None:
            values, orders = zip(*sorted(exact, key=lambda pole: pole[1]), strict=True)
            self.poles = Points(draft, "eta", orders, values)
            gaps = (a - b for a, b in itertools.combinations(values[:_COMPARED], 2))
            draft.nonzero += [sympy.Abs(gap, evaluate=False) for gap in gaps if gap.free_symbols]
        else:
            coefficients, factors = self.rational.denominator, self.rational.factors
            orders = tuple(sorted(m for factor, m in factors for _ in factor[1:]))
            self.poles = Points(draft, "eta", orders)
            zeros_of = sympy.Lambda(s, polynomial_in(coefficients, s))
            locator = Locator(self.A, self.B, sympy.S.Zero)
            draft.constants(ZerosOf(self.poles.letters, orders, zeros_of, locator))
        product = self.poles.product(self.j, lambda pole: s - pole)
        self.D = draft.function("D", s, product)
        lines = [Line(self.D(s), product)]
        if exact is None and self.n <= LISTED:
            lines = [Line(self.D(s), product, zeros_of.expr)]
        sentence = say("The transform {} is rational. Its denominator is", self.beta(s))
        listed = [] if self.poles.needs_no_letters else self.listed(self.poles.letters)
        draft.step("poles", sentence, lines, listed)

    def denominator(self, point: sympy.Expr | int) -> sympy.Expr:
        """D at a point: written out if that is short."""
        if self.n > WRITTEN_OUT:
            return self.D(point)
        return self.poles.product(self.j, lambda pole: point - pole)

    def listed(self, letters: Sequence[sympy.Symbol]) -> list[Line]:
        """The first of these letters, each with its formula and its value where it has them."""
        shown, formulas = letters[:LISTED], self.draft.definitions.abbreviations
        lines = [
            Line(letter, formulas.get(letter), value)
            for letter, value in zip(shown, self.values(shown), strict=True)
            if letter in formulas or value is not None
        ]
        if lines and len(letters) > LISTED:
            lines.append(Line(DOTS))
        return lines

    def show_only_atom_if_large(self, atom: sympy.Expr) -> None:
        """A large linear system takes seconds, so only ``solve``'s mass at zero is shown."""
        if not self.shows_values or self.n <= _SOLVED_FOR_VALUES or self.p == 1:
            return
        self.shows_values = False
        solution = ReflectedSolution(self.A, self.B, Table(self.Y))
        with contextlib.suppress(UndecidedError, LimitExceededError):
            value = to_digits(
                solution.atom,
                SHOWN_DIGITS,
                "the atom",
                accuracy=solution.accuracy("atom"),
                expected_loss=solution.expected_loss,
            )
            self._from_solver[atom] = numeral(value)

    def with_value(self, line: Line) -> Line:
        """The line with the value of its right side."""
        return dataclasses.replace(line, value=self.values([line.right])[0])

    def values(self, formulas: Sequence[sympy.Expr]) -> list[sympy.Expr | None]:
        """Digits to show beside formulas, if the model has no symbols."""
        if not self.shows_values:
            return [self._from_solver.get(formula) for formula in formulas]
        draft, definitions = self.draft, self.draft.definitions
        if not definitions.constants and self.n <= LISTED:
            try:
                written = (definitions.abbreviations.get(formula, formula) for formula in formulas)
                return [draft.value_of(formula) for formula in written]
            except InvalidInputError:  # α has no formula that balls can evaluate
                pass
        if all(definitions.abbreviations.get(f, f).is_Rational for f in formulas):
            return [None] * len(formulas)
        try:
            found = settled(
                formulas,
                definitions,
                {},
                SHOWN_DIGITS,
                input_bits=draft.model.input_bits,
                analytic_in=None,
                earlier=self._evaluations,
            )
        except (UndecidedError, LimitExceededError):  # the formulas stand without their values
            self.shows_values = False
            return [None] * len(formulas)
        return list(map(_digits, found))


def shortest(formula: sympy.Expr) -> sympy.Expr:
    """The formula multiplied out or factored, whichever reads shorter."""
    factored = sympy.factor(formula)
    return min(sympy.expand(factored), factored, key=sympy.count_ops)


def _digits(number: Number | ComplexNumber) -> sympy.Expr:
    if isinstance(number, ComplexNumber):
        return InOrder(numeral(number.real), numeral(number.imag) * sympy.I)
    return numeral(number)
