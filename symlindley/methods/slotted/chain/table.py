"""A chain that is given by exact probabilities."""

import math
from functools import cached_property

import sympy
from flint import acb, arb, fmpq

from symlindley import limits
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.numerics.balls import NeedsPrecision, ball, per_precision
from symlindley.numerics.number import Accuracy
from symlindley.numerics.roots.polynomials import ExactPolynomial
from symlindley.numerics.roots.zeros import Zero

Masses = dict[int, sympy.Expr]  # without zeros


class TableStructure(Structure):
    """``masses`` is the law of a step, and ``boundary`` has the free rows."""

    up: int
    down: int

    def __init__(self, steps: Masses, boundary: list[Masses]) -> None:
        self.masses, self.boundary = steps, boundary
        self.free_rows, self.period = len(boundary), math.gcd(*steps)
        self.up, self.down = max(steps), -min(steps)

    def steps(self, count: int | None = None) -> list[arb]:
        return _enclosed(self.masses, -self.down)[:count]

    def rows(self, count: int) -> list[list[arb]]:
        return [_enclosed(row, 0)[:count] for row in self.boundary]

    def row_width(self) -> int:
        return max([super().row_width(), *(max(row) + 1 for row in self.boundary)])

    def row(self, i: int) -> Masses:
        """P(i, j) exactly, where it is not zero."""
        if i < self.free_rows:
            return self.boundary[i]
        row: Masses = {}
        for h, q in self.masses.items():
            row[max(i + h, 0)] = row.get(max(i + h, 0), 0) + q
        return row

    def substituted(self, values: dict[sympy.Symbol, sympy.Expr]) -> "TableStructure":
        steps, *rows = (
            {key: q.xreplace(values) for key, q in part.items()}
            for part in (self.masses, *self.boundary)
        )
        return TableStructure(steps, rows)

    def root_accuracy(self) -> Accuracy:
        return Accuracy.PROVED

    @per_precision
    def inner_roots(self) -> list[Zero]:
        """The roots of z^H = Σ q_h z^(H − h) inside the unit circle, with exact multiplicities."""
        if self.up <= 0:
            return []
        found = [(r.value, r.multiplicity) for r in self._reduced.roots() if abs(r.value) < 1]
        found += [(w.conjugate(), m) for w, m in found if not w.imag.is_zero()]
        d = self.period
        if d * sum(m for _, m in found) != self.up:
            raise NeedsPrecision
        return by_falling_modulus([(z, m) for w, m in found for z in _roots_of(w, d)])

    @cached_property
    def _reduced(self) -> ExactPolynomial:
        """The equation in w = z^d, divided by w − 1. That leaves no root on the unit circle."""
        d = self.period
        limits.require_at_most(
            (self.up + self.down) // d,
            limits.CHAIN_DEGREE,
            "the degree of the characteristic equation",
            "Take smaller steps, or use solve, which needs no roots.",
        )
        total, coefficients = sympy.S.Zero, []
        for h in range(self.up, -self.down, -d):
            total += self.masses.get(h, 0)
            if h == 0:
                total -= 1
            coefficients.append(total)
        return ExactPolynomial(coefficients)


def by_falling_modulus(roots: list[Zero]) -> list[Zero]:
    """Equal moduli go by their angle from the positive axis, the upper root first."""

    def key(root: Zero) -> tuple[float, float, bool]:
        z = root[0].mid()
        return -round(float(abs(z).log()), 12), -float(z.real / abs(z)), bool(z.imag < 0)

    return sorted(roots, key=key)


def _roots_of(w: acb, d: int) -> list[acb]:
    """The d values of w^(1/d). A part that is zero is exactly so."""
    if d == 1:
        return [w]
    size = abs(w).root(d)
    if w.imag.is_zero():
        angle = 1 if w.real < 0 else 0  # in multiples of π
        parts = (arb.sin_cos_pi_fmpq(fmpq(2 * k + angle, d)) for k in range(d))
        return [size * acb(cosine, sine) for sine, cosine in parts]
    return [size * acb((w.arg() / arb.pi() + 2 * k) / d).exp_pi_i() for k in range(d)]


def _enclosed(masses: Masses, first: int) -> list[arb]:
    return [ball(masses[k]) if k in masses else arb(0) for k in range(first, max(masses) + 1)]
