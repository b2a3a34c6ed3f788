"""Rules for the general queue with periodic service."""

import math
from collections import Counter

import sympy

from symlindley.checks.steps.rules import (
    APPROXIMATION,
    COMPUTED,
    DEFINITION,
    FOR_UNKNOWNS,
    OVER_ROOTS,
    Rules,
    rule,
)
from symlindley.derivation.derivation import Derivation
from symlindley.distributions.counts import Count
from symlindley.errors import UndecidedError
from symlindley.models import PeriodicService
from symlindley.models.slotted import SlottedModel

_DEGREE = 400  # of the step's generating function, for it to be multiplied out


class PeriodicRules(Rules[SlottedModel]):
    unruled = {
        **dict.fromkeys(("slot_recursion", "overtime", "any_slot", "work", "sojourn"), DEFINITION),
        **dict.fromkeys(("balance", "start_pgf"), FOR_UNKNOWNS),
        "dominant_root": COMPUTED,
        "solution_form": OVER_ROOTS,
        "geometric_tail": APPROXIMATION,
    }

    @classmethod
    def optional(cls, queue: SlottedModel, steps: Derivation) -> set[str]:
        unbounded = {"dominant_root", "solution_form", "geometric_tail", "start_pgf"}
        optional = unbounded | {"any_slot", "work"}
        if not unbounded & {*steps.names}:
            optional.add("characteristic_equation")
        if "overtime" not in queue.arguments:
            optional.add("overtime")
        if steps.of != "sojourn":
            optional.add("sojourn")
        return optional

    @rule("It is the law of the phases that arrive, less those that the on-slots can end.")
    def step_pgf(self) -> bool:
        table, z = self.queue.timetable, self.variable("z")
        factors, degree = [z**-table.overtime], table.cycle
        for slot, times in Counter(table.slots).items():
            arrivals = _pgf(slot.customers, _pgf(slot.service, z))
            if arrivals.has(z):
                degree += sympy.degree(arrivals, z) * times
            if slot.batch is not None:
                arrivals *= _pgf(slot.batch, z)
            factors.append(arrivals**times)
        if degree > _DEGREE or (self.queue.free_symbols and degree > math.isqrt(_DEGREE)):
            raise UndecidedError("the generating function is too long to multiply out")
        on_slot = table.beta + (1 - table.beta) / z
        factors += [_pgf(part.on, on_slot) for part in table.subcycles]
        return sympy.expand(self.steps["step_pgf"] - sympy.Mul(*factors)) == 0

    @rule("It is the offered work less the capacity, counted in phases.")
    def drift(self) -> bool:
        table = self.queue.timetable
        expected = (table.offered_work() - table.capacity()) * (1 - table.beta)
        difference = self.steps["drift"] - expected
        has_radicals = any(not power.exp.is_Integer for power in difference.atoms(sympy.Pow))
        if has_radicals or difference.atoms(sympy.Function):
            raise UndecidedError("the means are not rational")
        return sympy.cancel(difference) == 0

    @rule("It is what the balance equations become when the probability of j is z^j.")
    def characteristic_equation(self) -> bool:
        z, stated = self.variable("z"), self.steps["characteristic_equation"]
        difference = stated.lhs - stated.rhs - (self.steps["step_pgf"].subs(z, 1 / z) - 1)
        return difference == 0 or self.vanish(difference)


class ExtraCapacityRules(Rules[PeriodicService]):
    """The capacity that is used beyond the regular one."""

    unruled = {
        "definition": DEFINITION,
        **dict.fromkeys(("atom", "mean"), "It only sums the definition over the given laws."),
    }


def _pgf(law: Count, z: sympy.Expr) -> sympy.Expr:
    """E z^X, term by term."""
    if (most := law.largest()) is None or most > _DEGREE:
        raise UndecidedError("a count has too many values to be summed")
    return sympy.Add(*(law.pmf(k) * z**k for k in range(most + 1)))
