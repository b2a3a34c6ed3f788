"""The cdf on each cell as a real sum of exponentials, for a small system with rational entries."""

import math
from dataclasses import dataclass

import sympy
from sympy.polys.matrices import DomainMatrix

from symlindley.derivation.definitions import RootsOf, SolutionOf
from symlindley.derivation.notation import InOrder, Numeral, equation
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.piecewise.setting import ONE, ZERO, Setting
from symlindley.methods.lindley.reflection.piecewise.shown_values import (
    NEGLIGIBLE,
    rounded_values,
    stated_values,
)
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.numerics.exact.reader import height
from symlindley.numerics.precision import rising
from symlindley.numerics.roots.polynomials import ExactPolynomial, Root

_MOST_CONSTANTS = 36  # on all the cells together
_MOST_BITS = 24  # in an entry of a matrix whose roots are named


@dataclass(frozen=True)
class _BasisFunction:
    """y^power times the real or the imaginary part of e^(rate·y).

    ``growth`` and ``frequency`` are the letters that are shown for the two parts of the rate.
    """

    power: int
    rate: sympy.Expr
    part: type[sympy.Function]
    growth: sympy.Expr
    frequency: sympy.Expr

    def __call__(self, y: sympy.Expr) -> sympy.Expr:
        oscillation = sympy.cos if self.part is sympy.re else sympy.sin
        return y**self.power * sympy.exp(self.growth * y) * oscillation(self.frequency * y)

    def derivative_at_zero(self, order: int) -> sympy.Expr:
        if order < self.power:
            return ZERO
        rest = self.rate ** (order - self.power)
        return math.perm(order, self.power) * self.part(rest, evaluate=bool(rest.is_number))


class ExplicitCells:
    """On every cell below b the cdf obeys one differential equation with constant coefficients.

    ``relation`` lists those coefficients, from order 0. ``powers[k]`` holds the rows of M^k that
    give the k-th derivatives of the u_j0 and v_j0.
    """

    def __init__(
        self, setting: Setting, powers: list[sympy.Matrix], relation: list[sympy.Expr]
    ) -> None:
        self.setting, self.powers, self.relation = setting, powers, relation
        self.basis: list[_BasisFunction] = []  # of its solutions; ``state_roots`` fills this

    @classmethod
    def of(cls, setting: Setting) -> "ExplicitCells | None":
        """With the equation of least order. None if M is not rational, or the order is high."""
        matrix = setting.matrix().applyfunc(setting.draft.definitions.expanded)
        is_rational = all(entry.is_Rational and height(entry) <= _MOST_BITS for entry in matrix)
        if not (is_rational and setting.draft.is_numeric):
            return None
        rows_of_cdf = list(range(0, 2 * setting.size, setting.n + 1))
        powers = [sympy.eye(matrix.rows)[rows_of_cdf, :]]
        while len(powers) * setting.m <= _MOST_CONSTANTS:
            powers.append(powers[-1] * matrix)
            stacked = DomainMatrix.from_Matrix(sympy.Matrix([list(p) for p in powers]).T)
            if relation := list(stacked.to_field().nullspace().to_Matrix()):
                return cls(setting, powers[:-1], [c / relation[-1] for c in relation])
        return None

    def _add_root(self, index: int, square: Root) -> tuple[list[sympy.Symbol], list[sympy.Symbol]]:
        """Extend the basis for one root in r². Returns the names of its roots and their parts."""
        draft = self.setting.draft
        root = draft.letter(f"r_{index}")
        names = [root] if square.is_real else [root, draft.letter(f"r_{index}*")]
        is_real = square.is_real and square.value.real > 0
        is_imaginary = square.is_real and square.value.real < 0
        growth = frequency = ZERO
        if not is_imaginary:
            growth = draft.define(draft.letter(f"sigma_{index}", real=True), sympy.re(root))
        if not is_real:
            frequency = draft.define(draft.letter(f"nu_{index}", real=True), sympy.im(root))
        rates = [(root, growth)]
        if not is_imaginary:  # the mirror image in the imaginary axis
            rates.append((-names[-1], -growth))
        parts = (sympy.re,) if is_real else (sympy.re, sympy.im)
        for power in range(square.multiplicity):
            for rate, real_part in rates:
                self.basis += [
                    _BasisFunction(power, rate, part, real_part, frequency) for part in parts
                ]
        return names, [letter for letter in (growth, frequency) if letter != 0]

    def state_roots(self) -> None:
        setting, draft = self.setting, self.setting.draft
        # The characteristic polynomial is a power of r times a polynomial in r².
        lowest_power = next(k for k, c in enumerate(self.relation) if c != 0)
        in_square = tuple(self.relation[lowest_power::2])
        self.basis = [_BasisFunction(k, ZERO, sympy.re, ZERO, ZERO) for k in range(lowest_power)]
        squares = []
        if len(in_square) > 1:
            squares = rising(ExactPolynomial(in_square).roots, 64, "the roots")
        roots, multiplicities, parts = [], [], []
        for index, square in enumerate(squares, 1):
            names, letters = self._add_root(index, square)
            roots += names
            multiplicities += [square.multiplicity] * len(names)
            parts += letters
        draft.constants(RootsOf(tuple(roots), tuple(multiplicities), in_square, square_roots=True))
        r = draft.letter("r")
        polynomial = InOrder(*(c * r**k for k, c in reversed(list(enumerate(self.relation)))))
        sigma, nu = draft.letter("sigma_l"), draft.letter("nu_l")
        draft.step(
            "exponents",
            say(
                "Eliminating the other states shows that the exponents in {} are the roots of",
                F(draft.x),
            ),
            Line(equation(polynomial, 0)),
            formula=sympy.Add(*polynomial.args),
        )
        if parts:
            draft.step(
                "roots",
                say(
                    "Up to sign and conjugation, its nonzero roots are {}, where the parts that "
                    "do not vanish are",
                    Line(draft.letter("r_l"), InOrder(sigma, sympy.I * nu)),
                ),
                stated_values(setting, parts),
                formula=sympy.Tuple(*parts),
            )

    def state_cells(self) -> list[sympy.Expr]:
        """State and return the cdf on each cell.

        A cell's constants make its derivatives in the middle those that the system gives.
        """
        setting, draft = self.setting, self.setting.draft
        x, y, h, j = draft.x, draft.letter("y"), setting.h, draft.letter("j")
        unknowns = [setting.a(*index) for index in setting.indices]
        middle = sympy.Matrix([*unknowns, *unknowns, ONE])
        derivatives = [power * middle for power in self.powers]
        wronskian = sympy.ImmutableMatrix(
            [
                [function.derivative_at_zero(k) for function in self.basis]
                for k in range(len(self.basis))
            ]
        )

        def terms(cell: int | str) -> list[sympy.Expr]:
            pairs = zip(self._constants(cell), self.basis, strict=True)
            return [c * function(y) for c, function in pairs]

        cells = []
        for cell in range(setting.m):
            right = tuple(derivative[cell] for derivative in derivatives)
            draft.constants(SolutionOf(tuple(self._constants(cell)), wronskian, right))
            cells.append(sympy.Add(*terms(cell)).xreplace({y: x - (2 * cell + 1) * h / 2}))
        draft.step(
            "cells",
            say(
                "By @exponents, on cell {} below {} and with {} for the distance from its middle,",
                j,
                setting.b,
                Line(y, InOrder(x, -(2 * j + 1) * h / 2)),
            ),
            Line(F(x), InOrder(*terms("j")), where=calculus.between(j * h, x, (j + 1) * h)),
            formula=sympy.Tuple(*cells),
        )
        self._state_constants()
        return cells

    def _constants(self, cell: int | str) -> list[sympy.Symbol]:
        return [self.setting.draft.letter(f"C_{cell},{k}") for k in range(1, len(self.basis) + 1)]

    def _state_constants(self) -> None:
        setting, draft = self.setting, self.setting.draft
        constants = [c for cell in range(setting.m) for c in self._constants(cell)]
        values = rounded_values(setting, constants)
        listed = [c for c, value in zip(constants, values, strict=True) if value != NEGLIGIBLE]
        lines = stated_values(setting, listed)
        sentence = say(
            "The constants follow from the derivatives at {}, which are entries of {}",
            Line(draft.letter("y"), ZERO),
            sympy.Mul(draft.letter("M") ** draft.letter("l"), setting.z(setting.h / 2)),
        )
        if not lines:
            sentence += say(".")
        elif listed == constants:
            sentence += say(":")
        else:
            sentence += say(". Those that are not listed are below {} in size:", Numeral("1e-100"))
        formula = sympy.Tuple(*(listed if lines else constants))
        draft.step("cell_constants", sentence, lines, formula=formula)
