"""The letters of the piecewise derivation, and the lattice equation read cell by cell."""

from dataclasses import dataclass
from functools import cached_property

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.evaluation import Evaluation
from symlindley.derivation.notation import InOrder, Named, coefficients_of, named
from symlindley.distributions.splines import Spline
from symlindley.methods.shared.calculus import cdf as F
from symlindley.numerics.exact.reader import height

ZERO, ONE = sympy.S.Zero, sympy.S.One
Index = tuple[int, int]  # a cell or a lattice point, and an order of integration
Row = dict[int, sympy.Expr]  # the nonzero entries, by column

# Past these, sums and matrices are stated in general letters.
_MOST_PRINTED_JUMPS = 12
_MOST_PRINTED_BITS = 64  # of a jump
_MOST_PRINTED_STATES = 16

_EVALUATION_BITS = (320, 640)


@dataclass(frozen=True)
class LatticeEquation:
    """f(x) = constant + Σ delayed[i, k]·G_k(x − ih) + Σ reflected[i, k]·G_k(ih − x)."""

    constant: sympy.Expr
    delayed: dict[Index, sympy.Expr]
    reflected: dict[Index, sympy.Expr]


class Setting:
    """The state z lists u_jk(t) = G_k(jh + t), then v_jk(t) = G_k((j + 1)h − t), then 1."""

    equation: LatticeEquation  # set by the step that derives it

    def __init__(self, draft: Draft, rate: sympy.Expr, p: sympy.Expr, spline: Spline) -> None:
        self.draft, self.jumps = draft, dict(sorted(spline.jumps.items()))
        self.m, self.n, step = spline.cells, spline.degree, spline.step
        self.lam = draft.parameter("lambda", rate, positive=True)
        self.p = p if p in (0, 1) else draft.parameter("p", p, nonnegative=True)
        self.h = step if step.is_Rational else draft.parameter("h", step, positive=True)
        self.b, self.t = self.m * self.h, draft.letter("t")
        self.J = named(draft.letter("J").name)
        self.z = named(draft.letter("z").name)
        self.indices = [(j, k) for j in range(self.m) for k in range(self.n + 1)]
        self.size = len(self.indices)  # of u, and of v
        self.general_order: int | str = "k" if self.n > 0 else 0  # the second index, for display
        # The factors of G_k(ih − x) in P(B − W > x), which is the integrand of J.
        self.excess_terms = {(i, k): (-1) ** k * c for (i, k), c in self.jumps.items() if i > 0}
        self.prints_jumps = len(self.jumps) <= _MOST_PRINTED_JUMPS and all(
            height(c) <= _MOST_PRINTED_BITS for c in self.jumps.values()
        )
        self.prints_system = self.prints_jumps and 2 * self.size <= _MOST_PRINTED_STATES

    @cached_property
    def evaluations(self) -> list[Evaluation]:
        """For the digits shown beside constants: at a lower precision, and at a higher one."""
        return [Evaluation(self.draft.definitions, {}, bits) for bits in _EVALUATION_BITS]

    @property
    def upper(self) -> sympy.Expr:
        """The end of the support of W."""
        return self.b if self.p == 0 else sympy.oo

    def general_letters(self) -> tuple[sympy.Symbol, sympy.Symbol, sympy.Symbol]:
        """i, k and c_ik, for a sum over all the jumps."""
        return self.draft.letter("i"), self.draft.letter("k"), self.draft.letter("c_i,k")

    def sum_over_jumps(self, term: sympy.Expr) -> sympy.Sum:
        i, k, _ = self.general_letters()
        return sympy.Sum(term, (k, 0, self.n), (i, 0, self.m))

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
        """Where u_jk stands in z."""
        return j * (self.n + 1) + k

    def mirror(self, column: int) -> int:
        """Swaps u and v, and leaves the constant."""
        if column == 2 * self.size:
            return column
        return (column + self.size) % (2 * self.size)

    def states(self, order: int = 0) -> list[sympy.Expr]:
        """The entries of z(t), or of a derivative."""
        both = [state(j, k, self.t, order) for state in (self.u, self.v) for j, k in self.indices]
        return [*both, ONE if order == 0 else ZERO]

    def reflected_row(self, j: int, terms: dict[Index, sympy.Expr]) -> Row:
        """Σ terms[i, k]·G_k(ih − x) at x = jh + t."""
        return {self.size + self.column(i - j - 1, k): c for (i, k), c in terms.items() if i > j}

    @cached_property
    def rows(self) -> list[Row]:
        """The matrix M of z' = Mz."""
        of_u = [self._row(j, k) for j, k in self.indices]
        of_v = [{self.mirror(column): -c for column, c in row.items()} for row in of_u]
        return [*of_u, *of_v, {}]

    def _row(self, j: int, k: int) -> Row:
        """The derivative of u_jk."""
        if k > 0:
            return {self.column(j, k - 1): ONE}
        equation = self.equation
        row = {self.column(j - i, order): c for (i, order), c in equation.delayed.items() if i <= j}
        row |= self.reflected_row(j, equation.reflected)
        row[2 * self.size] = equation.constant
        return {column: c for column, c in row.items() if c != 0}

    def matrix(self) -> sympy.Matrix:
        return sympy.Matrix([[row.get(c, 0) for c in range(len(self.rows))] for row in self.rows])

    def with_short_values(self, formula: sympy.Expr) -> sympy.Expr:
        """With the short parameters written out, so that they combine with other numbers."""
        return formula.xreplace(self.draft.shown_as)

    def right_side(self, x: sympy.Expr, *, past_b: bool = False) -> sympy.Expr:
        """The density, by the lattice equation."""
        equation, h = self.equation, self.h
        reflected = {} if past_b else equation.reflected
        return sympy.Add(
            equation.constant,
            *(c * self.G(k, x - i * h) for (i, k), c in equation.delayed.items()),
            *(c * self.G(k, i * h - x) for (i, k), c in reflected.items()),
        )

    def in_order(self, total: sympy.Expr) -> sympy.Expr:
        """For display: one term for each function, in the order of their names, and the rest."""
        terms = coefficients_of(self.with_short_values(total), Named)
        keys = sorted(terms, key=lambda key: (key == 1, str(key)))
        return InOrder(*(sympy.factor(terms[key]) * key for key in keys))
