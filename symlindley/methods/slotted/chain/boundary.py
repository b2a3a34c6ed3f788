"""The free rows, and the states that the chain keeps returning to.

Where steps are unbounded, rows are cut off at a *width*. It is chosen here, and the loss bounded.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING

from flint import arb, arb_poly

from symlindley import lazy, limits
from symlindley.methods.shared.renewal import mass
from symlindley.methods.slotted.chain.classes import (
    ClosedClass,
    class_from_zero,
    leading_to,
    members,
)
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.methods.slotted.chain.table import TableStructure
from symlindley.numerics.balls import Cached, per_precision, precision, working_precision

if TYPE_CHECKING:
    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

_REMEDY = "Change a boundary row so that the classes join."
_SUPPORT_BITS = 128
_SLACK_BITS = 16  # rounding may hide this much of the mass that a truncation leaves off


class Boundary(Cached):
    """The rows of the states below ``size``.

    Those are the free rows, but at least one. If no step is upward, they are all that can recur.
    """

    def __init__(self, structure: Structure) -> None:
        assert structure.down is not None
        self.structure, self.down = structure, structure.down
        self.can_rise = structure.up is None or structure.up > 0
        self.size = max(structure.free_rows, 1)
        if not self.can_rise:
            self.size = max(self.size, structure.row_width())
        self.implicit = structure.implicit_rows() if self.size == structure.free_rows else None

    @per_precision
    def width(self) -> int:
        """The number of states that the rows reach, with all but a negligible probability."""
        if (up := self.structure.up) is not None:
            return max(self.structure.row_width(), self.size + max(up, 0))
        rise = 16
        while not _have_all_mass([self.steps(self.size + rise)]):
            rise += rise // 2
        while not _have_all_mass(self._rows_or_average(self.size + rise)):
            rise *= 2
        return self.size + rise

    def steps(self, width: int) -> arb_poly:
        """z^down·Σ q_h z^h, as far as it goes with rows of this width."""
        if self.structure.up is not None:
            return arb_poly(self.structure.steps(None))
        limits.require_at_most(
            self.size * width,
            limits.CHAIN_ENTRIES,
            "the number of transitions that matter",
            "Take lighter tails, fewer digits or a smaller x.",
        )
        return arb_poly(self.structure.steps(width - self.size + self.down + 1))

    @per_precision
    def rows(self, width: int) -> list[arb_poly]:
        structure = self.structure
        rows = list(map(arb_poly, structure.rows(width))) if structure.free_rows else []
        if len(rows) < self.size:  # the others are those of the walk
            steps = self.steps(width + 1)
            cumulative = list(accumulate(steps[n] for n in range(self.down + 1)))
            for i in range(len(rows), self.size):
                if i > self.down:
                    rows.append(steps.left_shift(i - self.down))
                else:
                    to_zero = self.down - i  # the power of the step −i
                    rows.append(steps.right_shift(to_zero + 1).left_shift(1) + cumulative[to_zero])
        return [row.truncate(width) if row.length() > width else row for row in rows]

    def mixed(self, weights: list[arb], width: int) -> arb_poly:
        """The sum of the rows with these weights."""
        if self.implicit is not None:
            return self.implicit.mixed_rows(arb_poly(weights), width)
        terms = (row * weight for weight, row in zip(weights, self.rows(width), strict=True))
        return sum(terms, arb_poly([]))

    def in_doubles(self) -> Floats:
        """The rows, with at least ``size`` columns."""
        if self.implicit is not None:
            known = self.implicit.rows_in_doubles(self.width())
            return np.pad(known, ((0, 0), (0, max(0, self.size - known.shape[1]))))
        rows = self.rows(self.width())
        result = np.zeros((self.size, max(self.size, *(row.length() for row in rows))))
        for i, row in enumerate(rows):
            result[i, : row.length()] = list(map(float, row.coeffs()))
        return result

    def missing(self) -> arb:
        """No row loses more than this by ending at ``width``."""
        if self.structure.up is not None:
            return arb(0)
        most = max((1 - mass(law)).abs_upper() for law in self._rows_or_average(self.width()))
        if self.implicit is None:
            return most
        return (most * self.size).abs_upper()  # one row may lose all that the average does

    @per_precision
    def _rows_or_average(self, width: int) -> list[arb_poly]:
        """Laws that show what the rows lose at this width."""
        if self.implicit is not None:
            return [self.mixed([arb(1) / self.size] * self.size, width)]
        return self.rows(width)

    def left_off(self, weights: list[arb], width: int, z: arb) -> arb:
        """A bound on what a mixture's generating function at z ≥ 1 loses by ending at ``width``."""
        if self.implicit is not None:
            bounds = arb_poly([weight.abs_upper() for weight in weights])
            kept = self.implicit.mixed_rows(bounds, width)(z)
            return self.implicit.mixed_value(bounds, z) - kept
        pairs = zip(weights, self._rows_left_off(width, z), strict=False)
        return sum((weight * lost for weight, lost in pairs), arb(0))

    def _rows_left_off(self, width: int, z: arb) -> list[arb]:
        structure = self.structure
        if not structure.free_rows:  # the only row is the walk's from 0
            whole = structure.step_series(z, 1)[0].real
            kept = self.steps(width + 1).truncate(width + self.down)(z)
            return [(whole - kept) / z**self.down]
        pairs = zip(structure.row_series(z, 1), self.rows(width), strict=True)
        return [whole[0].real - row(z) for whole, row in pairs]

    @cached_property
    def recurrent(self) -> ClosedClass:
        """The closed class that 0 runs into."""
        if self.implicit is not None and (known := self.implicit.closed_class()) is not None:
            return known
        edges, size = self.graph(self._successors()), self.size
        nodes = list(members(class_from_zero(edges.__getitem__, _REMEDY)))
        return ClosedClass([j for j in nodes if j < size], {j - size for j in nodes if j >= size})

    def graph(self, successors: Iterable[Iterable[int]]) -> list[int]:
        """Where each node leads, given that for the states below ``size``.

        From there on, a walk that can rise and fall joins all states of one residue in one node,
        which has the number ``size`` + residue.
        """
        size, period = self.size, self.structure.period

        def node(state: int) -> int:
            return state if state < size else size + state % period

        edges = [_as_bits(map(node, states)) for states in successors]
        if self.can_rise:
            landings = range(size - self.down, size)
            for residue in range(period):
                edges.append(_as_bits(max(j, 0) for j in landings if j % period == residue))
        return edges

    def _successors(self) -> Iterable[Iterable[int]]:
        if self.implicit is not None:
            return map(self.implicit.successors, range(self.size))
        with working_precision(_SUPPORT_BITS):
            rows = self.rows(self.width())
        return ([j for j, p in enumerate(row.coeffs()) if not p.is_zero()] for row in rows)


def has_unreached_classes(structure: TableStructure) -> bool:
    """Whether there are closed classes out of reach of 0. Several within reach are an error."""
    boundary = Boundary(structure)
    edges = boundary.graph(map(structure.row, range(boundary.size)))
    own, everything = class_from_zero(edges.__getitem__, _REMEDY), (1 << len(edges)) - 1
    return leading_to(edges.__getitem__, own, everything) != everything


def _have_all_mass(laws: list[arb_poly]) -> bool:
    tolerance = arb(2) ** (_SLACK_BITS - precision())
    return not any(1 - mass(law) > tolerance for law in laws)


def _as_bits(nodes: Iterable[int]) -> int:
    return sum(1 << node for node in set(nodes))
