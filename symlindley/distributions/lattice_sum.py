"""The transform of many atoms on a lattice, from few exponentials.

With n places and m = √n, place i·m + j has the factor e^(−s·span·i·m)·e^(−s·span·j), so the sum
is a product of matrices with 2m exponentials. Horner's rule would need only one, but it widens a
complex ball at every step.
"""

import math

import sympy
from flint import acb, acb_mat, arb, arb_mat

from symlindley.numerics.balls import Ball, Cached, ball, per_precision
from symlindley.numerics.exact.points import lattice_of
from symlindley.specification import Table

_FEWEST = 32
_SPARSEST = 16  # steps of the lattice for each atom


class LatticeSum(Cached):
    def __init__(self, span: sympy.Expr, masses: dict[int, sympy.Expr]) -> None:
        self.span, self.masses = span, masses
        self.side = math.isqrt(max(masses)) + 1

    @classmethod
    def of(cls, atoms: Table) -> "LatticeSum | None":
        """None where the plain sum is as quick."""
        if len(atoms) < _FEWEST:
            return None
        values, masses = zip(*atoms, strict=True)
        found = lattice_of(values, values[-1])
        if found is None or max(found[1]) > _SPARSEST * len(atoms):
            return None
        return cls(found[0], dict(zip(found[1], masses, strict=True)))

    def series(self, s: Ball, length: int) -> list[Ball]:
        """The Taylor coefficients of Σ mass·e^(−s·value)."""
        side, step = self.side, -s * ball(self.span)
        matrix = acb_mat if isinstance(s, acb) else arb_mat
        small = matrix(side, 1, [(step * j).exp() for j in range(side)])
        large = matrix(1, side, [(step * (side * i)).exp() for i in range(side)])
        return [(large * (self._weights(k, matrix) * small))[0, 0] for k in range(length)]

    @per_precision
    def _weights(self, order: int, matrix: type) -> Ball:
        factor = (-ball(self.span)) ** order / math.factorial(order)
        entries = [arb(0)] * self.side**2
        for k, mass in self.masses.items():
            entries[k] = ball(mass) * k**order * factor
        return matrix(self.side, self.side, entries)
