"""From the Wiener–Hopf equation to the transform, π0 and the moments, for rational α."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import acb, arb

from symlindley.derivation.definitions import Values, ZerosOf
from symlindley.derivation.draft import SHOWN_DIGITS, Draft, require_equal
from symlindley.derivation.notation import (
    InOrder,
    NamedFunction,
    SideBySide,
    equation,
    expectation,
    named,
    numeral,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.wiener_hopf.opening import omega, opening
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.derive_law import law_steps
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.formulas import Formulas
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.transform import WaitingTransform
from symlindley.methods.shared.transforms import with_values
from symlindley.numerics import series
from symlindley.numerics.balls import ball
from symlindley.numerics.precision import to_digits
from symlindley.numerics.series.scalars import polynomial_in, real_part

_LINES = 10  # in one display, so that a page can break between displays
_ONE, _ZERO = sympy.S.One, sympy.S.Zero


@dataclass(frozen=True)
class _ZeroEnclosures:
    """Encloses the δ_i at given values of the model's symbols."""

    A: Distribution
    B: Distribution

    def __call__(self, at: Values) -> list[tuple[acb, int]]:
        return WaitingTransform(with_values(self.A, at), with_values(self.B, at)).zeros()


class RationalArrivalsSteps:
    """Each method writes one step, and leaves what the later ones need."""

    U: sympy.Expr
    V: sympy.Expr
    H: NamedFunction
    cleared: sympy.Expr  # the formula of H
    product: sympy.Expr  # Π(s − δ_i)
    taylor: list[sympy.Expr]  # the first coefficients of H at 0
    formulas: Formulas  # those of ``solve``, with which the derived ones must agree

    def __init__(self, draft: Draft, A: Distribution, B: Distribution) -> None:
        self.draft, self.A, self.B = draft, A, B
        self.solver = WaitingTransform(A, B)
        self.degree = self.solver.alpha.degree
        self.names = opening(draft, A, B)
        self.c = draft.letter("c")
        self.counts: dict[sympy.Symbol, int] = {}  # each δ_i with its multiplicity
        self.moments = [_ONE, *(draft.letter(f"b_{k}") for k in (1, 2, 3))]  # of B

    def write(self) -> None:
        if self.A.exponential_rate() is not None:
            self.draft.title = "The Pollaczek–Khinchine formula"
        else:
            self.draft.title = (
                "The waiting time when the interarrival time has a rational transform"
            )
        self.cleared_kernel()
        if self.degree > 1:
            self.zeros()
        self.factorisation()
        self.constant()
        self.transform()
        self.atom()
        self.cumulants()
        law_steps(self.draft, self.A, self.B, self.c, self.product, self.U, self.V)

    def cleared_kernel(self) -> None:
        draft, s, solver = self.draft, self.draft.s, self.solver
        top, bottom = (_tidy(part, s) for part in (solver.u, solver.v))
        self.U, self.V = top, bottom
        self.cleared = bottom - top * self.names.beta(s)
        self.H = draft.function("H", s, self.cleared)
        V = draft.function("V", s, bottom)
        draft.step(
            "cleared_kernel",
            say(
                "The transform of {} is rational, of degree {}. Clearing the denominator {} of {} "
                "leaves a function that is analytic in the right half-plane:",
                *(draft.letter("A"), self.degree, V(s), self.names.alpha(-s)),
            ),
            [
                Line(self.H(s), -V(s) * self.names.K(s)),
                Line(V(s), bottom),
                Line(self.H(s), InOrder(bottom, -top * self.names.beta(s))),
            ],
            formula=self.cleared,
        )

    def zeros(self) -> None:
        draft, s = self.draft, self.draft.s
        counts = [1] * (self.degree - 1)
        if draft.is_numeric:
            counts = self.solver.multiplicities()
        letters = [draft.letter(f"delta_{i + 1}") for i in range(len(counts))]
        self.counts = dict(zip(letters, counts, strict=True))
        function = sympy.Lambda(s, self.cleared)
        draft.constants(
            ZerosOf(tuple(letters), tuple(counts), function, _ZeroEnclosures(self.A, self.B))
        )
        values = []
        if draft.is_numeric:
            for letter, count in self.counts.items():
                values.append(Line(letter, value=self._value(letter), where=_multiplicity(count)))
        listed = letters if len(letters) < 4 else [letters[0], sympy.Symbol("..."), letters[-1]]
        generic = draft.letter("delta_i") if len(letters) > 1 else letters[0]
        positive = sympy.Gt(real_part(generic), 0, evaluate=False)
        rest = "the other is {}"
        if len(letters) > 1:
            rest = "the others are " + ", ".join(["{}"] * len(listed))
            if not draft.is_numeric:
                rest += ", each listed as often as it counts"
        draft.step(
            "zeros",
            say(
                "By Rouché's theorem, {} has as many zeros in the closed right half-plane as its "
                f"first term. One is {{}}, and {rest}:",
                *(self.H(s), Line(s, _ZERO), *listed),
            ),
            Line(self.H(generic), _ZERO, where=say("{}", positive)),
            *(values[k : k + _LINES] for k in range(0, len(values), _LINES)),
            formula=sympy.Tuple(*letters),
        )

    def factorisation(self) -> None:
        draft, s = self.draft, self.draft.s
        self.product = sympy.Mul(*((s - zero) ** count for zero, count in self.counts.items()))
        vanishes = "at these zeros" if self.counts else "at zero"
        draft.step(
            "factorisation",
            say(
                "By @wiener_hopf, {} on the imaginary axis. The two sides are analytic in opposite "
                "half-planes and grow no faster than {}, so by Liouville's theorem they are one "
                f"polynomial of at most that degree. It vanishes {vanishes}, hence",
                Line(
                    SideBySide(omega(s), self.H(s)),
                    -named(draft.letter("V").name)(s) * self.names.psi(s),
                ),
                s**self.degree,
            ),
            Line(SideBySide(omega(s), self.H(s)), self.c * s * self.product),
            formula=equation(omega(s) * self.cleared, self.c * s * self.product),
            keep=(self.c,),
        )

    def constant(self) -> None:
        draft, s, b = self.draft, self.draft.s, self.draft.letter("B")
        lines = self._moments_of_service()
        beta = self.names.beta
        at_zero = {beta(0, k): (-1) ** k * m for k, m in enumerate(self.moments)}
        self.taylor = [
            sympy.expand(self.cleared.diff(s, k).xreplace({s: _ZERO}).xreplace(at_zero))
            / math.factorial(k)
            for k in range(4)
        ]
        constant = sympy.factor(self.taylor[1]) / self.product.xreplace({s: _ZERO})
        zeros = [zero for zero, count in self.counts.items() for _ in range(count)]
        slack = self.A.mean() - self.moments[1]
        self.formulas = Formulas(self.solver.u, self.solver.v, zeros, slack, self.solver.b_0)
        require_equal(sympy.cancel(constant - self.formulas.constant()), _ZERO)
        draft.define(self.c, constant)
        k = draft.letter("k")
        draft.step(
            "constant",
            say(
                "The derivatives of {} at zero are given by the moments {}. Dividing "
                "@factorisation by {} and letting {} tend to zero, where {}, fixes the constant:",
                *(beta(s), Line(draft.letter("b_k"), expectation(b**k)), s, s),
                Line(omega(0), _ONE),
            ),
            Line(self.c, constant, self._value(constant)),
            lines,
        )

    def _moments_of_service(self) -> list[Line]:
        """Define the letters b_k, and give the lines that state them."""
        draft = self.draft
        lines = []
        for k in (1, 2, 3):
            moment = self.B.moment(k)
            if moment is not sympy.oo:
                draft.define(self.moments[k], moment)
            lines.append(Line(self.moments[k], moment))
            if isinstance(moment, sympy.Piecewise):  # infinite at some values of the symbols
                cases = ((int(value is not sympy.oo), test) for value, test in moment.args)
                draft.nonzero.append(sympy.Piecewise(*cases))
        return lines

    def transform(self) -> None:
        s = self.draft.s
        formula = self.c * s * self.product / self.cleared
        is_poisson = self.A.exponential_rate() is not None
        sentence = "This is the Pollaczek–Khinchine transform," if is_poisson else "So"
        self.draft.step("lst", say(sentence), Line(omega(s), formula))

    def atom(self) -> None:
        draft, s = self.draft, self.draft.s
        far = self.cleared.xreplace({self.names.beta(s): self.solver.b_0})
        atom = self.c / sympy.Poly(far, s).coeff_monomial(s**self.degree)
        require_equal(sympy.cancel(self.c / atom - self.formulas.leading()), _ZERO)
        formula = atom.xreplace({self.c: draft.definitions.abbreviations[self.c]})
        draft.define(draft.pi_0, formula)
        draft.step(
            "atom",
            say(
                "and as {} grows, {} tends to {} and {} to the mass at zero:",
                *(s, self.names.beta(s), self.solver.b_0, omega(s)),
            ),
            Line(draft.pi_0, formula, self._value(formula)),
        )

    def cumulants(self) -> None:
        """The first coefficients of log ω, one factor of the transform at a time."""
        draft, s, h = self.draft, self.draft.s, self.taylor
        slope = series.quotient(series.derivative(h[1:]), h[1:])  # of log(H(s)/s)
        zeros = self.counts.items()
        mean = sympy.factor(slope[0]) + sum(count / zero for zero, count in zeros)
        variance = sympy.factor(h[2] / h[1]) ** 2 + sympy.factor(-slope[1] - slope[0] ** 2)
        variance -= sum(count / zero**2 for zero, count in zeros)
        self._require_shared_moments(mean, variance)
        sentence = "The expansion of {} at zero gives the mean"
        self._cumulant_step("mean", 1, expectation(draft.W), mean, sentence, sympy.log(omega(s)))
        spread = InOrder(expectation(draft.W**2), -(expectation(draft.W) ** 2))
        self._cumulant_step("variance", 2, spread, variance, "and, by its next term, the variance")

    def _cumulant_step(
        self,
        name: str,
        order: int,
        left: sympy.Expr,
        formula: sympy.Expr,
        sentence: str,
        *mentioned: sympy.Expr,
    ) -> None:
        if self.B.moment(order + 1) is sympy.oo:
            sentence += ", which is infinite because {} is:"
            mentioned, formula = (*mentioned, self.moments[order + 1]), sympy.oo
        self.draft.step(name, say(sentence, *mentioned), Line(left, formula, self._value(formula)))

    def _require_shared_moments(self, mean: sympy.Expr, variance: sympy.Expr) -> None:
        """At one rational point, since cancelling in all the letters can take minutes."""
        shared = self.formulas
        letters = sympy.Tuple(mean, variance, shared.slack, *shared.u, *shared.v, *self.moments)
        symbols = sorted(letters.free_symbols, key=str)
        point = {s: sympy.Rational(101 + 37 * k * k, 257 + k) for k, s in enumerate(symbols)}

        def at_point(formulas: Sequence[sympy.Expr]) -> list[sympy.Expr]:
            return [sympy.S(formula).xreplace(point) for formula in formulas]

        mean, variance, slack = at_point([mean, variance, shared.slack])
        u, v, zeros = at_point(shared.u), at_point(shared.v), at_point(shared.zeros)
        _, first, second = Formulas(u, v, zeros, slack, shared.b_0).moments(at_point(self.moments))
        require_equal(sympy.cancel(mean - first), _ZERO)
        require_equal(sympy.cancel(variance - second + first**2), _ZERO)

    def _value(self, formula: sympy.Expr) -> sympy.Expr | None:
        """The digits that are shown beside a formula in the zeros."""
        draft = self.draft
        if formula is sympy.oo or not draft.is_numeric:
            return None
        if not self.counts:
            return draft.value_of(formula)
        exact = draft.definitions.expanded(formula)

        def enclosed() -> acb | arb:
            zeros = (zero for zero, _ in self.solver.zeros())
            value = acb(ball(exact, dict(zip(self.counts, zeros, strict=True))))
            is_complex_zero = formula in self.counts and not value.imag.contains(0)
            return value if is_complex_zero else value.real

        number = to_digits(
            enclosed, SHOWN_DIGITS, "a constant", accuracy=self.B.transform_accuracy()
        )
        if not number.imag:
            return numeral(number)
        return InOrder(numeral(number.real), numeral(number.imag) * sympy.I)


def _tidy(coefficients: list[sympy.Expr], s: sympy.Symbol) -> sympy.Expr:
    return sympy.factor(polynomial_in(coefficients, s))


def _multiplicity(count: int) -> tuple[str, ...]:
    return (f"of multiplicity {count}",) if count > 1 else ()
