"""Rules for W = max(0, B − A − W) with exponential A and a polynomial cdf of B on [0, u].

With V = B − W, P(V − A ≤ x) = F_V(x) + ∫ e^(−μ(v − x)) dF_V(v) over v > x. Its derivative in x is
f = μ·(F − F_V), and F_V(x) = E F_B(x + W). All else follows from that equation.
"""

from functools import cached_property

import sympy

from symlindley.checks.steps.algebra import canonical
from symlindley.checks.steps.calculus import ONE, MalformedStep, exponential_terms, linear
from symlindley.checks.steps.lindley.bounded import BoundedLawRules
from symlindley.checks.steps.lindley.unknown_law import (
    F,
    Primitive,
    against_density,
    at,
    f,
    residual,
    with_density,
)
from symlindley.checks.steps.rules import required, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, rewritten
from symlindley.models import Lindley


class PolynomialRules(BoundedLawRules):
    """The steps that all degrees share. A subclass says what the roots are."""

    def __init__(self, queue: Lindley, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.mu = required(queue.A.exponential_rate(), "an exponential A")
        self.B = required(queue.B.polynomial_cdf(), "a polynomial cdf of B")
        self.upper, self.n, self.r = self.B.upper, self.B.degree, self.variable("r")

    def parameters(self) -> tuple[sympy.Expr, ...]:
        return (self.mu, self.upper, *self.B.coefficients)

    def named_roots(self) -> list[sympy.Expr]:
        """One root of each pair ±r, once ``algebra`` knows what they satisfy."""
        raise NotImplementedError

    def with_masses(self, expression: sympy.Expr) -> sympy.Expr:
        """With F(0) = π0 and F(u) = 1."""
        return expression.xreplace({F(0): self.pi_0, F(self.upper): ONE})

    @cached_property
    def derivatives(self) -> list[sympy.Expr]:
        """The residual of the integral equation, and its first n + 1 derivatives."""
        derivatives = [self.with_masses(residual(self.steps["integral_equation"]))]
        for _ in range(self.n + 1):
            equation = derivatives[-1].diff(self.x)
            calls = list(equation.atoms(Primitive, Named))
            *weights, rest = map(sympy.expand, linear(equation, calls))
            derivatives.append(sympy.Add(rest, *map(sympy.Mul, weights, calls)))
        return derivatives

    @cached_property
    def equation(self) -> sympy.Expr:
        return residual(self.steps["ode"])

    @cached_property
    def boundary(self) -> list[sympy.Expr]:
        rows = self.listed("conditions", self.n + 2)
        return [residual(row).xreplace({F(0): self.pi_0}) for row in rows]

    @cached_property
    def general(self) -> sympy.Expr:
        self.named_roots()  # tells the algebra about them
        return self.steps["general_solution"]

    @cached_property
    def unknowns(self) -> list[sympy.Symbol]:
        return [*self.unknowns_in(self.general), self.pi_0]

    def system(self) -> list[list[sympy.Expr]]:
        """For each equation, the coefficients of ``unknowns`` and then the constant term."""
        rows = self.listed("linear_system", len(self.unknowns))
        return [linear(residual(row), self.unknowns) for row in rows]

    def applied(self, expression: sympy.Expr, density: sympy.Expr) -> sympy.Expr:
        """An equation's residual for the law with this density and the atom π0."""
        return with_density(expression, self.pi_0, density, self.x)

    @rule("The polynomial is the model's cdf of B.")
    def model(self) -> bool:
        return self.vanish(self.steps["model"] - self.B.expression(self.x))

    @rule("Conditioning the recursion on W and integrating over A gives this equation.")
    def integral_equation(self) -> bool:
        x, y, u, F_B = self.x, sympy.Dummy("y"), self.upper, self.steps["model"]
        F_V = F(0) * F_B + against_density(at(F_B, x, x + y), y, 0, u - x)
        F_V += against_density(ONE, y, u - x, u)
        derived = self.with_masses(f(x) - self.mu * (F(x) - F_V))
        return self.equivalent(self.derivatives[0], derived, f(x))

    @rule("These are the boundary terms that differentiating the integral equation leaves.")
    def nu(self) -> bool:
        terms = linear(self.derivatives[-1], [f(self.upper - self.x, k) for k in range(self.n)])[
            :-1
        ]
        return self.same(
            self.listed("nu", self.n), [(-1) ** (k + 1) * c for k, c in enumerate(terms)]
        )

    @rule("It is the integral equation, differentiated once more than the degree of B's cdf.")
    def ode(self) -> bool:
        return self.equivalent(self.equation, self.derivatives[-1], f(self.x, self.n + 1))

    @rule("With g(x) = f(u - x), the two equations are the ODE at x and at u - x.")
    def ode_system(self) -> bool:
        x, mirror = self.x, self.upper - self.x

        def through_f(call: Named) -> sympy.Expr | None:
            if call != _g(x, call.order):
                return None
            return (-1) ** call.order * f(mirror, call.order)

        return all(
            self.equivalent(
                rewritten(residual(row), through_f), at(self.equation, x, t), f(t, self.n + 1)
            )
            for row, t in zip(self.listed("ode_system", 2), (x, mirror), strict=True)
        )

    @rule("It is the determinant of the system for multiples of exp(r x).")
    def characteristic_polynomial(self) -> bool:
        orders = range(self.n + 2)

        def entry(row: sympy.Expr, calls: list[Named]) -> sympy.Expr:
            return sympy.Add(*(c * self.r**k for k, c in enumerate(linear(row, calls)[:-1])))

        (a, b), (c, d) = (
            [entry(residual(row), [call(self.x, k) for k in orders]) for call in (f, _g)]
            for row in self.listed("ode_system", 2)
        )
        return self.vanish(self.steps["characteristic_polynomial"] - (a * d - b * c))

    @rule(
        "Each relation is the coefficient of exp(r x) in the ODE, and its solution satisfies the "
        "whole ODE modulo the characteristic polynomial."
    )
    def coefficient_relations(self) -> bool:
        roots = self.named_roots()
        relations = map(residual, self.listed("coefficient_relations", len(roots)))
        for i, (root, relation) in enumerate(zip(roots, relations, strict=True), 1):
            letters = {_index(d): d for d in self.unknowns_in(relation)}
            pair = [letters.get(str(k), sympy.Dummy()) for k in (i, 2 * len(roots) + 1 - i)]
            rising, falling = sympy.exp(root * self.x), sympy.exp(-root * self.x)
            terms = exponential_terms(
                self.applied(self.equation, pair[0] * rising + pair[1] * falling), self.x
            )
            own = (c for (_, rate), c in terms.items() if canonical(rate - root) == 0)
            first, second, _ = linear(relation, pair)
            mode = second * rising - first * falling
            if not self.vanish(relation - sympy.Add(*own), self.applied(self.equation, mode)):
                return False
        return True

    @rule(
        "It has as many independent terms as the ODE's order, and each satisfies the ODE modulo "
        "the characteristic polynomial."
    )
    def general_solution(self) -> bool:
        *modes, rest = linear(self.general, self.unknowns[:-1])
        shapes = {self._power_and_rates(mode) for mode in modes}
        return len(shapes) == len(modes) == self.n + 1 and self.vanish(
            rest, *(self.applied(self.equation, mode) for mode in modes)
        )

    @rule("They are the integral equation and its derivatives at x = u, and a total mass of 1.")
    def conditions(self) -> bool:
        u = self.upper
        derived = [
            *(self.with_masses(at(equation, self.x, u)) for equation in self.derivatives[:-1]),
            F(u) - 1,
        ]
        # Each condition is scaled by a term that it must hold.
        terms = [*(f(u, k) for k in range(self.n + 1)), F(u)]
        return all(
            self.equivalent(*triple) for triple in zip(self.boundary, derived, terms, strict=True)
        )

    @rule("Each equation is a condition applied to the general solution.")
    def linear_system(self) -> bool:
        return self.fits_conditions(self.system())

    def fits_conditions(self, rows: list[list[sympy.Expr]]) -> bool:
        return len(rows) == len(self.derived_system) and all(
            map(self.same, rows, self.derived_system)
        )

    @cached_property
    def derived_system(self) -> list[list[sympy.Expr]]:
        return [linear(self.applied(row, self.general), self.unknowns) for row in self.boundary]

    def _power_and_rates(self, mode: sympy.Expr) -> tuple[int, frozenset[sympy.Expr]]:
        """The highest power of x and the rates. Modes that differ in these are independent."""
        terms = [key for key, c in exponential_terms(mode, self.x).items() if not self.vanish(c)]
        if not terms:
            raise MalformedStep("one of its terms is zero")
        return max(k for k, _ in terms), frozenset(canonical(rate**2) for _, rate in terms)


def _g(x: sympy.Symbol, order: int) -> Named:
    return Named("g", order, x)


def _index(letter: sympy.Symbol) -> str:
    return str(letter.name.partition("_")[2])
