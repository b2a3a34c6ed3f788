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
from symlindley.numerics.roots.zeros import Zero

_MOST_UNKNOWNS = 40
_MOST_STATES = 200

Ratio = tuple[fmpq_poly, fmpq_poly]  # the numerator and denominator of a generating function


def exact_cdf(pgf: Ratio | None, x: sympy.Expr) -> sympy.Expr | None:
    if pgf is None or (j := decide.floor(x)) > _MOST_STATES:
        return None
    numerator, denominator = pgf
    masses = series.quotient([numerator[k] for k in range(j + 1)], denominator.coeffs())
    return from_fmpq(sum(masses, fmpq(0)))


class TableSolution(KnownValues, ChainSolution):
    """The law of a chain that is given by its probabilities, exactly where that is quick."""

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
        is_finite = self.upper is not sympy.oo
        count = int(self.upper) + 1 if is_finite else self.boundary.width()
        given = (q for part in (structure.masses, *structure.boundary) for q in part.values())
        if count + structure.down > _MOST_UNKNOWNS or not all(q.is_Rational for q in given):
            return None
        denominator = fmpq_poly([1]) if is_finite else self._denominator()
        if denominator is None:
            return None
        try:
            return self._numerator(denominator, count), denominator
        except ZeroDivisionError:
            return None

    def _numerator(self, denominator: fmpq_poly, count: int) -> fmpq_poly:
        """Its ``count`` coefficients balance the states 1, …, count − 1, and give the mass 1."""
        length = count + self.structure.down  # the states that lead to those
        reciprocal = series.quotient([fmpq(1)] + [fmpq(0)] * length, denominator.coeffs())
        # Column n of `masses` is the series of z^n/denominator.
        masses = fmpq_mat(
            [[reciprocal[i - n] if i >= n else 0 for n in range(count)] for i in range(length)]
        )
        balance = fmpq_mat(count, length)
        for i in range(length):
            for j, p in self.structure.row(i).items():
                if j < count:
                    balance[j, i] = to_fmpq(p)
        for j in range(count):
            balance[j, j] -= 1
        system = balance * masses
        for n in range(count):
            system[0, n] = 1 / denominator(1)
        return fmpq_poly(system.solve(fmpq_mat(count, 1, [1] + [0] * (count - 1))).entries())

    def _denominator(self) -> fmpq_poly | None:
        """The rational factors of z^down·(1 − Σ q_h z^h) with no zero in the closed unit disc.

        None unless they hold all the zeros outside it.
        """
        structure = self.structure
        kernel = fmpq_poly([0] * structure.down + [1])
        for h, q in structure.masses.items():
            kernel -= fmpq_poly([to_fmpq(q)]).left_shift(h + structure.down)
        with working_precision(256):
            outer = [factor**power for factor, power in kernel.factor()[1] if _is_outer(factor)]
        product = math.prod(outer, start=fmpq_poly([1]))
        return product if product.degree() == structure.up else None


def _is_outer(factor: fmpq_poly) -> bool:
    """Whether all its roots are seen to lie outside the unit circle."""
    roots: list[Zero] = factor.numer().complex_roots()  # type: ignore[assignment]  # wrong stub
    return all(abs(z) > 1 for z, _ in roots)
