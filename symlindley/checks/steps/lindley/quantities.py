"""Rules for the steps that lead from the wait to the sojourn time or the idle period."""

import dataclasses
from collections.abc import Iterator
from itertools import product
from typing import Any

import sympy

from symlindley.checks.steps.algebra import OutOfReach
from symlindley.checks.steps.calculus import at, derivative, waves
from symlindley.checks.steps.rules import DEFINITION, FOR_UNKNOWNS, Rules, rule
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.renaming import AS_OWN, AS_WAIT, renamed
from symlindley.distributions.base import Distribution
from symlindley.numerics.exact.decide import known_sign
from symlindley.specification import Specification


def wait_part(derivation: Derivation, end: int) -> Derivation:
    """The first steps, as the wait's own derivation."""
    steps = derivation.steps[:end]
    return dataclasses.replace(derivation, steps=tuple(renamed(steps, AS_OWN)), of="wait")


class _QuantityRules(Rules):
    def __init__(self, steps: Derivation) -> None:
        super().__init__(steps)
        self.model = steps.model
        self.parameters = tuple(_parameters(steps.model))

    def of_wait(self, name: str) -> sympy.Expr:
        """Whether the wait's derivation may lack a step is for its own rules to say."""
        if AS_WAIT[name] not in self.steps:
            raise OutOfReach(f"the wait has no formula for its {name}")
        return self.steps[AS_WAIT[name]]

    def holds(self, name: str, expected: sympy.Expr) -> bool:
        if self.steps[name] == expected:
            return True
        if self.steps[name].has(sympy.Integral, sympy.core.function.AppliedUndef):
            raise OutOfReach("the formula holds a function that has no closed form")
        return not expected.is_infinite and self.vanish(self.steps[name] - expected)

    def transform(self, law: Distribution, s: sympy.Expr) -> sympy.Expr:
        if (formula := law.lst(self.s)) is None:
            raise OutOfReach("a transform has no closed form")
        return formula.xreplace({self.s: s})

    @rule("The transform of the density, with the atom, is the step lst.")
    def density(self) -> bool:
        terms = waves(self.steps["density"], self.x).items()
        parts = (c * sympy.factorial(k) / (self.s - r) ** (k + 1) for (k, r), c in terms)
        return self.holds("lst", sympy.Add(self.steps["atom"], *parts))

    @rule("The cdf starts at the atom, and its derivative is the density.")
    def cdf(self) -> bool:
        cdf, x = self.steps["cdf"], self.x
        return self.vanish(
            at(cdf, x, 0) - self.steps["atom"], derivative(cdf, x) - self.steps["density"]
        )


def _parameters(value: Any) -> Iterator[sympy.Expr]:
    if isinstance(value, sympy.Expr):
        yield value
    elif isinstance(value, Specification | tuple):
        for part in value if isinstance(value, tuple) else value.arguments.values():
            yield from _parameters(part)


class SojournRules(_QuantityRules):
    unruled = {"sojourn": DEFINITION}

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        return {"density", "cdf"}

    @rule("The atom is the wait's, times the mass of B at zero.")
    def atom(self) -> bool:
        at_zero = sympy.Add(*(q for b, q in self.model.B.atoms() if known_sign(b) == 0))
        return self.holds("atom", at_zero * self.of_wait("atom") if at_zero != 0 else at_zero)

    @rule("The transform is the wait's times that of B.")
    def lst(self) -> bool:
        return self.holds("lst", self.of_wait("lst") * self.transform(self.model.B, self.s))

    @rule("The mean is the wait's plus that of B.")
    def mean(self) -> bool:
        return self.holds("mean", self.of_wait("mean") + self.model.B.mean())

    @rule("The density has the transform in lst, or for constant B is the wait's, shifted.")
    def density(self) -> bool:
        return super().density() if self.model.B.constant() is None else self._shifted("density")

    @rule("The cdf integrates the atom and the density, or for constant B is the wait's, shifted.")
    def cdf(self) -> bool:
        return super().cdf() if self.model.B.constant() is None else self._shifted("cdf")

    def _shifted(self, name: str) -> bool:
        formula, shift = self.steps.step(f"wait_{name}").formula, self.model.B.constant()
        return bool(self.steps.step(name).formula == formula.xreplace({self.x: self.x - shift}))


class IdleRules(_QuantityRules):
    unruled = {"idle": DEFINITION, "idle_identity": FOR_UNKNOWNS}

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        is_memoryless = steps.model.p == 1 and steps.model.A.exponential_rate() is not None
        return {"density", "cdf"} | ({"idle_identity"} if is_memoryless else set())

    @rule("The server idles if the next customer does not wait, nor comes just in time.")
    def idle_chance(self) -> bool:
        atom, ties = self.of_wait("atom"), sympy.S.Zero
        for (a, p), (b, q) in product(self.model.A.atoms(), self.model.B.atoms()):
            if (side := known_sign(a - b)) is None or (side < 0 and atom != 1):
                raise OutOfReach("the wait may have atoms above zero")
            ties += p * q if side == 0 else 0
        forgotten = sympy.Add(*(q for y, q in self.model.Y if y == 0))
        return self.holds("idle_chance", atom - ties * (atom + forgotten * (1 - atom)))

    @rule("An idle period is positive.")
    def atom(self) -> bool:
        return self.holds("atom", sympy.S.Zero)

    @rule("The transforms of W and of the idle period make up that of B - A + YW.")
    def lst(self) -> bool:
        s, model, omega = self.s, self.model, self.of_wait("lst")
        carried = sympy.Add(*(q * (omega.xreplace({s: -y * s}) if y else 1) for y, q in model.Y))
        whole = self.transform(model.A, s) * self.transform(model.B, -s) * carried
        return self.holds("lst", 1 + (whole - omega.xreplace({s: -s})) / self.steps["idle_chance"])

    @rule("The means of W and of the idle period make up that of B - A + YW.")
    def mean(self) -> bool:
        model = self.model
        if model.A.mean() is sympy.oo:
            return self.holds("mean", sympy.oo)
        lost = sympy.Add(*(q * (1 - y) for y, q in model.Y))
        excess = model.A.mean() - model.B.mean() + (lost * self.of_wait("mean") if lost else 0)
        return self.holds("mean", excess / self.steps["idle_chance"])
