"""The roots of a small lattice system, and the cdf on each cell as a real sum of exponentials."""

import math
from dataclasses import dataclass

import sympy
from sympy.polys.matrices import DomainMatrix

from symlindley.derivation.definitions import RootsOf, SolutionOf
from symlindley.derivation.notation import InOrder, Numeral, equation
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.piecewise.derive_setting import ONE, ZERO, Setting
from symlindley.methods.lindley.reflection.piecewise.derive_values import (
    NEGLIGIBLE,
    rounded_values,
    stated_values,
)
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.numerics.exact.reader import height
from symlindley.numerics.precision import rising
from symlindley.numerics.roots.polynomials import ExactPolynomial

_PRINTED_CONSTANTS = 36
_PRINTED_OPERATIONS = 160
_LEFT_OUT = ". Those that are not listed are below {} in size:"
_LETTERS = 3  # in a characteristic polynomial that is multiplied out
_BITS = 24  # in an entry of a matrix whose roots are named


def characteristic_polynomial(setting: Setting) -> None:
    """u + v and u − v are each other's derivatives up to a matrix, so the polynomial is even."""
    draft, size = setting.draft, setting.size
    matrix, r = setting.plain(setting.matrix()), draft.letter("r")
    is_plain = all(entry.is_polynomial() and not entry.has(sympy.Function) for entry in matrix)
    is_plain &= all(power.exp.is_Integer for power in matrix.atoms(sympy.Pow))
    if not is_plain or len(matrix.free_symbols) > _LETTERS:
        return
    own, other = matrix[:size, :size], matrix[:size, size:-1]
    square = DomainMatrix.from_Matrix(((own + other) * (own - other)).expand())
    coefficients = [square.domain.to_sympy(c) for c in square.charpoly()]
    terms = [sympy.factor(c) * r ** (2 * (size - k) + 1) for k, c in enumerate(coefficients)]
    if sympy.count_ops(terms) > _PRINTED_OPERATIONS:
        return
    chi = sympy.Function(draft.letter("chi").name)
    draft.step(
        "characteristic_polynomial",
        say(
            "The reflection pairs each eigenvalue of {} with its opposite. The characteristic "
            "polynomial is",
            draft.letter("M"),
        ),
        Line(chi(r), InOrder(*terms)),
        formula=sympy.Add(*terms),
    )


@dataclass(frozen=True)
class _Wave:
    """y^power times the real or the imaginary part of e^(rate·y), with the letters shown."""

    power: int
    rate: sympy.Expr
    part: type[sympy.Function]
    growth: sympy.Expr
    frequency: sympy.Expr

    def __call__(self, y: sympy.Expr) -> sympy.Expr:
        turn = sympy.cos if self.part is sympy.re else sympy.sin
        return y**self.power * sympy.exp(self.growth * y) * turn(self.frequency * y)

    def derivative_at_zero(self, order: int) -> sympy.Expr:
        if order < self.power:
            return ZERO
        rest = self.rate ** (order - self.power)
        return math.perm(order, self.power) * self.part(rest, evaluate=bool(rest.is_number))


class ClosedForm:
    """The cdf on the cells below b, where M is small and rational."""

    def __init__(self, setting: Setting, powers: list[sympy.Matrix], relation: list[sympy.Expr]):
        self.setting, self.powers, self.relation = setting, powers, relation
        self.waves: list[_Wave] = []
        self.cells: list[sympy.Expr] = []

    @classmethod
    def of(cls, setting: Setting) -> "ClosedForm | None":
        """Finds the differential equation of least order that the cdf obeys on every cell."""
        matrix = setting.matrix().applyfunc(setting.draft.definitions.expanded)
        is_rational = all(entry.is_Rational and height(entry) <= _BITS for entry in matrix)
        if not (is_rational and setting.draft.is_numeric):
            return None
        powers = [sympy.eye(matrix.rows)[: -1 : setting.n + 1, :]]  # picks u_j0 and v_j0
        while len(powers) * setting.m <= _PRINTED_CONSTANTS:
            powers.append(powers[-1] * matrix)
            stacked = DomainMatrix.from_Matrix(sympy.Matrix([list(p) for p in powers]).T)
            if kernel := list(stacked.to_field().nullspace().to_Matrix()):
                closed = cls(setting, powers[:-1], [c / kernel[-1] for c in kernel])
                closed._roots()
                return closed
        return None

    def _roots(self) -> None:
        setting, draft = self.setting, self.setting.draft
        r, zeros = draft.letter("r"), next(k for k, c in enumerate(self.relation) if c)
        even = tuple(self.relation[zeros::2])
        self.waves = [_Wave(k, ZERO, sympy.re, ZERO, ZERO) for k in range(zeros)]
        squares = rising(ExactPolynomial(even).roots, 64, "the roots") if even[1:] else []
        symbols, multiplicities, parts = [], [], []
        for index, square in enumerate(squares, 1):
            root = draft.letter(f"r_{index}")
            symbols += [root] if square.is_real else [root, draft.letter(f"r_{index}*")]
            multiplicities += [square.multiplicity] * (1 if square.is_real else 2)
            growth = frequency = ZERO
            if not (square.is_real and square.value.real < 0):
                growth = draft.define(draft.letter(f"sigma_{index}", real=True), sympy.re(root))
            if not (square.is_real and square.value.real > 0):
                frequency = draft.define(draft.letter(f"nu_{index}", real=True), sympy.im(root))
            parts += [part for part in (growth, frequency) if part != 0]
            sides = [(root, growth)]
            if growth != 0:
                sides.append((-(symbols[-1]), -growth))
            self.waves += [
                _Wave(power, rate, part, real, frequency)
                for power in range(square.multiplicity)
                for rate, real in sides
                for part in ((sympy.re, sympy.im) if frequency != 0 else (sympy.re,))
            ]
        draft.constants(RootsOf(tuple(symbols), tuple(multiplicities), even, square_roots=True))
        least = InOrder(*(c * r**k for k, c in reversed(list(enumerate(self.relation)))))
        sigma, nu = draft.letter("sigma_l"), draft.letter("nu_l")
        draft.step(
            "exponents",
            say(
                "Eliminating the other states shows that the exponents in {} are the roots of",
                F(draft.x),
            ),
            Line(equation(least, 0)),
            formula=sympy.Add(*least.args),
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

    def write_cells(self) -> None:
        """Each cell's constants make its derivatives in the middle those of the system."""
        setting, draft = self.setting, self.setting.draft
        x, y, h, j = draft.x, draft.letter("y"), setting.h, draft.letter("j")
        unknowns = [setting.a(*place) for place in setting.places]
        middle = sympy.Matrix([*unknowns, *unknowns, ONE])
        slopes = [power * middle for power in self.powers]
        wronskian = sympy.ImmutableMatrix(
            [[wave.derivative_at_zero(k) for wave in self.waves] for k in range(len(self.waves))]
        )

        def letters(cell: int | str) -> list[sympy.Symbol]:
            return [draft.letter(f"C_{cell},{k}") for k in range(1, len(self.waves) + 1)]

        def terms(cell: int | str, point: sympy.Expr) -> list[sympy.Expr]:
            return [c * wave(point) for c, wave in zip(letters(cell), self.waves, strict=True)]

        for cell in range(setting.m):
            right = tuple(slope[cell] for slope in slopes)
            draft.constants(SolutionOf(tuple(letters(cell)), wronskian, right))
            self.cells.append(sympy.Add(*terms(cell, y)).xreplace({y: x - (2 * cell + 1) * h / 2}))
        draft.step(
            "cells",
            say(
                "By @exponents, on cell {} below {} and with {} for the distance from its middle,",
                *(j, setting.b, Line(y, InOrder(x, -(2 * j + 1) * h / 2))),
            ),
            Line(F(x), InOrder(*terms("j", y)), where=calculus.between(j * h, x, (j + 1) * h)),
            formula=sympy.Tuple(*self.cells),
        )
        constants = [c for cell in range(setting.m) for c in letters(cell)]
        values = dict(zip(constants, rounded_values(setting, constants), strict=True))
        listed = [c for c in constants if values[c] != NEGLIGIBLE]
        lines = stated_values(setting, listed)
        ending = "." if not lines else ":" if listed == constants else _LEFT_OUT
        draft.step(
            "cell_constants",
            say(
                "The constants follow from the derivatives at {}, which are entries of {}" + ending,
                Line(y, ZERO),
                sympy.Mul(draft.letter("M") ** draft.letter("l"), setting.z(h / 2)),
                Numeral("1e-100"),
            ),
            lines,
            formula=sympy.Tuple(*(listed if lines else constants)),
        )
