"""The methods of the public chains."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from symlindley import lazy
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

with lazy.imports():
    from symlindley.methods.slotted.chain.derive import (
        derive_chain,
        derive_erlang,
        derive_geometric_tail,
    )
    from symlindley.methods.slotted.chain.erlang import ErlangSolution, ErlangStructure
    from symlindley.methods.slotted.chain.fractions import TableSolution
    from symlindley.methods.slotted.chain.geometric_tail import geometric_tail
    from symlindley.methods.slotted.chain.table import TableStructure


class TableChain(Protocol):
    """What these methods read of the model ``Chain``."""

    @property
    def structure(self) -> TableStructure: ...


class ErlangChain(Protocol):
    """What they read of the model ``GIErlangQueue``."""

    @property
    def structure(self) -> ErlangStructure: ...


class LadderMethod(Method[TableChain]):
    name = "ladder heights and the censored chain"
    quantities = ("state",)

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        return TableSolution(self.model.structure)

    def derive(self, draft: Draft) -> None:
        derive_chain(draft, self.model.structure)


class ErlangMethod(Method[ErlangChain]):
    name = "roots of the characteristic equation"
    quantities = ("phases",)

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        return ErlangSolution(self.model.structure)

    def derive(self, draft: Draft) -> None:
        derive_erlang(draft, self.model.structure)


class GeometricTailMethod(Method[TableChain | ErlangChain]):
    name = "geometric tail"
    family = "geometric_tail"
    quantities = ("state", "phases")

    def obstacle(self) -> None:
        return None

    def solution(self) -> Solution:
        return geometric_tail(self.model.structure, self.choice.tail_from)

    def derive(self, draft: Draft) -> None:
        derive_geometric_tail(draft, self.model.structure, self.choice.tail_from)
