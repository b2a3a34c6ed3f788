"""The busy period of a queue with priority classes."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import sympy

from symlindley import lazy, limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.conversion import as_distribution
from symlindley.distributions.parameters import shown
from symlindley.errors import InvalidInputError, abridged
from symlindley.methods.busy_period import PriorityMethod
from symlindley.models.base import Model
from symlindley.numerics.exact.conversion import NumberLike, checked_digits, exact_real
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.number import Number
from symlindley.numerics.precision import to_digits

with lazy.imports():
    from symlindley.methods.busy_period import Classes, Stability, classes_of


class PriorityBusyPeriod(Model):
    """The busy period of one server with Poisson classes, listed from the highest priority down.

    A higher class pre-empts, and the interrupted customer is lost. ``switchover`` lists the times
    to switch to each class; an interrupted switch starts afresh.

    >>> from symlindley import Exponential
    >>> queue = PriorityBusyPeriod([1, 1], [Exponential(4), Exponential(3)])
    >>> queue.is_stable(), queue.solve(digits=5).mean()
    (True, 0.50000)
    """

    keywords = ("rates", "B", "switchover")
    assumptions = {"rates": "positive"}
    quantities = ("length",)
    solvers = (PriorityMethod,)
    rates: tuple[sympy.Expr, ...]
    B: tuple[Distribution, ...]
    switchover: tuple[Distribution, ...] | None

    def __init__(
        self,
        rates: Sequence[NumberLike],
        B: Sequence[Distribution],
        switchover: Sequence[Distribution] | None = None,
    ) -> None:
        exact_rates = tuple(map(_rate, _listed(rates, "rates")))
        laws = {"B": _distributions(B, "B", len(exact_rates))}
        if switchover is not None:
            laws["switchover"] = _distributions(switchover, "switchover", len(exact_rates))
        if any(law.support()[1] == 0 for law in laws["B"]):
            raise InvalidInputError("a service time in B is always 0. Give it a positive mean.")
        vars(self)["switchover"] = None
        self._store(rates=exact_rates, **laws)
        limits.require_at_most(
            len(self.rates), limits.PRIORITY_CLASSES, "the number of classes", "Merge some."
        )
        limits.require_at_most(
            sum(own.C is not None for own in self._classes()),
            limits.SWITCHOVER_CLASSES,
            "the number of classes with a switchover time",
            "Each doubles the work, so merge some.",
        )

    def is_stable(self) -> bool:
        """Whether every one of :meth:`loads` is below 1."""
        self.require_numbers("is_stable")
        return Stability(self._classes()).overload() < 0

    def loads(self, digits: int = 30) -> tuple[Number, ...]:
        """For each class, its rate times the mean time that one of its customers takes up.

        That time includes an interruption and the switch back. It is infinite below a class whose
        load is 1 or more.
        """
        self.require_numbers("loads")
        digits, stability = checked_digits(digits), Stability(self._classes())
        loads = [functools.partial(stability.load, k) for k in range(len(self.rates))]
        return tuple(
            to_digits(load, digits, "the load", accuracy=stability.accuracy) for load in loads
        )

    def _classes(self) -> Classes:
        return classes_of(self.rates, self.B, self.switchover)


def _listed(values: Any, name: str) -> list[Any]:
    if not (isinstance(values, list | tuple) or getattr(values, "ndim", 0) == 1):
        raise InvalidInputError(
            f"{name} must be a list in [...], with one entry for each class, "
            f"not {abridged(values)}."
        )
    if not len(values):
        raise InvalidInputError(f"{name} is empty. Give one entry for each class.")
    return list(values)


def _rate(value: Any) -> sympy.Expr:
    rate = exact_real(value, "each of rates")
    if known_sign(rate) in (-1, 0) or rate.is_nonpositive:
        raise InvalidInputError(
            f"each of rates must be positive, not {shown(rate)}. Leave out an idle class."
        )
    return rate


def _distributions(values: Any, name: str, count: int) -> tuple[Distribution, ...]:
    laws = _listed(values, name)
    if len(laws) != count:
        raise InvalidInputError(
            f"rates and {name} have the lengths {count} and {len(laws)}. "
            "Give one entry for each class."
        )
    return tuple(as_distribution(law, f"each of {name}") for law in laws)
