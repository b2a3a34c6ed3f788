"""What the methods for W = max(0, B − A + YW) read of a model, and what they may add."""

from __future__ import annotations

from typing import Protocol, cast

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.distributions.parameters import shown
from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.numerics.exact.decide import known_sign
from symlindley.specification import Table

with lazy.imports():
    from symlindley.methods.lindley import sums


class Recursion(Protocol):
    """The inputs of W = max(0, B − A + YW). The model ``Lindley`` is one."""

    A: Distribution
    B: Distribution
    p: sympy.Expr  # P(Y = 1)
    Y: Table  # (value, probability)

    def method(self, of: str) -> Method[object]: ...

    def with_service(self, B: Distribution) -> Recursion: ...


class WaitMethod(Method[Recursion]):
    """A method for the law of W. The sojourn time and the idle period follow from any such law.

    One that knows a shorter or a more exact way to them overrides the last four members.
    """

    quantities = ("wait",)
    nobody_waits = False

    def __init__(self, model: Recursion, choice: Choice) -> None:
        super().__init__(model, choice)
        self.A, self.B, self.p, self.Y = model.A, model.B, model.p, model.Y

    @property
    def rate(self) -> sympy.Expr:
        """λ, for a method that needs an exponential A."""
        rate = self.A.exponential_rate()
        assert rate is not None
        return rate

    def sum_law(self, B: Distribution, wait: Solution, y: sympy.Expr) -> sums.SumLaw:
        """The law of B + yW for y ≠ 0, where ``wait`` is this method's solution."""
        return sums.sum_law(B, wait, y)

    def own_sojourn(self) -> Solution | None:
        """The law of W + B, if the general route does not serve."""
        return None

    def own_idle(self) -> Solution | None:
        """The law of the idle period, if the general route does not serve."""
        return None

    def for_idle_period(self) -> WaitMethod:
        """The method whose wait the idle period is taken from. It raises if there is none."""
        return self


def wait_method(model: Recursion) -> WaitMethod:
    """The one that the model picks."""
    return cast(WaitMethod, model.method("wait"))


def factor_obstacle(model: Recursion) -> str | None:
    """For a method that needs every value of Y to be 1, 0 or negative."""
    for y, _ in model.Y:
        if y != 1 and known_sign(-y) not in (0, 1):
            return f"Y takes the value {shown(y)}"
    return None


def reflection_obstacle(model: Recursion) -> str | None:
    """For a method that needs an exponential A and Y = ±1."""
    if any(y not in (1, -1) for y, _ in model.Y):
        return "Y takes a value other than ±1"
    return "A is not exponential" if model.A.exponential_rate() is None else None


def queue_obstacle(model: Recursion) -> str | None:
    """For a method of the ordinary queue, in which Y = 1."""
    return None if model.p == 1 else "p is not 1"
