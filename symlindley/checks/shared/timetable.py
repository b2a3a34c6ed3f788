"""What the checks read of a queue with periodic service: its timetable, as plain data.

The state counts unfinished phases at a slot's opening boundary. The slot's arrivals then join,
and in an on-slot one phase ends with probability 1 − beta.
"""

from collections.abc import Sequence
from typing import Protocol

import sympy

from symlindley.distributions.counts import Count


class Subcycle(Protocol):
    """``length`` slots, of which the last ``on`` are on."""

    @property
    def length(self) -> int: ...
    @property
    def on(self) -> Count: ...


class Slot(Protocol):
    """A ``batch`` of other phases joins first, then ``customers`` with ``service`` phases each."""

    @property
    def customers(self) -> Count: ...
    @property
    def service(self) -> Count: ...
    @property
    def batch(self) -> Count | None: ...


class Timetable(Protocol):
    @property
    def subcycles(self) -> Sequence[Subcycle]: ...
    @property
    def slots(self) -> Sequence[Slot]: ...
    @property
    def cycle(self) -> int:
        """The number of slots."""

    @property
    def beta(self) -> sympy.Expr: ...
    @property
    def pass_through(self) -> bool:
        """Whether what arrives at an empty queue in an on-slot needs no service."""

    @property
    def stock(self) -> int:
        """A customer leaves once this many phases, or fewer, are left up to its own last."""

    @property
    def overtime(self) -> int:
        """Up to this many phases end after a cycle, if at least ``overtime_from`` are left."""

    @property
    def overtime_from(self) -> int: ...
