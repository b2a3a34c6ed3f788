"""Markov chains that are a random walk above finitely many free rows.

From a state i ≥ D the chain moves to max(0, i + h) with probability q_h, and the mean step is
negative. Then exactly T_H roots z_k of Σ q_h z^(−h) = 1 lie inside the unit circle. If they are
distinct, the stationary law is π_j = Σ λ_k·z_k^j for j ≥ D. The derivation follows that route. The
roots may cluster, so the digits of a ``Chain`` come from the walk's ladder heights instead.

    D          the number of free rows                  ``free_rows``
    q_h        the probability of a step h              ``steps``
    T_H, T_L   the largest steps up and down            ``up``, ``down``
    d          the steps' greatest common divisor       ``period``
    z_1        the root in (0, 1); the decay rate is −log z_1
    J          where the geometric tail begins          ``tail_from``

Source: van Eenige (1996), chapter 3: equation (3.9), Lemmas 3.3.1 and 3.3.3, and sections 3.4 (the
geometric tail) and 3.5 (GI/E_r/1).

    structure        what the solvers ask of a chain
    table            a chain that is given by its probabilities
    erlang           the chain of GI/E_r/1, and its law in product form
    classes          the closed classes of a finite graph
    balance          the solution of finitely many balance equations
    boundary         the free rows, and the recurrent states
    censored         the weights of the states below D
    solution         the whole law, with proved digits
    fractions        small laws as fractions, for quantiles at ties
    geometric_tail   the approximation π_(j+d) = z_1^d·π_j
    derive_roots     the steps with which every derivation opens
    derive           the steps that follow

A walk with steps of ±1 has the geometric law (1 − ρ)·ρ^j, with ρ = q_1/q_(−1):

>>> from symlindley import Chain
>>> Chain({1: "1/5", -1: "4/5"}).solve(digits=6).pmf(1)
0.187500
"""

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
    from symlindley.methods.slotted.chain.geometric_tail import tail_solution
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
        return tail_solution(self.model.structure, self.choice.tail_from)

    def derive(self, draft: Draft) -> None:
        derive_geometric_tail(draft, self.model.structure, self.choice.tail_from)
