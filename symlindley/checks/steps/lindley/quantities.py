"""Rules for the steps that lead from the wait to the sojourn time or the idle period."""

from collections.abc import Iterator
from itertools import product

import sympy

from symlindley.checks.steps.calculus import ZERO, derivative, laplace_transform
from symlindley.checks.steps.lindley.unknown_law import at
from symlindley.checks.steps.rules import DEFINITION, FOR_UNKNOWNS, Rules, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.renaming import AS_WAIT
from symlindley.distributions.base import Distribution
from symlindley.errors import UndecidedError
from symlindley.models import Lindley
from symlindley.numerics.exact.decide import known_sign
from symlindley.specification import Specification


class _QuantityRules(Rules[Lindley]):
    """What the sojourn time and the idle period share."""

    def parameters(self) -> tuple[sympy.Expr, ...]:
        return tuple(_parameters(self.queue))

    def of_wait(self, name: str) -> sympy.Expr:
        """Whether the wait's derivation may lack a step is for its own rules to say."""
        if AS_WAIT[name] not in self.steps:
            raise UndecidedError(f"the wait has no formula for its {name}")
        return self.steps[AS_WAIT[name]]

    def holds(self, name: str, expected: sympy.Expr) -> bool:
        if self.steps[name] == expected:
            return True
        if self.steps[name].has(sympy.Integral, sympy.core.function.AppliedUndef):
            raise UndecidedError("the formula holds a function that has no closed form")
        return not expected.is_infinite and self.vanish(self.steps[name] - expected)

    def transform(self, law: Distribution, s: sympy.Expr) -> sympy.Expr:
        if (formula := law.lst(self.s)) is None:
            raise UndecidedError("a transform has no closed form")
        return formula.xreplace({self.s: s})

    @rule("The transform of the density, with the atom, is the step lst.")
    def density(self) -> bool:
        transform = laplace_transform(self.steps["density"], self.x, self.s)
        return self.holds("lst", self.steps["atom"] + transform)

    @rule("The cdf starts at the atom, and its derivative is the density.")
    def cdf(self) -> bool:
        cdf, x = self.steps["cdf"], self.x
        return self.vanish(
            at(cdf, x, 0) - self.steps["atom"], derivative(cdf, x) - self.steps["density"]
        )


def _parameters(value: object) -> Iterator[sympy.Expr]:
    if isinstance(value, sympy.Expr):
        yield value
    elif isinstance(value, Specification):
        yield from _parameters(tuple(value.arguments.values()))
    elif isinstance(value, tuple):
        for part in value:
            yield from _parameters(part)


class SojournRules(_QuantityRules):
    unruled = {"sojourn": DEFINITION}

    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        return {"density", "cdf"}

    @rule("The atom is the wait's, times the mass of B at zero.")
    def atom(self) -> bool:
        at_zero = sympy.Add(*(q for b, q in self.queue.B.atoms() if known_sign(b) == 0))
        if at_zero == 0:
            return self.holds("atom", ZERO)
        return self.holds("atom", at_zero * self.of_wait("atom"))

    @rule("The transform is the wait's times that of B.")
    def lst(self) -> bool:
        return self.holds("lst", self.of_wait("lst") * self.transform(self.queue.B, self.s))

    @rule("The mean is the wait's plus that of B.")
    def mean(self) -> bool:
        return self.holds("mean", self.of_wait("mean") + self.queue.B.mean())

    @rule("The density has the transform in lst, or for constant B is the wait's, shifted.")
    def density(self) -> bool:
        return super().density() if self.queue.B.constant() is None else self._shifted("density")

    @rule("The cdf integrates the atom and the density, or for constant B is the wait's, shifted.")
    def cdf(self) -> bool:
        return super().cdf() if self.queue.B.constant() is None else self._shifted("cdf")

    def _shifted(self, name: str) -> bool:
        formula, shift = self.steps.step(f"wait_{name}").formula, self.queue.B.constant()
        return bool(self.steps.step(name).formula == formula.xreplace({self.x: self.x - shift}))


class IdleRules(_QuantityRules):
    unruled = {"idle": DEFINITION, "idle_identity": FOR_UNKNOWNS}

    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        is_memoryless = queue.p == 1 and queue.A.exponential_rate() is not None
        return {"density", "cdf", "idle_identity"} if is_memoryless else {"density", "cdf"}

    @rule("The server idles if the next customer does not wait, nor comes just in time.")
    def idle_chance(self) -> bool:
        atom, ties = self.of_wait("atom"), ZERO
        for (a, p), (b, q) in product(self.queue.A.atoms(), self.queue.B.atoms()):
            if (sign := known_sign(a - b)) is None or (sign < 0 and atom != 1):
                raise UndecidedError("the wait may have atoms above zero")
            if sign == 0:
                ties += p * q
        # The next customer comes just in time if A = B and YW = 0.
        y_is_zero = sympy.Add(*(q for y, q in self.queue.Y if y == 0))
        return self.holds("idle_chance", atom - ties * (atom + y_is_zero * (1 - atom)))

    @rule("An idle period is positive.")
    def atom(self) -> bool:
        return self.holds("atom", ZERO)

    @rule("The transforms of W and of the idle period make up that of B - A + YW.")
    def lst(self) -> bool:
        s, model, omega = self.s, self.queue, self.of_wait("lst")
        of_yw = sympy.Add(*(q * (omega.xreplace({s: -y * s}) if y else 1) for y, q in model.Y))
        whole = self.transform(model.A, s) * self.transform(model.B, -s) * of_yw
        return self.holds("lst", 1 + (whole - omega.xreplace({s: -s})) / self.steps["idle_chance"])

    @rule("The means of W and of the idle period make up that of B - A + YW.")
    def mean(self) -> bool:
        model = self.queue
        if model.A.mean() is sympy.oo:
            return self.holds("mean", sympy.oo)
        one_less_mean_y = sympy.Add(*(q * (1 - y) for y, q in model.Y))
        excess = model.A.mean() - model.B.mean()
        if one_less_mean_y != 0:
            excess += one_less_mean_y * self.of_wait("mean")
        return self.holds("mean", excess / self.steps["idle_chance"])
