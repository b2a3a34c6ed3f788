"""The free rows, and the states that the chain keeps returning to."""

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import Any

from flint import arb, arb_poly

from symlindley import lazy, limits
from symlindley.methods.slotted.chain.classes import class_from_zero, leading_to, members
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.methods.slotted.chain.table import TableStructure
from symlindley.numerics.balls import Cached, per_precision, precision, working_precision

with lazy.imports():
    import numpy as np

REMEDY = "Change a boundary row so that the classes join."
_SUPPORT_BITS = 128
_SLACK_BITS = 16  # rounding may hide this much of the mass that a truncation leaves off


class Boundary(Cached):
    """The rows of the states below ``size``: at least one, and all if no step is upward."""

    def __init__(self, structure: Structure) -> None:
        assert structure.down is not None
        self.structure, self.down = structure, structure.down
        self.can_rise = structure.up is None or structure.up > 0
        self.size = max(structure.free_rows, 1, 0 if self.can_rise else structure.row_width())
        self.is_implicit = structure.mixes_rows and self.size == structure.free_rows

    @per_precision
    def width(self) -> int:
        """The number of states that the rows reach, with all but a negligible probability."""
        if (up := self.structure.up) is not None:
            return max(self.structure.row_width(), self.size + max(up, 0))
        rise = 16
        while not self._is_whole([self.steps(self.size + rise)]):
            rise += rise // 2
        while not self._is_whole(self._witnesses(self.size + rise)):
            rise *= 2
        return self.size + rise

    def steps(self, width: int) -> arb_poly:
        """Q(z), as far as it goes with rows of this width."""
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
        if len(rows) < self.size:
            steps = self.steps(width + 1)
            below = list(accumulate(steps[n] for n in range(self.down + 1)))
            for i in range(len(rows), self.size):
                if (cut := self.down - i) < 0:
                    rows.append(steps.left_shift(-cut))
                else:
                    rows.append(steps.right_shift(cut + 1).left_shift(1) + below[cut])
        return [row.truncate(width) if row.length() > width else row for row in rows]

    def mixed(self, weights: list[arb], width: int) -> arb_poly:
        """The sum of the rows with these weights."""
        if self.is_implicit:
            return self.structure.mixed_rows(arb_poly(weights), width)
        terms = (row * weight for weight, row in zip(weights, self.rows(width), strict=True))
        return sum(terms, arb_poly([]))

    def in_doubles(self) -> Any:
        """The rows, with at least ``size`` columns."""
        if self.is_implicit:
            rough = self.structure.rough_rows(self.width())
            return np.pad(rough, ((0, 0), (0, max(0, self.size - rough.shape[1]))))
        rows = self.rows(self.width())
        result = np.zeros((self.size, max(self.size, *(row.length() for row in rows))))
        for i, row in enumerate(rows):
            result[i, : row.length()] = list(map(float, row.coeffs()))
        return result

    def missing(self) -> arb:
        """No row loses more than this by ending at ``width``."""
        if self.structure.up is not None:
            return arb(0)
        most = max((1 - law(arb(1))).abs_upper() for law in self._witnesses(self.width()))
        return (most * self.size).abs_upper() if self.is_implicit else most

    @per_precision
    def _witnesses(self, width: int) -> list[arb_poly]:
        """Laws that show what the rows lose at this width: the rows, or their average."""
        if self.is_implicit:
            return [self.mixed([arb(1) / self.size] * self.size, width)]
        return self.rows(width)

    def left_off(self, weights: list[arb], width: int, z: arb) -> arb:
        """A bound on what a mixture's generating function at z ≥ 1 loses by ending at ``width``."""
        if self.is_implicit:
            bounds = arb_poly([weight.abs_upper() for weight in weights])
            kept = self.structure.mixed_rows(bounds, width)(z)
            return self.structure.mixed_value(bounds, z) - kept
        pairs = zip(weights, self._rows_left_off(width, z), strict=False)
        return sum((weight * lost for weight, lost in pairs), arb(0))

    def _rows_left_off(self, width: int, z: arb) -> list[arb]:
        structure = self.structure
        if not structure.free_rows:
            whole = structure.step_series(z, 1)[0].real
            return [(whole - self.steps(width + 1).truncate(width + self.down)(z)) / z**self.down]
        pairs = zip(structure.row_series(z, 1), self.rows(width), strict=True)
        return [whole[0].real - row(z) for whole, row in pairs]

    @cached_property
    def recurrent(self) -> tuple[list[int], set[int]]:
        """The closed class that 0 runs into: its states below ``size``, and its residues mod d."""
        if self.is_implicit and (known := self.structure.closed_class()) is not None:
            return known
        edges, size = self.graph(self._successors()), self.size
        nodes = list(members(class_from_zero(edges.__getitem__, REMEDY)))
        return [j for j in nodes if j < size], {j - size for j in nodes if j >= size}

    def graph(self, successors: Iterable[Iterable[int]]) -> list[int]:
        """Where each node leads, given that for the states below ``size``.

        From there on, a walk that can rise and fall joins all states of one residue in one node.
        """
        size, period = self.size, self.structure.period
        edges = [
            _bits({j if j < size else size + j % period for j in reached}) for reached in successors
        ]
        for residue in range(period if self.can_rise else 0):
            landings = range(size - self.down, size)
            edges.append(_bits({max(j, 0) for j in landings if j % period == residue}))
        return edges

    def _successors(self) -> Iterable[Iterable[int]]:
        if self.is_implicit:
            return map(self.structure.successors, range(self.size))
        with working_precision(_SUPPORT_BITS):
            rows = self.rows(self.width())
        return ([j for j, p in enumerate(row.coeffs()) if not p.is_zero()] for row in rows)

    def _is_whole(self, laws: list[arb_poly]) -> bool:
        tolerance = arb(2) ** (_SLACK_BITS - precision())
        return not any(1 - law(arb(1)) > tolerance for law in laws)


def has_unreached_classes(structure: TableStructure) -> bool:
    """Whether there are closed classes out of reach of 0. Several within reach are an error."""
    boundary = Boundary(structure)
    edges = boundary.graph(map(structure.row, range(boundary.size)))
    own, everything = class_from_zero(edges.__getitem__, REMEDY), (1 << len(edges)) - 1
    return leading_to(edges.__getitem__, own, everything) != everything


def _bits(nodes: set[int]) -> int:
    return sum(1 << node for node in nodes)
