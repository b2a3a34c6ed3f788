"""Rules for p = 1 with rational α and any B. The transform β is treated as an unknown."""

from functools import cached_property

import sympy

from symlindley.checks.steps.algebra import OutOfReach
from symlindley.checks.steps.calculus import WrongForm, collected, linear, waves
from symlindley.checks.steps.lindley.wiener_hopf.opening import OpeningRules
from symlindley.checks.steps.rules import MOMENTS, rule
from symlindley.derivation.definitions import ZerosOf
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, rewritten
from symlindley.numerics import series
from symlindley.numerics.exact.decide import is_zero

DEGREE = 8  # of α; the products of zeros double with each degree

_BETA, _OMEGA = sympy.Dummy("beta"), sympy.Dummy("omega")
_ZERO = sympy.S.Zero


class RationalArrivalsRules(OpeningRules):
    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        alpha, is_constant = (
            steps.model.A.rational_transform(),
            steps.model.B.constant() is not None,
        )
        spared = {"inversion"} if {"cdf", "density"} & {*steps.names} else {"cdf", "density"}
        spared |= set() if is_constant else {"delay_expansion"}
        return spared | (set() if alpha is not None and alpha.degree > 1 else {"zeros"})

    @cached_property
    def parameters(self) -> tuple[sympy.Expr, ...]:  # type: ignore[override]
        model = self.steps.model
        moments = (model.B.moment(k) for k in (1, 2, 3))
        alpha = model.A.rational_transform()
        return (*alpha.numerator, *alpha.denominator, *(m for m in moments if m is not sympy.oo))

    def opened(self, name: str, side: int | None = None) -> sympy.Expr:
        """A step, or one side of it, with β(s) and ω(s) as symbols and all else written out."""
        step, definitions = self.steps.step(name), self.steps.definitions
        if side is not None and not isinstance(step.formula, sympy.Eq):
            raise WrongForm(f"{name} is no equation")
        if self.steps.model.A.rational_transform().degree > DEGREE:
            raise OutOfReach(f"the transform of A has a degree above {DEGREE}")
        letters = {"beta": _BETA, "omega": _OMEGA}

        def unknown(call: Named) -> sympy.Expr | None:
            is_plain = call.argument == self.s and call.order == 0
            return letters.get(call.name.replace("~", "")) if is_plain else None

        formula = step.formula if side is None else step.formula.args[side]
        return definitions.expanded(rewritten(formula, unknown))

    @cached_property
    def degree(self) -> int:
        return int(sympy.degree(self.opened("cleared_kernel").xreplace({_BETA: _ZERO}), self.s))

    @cached_property
    def meaning(self) -> ZerosOf | None:
        return next((m for m in self.steps.constants.values() if isinstance(m, ZerosOf)), None)

    @rule("It is the kernel times the denominator of alpha(-s), which is in lowest terms.")
    def cleared_kernel(self) -> bool:
        minus_top, bottom = linear(self.opened("cleared_kernel"), [_BETA])
        A = self.steps.model.A
        return (
            all(part.is_polynomial(self.s) for part in (minus_top, bottom))
            and self.degree == A.rational_transform().degree
            and self.vanish(minus_top + bottom * A.lst(self.s).xreplace({self.s: -self.s}))
        )

    @rule("They are defined as zeros of the cleared kernel, and with 0 they make up its degree.")
    def zeros(self) -> bool:
        if self.meaning is None:
            return False
        function = self.steps.definitions.expanded(self.meaning.function(self.s))
        return (
            tuple(self.steps.step("zeros").formula) == self.meaning.symbols
            and sum(self.meaning.multiplicities) + 1 == self.degree
            and self.same([function], [self.steps["cleared_kernel"]])
        )

    @rule("The product is a constant times the polynomial that has just those zeros.")
    def factorisation(self) -> bool:
        left, right = (self.opened("factorisation", side) for side in (0, 1))
        zeros = self.meaning
        pairs = zip(zeros.symbols, zeros.multiplicities, strict=True) if zeros else ()
        monic = self.s * sympy.Mul(*((self.s - zero) ** count for zero, count in pairs))
        return self.vanish(
            left - _OMEGA * self.opened("cleared_kernel"), right - self.opened("constant") * monic
        )

    @rule("With this constant the transform tends to 1 at zero.")
    def constant(self) -> bool:
        _, shape = self.opened("factorisation", 1).as_independent(self.s, as_Add=False)
        zeros, leading = self._taylor(shape, 2)[1], sympy.Poly(shape, self.s).LC()
        slope = self._taylor(self.opened("cleared_kernel"), 2)[1]
        return self.vanish(self.opened("constant") * zeros - slope * leading)

    @rule("The transform solves the factorisation.")
    def lst(self) -> bool:
        left, right = (self.opened("factorisation", side) for side in (0, 1))
        return self.vanish(left.xreplace({_OMEGA: self.opened("lst")}) - right)

    @rule("It is the transform's limit at infinity, where beta tends to P(B = 0).")
    def atom(self) -> bool:
        b_0 = sum((mass for value, mass in self.steps.model.B.atoms() if is_zero(value)), _ZERO)
        top, bottom = (
            collected(part.xreplace({_BETA: b_0}), [self.s]).get(self.s**self.degree, _ZERO)
            for part in self._fraction()
        )
        return self.vanish(self.opened("atom") * bottom - top)

    @rule("It is minus the transform's slope at zero, or infinite with the second moment of B.")
    def mean(self) -> bool:
        if self.steps.model.B.moment(2) is sympy.oo:
            return self.steps["mean"] is sympy.oo
        return self._is_finite_and("mean", -self._expansion(2)[1])

    @rule("It follows from the transform's Taylor series, or is infinite with B's third moment.")
    def variance(self) -> bool:
        if self.steps.model.B.moment(3) is sympy.oo:
            return self.steps["variance"] is sympy.oo
        _, first, second = self._expansion(3)
        return self._is_finite_and("variance", 2 * second - first**2)

    @rule("It is Bromwich's integral of the transform over s, along a vertical line.")
    def inversion(self) -> bool:
        left, right = self.steps.step("inversion").formula.args
        factor, integral = right.as_independent(sympy.Integral, as_Add=False)
        calls = [call for call in integral.atoms(Named) if call.name == "omega"]
        if not isinstance(integral, sympy.Integral) or len(calls) != 1:
            raise WrongForm("inversion is no integral of the transform")
        (y, low, high), point = integral.limits[0], calls[0].argument
        expected = sympy.exp(point * self.x) * calls[0] / point / (2 * sympy.pi)
        return (
            (left, low, high) == (Named("F_W", 0, self.x), -sympy.oo, sympy.oo)
            and bool((point - sympy.I * y).is_positive)
            and self.vanish(factor * integral.function - expected)
        )

    @rule(f"Its terms up to k = {MOMENTS} are those of the geometric series of the transform.")
    def delay_expansion(self) -> bool:
        first, *_ = terms = self._delayed_terms()
        ratio, delay = terms[1] / first, sympy.exp(-self.s * self.steps.model.B.constant())
        return self.vanish(
            self.opened("delay_expansion", 0) - _OMEGA / self.s,
            first / (1 - ratio) - self.opened("lst").xreplace({_BETA: delay}) / self.s,
            *(term - first * ratio**k for k, term in enumerate(terms)),
        )

    @rule(f"Up to k = {MOMENTS}, each term has the transform of its term of the delay expansion.")
    def cdf(self) -> bool:
        b, s, x = self.steps.model.B.constant(), self.s, self.x
        gaps = []
        for k, (term, wanted) in enumerate(
            zip(self._terms("cdf"), self._delayed_terms(), strict=True)
        ):
            started = waves(term.xreplace({x: x + k * b}), x).items()
            transform = sum(c * sympy.factorial(m) / (s - r) ** (m + 1) for (m, r), c in started)
            gaps.append(transform * sympy.exp(-k * b * s) - wanted)
        return self.vanish(*gaps)

    @rule(f"Up to k = {MOMENTS}, each term is the derivative of its term of the cdf.")
    def density(self) -> bool:
        pairs = zip(self._terms("density"), self._terms("cdf"), strict=True)
        return self.vanish(*(slope - term.diff(self.x) for slope, term in pairs))

    def _is_finite_and(self, name: str, value: sympy.Expr) -> bool:
        return self.steps[name] is not sympy.oo and self.vanish(self.opened(name) - value)

    def _fraction(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The transform as a quotient of polynomials in s and β."""
        bottom = self.opened("cleared_kernel")
        top = self.opened("lst") * bottom
        if not top.is_polynomial(self.s, _BETA):
            raise WrongForm("the denominator of the transform is not the cleared kernel")
        return top, bottom

    def _taylor(self, polynomial: sympy.Expr, length: int) -> list[sympy.Expr]:
        B, s = self.steps.model.B, self.s
        beta = sum((-s) ** k * B.moment(k) / sympy.factorial(k) for k in range(length))
        terms = collected(polynomial.xreplace({_BETA: beta}), [s])
        return [terms.get(s**k, _ZERO) for k in range(length)]

    def _expansion(self, length: int) -> list[sympy.Expr]:
        top, bottom = (self._taylor(part, length + 1)[1:] for part in self._fraction())
        return series.quotient(top, bottom)

    def _delayed_terms(self) -> list[sympy.Expr]:
        return _unrolled(self.opened("delay_expansion", 1), sympy.oo)

    def _terms(self, name: str) -> list[sympy.Expr]:
        return _unrolled(self.opened(name), sympy.floor(self.x / self.steps.model.B.constant()))


def _unrolled(formula: sympy.Expr, last: sympy.Expr) -> list[sympy.Expr]:
    """The first terms of a formula that is linear in one sum. What stands beside it is term 0."""
    sums = list(formula.atoms(sympy.Sum))
    if len(sums) != 1 or sums[0].limits[0][2] != last:
        raise WrongForm(f"it does not hold one sum up to {last}")
    (factor, rest), (k, first, _) = linear(formula, sums), sums[0].limits[0]
    terms = [
        factor * sums[0].function.xreplace({k: sympy.Integer(j)}) if j >= first else _ZERO
        for j in range(MOMENTS + 1)
    ]
    return [terms[0] + rest, *terms[1:]]
