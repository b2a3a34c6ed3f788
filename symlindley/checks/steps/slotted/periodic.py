"""Rules for the general queue with periodic service."""

import math
from collections import Counter

import sympy

from symlindley.checks.steps.algebra import OutOfReach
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

_DEGREE = 400  # of the step's generating function, for it to be multiplied out


class PeriodicRules(Rules):
    unruled = {
        **dict.fromkeys(("slot_recursion", "overtime", "any_slot", "work", "sojourn"), DEFINITION),
        **dict.fromkeys(("balance", "start_pgf"), FOR_UNKNOWNS),
        "dominant_root": COMPUTED,
        "solution_form": OVER_ROOTS,
        "geometric_tail": APPROXIMATION,
    }

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        unbounded = {"dominant_root", "solution_form", "geometric_tail", "start_pgf"}
        spared = unbounded | {"any_slot", "work"}
        spared |= set() if unbounded & {*steps.names} else {"characteristic_equation"}
        spared |= set() if "overtime" in steps.model.arguments else {"overtime"}
        return spared | (set() if steps.of == "sojourn" else {"sojourn"})

    @rule("It is the law of the phases that arrive, less those that the on-slots can end.")
    def step_pgf(self) -> bool:
        table, z = self.steps.model.timetable, self.variable("z")
        factors, degree = [z**-table.overtime], table.cycle
        for slot, times in Counter(table.slots).items():
            own = _summed(slot.customers, _summed(slot.service, z))
            factors.append((own if slot.batch is None else own * _summed(slot.batch, z)) ** times)
            degree += sympy.degree(own, z) * times if own.has(z) else 0
        if degree > _DEGREE or (self.steps.model.free_symbols and degree > math.isqrt(_DEGREE)):
            raise OutOfReach("the generating function is too long to multiply out")
        ends = table.beta + (1 - table.beta) / z
        factors += [_summed(part.on, ends) for part in table.subcycles]
        return sympy.expand(self.steps["step_pgf"] - sympy.Mul(*factors)) == 0

    @rule("It is the offered work less the capacity, counted in phases.")
    def drift(self) -> bool:
        table = self.steps.model.timetable
        gap = self.steps["drift"] - (table.offered_work() - table.capacity()) * (1 - table.beta)
        if gap.atoms(sympy.Function) or any(not p.exp.is_Integer for p in gap.atoms(sympy.Pow)):
            raise OutOfReach("the means are not rational")
        return sympy.cancel(gap) == 0

    @rule("It is what the balance equations become when the probability of j is z^j.")
    def characteristic_equation(self) -> bool:
        z, stated = self.variable("z"), self.steps["characteristic_equation"]
        gap = stated.lhs - stated.rhs - (self.steps["step_pgf"].subs(z, 1 / z) - 1)
        return gap == 0 or self.vanish(gap)


def _summed(law: Count, z: sympy.Expr) -> sympy.Expr:
    """E z^X, term by term."""
    if (most := law.largest()) is None or most > _DEGREE:
        raise OutOfReach("a count has too many values to be summed")
    return sympy.Add(*(law.pmf(k) * z**k for k in range(most + 1)))
