"""Rules for a cdf of B of degree 1, where the roots are radicals and the law is explicit."""

import sympy

from symlindley.checks.steps.algebra import canonical
from symlindley.checks.steps.lindley.reflection.polynomial import PolynomialRules
from symlindley.checks.steps.lindley.unknown_law import with_density
from symlindley.checks.steps.rules import rule
from symlindley.models import Lindley
from symlindley.numerics.exact.decide import known_sign


class UniformRules(PolynomialRules):
    @classmethod
    def takes(cls, queue: Lindley) -> bool:
        cdf = queue.B.polynomial_cdf()
        return cdf is not None and cdf.degree == 1

    def named_roots(self) -> list[sympy.Expr]:
        """The roots α and iβ. Their radicals depend on each other, as αβ = μ·F_B'."""
        first, second = self.listed("roots", 2)
        beta, product = second / sympy.I, self.mu * self.B.coefficients[1]
        radicals = [part for part in sympy.Mul.make_args(beta) if _is_nested(part)]
        if radicals and not self.algebra.square_roots and self._are_positive(first, beta):
            radical = radicals[0]
            if self.vanish((first * beta) ** 2 - product**2):
                value = product / first * (radical / beta)
                self.algebra.square_roots[canonical(radical.base)] = value
        return [first, second]

    @rule("With their opposites they multiply out to the characteristic polynomial.")
    def roots(self) -> bool:
        (first, second), r = self.named_roots(), self.r
        product = (r**2 - first**2) * (r**2 - second**2)
        return self._are_positive(first, second / sympy.I) and self.vanish(
            self.steps["characteristic_polynomial"] - product
        )

    @rule("It is the last unknown of the linear system, by Cramer's rule.")
    def atom(self) -> bool:
        rows = self.system()
        whole = _determinant([row[:3] for row in rows])
        replaced = _determinant([[*row[:2], -row[3]] for row in rows])
        return not self.vanish(whole) and self.vanish(self.steps["atom"] * whole - replaced)

    @rule("With the atom, it satisfies the ODE and every condition.")
    def density(self) -> bool:
        atom, density = self.law()
        rows = (row.xreplace({self.pi_0: atom}) for row in (self.equation, *self.boundary))
        return self.vanish(*(with_density(row, atom, density, self.x) for row in rows))

    def law(self) -> tuple[sympy.Expr, sympy.Expr]:
        self.named_roots()  # tells the algebra about them
        return super().law()

    def _are_positive(self, *roots: sympy.Expr) -> bool:
        """A principal square root is positive wherever it is real, so only its factor counts."""
        factors = (part for root in roots for part in sympy.Mul.make_args(root))
        return all(part.is_Pow or (part.is_real and known_sign(part) != -1) for part in factors)


def _is_nested(part: sympy.Expr) -> bool:
    return bool(part.is_Pow and part.exp == sympy.S.Half and not part.base.is_Atom)


def _determinant(rows: list[list[sympy.Expr]]) -> sympy.Expr:
    """By cofactors, with nothing multiplied out."""
    if len(rows) == 1:
        return rows[0][0]
    minors = (_determinant([row[:k] + row[k + 1 :] for row in rows[1:]]) for k in range(len(rows)))
    return sympy.Add(*((-1) ** k * rows[0][k] * minor for k, minor in enumerate(minors)))
