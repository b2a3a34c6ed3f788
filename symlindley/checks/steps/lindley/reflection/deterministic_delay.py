"""Rules for the M/D steps at p > 0, where a delay equation carries the law beyond b."""

from functools import cached_property
from itertools import pairwise

import sympy

from symlindley.checks.steps.algebra import canonical
from symlindley.checks.steps.calculus import (
    ONE,
    ZERO,
    MalformedStep,
    derivative,
    exponential_terms,
    integral,
    linear,
    unrolled,
)
from symlindley.checks.steps.lindley.reflection.deterministic import DeterministicRules
from symlindley.checks.steps.lindley.unknown_law import F, at, f, residual, with_cdf
from symlindley.checks.steps.rules import rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, named, rewritten
from symlindley.models import Lindley

INTERVALS = 5  # a formula with a sum up to i is checked for i = 0, …, INTERVALS − 1
_ON_INTERVALS = f"On the first {INTERVALS} intervals of length b only,"

omega, J = named("omega"), named("J")


class DelayRules(DeterministicRules):
    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        return {"zero", "amplitude", "cdf_interval", "gamma"} if queue.p == 1 else set()

    @cached_property
    def constants(self) -> list[sympy.Symbol]:
        """The letters d_1 and d_2."""
        letters = self.unknowns_in(self.steps["general_solution"])
        if len(letters) != 2:
            raise MalformedStep("the general solution does not have two constants")
        return letters

    def below(self, first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
        """The general solution with these values of its constants."""
        values = dict(zip(self.constants, (first, second), strict=True))
        return self.steps["general_solution"].xreplace(values)

    def first_order_residual(self, cdf: sympy.Expr) -> sympy.Expr:
        return with_cdf(self.equation("first_order"), cdf, self.x)

    def with_d1(self, first: sympy.Expr) -> sympy.Expr:
        """The general solution, with the d_2 that the first-order equation asks of this d_1."""
        terms = exponential_terms(self.first_order_residual(self.steps["general_solution"]), self.x)
        root = self.listed("roots", 2)[1]
        falling = sympy.Add(*(c for (_, rate), c in terms.items() if canonical(rate - root) == 0))
        a, b, _ = linear(falling, self.constants)
        return self.below(first, -a / b * first)

    @cached_property
    def first_cell(self) -> sympy.Expr:
        """The cdf on [0, b], with no constant left."""
        if "amplitude" in self.steps:
            return self.with_d1(self.steps["amplitude"])
        return self.with_d1(self.steps["d1"].xreplace({self.pi_0: self.steps["atom"]}))

    @rule(
        "Its derivative has the terms d_i exp(r_i x), and its constant satisfies the first-order "
        "equation, as the whole does for one ratio of d_2 to d_1."
    )
    def general_solution(self) -> bool:
        x, pairs = self.x, zip(self.constants, self.listed("roots", 2), strict=True)
        density = sympy.Add(*(d * sympy.exp(r * x) for d, r in pairs))
        return self.vanish(
            derivative(self.steps["general_solution"], x) - density,
            self.first_order_residual(self.with_d1(self.constants[0])),
        )

    @rule("With it, the solution of the first-order equation has F(0) = π0.")
    def d1(self) -> bool:
        return self.vanish(at(self.with_d1(self.steps["d1"]), self.x, 0) - self.pi_0)

    @rule("With d1 and d2, the general solution satisfies the first-order equation and F(0) = π0.")
    def d2(self) -> bool:
        cdf = self.below(self.steps["d1"], self.steps["d2"])
        return self.vanish(self.first_order_residual(cdf), at(cdf, self.x, 0) - self.pi_0)

    @rule("It is the derivative of the integral equation above b, less λ times that equation.")
    def delay_equation(self) -> bool:
        return self.follows("delay_equation", self.integral_equations[1])

    @cached_property
    def transformed(self) -> sympy.Expr:
        """The transform equation's residual, with J(s) for ∫ e^(−sx)·F(b − x) dx over [0, b]."""
        stated, letters = residual(self.steps["transform_equation"]), {}
        for whole in stated.atoms(sympy.Integral):
            ((y, low, high),) = whole.limits
            if self.vanish(
                whole.function - sympy.exp(-self.s * y) * F(self.b - y), low, high - self.b
            ):
                letters[whole] = J(self.s)
        return stated.xreplace(letters)

    def kernel_at(self, s: sympy.Expr) -> sympy.Expr:
        """The factor of ω in the transform equation."""
        return at(linear(self.transformed, [omega(self.s)])[0], self.s, s)

    def reflected_integral(self, weight: sympy.Expr) -> sympy.Expr:
        """∫ weight·F(b − x) dx over [0, b]."""
        return integral(weight * at(self.first_cell, self.x, self.b - self.x), self.x, self.b)

    def transform_residual(
        self, s: sympy.Expr, transform: sympy.Expr, atom: sympy.Expr
    ) -> sympy.Expr:
        values = {omega(self.s): transform, self.pi_0: atom, self.s: s}
        values[J(self.s)] = self.reflected_integral(sympy.exp(-s * self.x))
        return self.transformed.xreplace(values)

    @rule("It is the transform of the first-order equation below b and the delay equation above.")
    def transform_equation(self) -> bool:
        x, s, b, head = self.x, self.s, self.b, sympy.Dummy()  # head: e^(−sx)·F over [0, b]
        shift, whole = sympy.exp(-s * b), omega(s) / s
        images = {
            "first_order": {F(x): head, F(b - x): J(s), ONE: (1 - shift) / s},
            "delay_equation": {F(x): whole - head, F(x - b): shift * whole, ONE: shift / s},
        }
        total = omega(s) - self.pi_0  # the transform of f
        for name, image in images.items():
            leading, *weights = linear(self.equation(name), [f(x), *list(image)[:-1]])
            if sympy.Tuple(leading, *weights).has(x):
                raise MalformedStep(f"the coefficients of {name} are not constant")
            total += sympy.Add(*map(sympy.Mul, weights, image.values())) / leading
        return self.equivalent(self.transformed, total, omega(s))

    @rule("The factor of the transform vanishes there, and Lambert's function is on branch 0.")
    def zero(self) -> bool:
        zero = self.steps["zero"]
        return _branches(zero) <= {0} and self.vanish(self.kernel_at(zero))

    @rule("The factor of the transform vanishes at its opposite, on Lambert's branch -1.")
    def decay_rate(self) -> bool:
        rate = self.steps["decay_rate"]
        return _branches(rate) == {-1} and self.vanish(self.kernel_at(-rate))

    @rule("With it, the right side of the transform equation vanishes at the positive zero.")
    def amplitude(self) -> bool:
        atom = at(self.first_cell, self.x, 0)
        return self.vanish(self.transform_residual(self.steps["zero"], ZERO, atom))

    @rule("It is F(0) for the amplitude found, or at p = 1 the value that gives a total mass of 1.")
    def atom(self) -> bool:
        if "amplitude" in self.steps:
            return self.vanish(self.steps["atom"] - at(self.first_cell, self.x, 0))
        return self._has_moments([ONE])

    @rule("It solves the transform equation, with the atom and the cdf below b put in.")
    def lst(self) -> bool:
        return self.vanish(self.transform_residual(self.s, self.steps["lst"], self.steps["atom"]))

    @rule("It satisfies the series of the transform equation at s = 0.")
    def mean(self) -> bool:
        return self._has_moments([ONE, self.steps["mean"]])

    @rule("With the mean, it satisfies the series of the transform equation at s = 0.")
    def second_moment(self) -> bool:
        return self._has_moments([ONE, self.steps["mean"], self.steps["second_moment"]])

    def _has_moments(self, moments: list[sympy.Expr]) -> bool:
        """Whether the last of these moments, from order 0, fits the transform equation."""

        def value(call: Named) -> sympy.Expr | None:
            k = int(call.order)
            if call.name == "J":
                return self.reflected_integral((-self.x) ** k)
            return (-1) ** k * moments[k] if k < len(moments) else None

        # At p = 1 the factor of ω vanishes at 0, so each moment shows one order later.
        order = len(moments) if self.vanish(self.kernel_at(ZERO)) else len(moments) - 1
        equation = self.transformed
        for _ in range(order):
            equation = equation.diff(self.s)
        equation = at(equation, self.s, 0).xreplace({self.pi_0: self.steps["atom"]})
        return self.vanish(rewritten(equation, value))

    def continues(self, cells: list[sympy.Expr]) -> bool:
        """Whether these are the cdf on successive intervals, from the one at zero."""
        x, b, delay = self.x, self.b, self.equation("delay_equation")
        if not self.vanish(cells[0] - self.first_cell):
            return False
        for i, (before, cell) in enumerate(pairwise(cells), 1):
            remainder = with_cdf(delay.xreplace({F(x - b): at(before, x, x - b)}), cell, x)
            if not self.vanish(remainder, at(cell - before, x, i * b)):
                return False
        return True

    @cached_property
    def by_interval_formula(self) -> list[sympy.Expr]:
        formula, i = self.steps["cdf_interval"], self.variable("i")
        return [unrolled(formula, {i: sympy.Integer(k)}) for k in range(INTERVALS)]

    @cached_property
    def by_cdf_formula(self) -> list[sympy.Expr]:
        return [self._on_interval(self.steps["cdf"], i) for i in range(INTERVALS)]

    @rule(f"{_ON_INTERVALS} it continues the cdf below b by the delay equation, without a jump.")
    def cdf_interval(self) -> bool:
        return self.continues(self.by_interval_formula)

    @rule(f"{_ON_INTERVALS} it is the coefficient of exp(λ x) that keeps the cdf continuous.")
    def gamma(self) -> bool:
        for i, cell in enumerate(self.by_interval_formula):
            terms = exponential_terms(cell, self.x).items()
            own = (c for (k, rate), c in terms if k == 0 and canonical(rate - self.lam) == 0)
            stated = unrolled(self.steps["gamma"], {self.variable("i"): sympy.Integer(i)})
            jump = at(cell - self.by_interval_formula[max(i - 1, 0)], self.x, i * self.b)
            if not self.vanish(stated - sympy.Add(*own), jump):
                return False
        return True

    @rule(f"{_ON_INTERVALS} it continues the cdf below b by the delay equation, without a jump.")
    def cdf(self) -> bool:
        return self.continues(self.by_cdf_formula)

    @rule(f"{_ON_INTERVALS} it is the derivative of the cdf.")
    def density(self) -> bool:
        return all(
            self.vanish(self._on_interval(self.steps["density"], i) - derivative(cell, self.x))
            for i, cell in enumerate(self.by_cdf_formula)
        )

    def _on_interval(self, formula: sympy.Expr, i: int) -> sympy.Expr:
        """The formula for ib < x < (i + 1)·b."""
        if isinstance(formula, sympy.Piecewise):
            if len(formula.args) != 2 or not self._is_below_b(formula.args[0].cond):
                raise MalformedStep("it does not have one case below b and one above")
            formula = formula.args[min(i, 1)].expr
        floors = {}
        for floor in formula.atoms(sympy.floor):
            shift = canonical(floor.args[0] - self.x / self.b)
            if not shift.is_Integer:
                raise MalformedStep(f"{floor} is not constant between the multiples of b")
            floors[floor] = shift + i
        return unrolled(formula, floors)

    def _is_below_b(self, condition: sympy.Basic) -> bool:
        is_strict = isinstance(condition, (sympy.StrictLessThan, sympy.StrictGreaterThan))
        return is_strict and self.vanish(condition.gts - condition.lts - (self.b - self.x))


def _branches(formula: sympy.Expr) -> set[int]:
    """The branches of Lambert's function that the formula uses."""
    return {int(w.args[1]) if w.args[1:] else 0 for w in formula.atoms(sympy.LambertW)}
