"""The transform and the moments of a function on [0, b] that is a Taylor series on each cell."""

import math
from functools import cached_property

from flint import acb, acb_mat, arb, arb_mat, arb_poly

from symlindley.methods.lindley.reflection.piecewise.cells import ScaledEquation
from symlindley.numerics.balls import Ball, precision
from symlindley.numerics.enclosures import widened


class CellwiseFunction:
    """Row j holds the derivatives in the middle of cell j, from order 0. None exceeds ``bound``."""

    def __init__(self, scaled: ScaledEquation, rows: list[list[arb]], bound: arb) -> None:
        self.scaled, self.bound = scaled, bound
        self.rows = [row[: scaled.term_count] for row in rows]
        self.matrix = arb_mat(self.rows)

    def transform(self, s: Ball) -> Ball:
        """∫ e^(−sx)·f(x) dx."""
        if abs(s) > 2 * self.scaled.mu:
            return self._transform_by_parts(s)
        by_cell, by_order, error = transform_weights(self.scaled, s)
        value: acb_mat | arb_mat
        if isinstance(s, acb):  # two real columns cost less than a complex matrix
            parts = self.matrix * arb_mat([[w.real, w.imag] for w in by_order])
            value = acb_mat([by_cell]) * acb_mat([[acb(*row)] for row in parts.tolist()])
        else:
            value = arb_mat([by_cell]) * (self.matrix * arb_mat([[w] for w in by_order]))
        return widened(value[0, 0], error * self.bound)

    def moments(self, count: int) -> list[arb]:
        """∫ x^k·f(x) dx for k below ``count``."""
        scaled, half_step = self.scaled, self.scaled.step / 2
        totals = [arb(0)] * count
        for j, row in enumerate(self.rows):
            x = arb_poly([half_step * (2 * j + 1), half_step])
            integrand = self._polynomial(row)
            for k in range(count):
                primitive = integrand.integral()
                totals[k] += half_step * (primitive(arb(1)) - primitive(arb(-1)))
                integrand *= x
        b, error = scaled.m * scaled.step, scaled.remainder * self.bound
        return [total + error * b ** (k + 1) for k, total in enumerate(totals)]

    def _polynomial(self, row: list[arb]) -> arb_poly:
        """The series without its remainder, on the cell stretched to [−1, 1]."""
        return arb_poly([d * power for d, power in zip(row, self.scaled.powers, strict=True)])

    def _transform_by_parts(self, s: Ball) -> Ball:
        """A sum over the cells' ends, of series in 1/s whose terms fall like (μ/s)^k."""
        scaled = self.scaled
        inverse, delay = 2 / (s * scaled.step), (-s * scaled.step).exp()
        value = sum(jumps(inverse) * delay**i for i, jumps in enumerate(self._jumps)) / s
        error = scaled.remainder * scaled.m * scaled.step * (abs(delay) ** scaled.m).max(1)
        return widened(value, error * self.bound)

    @cached_property
    def _jumps(self) -> list[arb_poly]:
        """For each lattice point, the series whose term k is the jump of the k-th derivative."""
        jumps = [arb_poly()] * (len(self.rows) + 1)
        for j, row in enumerate(self.rows):
            polynomial = self._polynomial(row)
            for point, side in ((j, -1), (j + 1, 1)):
                at_end = polynomial(arb_poly([side, 1])).coeffs()
                jumps[point] -= side * arb_poly([c * arb.fac_ui(k) for k, c in enumerate(at_end)])
        return jumps


def transform_weights(scaled: ScaledEquation, s: Ball) -> tuple[list[Ball], list[Ball], arb]:
    """∫ e^(−sx)·f(x) dx over [0, b] as a weighted sum of the derivatives in the cells' middles.

    Returns a factor for each cell, a factor for each order of derivative, and the error per unit
    of the bound on the derivatives.
    """
    half_step = scaled.step / 2
    by_cell = [(-s * (half_step * (2 * j + 1))).exp() for j in range(scaled.m)]
    integrals = _power_integrals(s * half_step, scaled.term_count)
    by_order = [half_step * a * b for a, b in zip(scaled.powers, integrals, strict=True)]
    peak = (-s.real * (scaled.m * scaled.step)).exp().max(1)  # of |e^(−sx)|
    return by_cell, by_order, scaled.remainder * scaled.m * scaled.step * peak


def _power_integrals(s: Ball, count: int) -> list[Ball]:
    """I_r = ∫ v^r·e^(−sv) dv over [−1, 1], for r below ``count``.

    By parts, s·I_r = r·I_(r−1) + (−1)^r·e^s − e^(−s). This damps errors upwards while r < |s|, and
    downwards beyond that, where it can start from a rough enclosure.
    """
    rough = widened(0 * s, 2 * abs(s.real).exp())  # holds every I_r
    size = float(abs(s).abs_upper()) if s.is_finite() else math.inf
    if not (s.rad() < 1 and size < math.inf):
        return [rough] * count
    left, right = s.exp(), (-s).exp()
    boundary_terms = (left - right, -left - right)  # for even and for odd r

    upwards: list[Ball] = []
    if size > 2:
        value = 0 * s
        for r in range(min(count, int(size))):
            value = (r * value + boundary_terms[r % 2]) / s
            upwards.append(value)

    # Weighted by the Taylor terms, the error from starting at r = top is about size^top/top!.
    top, damped_bits = 0, 0.0
    while top < count or damped_bits < precision():
        top += 1
        damped_bits += math.log2(top / (1.5 * size + 1e-300))
    value, downwards = rough, []
    for r in range(top, len(upwards), -1):
        value = (s * value - boundary_terms[r % 2]) / r
        downwards.append(value)
    return [*upwards, *reversed(downwards)][:count]
