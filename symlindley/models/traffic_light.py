"""The fixed-cycle traffic light."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import sympy
from flint import arb

from symlindley import lazy, limits
from symlindley.distributions.counts import Count, FiniteCount, as_count, stated
from symlindley.distributions.parameters import probability
from symlindley.errors import InvalidInputError
from symlindley.laws.integers import IntegerSolution
from symlindley.laws.law import Law
from symlindley.laws.traffic_light import TrafficLightLaw
from symlindley.methods.shared.timetable import Slot, Subcycle, Timetable
from symlindley.methods.slotted import TrafficLightMethod
from symlindley.models.slotted import SlottedModel
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.conversion import (
    NumberLike,
    checked_digits,
    exact_flag,
    exact_integer,
    exact_real,
)
from symlindley.numerics.number import ComplexNumber, Number
from symlindley.numerics.precision import proved_digits

with lazy.imports():
    from symlindley.methods.slotted import EmptySolution, TrafficLightSolution, listed_roots


class TrafficLight(SlottedModel):
    """A cycle of red slots and then ``green`` slots, in each of which one customer can leave.

    A slot brings one customer with probability ``p``, or a number with the law ``arrivals``. With
    ``pass_through``, those who meet an empty queue at green do not stop. The default law is that
    of the queue when the cycle begins: van Eenige (1996), chapter 2.
    """

    keywords = ("cycle", "green", "p", "arrivals", "pass_through")
    assumptions = {"p": "positive", "cycle": "positive", "green": "positive"}
    quantities = ("work", "phases", "sojourn")
    solvers = (TrafficLightMethod, *SlottedModel.solvers)
    cycle: sympy.Expr
    green: sympy.Expr
    count: Count  # the arrivals in one slot
    pass_through: bool

    def __init__(
        self,
        cycle: NumberLike,
        green: NumberLike,
        p: NumberLike | None = None,
        arrivals: Any = None,
        pass_through: bool = False,
    ) -> None:
        if (p is None) == (arrivals is None):
            raise InvalidInputError(
                "TrafficLight needs either p or arrivals, as in p=0.3 or arrivals=Poisson(0.3)."
            )
        length, on = _slots(cycle, "the cycle"), _slots(green, "the green period")
        if (length - on).is_negative:
            raise InvalidInputError(
                f"the green period of {on} slots is longer than the cycle of {length}. Shorten it."
            )
        if p is None:
            count = as_count(arrivals, "the arrivals in a slot")
            given = {"arrivals": stated(arrivals, count)}
        else:
            chance = probability(p, "p")
            count = FiniteCount({0: 1 - chance, 1: chance})
            given = {"p": chance}
        passes = exact_flag(pass_through, "pass_through")
        if passes:
            given["pass_through"] = True
        self._store(cycle=length, green=on, **given)
        vars(self).update(count=count, pass_through=passes)

    def offered_work(self) -> sympy.Expr:
        return self.cycle * self.count.mean()

    def capacity(self) -> sympy.Expr:
        return self.green

    def law_class(self) -> type[Law]:
        return TrafficLightLaw

    def has_cycle_recursion(self) -> bool:
        return self.count.largest() in (0, 1)

    def roots(self, digits: int = 15) -> tuple[Number | ComplexNumber, ...]:
        """The roots of z^(C − A) = (p + (1 − p)z)^C inside the unit circle, by falling modulus.

        If a slot can bring several vehicles, they are the A zeros of z^A − Y(z)^C in the closed
        unit disc instead, where Y is the pgf of the arrivals. A queue that never forms has none.
        """
        digits, solution = checked_digits(digits), self._solution
        if solution.upper == 0:
            return ()
        return listed_roots(int(self.cycle), int(self.green), self.count, digits)

    def mean_queue(self, slot: int, digits: int = 15) -> Number:
        """The mean number of vehicles that wait as a slot opens. Slot 1 is the first red one."""
        solution = self._solution
        place = exact_integer(slot, "the slot", 1, int(self.cycle)) - 1
        return self._proved(lambda: solution.slot_means()[place], digits, "the mean queue")

    def mean_queues(self, digits: int = 15) -> list[Number]:
        """``mean_queue`` for every slot of the cycle."""
        return [self.mean_queue(slot + 1, digits) for slot in range(self._solution.cycle)]

    def mean_delay(self, digits: int = 15) -> Number:
        """The mean of m − n, for a vehicle that arrives in slot n and leaves in slot m.

        That is the number of slot boundaries at which it waits. So by Little's law it is the sum
        of ``mean_queues`` over the mean number of arrivals in a cycle.
        """
        solution = self._solution
        if self.count.largest() == 0:
            raise InvalidInputError("no vehicle arrives, so there is no delay. Raise the arrivals.")
        return self._proved(
            lambda: sum(solution.slot_means(), arb(0)) / ball(self.offered_work()),
            digits,
            "the mean delay",
        )

    def _proved(self, compute: Callable[[], arb], digits: int, what: str) -> Number:
        loss = self._solution.costs.expected_loss
        return proved_digits(compute, checked_digits(digits), what, expected_loss=loss)

    @functools.cached_property
    def _solution(self) -> EmptySolution | TrafficLightSolution:
        self.require_numbers("solve")
        self.require_stable()
        return TrafficLightMethod(self, self.choice()).solution()

    def first_slot_solution(self) -> IntegerSolution:
        return self._solution

    def _timetable(self) -> Timetable:
        cycle = exact_integer(self.cycle, "the cycle", 1, limits.SLOTS)
        subcycle = Subcycle(cycle, as_count(self.green, "the green period"))
        slots = (Slot(self.count, FiniteCount({1: 1})),) * cycle
        return Timetable((subcycle,), slots, pass_through=self.pass_through)


def _slots(value: NumberLike, what: str) -> sympy.Expr:
    """A whole number of slots, or a symbolic one."""
    number = exact_real(value, what)
    if number.free_symbols:
        return number
    return sympy.Integer(exact_integer(number, what, 1, limits.SLOTS))
