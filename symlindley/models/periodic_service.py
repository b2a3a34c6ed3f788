"""The general queue with periodic service."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import sympy

from symlindley import limits
from symlindley.distributions.counts import Count, FiniteCount, as_count, stated
from symlindley.distributions.parameters import as_list, probability
from symlindley.errors import InvalidInputError, abridged
from symlindley.laws.choice import Choice
from symlindley.methods.base import Method
from symlindley.methods.shared.timetable import Slot, Subcycle, Timetable
from symlindley.methods.slotted import ExtraCapacityMethod
from symlindley.models.slotted import SlottedModel
from symlindley.numerics.exact.conversion import NumberLike, exact_flag, exact_integer
from symlindley.specification import Specification, Table


class Phases(Specification):
    """A service of ``count`` phases, each of which ends in an on-slot with probability 1 − beta."""

    keywords = ("beta",)
    assumptions = {"beta": "nonnegative"}
    beta: sympy.Expr
    law: Count

    def __init__(self, count: Any, beta: NumberLike = 0) -> None:
        law = as_count(count, "the number of phases")
        chance = probability(beta, "beta")
        if chance == 1:
            raise InvalidInputError("with beta = 1 no phase would end. Take beta below 1.")
        self._store(count=stated(count, law), beta=chance)
        vars(self)["law"] = law


Counted = Specification | int  # a count as a model keeps it: a law, or a whole number
Entry = TypeVar("Entry")


class PeriodicService(SlottedModel):
    """A server that follows a timetable: van Eenige (1996), chapters 4 to 7.

    Each of ``subcycles`` is a pair (length, on-period), and ends with its on-period, which may be
    random. A slot brings a customer with probability ``p``, who needs ``service``: slots, a law
    of slots, or :class:`Phases`. Both may be lists, with one entry for each slot.

    ``stock`` products are made ahead. At a cycle's end up to ``overtime`` are made in no time, if
    ``overtime_from`` or more remain. ``regular`` work takes the start of each on-period.
    ``batches={slot: work}`` joins the queue just before that slot's customer.
    """

    keywords = (
        "subcycles",
        "p",
        "service",
        "pass_through",
        "stock",
        "overtime",
        "overtime_from",
        "regular",
        "batches",
    )
    assumptions = {"p": "nonnegative"}
    quantities = ("work", "phases", "sojourn", "extra_capacity")
    solvers = (*SlottedModel.solvers, ExtraCapacityMethod)

    def __init__(
        self,
        subcycles: Iterable[Any],
        p: Any,
        service: Any = 1,
        pass_through: bool = False,
        stock: int = 0,
        overtime: int = 0,
        overtime_from: int = 0,
        regular: Any = None,
        batches: Mapping[int, Any] | None = None,
    ) -> None:
        pairs = tuple(map(_subcycle, as_list(subcycles, "subcycles")))
        cycle = sum(length for length, _ in pairs)
        limits.require_at_most(cycle, limits.SLOTS, "the cycle", "Take longer slots.")
        further = {
            "pass_through": exact_flag(pass_through, "pass_through"),
            "stock": exact_integer(stock, "the stock", 0, limits.SLOTS),
            "overtime": exact_integer(overtime, "the overtime", 0, limits.SLOTS),
            "overtime_from": exact_integer(overtime_from, "overtime_from", 0, limits.SLOTS),
            "regular": None if regular is None else _counted(regular, "the regular work"),
            "batches": None if batches is None else _batches(batches, cycle),
        }
        self._store(
            subcycles=pairs,
            p=_for_slots(p, cycle, "p", lambda value: probability(value, "p")),
            service=_for_slots(service, cycle, "service", _service),
            **{name: value for name, value in further.items() if value},
        )
        self._require_compatible(self.timetable)

    def chosen(self, choice: Choice) -> Method[object]:
        if choice.of == "extra_capacity" and "regular" not in self.arguments:
            raise InvalidInputError(
                "extra_capacity is the regular work that a cycle leaves undone. Give regular."
            )
        if choice.of == "extra_capacity" and choice.method != "exact":
            raise InvalidInputError("extra_capacity needs no approximation. Drop method.")
        return super().chosen(choice)

    def regular_work(self) -> Count:
        return as_count(self.arguments.get("regular", 0), "the regular work")

    def on_periods(self) -> list[Count]:
        """Before the regular work takes its part."""
        return [as_count(on, "an on-period") for _, on in self.arguments["subcycles"]]

    def _timetable(self) -> Timetable:
        given = self.arguments
        lengths = [length for length, _ in given["subcycles"]]
        on = [_left_over(period, self.regular_work()) for period in self.on_periods()]
        subcycles = tuple(map(Subcycle, lengths, on))
        chances = _repeated(given["p"], sum(lengths))
        services = _repeated(given["service"], sum(lengths))
        beta = _common_beta(services)
        batches = {int(slot): work for slot, work in given.get("batches", ())}
        shared_slot = functools.cache(_slot)  # equal slots are one object
        slots = tuple(
            shared_slot(chance, service, batches.get(number))
            for number, (chance, service) in enumerate(zip(chances, services, strict=True), 1)
        )
        names = ("pass_through", "stock", "overtime", "overtime_from")
        options = {name: given[name] for name in names if name in given}
        return Timetable(subcycles, slots, beta, **options)

    def _require_compatible(self, timetable: Timetable) -> None:
        given = self.arguments
        if "overtime_from" in given and "overtime" not in given:
            raise InvalidInputError(
                "overtime_from is the threshold of overtime. Give overtime too."
            )
        if "regular" in given and len(timetable.subcycles) > 1:
            raise InvalidInputError("regular work needs a single subcycle. Merge them, or drop it.")
        for name in {"stock", "overtime"} & given.keys():
            if timetable.beta != 0:
                raise InvalidInputError(f"{name} counts products of one slot each. Take beta = 0.")
            if timetable.pass_through:
                raise InvalidInputError(f"{name} and pass_through do not go together. Drop one.")


def _counted(value: Any, what: str) -> Counted:
    return stated(value, as_count(value, what))


def _subcycle(pair: Any) -> tuple[int, Counted]:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InvalidInputError(
            f"a subcycle is a pair (length, on-period), not {abridged(pair)}. "
            "Write subcycles=[(60, 15)]."
        )
    length = exact_integer(pair[0], "a subcycle's length", 1, limits.SLOTS)
    on = as_count(pair[1], "an on-period")
    if (longest := on.largest()) is None or longest > length:
        raise InvalidInputError(
            f"an on-period of {longest or 'any number of'} slots is longer than its subcycle of "
            f"{length}. Shorten it."
        )
    return length, stated(pair[1], on)


def _for_slots(
    value: Any, cycle: int, what: str, read: Callable[[Any], Entry]
) -> Entry | tuple[Entry, ...]:
    """An argument that is one value for all slots, or a list with one for each."""
    if not (isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0):
        return read(value)
    if len(value) != cycle:
        raise InvalidInputError(
            f"{what} lists {len(value)} values, but the cycle has {cycle} slots. "
            "Give one value, or one for each slot."
        )
    return tuple(map(read, value))


def _repeated(value: Entry | tuple[Entry, ...], cycle: int) -> tuple[Entry, ...]:
    """What ``_for_slots`` gave, with an entry for each slot."""
    return value if isinstance(value, tuple) else (value,) * cycle


def _common_beta(services: Iterable[Counted]) -> sympy.Expr:
    betas = {part.beta if isinstance(part, Phases) else sympy.S.Zero for part in set(services)}
    if len(betas) > 1:
        raise InvalidInputError("one beta holds for every service. Give all the same Phases beta.")
    return betas.pop()


def _phase_count(service: Any) -> Count:
    return service.law if isinstance(service, Phases) else as_count(service, "the service")


def _service(value: Any) -> Counted:
    law = _phase_count(value)
    if law.smallest() < 1:
        raise InvalidInputError("a service takes 1 slot or phase at least. Lower p instead.")
    return stated(value, law)


def _batches(table: Any, cycle: int) -> Table:
    if not isinstance(table, Mapping | Table):
        raise InvalidInputError(f"batches must be written {{slot: work}}, not {abridged(table)}.")
    pairs = {exact_integer(n, "a batch's slot", 1, cycle): work for n, work in dict(table).items()}
    return Table((sympy.Integer(n), _counted(pairs[n], "a batch")) for n in sorted(pairs))


def _slot(chance: sympy.Expr, service: Counted, batch: Counted | None) -> Slot:
    phases = _phase_count(service)
    ahead = None if batch is None else as_count(batch, "a batch")
    return Slot(FiniteCount({0: 1 - chance, 1: chance}), phases, ahead)


def _left_over(on: Count, regular: Count) -> Count:
    """The law of max(0, on − regular)."""
    if regular.largest() == 0:
        return on
    longest = on.largest() or 0
    lengths = [(j, on.pmf(j)) for j in range(longest + 1) if on.pmf(j) != 0]
    left = {
        k: sympy.Add(*(q * regular.pmf(j - k) for j, q in lengths if j >= k))
        for k in range(1, longest + 1)
    }
    return FiniteCount({0: 1 - sympy.Add(*left.values()), **left})
