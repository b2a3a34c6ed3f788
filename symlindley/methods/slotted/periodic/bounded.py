"""The law at the cycle's start where the queue is bounded there, so that no root is needed."""

from flint import arb, arb_poly

from symlindley.laws.integers import IntegerSolution
from symlindley.laws.solution import Proved
from symlindley.methods.slotted.chain.balance import solve_balance
from symlindley.methods.slotted.chain.classes import members
from symlindley.methods.slotted.periodic.structure import TimetableChain
from symlindley.methods.slotted.periodic.truncation import unit_mass
from symlindley.numerics.balls import Ball, per_precision
from symlindley.numerics.series.truncated import composed, polynomial


class FiniteChainSolution(Proved, IntegerSolution):
    """The balance equations of finitely many recurrent states, solved in balls."""

    def __init__(self, chain: TimetableChain) -> None:
        self.chain, self.states = chain, list(members(chain.support.recurrent))

    @per_precision
    def head(self) -> arb_poly:
        if len(self.states) == 1:
            return unit_mass(self.states[0])
        count = self.states[-1] + 1
        self.chain.require_rows(len(self.states), count)
        weights = solve_balance(self.chain.balance_equations(self.states))
        found = dict(zip(self.states, weights, strict=True))
        return arb_poly([found.get(j, arb(0)) for j in range(count)])

    def probabilities(self, count: int) -> list[arb]:
        return [self.head()[j] for j in range(count)]

    def moment(self, k: int) -> arb:
        return sum((self.head()[j] * j**k for j in self.states), arb(0))

    def pgf(self, z: Ball) -> Ball:
        return composed(self.head().coeffs(), polynomial([z]), 1)[0]
