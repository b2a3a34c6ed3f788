"""Rules for p = 1 with rational α and any B. The transform β is treated as an unknown."""

from functools import cached_property

import sympy

from symlindley.checks.steps.calculus import (
    ZERO,
    MalformedStep,
    collected,
    laplace_transform,
    linear,
)
from symlindley.checks.steps.lindley.wiener_hopf.base import WienerHopfRules
from symlindley.checks.steps.rules import MOMENTS, plain, required, rule
from symlindley.derivation.definitions import ZerosOf
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named, rewritten
from symlindley.errors import UndecidedError
from symlindley.models import Lindley
from symlindley.numerics import series
from symlindley.numerics.exact.decide import is_zero

DEGREE = 8  # of α; the products of zeros double with each degree

_BETA, _OMEGA = sympy.Dummy("beta"), sympy.Dummy("omega")


class RationalArrivalsRules(WienerHopfRules):
    @classmethod
    def optional(cls, queue: Lindley, steps: Derivation) -> set[str]:
        has_formulas = {"cdf", "density"} & {*steps.names}
        optional = {"inversion"} if has_formulas else {"cdf", "density"}
        if queue.B.constant() is None:
            optional.add("delay_expansion")
        alpha = queue.A.rational_transform()
        if alpha is None or alpha.degree <= 1:
            optional.add("zeros")
        return optional

    def __init__(self, queue: Lindley, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.alpha = required(queue.A.rational_transform(), "a rational transform of A")

    def parameters(self) -> tuple[sympy.Expr, ...]:
        moments = (self.queue.B.moment(k) for k in (1, 2, 3))
        finite = (moment for moment in moments if moment is not sympy.oo)
        return (*self.alpha.numerator, *self.alpha.denominator, *finite)

    @property
    def b(self) -> sympy.Expr:
        return required(self.queue.B.constant(), "a constant B")

    def written_out(self, name: str, side: int | None = None) -> sympy.Expr:
        """A step, or one side of it, with β(s) and ω(s) as symbols and all else written out."""
        step, definitions = self.steps.step(name), self.steps.definitions
        if side is not None and not isinstance(step.formula, sympy.Eq):
            raise MalformedStep(f"{name} is no equation")
        if self.alpha.degree > DEGREE:
            raise UndecidedError(f"the transform of A has a degree above {DEGREE}")
        letters = {"beta": _BETA, "omega": _OMEGA}

        def unknown(call: Named) -> sympy.Expr | None:
            is_plain = call.argument == self.s and call.order == 0
            return letters.get(plain(call.name)) if is_plain else None

        formula = step.formula if side is None else step.formula.args[side]
        return definitions.expanded(rewritten(formula, unknown))

    @cached_property
    def degree(self) -> int:
        return int(sympy.degree(self.written_out("cleared_kernel").xreplace({_BETA: ZERO}), self.s))

    @cached_property
    def named_zeros(self) -> ZerosOf | None:
        return next((m for m in self.steps.constants.values() if isinstance(m, ZerosOf)), None)

    @rule("It is the kernel times the denominator of alpha(-s), which is in lowest terms.")
    def cleared_kernel(self) -> bool:
        minus_top, bottom = linear(self.written_out("cleared_kernel"), [_BETA])
        return (
            all(part.is_polynomial(self.s) for part in (minus_top, bottom))
            and self.degree == self.alpha.degree
            and self.vanish(minus_top + bottom * self.transform("alpha", -self.s))
        )

    @rule("They are defined as zeros of the cleared kernel, and with 0 they make up its degree.")
    def zeros(self) -> bool:
        if self.named_zeros is None:
            return False
        function = self.steps.definitions.expanded(self.named_zeros.function(self.s))
        return (
            tuple(self.steps.step("zeros").formula) == self.named_zeros.symbols
            and sum(self.named_zeros.multiplicities) + 1 == self.degree
            and self.same([function], [self.steps["cleared_kernel"]])
        )

    @rule("The product is a constant times the polynomial that has just those zeros.")
    def factorisation(self) -> bool:
        left, right = (self.written_out("factorisation", side) for side in (0, 1))
        zeros = self.named_zeros
        pairs = zip(zeros.symbols, zeros.multiplicities, strict=True) if zeros else ()
        monic = self.s * sympy.Mul(*((self.s - zero) ** count for zero, count in pairs))
        return self.vanish(
            left - _OMEGA * self.written_out("cleared_kernel"),
            right - self.written_out("constant") * monic,
        )

    @rule("With this constant the transform tends to 1 at zero.")
    def constant(self) -> bool:
        _, shape = self.written_out("factorisation", 1).as_independent(self.s, as_Add=False)
        zeros, leading = self._taylor(shape, 2)[1], sympy.Poly(shape, self.s).LC()
        slope = self._taylor(self.written_out("cleared_kernel"), 2)[1]
        return self.vanish(self.written_out("constant") * zeros - slope * leading)

    @rule("The transform solves the factorisation.")
    def lst(self) -> bool:
        left, right = (self.written_out("factorisation", side) for side in (0, 1))
        return self.vanish(left.xreplace({_OMEGA: self.written_out("lst")}) - right)

    @rule("It is the transform's limit at infinity, where beta tends to P(B = 0).")
    def atom(self) -> bool:
        b_0 = sum((mass for value, mass in self.queue.B.atoms() if is_zero(value)), ZERO)
        top, bottom = (
            collected(part.xreplace({_BETA: b_0}), [self.s]).get(self.s**self.degree, ZERO)
            for part in self._fraction()
        )
        return self.vanish(self.written_out("atom") * bottom - top)

    @rule("It is minus the transform's slope at zero, or infinite with the second moment of B.")
    def mean(self) -> bool:
        if self.queue.B.moment(2) is sympy.oo:
            return self.steps["mean"] is sympy.oo
        return self._is_finite_and("mean", -self._transform_series(2)[1])

    @rule("It follows from the transform's Taylor series, or is infinite with B's third moment.")
    def variance(self) -> bool:
        if self.queue.B.moment(3) is sympy.oo:
            return self.steps["variance"] is sympy.oo
        _, first, second = self._transform_series(3)
        return self._is_finite_and("variance", 2 * second - first**2)

    @rule("It is Bromwich's integral of the transform over s, along a vertical line.")
    def inversion(self) -> bool:
        left, right = self.steps.step("inversion").formula.args
        factor, integral = right.as_independent(sympy.Integral, as_Add=False)
        calls = [call for call in integral.atoms(Named) if call.name == "omega"]
        if not isinstance(integral, sympy.Integral) or len(calls) != 1:
            raise MalformedStep("inversion is no integral of the transform")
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
        ratio, delay = terms[1] / first, sympy.exp(-self.s * self.b)
        return self.vanish(
            self.written_out("delay_expansion", 0) - _OMEGA / self.s,
            first / (1 - ratio) - self.written_out("lst").xreplace({_BETA: delay}) / self.s,
            *(term - first * ratio**k for k, term in enumerate(terms)),
        )

    @rule(f"Up to k = {MOMENTS}, each term has the transform of its term of the delay expansion.")
    def cdf(self) -> bool:
        b, s, x = self.b, self.s, self.x
        differences = []
        for k, (term, wanted) in enumerate(
            zip(self._terms("cdf"), self._delayed_terms(), strict=True)
        ):
            transform = laplace_transform(term.xreplace({x: x + k * b}), x, s)
            differences.append(transform * sympy.exp(-k * b * s) - wanted)
        return self.vanish(*differences)

    @rule(f"Up to k = {MOMENTS}, each term is the derivative of its term of the cdf.")
    def density(self) -> bool:
        pairs = zip(self._terms("density"), self._terms("cdf"), strict=True)
        return self.vanish(*(slope - term.diff(self.x) for slope, term in pairs))

    def _is_finite_and(self, name: str, value: sympy.Expr) -> bool:
        return self.steps[name] is not sympy.oo and self.vanish(self.written_out(name) - value)

    def _fraction(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The transform as a quotient of polynomials in s and β."""
        bottom = self.written_out("cleared_kernel")
        top = self.written_out("lst") * bottom
        if not top.is_polynomial(self.s, _BETA):
            raise MalformedStep("the denominator of the transform is not the cleared kernel")
        return top, bottom

    def _taylor(self, polynomial: sympy.Expr, length: int) -> list[sympy.Expr]:
        """The first coefficients at s = 0 of a polynomial in s and β."""
        B, s = self.queue.B, self.s
        beta = sum((-s) ** k * B.moment(k) / sympy.factorial(k) for k in range(length))
        terms = collected(polynomial.xreplace({_BETA: beta}), [s])
        return [terms.get(s**k, ZERO) for k in range(length)]

    def _transform_series(self, length: int) -> list[sympy.Expr]:
        top, bottom = (self._taylor(part, length + 1)[1:] for part in self._fraction())
        return series.quotient(top, bottom)

    def _delayed_terms(self) -> list[sympy.Expr]:
        return _first_terms(self.written_out("delay_expansion", 1), sympy.oo)

    def _terms(self, name: str) -> list[sympy.Expr]:
        return _first_terms(self.written_out(name), sympy.floor(self.x / self.b))


def _first_terms(formula: sympy.Expr, last: sympy.Expr) -> list[sympy.Expr]:
    """The first terms of a formula that is linear in one sum. What stands beside it is term 0."""
    sums = list(formula.atoms(sympy.Sum))
    if len(sums) != 1 or sums[0].limits[0][2] != last:
        raise MalformedStep(f"it does not hold one sum up to {last}")
    (factor, rest), (k, first, _) = linear(formula, sums), sums[0].limits[0]
    terms = [
        factor * sums[0].function.xreplace({k: sympy.Integer(j)}) if j >= first else ZERO
        for j in range(MOMENTS + 1)
    ]
    return [terms[0] + rest, *terms[1:]]
