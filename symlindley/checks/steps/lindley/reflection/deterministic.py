"""Rules for W = max(0, b − A + YW) with exponential A and P(Y = 1) = p, else Y = −1.

The recursion says F(x) = E S(b − x + YW), where S(t) = P(A ≥ t) is e^(−λt) for t > 0 and else 1.
All else follows from that equation.
"""

from functools import cached_property

import sympy

from symlindley.checks.steps.calculus import ONE, linear
from symlindley.checks.steps.lindley.bounded import BoundedLawRules
from symlindley.checks.steps.lindley.unknown_law import (
    F,
    against_density,
    at,
    f,
    residual,
    with_cdf,
    with_density,
)
from symlindley.checks.steps.rules import Rules, required, rule
from symlindley.derivation.derivation import Derivation
from symlindley.models import Lindley


class DeterministicRules(Rules[Lindley]):
    """The steps that every p shares."""

    def __init__(self, queue: Lindley, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.lam = required(queue.A.exponential_rate(), "an exponential A")
        self.b, self.p = required(queue.B.constant(), "a constant B"), queue.p

    def parameters(self) -> tuple[sympy.Expr, ...]:
        return (self.lam, self.b, self.p)

    def with_masses(self, expression: sympy.Expr) -> sympy.Expr:
        """With F(0) = π0 and F(∞) = 1."""
        return expression.xreplace({F(0): self.pi_0, F(sympy.oo): ONE})

    def equation(self, name: str) -> sympy.Expr:
        return self.with_masses(residual(self.steps[name]))

    @cached_property
    def integral_equations(self) -> list[sympy.Expr]:
        """The residuals of the integral equations below and above b."""
        return [self.with_masses(residual(side)) for side in self.listed("integral_equation", 2)]

    def follows(self, name: str, side: sympy.Expr) -> bool:
        """Whether a step is d/dx − λ, applied to an integral equation."""
        return self.equivalent(self.equation(name), side.diff(self.x) - self.lam * side, f(self.x))

    @rule("These are the model's rate of A, value of B and probability that Y = 1.")
    def model(self) -> bool:
        return self.same(self.listed("model", 3), [self.lam, self.b, self.p])

    @rule("Conditioning the recursion on Y and W gives these equations below and above b.")
    def integral_equation(self) -> bool:
        x, b, p, y, oo = self.x, self.b, self.p, sympy.Dummy("y"), sympy.oo
        same, opposite = (sympy.exp(-self.lam * (b - x + sign * y)) for sign in (1, -1))
        # The gap b − x + Yy changes its sign at y = |b − x|, for one Y on each side of b.
        if_plus = against_density(same, y, 0, oo)
        if_minus = against_density(opposite, y, 0, b - x) + against_density(ONE, y, b - x, oo)
        below = F(0) * at(same, y, 0) + p * if_plus + (1 - p) * if_minus
        if_plus = against_density(ONE, y, 0, x - b) + against_density(same, y, x - b, oo)
        above = F(0) + p * if_plus + (1 - p) * against_density(ONE, y, 0, oo)
        return self.same(
            self.integral_equations, [self.with_masses(F(x) - side) for side in (below, above)]
        )

    @rule("It is the derivative of the integral equation below b, less λ times that equation.")
    def first_order(self) -> bool:
        return self.follows("first_order", self.integral_equations[0])

    @rule("It is the derivative of the first-order equation.")
    def ode(self) -> bool:
        differentiated = self.equation("first_order").diff(self.x)
        return self.equivalent(self.equation("ode"), differentiated, f(self.x, 1))

    @rule("It is the derivative of the ODE, reduced by the ODE at x and at b - x.")
    def second_order_ode(self) -> bool:
        x, ode = self.x, self.equation("ode")
        weight, rest = linear(ode, [f(x, 1)])
        derivatives = {f(t, 1): at(-rest / weight, x, t) for t in (x, self.b - x)}
        stated = self.equation("second_order_ode")
        return self.equivalent(stated, ode.diff(x).xreplace(derivatives), f(x, 2))

    @rule("They are opposite, and exp(r x) satisfies the second-order ODE for each.")
    def roots(self) -> bool:
        roots, ode = self.listed("roots", 2), self.equation("second_order_ode")
        trials = (with_density(ode, self.pi_0, sympy.exp(r * self.x), self.x) for r in roots)
        return self.vanish(sympy.Add(*roots), *trials)


class AlternatingRules(DeterministicRules, BoundedLawRules):
    """p = 0, where W is at most b."""

    def __init__(self, queue: Lindley, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.upper = self.b

    @rule("The linear cdf from this atom to F(b) = 1 satisfies the first-order equation.")
    def atom(self) -> bool:
        atom = self.steps["atom"]
        cdf = atom + (1 - atom) * self.x / self.b
        return self.vanish(with_cdf(self.equation("first_order"), cdf, self.x))

    @rule("With the atom, it satisfies the first-order equation and has a total mass of 1.")
    def density(self) -> bool:
        rows = (self.equation("first_order"), F(self.b) - 1)
        return self.vanish(*(with_density(row, *self.law(), self.x) for row in rows))
