"""Puts a timetable's law together. Laws of one timetable share the law at the cycle's start."""

from symlindley.laws.choice import Choice
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.shared.timetable import Timetabled
from symlindley.methods.slotted.chain.geometric_tail import tail_solution
from symlindley.methods.slotted.chain.solution import ChainSolution
from symlindley.methods.slotted.periodic.at_slot import PhasesAtSlot, WorkAtSlot
from symlindley.methods.slotted.periodic.bounded import FiniteChainSolution
from symlindley.methods.slotted.periodic.slot_laws import SlotLaws
from symlindley.methods.slotted.periodic.sojourn import Sojourn
from symlindley.methods.slotted.periodic.structure import chain_of
from symlindley.methods.slotted.periodic.support import support_of


def periodic_solution(model: Timetabled, choice: Choice) -> IntegerSolution:
    table, options = model.timetable, (choice.method, choice.tail_from)
    slot_laws = table.remembered(
        (SlotLaws, options), lambda: SlotLaws(support_of(table), _at_start(model, choice))
    )
    if choice.of == "sojourn":
        return table.remembered((Sojourn, options), lambda: Sojourn(slot_laws))
    phases = PhasesAtSlot(slot_laws, choice.slot or 1)
    if choice.of == "phases" or table.beta == 0 or phases.upper == 0:
        return phases
    return WorkAtSlot(phases)


def _at_start(model: Timetabled, choice: Choice) -> IntegerSolution:
    """The law of X_1."""
    is_exact = choice.method == "exact"
    if is_exact and (known := model.first_slot_solution()) is not None:
        return known
    chain = chain_of(model.timetable)
    if chain.support.is_finite:
        return FiniteChainSolution(chain)
    if is_exact:
        chain.require_solvable()
        return ChainSolution(chain)
    return tail_solution(chain, choice.tail_from)
