"""Small chains whose probabilities are fractions. Balls cannot show that a cdf equals a level."""

import math
from functools import cached_property

import sympy
from flint import fmpq, fmpq_mat, fmpq_poly

from symlindley.laws.capabilities import KnownValues
from symlindley.methods.slotted.chain.solution import ChainSolution
from symlindley.methods.slotted.chain.table import TableStructure
from symlindley.numerics import series
from symlindley.numerics.balls import from_fmpq, per_precision, to_fmpq, working_precision
from symlindley.numerics.exact import decide

_UNKNOWNS = 40
_STATES = 200

Ratio = tuple[fmpq_poly, fmpq_poly]  # a generating function


def exact_cdf(pgf: Ratio | None, x: sympy.Expr) -> sympy.Expr | None:
    if pgf is None or (j := decide.floor(x)) > _STATES:
        return None
    masses = series.quotient([pgf[0][k] for k in range(j + 1)], pgf[1].coeffs())
    return from_fmpq(sum(masses, fmpq(0)))


class TableSolution(KnownValues, ChainSolution):
    structure: TableStructure

    @cached_property
    def exact_atom(self) -> sympy.Expr | None:  # type: ignore[override]
        return self.exact_cdf(sympy.S.Zero)

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        return exact_cdf(self._pgf(), x)

    @per_precision
    def _pgf(self) -> Ratio | None:
        """A polynomial over ∏ (1 − z_k·z), from the balance of the lowest states."""
        structure = self.structure
        count = self.boundary.width() if self.upper is sympy.oo else int(self.upper) + 1
        given = (q for part in (structure.masses, *structure.boundary) for q in part.values())
        if count + structure.down > _UNKNOWNS or not all(q.is_Rational for q in given):
            return None
        if (bottom := self._denominator() if self.upper is sympy.oo else fmpq_poly([1])) is None:
            return None
        length = count + structure.down
        unit = series.quotient([fmpq(1)] + [fmpq(0)] * length, bottom.coeffs())
        # Column n of `masses` is the series of z^n/bottom.
        masses = fmpq_mat(
            [[unit[i - n] if i >= n else 0 for n in range(count)] for i in range(length)]
        )
        rows = [structure.row(i) for i in range(length)]
        balance = [
            [to_fmpq(sympy.S(row.get(j, 0))) - (i == j) for i, row in enumerate(rows)]
            for j in range(count)
        ]
        system = fmpq_mat(balance) * masses
        for n in range(count):
            system[0, n] = 1 / bottom(1)
        try:
            top = system.solve(fmpq_mat(count, 1, [1] + [0] * (count - 1)))
        except ZeroDivisionError:
            return None
        return fmpq_poly(top.entries()), bottom

    def _denominator(self) -> fmpq_poly | None:
        """The factors of z^L − Q(z) whose zeros lie outside the unit circle, if they are all."""
        structure = self.structure
        kernel = fmpq_poly([0] * structure.down + [1])
        for h, q in structure.masses.items():
            kernel -= fmpq_poly([to_fmpq(q)]).left_shift(h + structure.down)
        with working_precision(256):
            outer = [
                factor**power
                for factor, power in kernel.factor()[1]
                if all(abs(z) > 1 for z, _ in factor.numer().complex_roots())
            ]
        product = math.prod(outer, start=fmpq_poly([1]))
        return product if product.degree() == structure.up else None
