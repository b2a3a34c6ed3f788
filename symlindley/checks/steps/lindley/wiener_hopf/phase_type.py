"""Rules for B with a rational transform N/D.

η are the poles of that transform, and ξ the zeros of the kernel in the left half-plane. Where they
have names and no formulas, they are treated as unknowns, as are the constants of ω's partial
fractions.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import sympy

from symlindley.checks.steps.calculus import (
    ONE,
    ZERO,
    MalformedStep,
    exponential_terms,
    laplace_transform,
    linear,
)
from symlindley.checks.steps.lindley.unknown_law import with_names
from symlindley.checks.steps.lindley.wiener_hopf.base import WienerHopfRules, omega, sides_of
from symlindley.checks.steps.rules import MOMENTS, required, rule
from symlindley.derivation.definitions import DeterminedBy, ZerosOf
from symlindley.derivation.derivation import Derivation
from symlindley.errors import SymlindleyError, UndecidedError
from symlindley.models import Lindley
from symlindley.numerics.exact.decide import known_sign

Points = list[tuple[sympy.Expr, int]]  # with their multiplicities

_SAMPLES = tuple(map(sympy.Rational, ("2/7", "29/3", "1/31")))  # values to try for each symbol
_MOST_TRIALS = 729


class PhaseTypeRules(WienerHopfRules):
    """What p = 1 and p < 1 share."""

    def __init__(self, queue: Lindley, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.beta = required(queue.B.rational_transform(), "a rational transform of B")
        self.p = queue.p
        self.D, self.N = (
            sympy.Add(*(c * self.s**k for k, c in enumerate(coefficients)))
            for coefficients in (self.beta.denominator, self.beta.numerator)
        )
        zeros = (meaning for meaning in steps.constants.values() if isinstance(meaning, ZerosOf))
        self.named = {
            meaning.symbols[0].name.partition("_")[0].strip("~"): meaning for meaning in zeros
        }
        if poles := self.named.get("eta"):
            self._relate(poles, self.D)
        alpha = queue.A.rational_transform()
        if (roots := self.named.get("xi")) and self.p == 1 and alpha and alpha.degree == 1:
            cleared = sympy.cancel((self.increment() - 1) / self.s)  # it has no other zeros
            self._relate(roots, sympy.numer(cleared))

    def parameters(self) -> tuple[sympy.Expr, ...]:
        return (*itertools.chain(*self.queue.Y), self.queue.A.mean(), self.N, self.D)

    def _relate(self, zeros: ZerosOf, polynomial: sympy.Expr) -> None:
        """Each of the distinct zeros is a root of what is left once the others are divided out."""
        factors = [(polynomial, 1)]
        if max(zeros.multiplicities) > 1:
            factors = sympy.sqf_list(polynomial, self.s)[1]
        for factor, power in factors:
            for zero, order in zip(zeros.symbols, zeros.multiplicities, strict=True):
                if order == power:
                    self.algebra.roots[zero] = factor.xreplace({self.s: zero})
                    factor = sympy.quo(factor, self.s - zero, self.s)

    def stated(self, name: str) -> sympy.Basic:
        """A step, with those named constants written out that have a formula."""
        expanded, meanings = self.steps.definitions.expanded, self.steps.constants.items()
        formulas = {c: expanded(m) for c, m in meanings if isinstance(m, sympy.Expr)}
        return self.steps[name].xreplace(formulas)

    @cached_property
    def pole_list(self) -> Points:
        if (named := self.named.get("eta")) is None:
            return list(required(self.beta.exact_poles, "formulas or names for the poles"))
        return list(zip(named.symbols, named.multiplicities, strict=True))

    @cached_property
    def root_list(self) -> Points:
        if self.p == 0:
            return self.pole_list
        if (named := self.named.get("xi")) is None:
            return [(root, 1) for root in self.steps["roots"]]
        return list(zip(self.steps["roots"], named.multiplicities, strict=True))

    @rule("It is the monic denominator of the transform of B in lowest terms.")
    def poles(self) -> bool:
        return self.vanish(self.steps["poles"] - self.D)

    @rule(
        "They are as many as B has phases, and zeros of the kernel: by definition, or exactly and "
        "then negative (with symbols, at one stable choice of them)."
    )
    def roots(self) -> bool:
        kernel, roots = self.p * self.increment() - 1, tuple(self.steps["roots"])
        if named := self.named.get("xi"):
            defining = self.steps.definitions.expanded(named.function(self.s))
            counted = sum(named.multiplicities) == self.beta.degree
            return counted and roots == named.symbols and self.vanish(defining - kernel)
        if len(set(roots)) != self.beta.degree:
            return False
        if not self.vanish(*(kernel.xreplace({self.s: root}) for root in roots)):
            return False
        return all(known_sign(root.xreplace(self._stable_values)) == -1 for root in roots)

    @cached_property
    def _stable_values(self) -> dict[sympy.Symbol, sympy.Expr]:
        """Values of the symbols at which the model is stable."""
        symbols = sorted(self.queue.free_symbols, key=str)
        for sample in itertools.islice(
            itertools.product(_SAMPLES, repeat=len(symbols)), _MOST_TRIALS
        ):
            values = dict(zip(symbols, sample, strict=True))
            try:
                self.queue.subs(values).require_stable()
            except SymlindleyError:
                continue
            return values
        raise UndecidedError("no stable choice of the symbols was found")

    @cached_property
    def unknowns(self) -> list[sympy.Symbol]:
        return list(self.steps.step("partial_fractions").keep)

    def transform_of_yw(self) -> sympy.Expr:
        """E e^(−sYW), from the partial fractions."""
        trial = self.steps["partial_fractions"]
        return sympy.Add(*(q * trial.xreplace({self.s: y * self.s}) for y, q in self.queue.Y))

    @rule("It has a free constant for infinity, and one for each order of each root.")
    def partial_fractions(self) -> bool:
        *found, rest = linear(self.steps["partial_fractions"], self.unknowns)
        fractions = [(self.s - xi) ** -(k + 1) for xi, m in self.root_list for k in range(m)]
        return self.vanish(rest) and self._same_set(found, [ONE, *fractions])

    @rule("For orders 0 to 2, it is the derivative of the transform of YW.")
    def derivatives(self) -> bool:
        formula, expanded = self.steps.step("derivatives"), self.steps.definitions.expanded
        orders = [v for v in formula.formula.free_symbols if v.name.startswith("ell")]
        return all(
            self.vanish(
                expanded(formula.formula.xreplace(dict.fromkeys(orders, k)), formula.keep)
                - self.transform_of_yw().diff(self.s, k)
            )
            for k in map(sympy.Integer, range(3 if orders else 1))
        )

    @rule("They leave the equation for the transform no pole but the roots, and make the mass 1.")
    def conditions(self) -> bool:
        s, trial, reflected = self.s, self.steps["partial_fractions"], self.transform_of_yw()
        expected = [trial.xreplace({s: ZERO}) - 1]
        for pole, order in self.pole_list:
            regular = reflected
            if self.p == 0:  # (s − η)^m times the difference of the two sides
                others = sympy.Mul(*((s - z) ** m for z, m in self.pole_list if z != pole))
                own = sympy.Add(*(term * (s - pole) ** order for term in trial.args))
                source = with_names(self.transform("alpha", -s))
                regular = own - source * self.N / others * reflected
            for k in range(order):
                scale = math.factorial(k) if self.p == 0 else 1
                expected.append(regular.diff(s, k).xreplace({s: pole}) / scale)
        return self._same_set(self._residuals(), expected)

    def _residuals(self) -> list[sympy.Expr]:
        pairs = (sides_of(item, "conditions") for item in self.steps["conditions"])
        return [with_names(left - right) for left, right in pairs]

    def _same_set(self, found: Sequence[sympy.Expr], expected: Sequence[sympy.Expr]) -> bool:
        return len(found) == len(expected) and all(
            any(self.vanish(one - other) for one in found) for other in expected
        )

    def solves_conditions(self) -> bool:
        values, system = self.steps["coefficients"], self.steps.constants.get(self.unknowns[0])
        if not isinstance(system, DeterminedBy):
            given = dict(zip(self.unknowns, map(with_names, values), strict=True))
            return self.vanish(*(residual.xreplace(given) for residual in self._residuals()))
        defining = [
            with_names(self.steps.definitions.expanded(c.residual.xreplace({c.index: sympy.S(k)})))
            for c in system.conditions
            for k in range(c.first, c.last + 1)
        ]
        return list(values) == self.unknowns and self.same(defining, self._residuals())

    def with_coefficients(self) -> sympy.Expr:
        """The partial fractions at the values of their constants."""
        given = dict(zip(self.unknowns, self.steps["coefficients"], strict=True))
        return self.steps["partial_fractions"].xreplace(given)

    @rule("Its transform is that of W, less the limit at infinity.")
    def density(self) -> bool:
        if "partial_fractions" in self.steps:
            atom, transform = self.steps["coefficients"][0], self.with_coefficients()
        else:
            atom, transform = self.stated("atom"), self.stated("lst")
        of_density = laplace_transform(self.stated("density"), self.x, self.s)
        return self.vanish(atom + of_density - transform)

    @rule("Its derivative is the density, and it tends to 1.")
    def cdf(self) -> bool:
        terms = exponential_terms(self.stated("cdf"), self.x)
        limit = terms.pop((0, ZERO), ZERO)
        derivatives = (
            c * (k * self.x ** (k - 1) + r * self.x**k) * sympy.exp(r * self.x)
            for (k, r), c in terms.items()
        )
        return self.vanish(limit - 1, sympy.Add(*derivatives) - self.stated("density"))

    @rule(f"For k = 1 to {MOMENTS} only, the formula is the integral of x^k times the density.")
    def moment(self) -> bool:
        formula, density, k = self.stated("moment"), self.stated("density"), self.variable("k")
        return all(
            self.vanish(
                formula.xreplace({k: sympy.Integer(n)})
                - laplace_transform(density, self.x, ZERO, n)
            )
            for n in range(1, MOMENTS + 1)
        )

    @rule("It is minus the slope of the transform at zero.")
    def mean(self) -> bool:
        slope = self.stated("lst").diff(self.s).xreplace({self.s: ZERO})
        return self.vanish(self.stated("mean") + slope)


class MultiplicativeRules(PhaseTypeRules):
    """p < 1, where W is multiplied by a random Y."""

    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        optional = {"integral_equation", "wiener_hopf"}  # these are for p = 1
        if queue.p == 0:
            optional |= {"kernel", "roots"}
        return optional

    @rule("It is the transform of B - A + YW, less a remainder from the negative values.")
    def transform_equation(self) -> bool:
        (left, right), s = self.sides("transform_equation"), self.s
        mixed = sympy.Add(*(q * omega(y * s) for y, q in self.queue.Y)).subs(omega(0), 1)
        expected = self.increment() * mixed - self.unknown("psi")(s)
        return self.vanish(left - omega(s), right - expected)

    @rule("They solve the conditions, exactly or by definition.")
    def coefficients(self) -> bool:
        return self.solves_conditions()

    @rule("It is the constant term of the partial fractions.")
    def atom(self) -> bool:
        return self.vanish(self.steps["atom"] - self.steps["coefficients"][0])

    @rule("It is the partial fractions at the values of their constants.")
    def lst(self) -> bool:
        return self.vanish(self.steps["lst"] - self.with_coefficients())


class ClassicalRules(PhaseTypeRules):
    """p = 1, the G/G/1 queue."""

    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        for_repeated_roots = {"partial_fractions", "conditions", "derivatives"}
        if for_repeated_roots & {*steps.names}:
            return {"cdf_below_zero"}
        return {"cdf_below_zero", *for_repeated_roots}

    @rule("Their product is the kernel, and the first has its zeros and poles on the left.")
    def factors(self) -> bool:
        plus, minus = self.listed("factors", 2)
        zeros = sympy.Mul(*((self.s - xi) ** m for xi, m in self.root_list))
        return self.vanish(plus * minus - self.increment() + 1, plus * self.D - zeros)

    @rule("It is the Wiener-Hopf equation over the second factor, with both sides constant.")
    def liouville(self) -> bool:
        plus, minus = self.listed("factors", 2)
        (a, b), (c, d) = (sides_of(item, "liouville") for item in self.listed("liouville", 2))
        expected = [omega(self.s) * plus, self.pi_0, self.unknown("psi")(self.s), self.pi_0 * minus]
        return self.same([a, b, c, d], expected)

    @rule("With this constant the transform is 1 at zero.")
    def atom(self) -> bool:
        return self.vanish(self.steps["atom"] - self.steps["factors"][0].xreplace({self.s: ZERO}))

    @rule("Times the first factor, it is the mass at zero.")
    def lst(self) -> bool:
        return self.vanish(self.steps["lst"] * self.steps["factors"][0] - self.steps["atom"])

    @rule("They are the residues of the transform, or solve the conditions at a multiple root.")
    def coefficients(self) -> bool:
        if "partial_fractions" in self.steps:
            return self.solves_conditions()
        residues = self.stated("coefficients")
        if len(residues) != len(self.root_list):
            raise MalformedStep("there is not one coefficient for each root")
        fractions = (c / (self.s - xi) for c, (xi, _) in zip(residues, self.root_list, strict=True))
        return self.vanish(self.steps["atom"] + sympy.Add(*fractions) - self.steps["lst"])

    @rule("s times its transform over x < 0 is the transform of W times the kernel.")
    def cdf_below_zero(self) -> bool:
        # Over x < 0, the transform of x^k·e^(rx) is minus the formula for x > 0.
        transform = -laplace_transform(self.steps["cdf_below_zero"], self.x, self.s)
        return self.vanish(self.s * transform - self.steps["lst"] * (self.increment() - 1))
