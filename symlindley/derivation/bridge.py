"""Where an evaluation in mpmath leans on flint: enclosures as input, and large linear systems."""

import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath
from flint import acb, acb_mat, arb, fmpq

from symlindley.numerics.number import to_arb, to_mpf

Value = Any  # a Fraction, an mpf or an mpc


def to_ball(value: Value) -> acb:
    if isinstance(value, Fraction):
        return acb(fmpq(value.numerator, value.denominator))
    return acb(to_arb(value.real), to_arb(value.imag))


def sampled(value: acb, context: mpmath.MPContext, noise: random.Random) -> Value:
    """A point at the scale of a ball's radius from its centre, so that no false digit settles."""
    if not value.is_finite():
        raise ZeroDivisionError

    def part(enclosure: arb) -> Value:
        centre, radius = (context.convert(to_mpf(v)) for v in (enclosure, enclosure.rad()))
        return centre + noise.uniform(1, 4) * radius

    if value.imag.is_zero():
        return part(value.real)
    return context.mpc(part(value.real), part(value.imag))


class LinearForm:
    """a_1·u_1 + … + a_n·u_n + a_0 in unknowns u, as one row of balls that ends with a_0."""

    def __init__(self, row: acb_mat) -> None:
        self.row = row

    @classmethod
    def unknowns(cls, count: int) -> list["LinearForm"]:
        rows = [acb_mat(1, count + 1) for _ in range(count)]
        for place, row in enumerate(rows):
            row[0, place] = 1
        return list(map(cls, rows))

    def times(self, factor: Value) -> "LinearForm":
        return LinearForm(self.row * to_ball(factor))

    def plus(self, other: "LinearForm | Value") -> "LinearForm":
        if isinstance(other, LinearForm):
            return LinearForm(self.row + other.row)
        row = acb_mat(self.row)
        row[0, row.ncols() - 1] += to_ball(other)
        return LinearForm(row)


def common_zero(forms: Sequence[LinearForm]) -> list[acb]:
    """The unknowns at which all forms vanish. ZeroDivisionError asks for more precision."""
    rows = [form.row.entries() for form in forms]
    matrix, right_side = acb_mat([r[:-1] for r in rows]), acb_mat([[-r[-1]] for r in rows])
    return list(matrix.solve(right_side).entries())
