"""The fixed-cycle traffic light."""

from typing import Any

import sympy

from symlindley import limits
from symlindley.distributions.counts import Count, FiniteCount, as_count, stated
from symlindley.distributions.parameters import probability
from symlindley.errors import InvalidInputError
from symlindley.methods.timetable import Slot, Subcycle, Timetable
from symlindley.models.slotted import SlottedModel
from symlindley.numerics.exact import NumberLike, exact_flag, exact_integer, exact_real


class TrafficLight(SlottedModel):
    """A cycle of red slots and then ``green`` slots, in each of which one customer can leave.

    A slot brings one customer with probability ``p``, or a number with the law ``arrivals``. With
    ``pass_through``, those who meet an empty queue at green do not stop. The default law is that
    of the queue when the cycle begins: van Eenige (1996), chapter 2.
    """

    keywords = ("cycle", "green", "p", "arrivals", "pass_through")
    assumptions = {"p": "positive", "cycle": "positive", "green": "positive"}
    quantities = ("work", "phases", "sojourn")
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
            given = {"p": probability(p, "p")}
            count = FiniteCount({0: 1 - given["p"], 1: given["p"]})
        passes = exact_flag(pass_through, "pass_through")
        self._store(cycle=length, green=on, **given, **({"pass_through": True} if passes else {}))
        vars(self).update(count=count, pass_through=passes)

    def offered_work(self) -> sympy.Expr:
        return self.cycle * self.count.mean()

    def capacity(self) -> sympy.Expr:
        return self.green

    def _timetable(self) -> Timetable:
        cycle = exact_integer(self.cycle, "the cycle", 1, limits.SLOTS)
        subcycle = Subcycle(cycle, as_count(self.green, "the green period"))
        slots = (Slot(self.count, FiniteCount({1: 1})),) * cycle
        return Timetable((subcycle,), slots, pass_through=self.pass_through)


def _slots(value: NumberLike, what: str) -> sympy.Expr:
    number = exact_real(value, what)
    if number.free_symbols:
        return number
    return sympy.Integer(exact_integer(number, what, 1, limits.SLOTS))
