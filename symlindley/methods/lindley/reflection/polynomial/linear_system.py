"""The real solutions of Vlasiou and Adan (2005), (2.9), and the equations for their coefficients.

The system has a column for each real solution and one for π0. It has a row for each boundary
condition and one for the total mass.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from flint import acb, acb_poly, arb, arb_mat

from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.formulas import RootKind
from symlindley.numerics import series
from symlindley.numerics.balls import NeedsPrecision
from symlindley.numerics.roots.polynomials import Root
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.expsum import ExpSum


@dataclass(frozen=True)
class RootPair:
    """The roots ±r of (2.14), with Re r ≥ 0 and Im r ≥ 0."""

    r: acb
    kind: RootKind
    multiplicity: int

    @classmethod
    def from_square(cls, root: Root) -> Self:
        square = root.value
        if not root.is_real:
            return cls(square.sqrt(), RootKind.COMPLEX, root.multiplicity)
        if square.real > 0:
            return cls(acb(square.real.sqrt()), RootKind.REAL, root.multiplicity)
        if square.real < 0:
            return cls(acb(0, (-square.real).sqrt()), RootKind.IMAGINARY, root.multiplicity)
        raise NeedsPrecision


@dataclass(frozen=True)
class Mode:
    """A complex solution φ of (2.9). It gives a real solution Re(c·φ) for each multiplier c."""

    function: ExpSum
    column: list[acb]  # the left sides of the boundary conditions at φ, and last its integral
    multipliers: list[acb]


def modes_of(pair: RootPair, mu: arb, nus: list[arb], upper: arb) -> list[Mode]:
    """One for each multiplicity. Any multipliers give solutions; these keep them independent."""
    r, minus_r, i = pair.r, -pair.r, acb(0, 1)
    growth = (r * upper).exp()
    ratios = formulas.coefficient_ratio(r, mu, nus, upper, growth, pair.multiplicity)
    if pair.kind is RootKind.IMAGINARY:
        c = (1 / ratios[0].mid().sqrt()).mid()  # |q| = 1, so this makes the mode real
    else:
        c = acb(1 / (abs(growth) + abs(ratios[0])).mid()).mid()  # this makes its size about 1
    modes = []
    for k, column in enumerate(_columns(r, mu, nus, upper, growth, ratios)):
        multipliers = [c, c * i] if pair.kind is RootKind.COMPLEX else [c]
        function = formulas.mode(r, minus_r, ratios[: k + 1])
        modes.append(Mode(function, [*column, function.integral(upper)], multipliers))
        if pair.kind is RootKind.IMAGINARY:  # each derivative in r brings a factor i
            c *= i
    return modes


def _columns(
    r: acb, mu: arb, nus: list[arb], upper: arb, growth: acb, ratios: list[acb]
) -> list[list[acb]]:
    """The left sides of the conditions at e^(rx) + q(r)·e^(−rx), and at its derivatives in r."""

    def left_sides(root: Scalar, q: Scalar, rising: Scalar, falling: Scalar) -> list[Scalar]:
        at_root = formulas.conditions_on(root, mu, nus, rising)
        at_opposite = formulas.conditions_on(-root, mu, nus, falling)
        return [a + q * b for a, b in zip(at_root, at_opposite, strict=True)]

    count, decay = len(ratios), (-r * upper).exp()
    if count == 1:
        return [left_sides(r, ratios[0], growth, decay)]
    # Taylor polynomials in the distance from r carry the derivatives along.
    polynomials = left_sides(
        acb_poly([r, 1]),
        acb_poly([ratio / math.factorial(k) for k, ratio in enumerate(ratios)]),
        acb_poly(series.exponential(upper, count)) * growth,
        acb_poly(series.exponential(-upper, count)) * decay,
    )
    return [[math.factorial(k) * side[k] for side in polynomials] for k in range(count)]


def solve(modes: list[Mode], nus: list[arb]) -> tuple[list[arb], arb]:
    """The coefficient of each real solution, in the order of the modes, and π0."""
    columns = [
        [(c * value).real for value in mode.column] for mode in modes for c in mode.multipliers
    ]
    atom_column = [arb(0), *reversed(nus), arb(1)]
    count = len(columns)
    order = _bit_reversed_order(count)
    *conditions, mass = zip(*(columns[k] for k in order), atom_column, strict=True)
    matrix = arb_mat([*map(_scaled, conditions), list(mass)])
    right = arb_mat([[0]] * count + [[1]])
    try:
        *reordered, atom = matrix.solve(right, algorithm="lu").entries()
    except ZeroDivisionError:
        raise NeedsPrecision from None
    coefficients = dict(zip(order, reordered, strict=True))
    return [coefficients[k] for k in range(count)], atom


def _bit_reversed_order(count: int) -> list[int]:
    """Columns by twos, with neighbouring roots far apart. Elimination then loses fewer bits."""
    return sorted(range(count), key=lambda k: f"{k // 2:016b}"[::-1])


def _scaled(row: Sequence[arb]) -> list[arb]:
    """Row k grows like r^k. Scaled to one size, rows make far better pivots."""
    size = max(entry.abs_upper() for entry in row[:-1])  # the last entry is that of π0
    factor = (1 / size).mid()
    return [factor * entry for entry in row]
