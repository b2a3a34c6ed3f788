"""From the roots to the law at any degree: Vlasiou and Adan (2005), Theorem 1 and Remarks 1, 2."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from symlindley.derivation.definitions import RootsOf, SolutionOf
from symlindley.derivation.notation import (
    DOTS,
    ROW_DOTS,
    InOrder,
    Named,
    NamedFunction,
    Operator,
    SideBySide,
    coefficients_of,
    equation,
    expectation,
    named,
)
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.derive_conditions import (
    coefficient_relations,
    printed_rows,
    state_conditions,
)
from symlindley.methods.lindley.reflection.polynomial.real_form import NumericForm
from symlindley.methods.lindley.reflection.polynomial.setting import Setting
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.roots.polynomials import ExactPolynomial
from symlindley.numerics.series.expsum import ExpSum

_LARGEST_FULL_MATRIX = 5


@dataclass(frozen=True)
class _Unknown:
    """The coefficient d of the mode of some order that belongs to a root."""

    d: sympy.Symbol
    root: sympy.Symbol
    order: int


class _LawSteps:
    """Making one states the roots and their relations, which all later steps use."""

    def __init__(self, setting: Setting, ode: sympy.Expr, R: NamedFunction) -> None:
        self.setting, self.draft, self.R = setting, setting.draft, R
        draft = self.draft
        self.numeric = NumericForm(setting) if draft.is_numeric else None
        multiplicities = self._multiplicities()
        self.roots = [draft.letter(f"r_{i}") for i in range(1, len(multiplicities) + 1)]
        self.all_simple = max(multiplicities) == 1
        self.unknowns = []
        for i, (root, count) in enumerate(zip(self.roots, multiplicities, strict=True), 1):
            for k in range(count):
                name = f"d_{i}" if count == 1 else f"d_{i},{k}"
                self.unknowns.append(_Unknown(draft.letter(name), root, k))
        self._state_roots(multiplicities)
        self.q = coefficient_relations(setting, ode, self.roots)

    def _multiplicities(self) -> list[int]:
        """Of the roots in r², in the order in which they are named."""
        if self.numeric:
            return self.numeric.multiplicities
        multiplicities = []
        for coefficients, multiplicity in ExactPolynomial(self.setting.in_square).factors:
            degree = len(coefficients) - 1
            multiplicities += [multiplicity] * degree
        return sorted(multiplicities, reverse=True)

    def _state_roots(self, multiplicities: list[int]) -> None:
        draft, setting, roots = self.draft, self.setting, self.roots
        draft.constants(
            RootsOf(
                tuple(roots), tuple(multiplicities), tuple(setting.in_square), square_roots=True
            )
        )
        r_i = draft.letter("r_i")
        sentence = say(
            "The roots come in {} pairs {} and {}. We name those with {}",
            len(roots),
            r_i,
            -r_i,
            sympy.Ge(sympy.re(r_i, evaluate=False), 0, evaluate=False),
        )
        for root, count in zip(roots, multiplicities, strict=True):
            if count > 1:
                sentence += say("; {} has multiplicity {}", root, count)
        if self.numeric:
            lines = self.numeric.root_lines(roots)
            sentence += say(":")
        else:
            lines = [Line(self.R(r_i), sympy.S.Zero, where=_indices(draft.letter("i"), len(roots)))]
            sentence += say(
                ", and take them to be distinct, as they are for almost all parameters:"
            )
        draft.step("roots", sentence, lines, formula=sympy.Tuple(*roots))

    def mode(self, unknown: _Unknown) -> ExpSum:
        root = unknown.root
        return formulas.mode(root, -root, [self.q(root, k) for k in range(unknown.order + 1)])

    def summed(self, term: Callable[[_Unknown], sympy.Expr]) -> tuple[sympy.Expr, sympy.Expr]:
        """Σ d·term over the unknowns: as it is shown, and as it is evaluated."""
        terms = [unknown.d * term(unknown) for unknown in self.unknowns]
        if not self.all_simple:
            return InOrder(*terms), sympy.Add(*terms)
        i, d_i, r_i = (self.draft.letter(name) for name in ("i", "d_i", "r_i"))
        shown = sympy.Sum(d_i * term(_Unknown(d_i, r_i, 0)), (i, 1, len(terms)))
        return shown, sympy.Add(*terms)

    def general_solution(self) -> sympy.Expr:
        x, r = self.draft.x, self.setting.r
        shown, density = self.summed(lambda unknown: self.mode(unknown)(x))
        if self.all_simple:
            source = "(2.18)"
            sentence = say("So the general solution of @ode is")
        else:
            source = "(2.18), Remark 1"
            sentence = say(
                "At a repeated root the derivatives of {} in {} solve @ode too, one fewer than "
                "its multiplicity. So the general solution is",
                sympy.exp(r * x) + self.q(r) * sympy.exp(-r * x),
                r,
            )
        self.draft.step(
            "general_solution", sentence, Line(f(x), shown), formula=density, source=source
        )
        return density

    def matrix_entries(
        self, conditions: list[sympy.Expr]
    ) -> tuple[list[NamedFunction], list[NamedFunction]]:
        """State and return the m_k and the M_k: row k applied to e^(rx), and to a mode.

        The last row is the total mass.
        """
        draft, r, u = self.draft, self.setting.r, self.setting.upper

        def on_exponential(condition: sympy.Expr) -> sympy.Expr:
            at_upper, at_zero = [], []
            for call, c in coefficients_of(condition, Named).items():
                if call == 1:  # the term in π0
                    continue
                if call.argument == u:
                    at_upper.append(c * r**call.order)
                else:
                    at_zero.append(c * r**call.order)
            return sympy.factor(sympy.Add(*at_upper)) * sympy.exp(r * u) + sympy.Add(*at_zero)

        mass = ExpSum([(r, [sympy.S.One])]).integral(u)
        bodies = [*map(on_exponential, conditions), sympy.factor(mass)]
        m = [draft.function(f"m_{k}", r, body) for k, body in enumerate(bodies)]
        M = [draft.function(f"M_{k}", r, m_k(r) + self.q(r) * m_k(-r)) for k, m_k in enumerate(m)]
        m_l, M_l = (named(draft.letter(name).name) for name in ("m_ell", "M_ell"))
        printed, remark = printed_rows(len(bodies))
        draft.step(
            "matrix_entries",
            say(
                "Applied to {}, the terms of the conditions that hold {} become the functions "
                "below. A pair of roots contributes {}.",
                sympy.exp(r * draft.x),
                f(draft.x),
                Line(M_l(r), m_l(r) + self.q(r) * m_l(-r)),
            )
            + remark,
            *(Line(m[k](r), bodies[k]) for k in printed),
            formula=sympy.Tuple(*bodies),
        )
        return m, M

    def linear_system(self, conditions: list[sympy.Expr], M: list[NamedFunction]) -> None:
        draft, pi_0 = self.draft, self.draft.pi_0
        atom_column = [*(_coefficient_of(pi_0, row) for row in conditions), sympy.S.One]
        matrix = sympy.ImmutableMatrix(
            [
                [*(M_k(unknown.root, unknown.order) for unknown in self.unknowns), of_atom]
                for M_k, of_atom in zip(M, atom_column, strict=True)
            ]
        )
        letters = (*(unknown.d for unknown in self.unknowns), pi_0)
        right = (sympy.S.Zero,) * len(conditions) + (sympy.S.One,)
        rows = (sympy.Add(*map(sympy.Mul, row, letters)) for row in matrix.tolist())
        draft.define(pi_0, sympy.Determinant(matrix[:-1, :-1]) / sympy.Determinant(matrix))
        draft.constants(SolutionOf(letters, matrix, right))
        column = _with_dots(sympy.ImmutableMatrix(letters))
        draft.step(
            "linear_system",
            say("The conditions are therefore {} linear equations,", len(letters)),
            Line(SideBySide(draft.letter("M"), column), _with_dots(sympy.ImmutableMatrix(right))),
            Line(draft.letter("M"), _with_dots(matrix)),
            formula=sympy.Tuple(*map(equation, rows, right)),
            keep=(pi_0,),
        )

    def atom(self) -> None:
        draft = self.draft
        whole, minor = draft.letter("M"), draft.letter("L")
        draft.step(
            "atom",
            say("By Cramer's rule, with {} for {} less its last row and column,", minor, whole),
            Line(
                draft.pi_0,
                Operator("det", minor) / Operator("det", whole),
                self.numeric.atom() if self.numeric else None,
            ),
            formula=draft.pi_0,
            source="(2.19)",
        )

    def density(self, density: sympy.Expr) -> None:
        draft, x, u = self.draft, self.draft.x, self.setting.upper
        if self.numeric:
            parts = {root: ExpSum() for root in self.roots}
            for unknown in self.unknowns:
                parts[unknown.root] += self.mode(unknown) * unknown.d
            sentence, line, density = self.numeric.density(parts)
        else:
            sentence = say("With the other unknowns from @linear_system, the density is")
            shown, _ = self.summed(lambda unknown: self.mode(unknown)(x))
            line = Line(f(x), shown, where=calculus.between(0, x, u))
        everywhere = calculus.on_support(density, x, u, 0)
        draft.step(
            "density", sentence, line, formula=density, source="Theorem 1", everywhere=everywhere
        )

    def cdf(self) -> None:
        draft, x, u = self.draft, self.draft.x, self.setting.upper

        def mass(unknown: _Unknown) -> sympy.Expr:
            return sympy.Add(
                *(sympy.factor_terms(ExpSum([t]).integral(x)) for t in self.mode(unknown).terms)
            )

        shown, total = self.summed(mass)
        draft.step(
            "cdf",
            say("Integrating @general_solution gives the distribution function,"),
            Line(F(x), InOrder(draft.pi_0, shown), where=calculus.between(0, x, u)),
            formula=draft.pi_0 + total,
            everywhere=calculus.on_support(draft.pi_0 + total, x, u, 1),
        )

    def transform(self) -> None:
        draft, s, u, R = self.draft, self.draft.s, self.setting.upper, self.R

        def primitive_at(end: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
            """A primitive of e^(−sx)·f(x) is e^(−sx) times this sum."""
            return self.summed(lambda unknown: self.mode(unknown).particular_solution(s)(end))

        shown_zero, at_zero = primitive_at(sympy.S.Zero)
        shown_end, at_end = primitive_at(u)
        P = draft.function("P", s, R(s) * (draft.pi_0 - at_zero))
        Q = draft.function("Q", s, R(s) * at_end)
        draft.step(
            "lst",
            say(
                "The transform {} follows term by term. The poles of the sums are roots of {}, "
                "so {} and {} are polynomials:",
                Line(named("omega")(s), expectation(sympy.exp(-s * draft.W))),
                R(s),
                P(s),
                Q(s),
            ),
            Line(named("omega")(s), InOrder(P(s), sympy.exp(-s * u) * Q(s)) / R(s)),
            Line(P(s), R(s) * InOrder(draft.pi_0, -shown_zero)),
            Line(Q(s), R(s) * shown_end),
            formula=(P(s) + sympy.exp(-s * u) * Q(s)) / R(s),
            source="Remark 2",
        )

    def moments(self, mass: NamedFunction) -> None:
        """∫ x^k·e^(rx) dx is the k-th derivative of ∫ e^(rx) dx, which is ``mass``."""
        draft, k = self.draft, self.draft.variable("k")

        def of_mode(unknown: _Unknown, order: sympy.Expr) -> sympy.Expr:
            terms = []
            for rate, coefficients in self.mode(unknown).terms:
                terms += [c * mass(rate, order + power) for power, c in enumerate(coefficients)]
            return sympy.Add(*terms)

        def moment(order: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
            return self.summed(lambda unknown: of_mode(unknown, order))

        shown, formula = moment(k)
        draft.step(
            "moment",
            say(
                "Since {} is the integral of {}, its derivatives give every moment,",
                mass(self.setting.r),
                sympy.exp(self.setting.r * draft.x),
            ),
            Line(expectation(draft.W**k), shown, where=say("{}", k >= 1)),
            formula=formula,
            everywhere=sympy.Piecewise((1, sympy.Eq(k, 0)), (formula, True)),
        )
        shown, formula = moment(sympy.S.One)
        draft.step(
            "mean", say("and in particular"), Line(expectation(draft.W), shown), formula=formula
        )


def derive_law(
    setting: Setting, ode: sympy.Expr, R: NamedFunction, conditions: list[sympy.Expr]
) -> None:
    steps = _LawSteps(setting, ode, R)
    density = steps.general_solution()
    state_conditions(setting, conditions)
    m, M = steps.matrix_entries(conditions)
    steps.linear_system(conditions, M)
    steps.atom()
    steps.density(density)
    steps.cdf()
    steps.transform()
    steps.moments(mass=m[-1])


def _coefficient_of(letter: sympy.Symbol, total: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(term / letter for term in sympy.Add.make_args(total) if term.has(letter)))


def _indices(index: sympy.Symbol, last: int) -> Sentence:
    """i = 1, …, last."""
    values = (1, DOTS, last) if last > 3 else range(1, last + 1)
    return say("{}", Line(index, sympy.Tuple(*values)))


def _with_dots(matrix: sympy.ImmutableMatrix) -> sympy.ImmutableMatrix:
    """A large matrix with dots for its middle rows and columns."""

    def kept(count: int) -> list[int | None]:
        if count <= _LARGEST_FULL_MATRIX:
            return list(range(count))
        return [0, None, count - 2, count - 1]

    def entry(i: int | None, j: int | None) -> sympy.Expr:
        if i is None:
            return ROW_DOTS
        return DOTS if j is None else matrix[i, j]

    return sympy.ImmutableMatrix(
        [[entry(i, j) for j in kept(matrix.cols)] for i in kept(matrix.rows)]
    )
