"""The letters of the piecewise derivation, and the lattice equation read cell by cell."""

from dataclasses import dataclass
from functools import cached_property

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.evaluation import Evaluation
from symlindley.derivation.notation import InOrder, Named, coefficients_of, named
from symlindley.distributions.splines import Spline
from symlindley.methods.shared.calculus import cdf as F

ZERO, ONE = sympy.S.Zero, sympy.S.One
Place = tuple[int, int]  # a cell or a lattice point, and an order of integration
Row = dict[int, sympy.Expr]  # the nonzero entries, by column


@dataclass(frozen=True)
class Equation:
    """f(x) = constant + Σ behind[i, k]·G_k(x − ih) + Σ ahead[i, k]·G_k(ih − x)."""

    constant: sympy.Expr
    behind: dict[Place, sympy.Expr]
    ahead: dict[Place, sympy.Expr]


class Setting:
    """The state z lists u_jk(t) = G_k(jh + t), then v_jk(t) = G_k((j + 1)h − t), then 1."""

    equation: Equation

    def __init__(self, draft: Draft, rate: sympy.Expr, p: sympy.Expr, spline: Spline) -> None:
        self.draft, self.jumps = draft, dict(sorted(spline.jumps.items()))
        self.m, self.n, step = spline.cells, spline.degree, spline.step
        self.lam = draft.parameter("lambda", rate, positive=True)
        self.p = p if p in (0, 1) else draft.parameter("p", p, nonnegative=True)
        self.h = step if step.is_Rational else draft.parameter("h", step, positive=True)
        self.b, self.t = self.m * self.h, draft.letter("t")
        self.J = named(draft.letter("J").name)
        self.z = named(draft.letter("z").name)
        self.evaluations: list[Evaluation] = []  # of the constants that are shown
        self.places = [(j, k) for j in range(self.m) for k in range(self.n + 1)]
        self.size = len(self.places)  # of u, and of v

    def G(self, k: int | str, x: sympy.Expr) -> Named:
        """The k-fold integral of the cdf."""
        return F(x) if k == 0 else Named(self.draft.letter(f"G_{k}").name, 0, x)

    def u(self, j: int | str, k: int | str, t: sympy.Expr | int, order: int = 0) -> Named:
        return Named(self.draft.letter(f"u_{j},{k}").name, order, t)

    def v(self, j: int | str, k: int | str, t: sympy.Expr | int, order: int = 0) -> Named:
        return Named(self.draft.letter(f"v_{j},{k}").name, order, t)

    def a(self, j: int | str, k: int | str) -> sympy.Symbol:
        """The value of u_jk, and so of v_jk, in the middle of its cell."""
        return self.draft.letter(f"a_{j},{k}")

    def column(self, j: int, k: int) -> int:
        return j * (self.n + 1) + k

    def mirror(self, column: int) -> int:
        """Swaps u and v."""
        return column if column == 2 * self.size else (column + self.size) % (2 * self.size)

    def states(self, order: int = 0) -> list[sympy.Expr]:
        both = [state(j, k, self.t, order) for state in (self.u, self.v) for j, k in self.places]
        return [*both, ZERO if order else ONE]

    def reflected(self, j: int, terms: dict[Place, sympy.Expr]) -> Row:
        """Σ terms[i, k]·G_k(ih − x) at x = jh + t."""
        return {self.size + self.column(i - j - 1, k): c for (i, k), c in terms.items() if i > j}

    @cached_property
    def rows(self) -> list[Row]:
        """The matrix M of z' = Mz."""
        equation, upper = self.equation, []
        for j, k in self.places:
            row: Row = {self.column(j, k - 1): ONE}
            if k == 0:
                row = {self.column(j - i, d): c for (i, d), c in equation.behind.items() if i <= j}
                row |= self.reflected(j, equation.ahead) | {2 * self.size: equation.constant}
            upper.append({column: c for column, c in row.items() if c != 0})
        lower = [{self.mirror(column): -c for column, c in row.items()} for row in upper]
        return [*upper, *lower, {}]

    def matrix(self) -> sympy.Matrix:
        return sympy.Matrix([[row.get(c, 0) for c in range(len(self.rows))] for row in self.rows])

    def plain(self, formula: sympy.Expr) -> sympy.Expr:
        """With the short parameters written out, so that they combine with other numbers."""
        return formula.xreplace(self.draft.shown_as)

    def right_side(self, x: sympy.Expr, *, past_b: bool = False) -> sympy.Expr:
        """The density, by the lattice equation."""
        equation, h = self.equation, self.h
        ahead = {} if past_b else equation.ahead
        return sympy.Add(
            equation.constant,
            *(c * self.G(k, x - i * h) for (i, k), c in equation.behind.items()),
            *(c * self.G(k, i * h - x) for (i, k), c in ahead.items()),
        )

    def in_order(self, total: sympy.Expr) -> sympy.Expr:
        """For display: one term for each function, in the order of their names, and the rest."""
        terms = coefficients_of(self.plain(total), Named)
        keys = sorted(terms, key=lambda key: (key == 1, str(key)))
        return InOrder(*(sympy.factor(terms[key]) * key for key in keys))
