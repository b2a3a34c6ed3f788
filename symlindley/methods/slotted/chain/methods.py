"""The methods of the public chains."""

from symlindley.derivation.draft import Draft
from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.slotted.chain.erlang import ErlangSolution, ErlangStructure
from symlindley.methods.slotted.chain.fractions import TableSolution
from symlindley.methods.slotted.chain.geometric_tail import geometric_tail
from symlindley.methods.slotted.chain.table import TableStructure

Given = TableStructure | ErlangStructure


def chain_method(structure: Given, choice: Choice) -> Method:
    if choice.method == "geometric_tail":
        return GeometricTailMethod(structure, choice.tail_from)
    return ErlangMethod(structure) if isinstance(structure, ErlangStructure) else Ladder(structure)


class Ladder(Method):
    name = "ladder heights and the censored chain"

    def __init__(self, structure: TableStructure) -> None:
        self.structure = structure

    def solution(self) -> Solution:
        return TableSolution(self.structure)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.slotted.chain.derive import derive_chain

        derive_chain(draft, self.structure)


class ErlangMethod(Method):
    name = "roots of the characteristic equation"

    def __init__(self, structure: ErlangStructure) -> None:
        self.structure = structure

    def solution(self) -> Solution:
        return ErlangSolution(self.structure)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.slotted.chain.derive import derive_erlang

        derive_erlang(draft, self.structure)


class GeometricTailMethod(Method):
    name = "geometric tail"

    def __init__(self, structure: Given, tail_from: int | None) -> None:
        self.structure, self.tail_from = structure, tail_from

    def solution(self) -> Solution:
        return geometric_tail(self.structure, self.tail_from)

    def derive(self, draft: Draft) -> None:
        from symlindley.methods.slotted.chain.derive import derive_geometric_tail

        derive_geometric_tail(draft, self.structure, self.tail_from)
