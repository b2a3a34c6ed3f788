"""The classes of a priority queue."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symlindley.distributions.base import Distribution


@dataclass(frozen=True)
class PriorityClass:
    """The customers of one priority."""

    rate: sympy.Expr
    sigma: sympy.Expr  # the sum of the rates above it
    B: Distribution
    C: Distribution | None  # the time to switch to it, unless that is zero

    @property
    def laws(self) -> tuple[Distribution, ...]:
        return (self.B,) if self.C is None else (self.B, self.C)

    @property
    def shortest(self) -> sympy.Expr:
        """The least time for a switch and a service."""
        return sympy.Add(*(law.support()[0] for law in self.laws))


Classes = tuple[PriorityClass, ...]  # highest priority first


def classes_of(
    rates: Sequence[sympy.Expr],
    B: Sequence[Distribution],
    switchover: Sequence[Distribution] | None,
) -> Classes:
    classes = []
    for k, rate in enumerate(rates):
        C = None
        if switchover is not None and switchover[k].support()[1] != 0:
            C = switchover[k]
        classes.append(PriorityClass(rate, sympy.Add(*rates[:k]), B[k], C))
    return tuple(classes)
