"""Degree 1, the carousel with uniform B: a closed form in real terms.

The characteristic polynomial is quadratic in r², with one positive and one negative root. Centred
at u/2, the two solutions of Vlasiou and Adan (2005), (2.9), are hyperbolic and trigonometric.
The roots are ±α and ±iβ, the two solutions are φ_1 and φ_2, and the density is e_1·φ_1 + e_2·φ_2.
"""

import sympy

from symlindley.derivation.notation import (
    InOrder,
    Named,
    NamedFunction,
    SideBySide,
    equation,
    expectation,
    named,
    rewritten,
)
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.derive_conditions import (
    coefficient_relations,
    state_conditions,
)
from symlindley.methods.lindley.reflection.polynomial.setting import Setting
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.series.scalars import polynomial_in


class _UniformSteps:
    """The steps, in the order in which they are taken."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.draft = setting, setting.draft
        self.mu, self.u, self.nu = setting.mu, setting.upper, setting.nus[0]
        self.x, self.pi_0 = self.draft.x, self.draft.pi_0
        self.alpha, self.beta = (
            self.draft.letter(name, positive=True) for name in ("alpha", "beta")
        )
        self.t = sympy.Dummy("t")  # x − u/2
        self.e = [self.draft.letter(f"e_{i}") for i in (1, 2)]
        self.squares = (self.alpha**2, -(self.beta**2))  # the z in φ'' = z·φ, for φ_1 and φ_2
        half = self.u / 2
        self.abbreviations = {
            sympy.cosh(self.alpha * half): self.draft.letter("C_h"),
            sympy.sinh(self.alpha * half): self.draft.letter("S_h"),
            sympy.cos(self.beta * half): self.draft.letter("C"),
            sympy.sin(self.beta * half): self.draft.letter("S"),
        }
        # ``general_solution`` finds φ_1 and φ_2: as formulas in t, and as named functions of x.
        self.centred: list[sympy.Expr] = []
        self.phi: list[NamedFunction] = []

    def roots(self) -> None:
        draft, alpha, beta, z = self.draft, self.alpha, self.beta, sympy.Dummy()
        quadratic = polynomial_in(formulas.characteristic(self.mu, [self.nu]), z)
        negative, positive = sorted(
            sympy.roots(quadratic, z), key=lambda root: root.subs({self.mu: 1, self.nu: 1})
        )
        draft.step(
            "roots",
            say(
                "As a quadratic in {} it has one positive and one negative root. So the roots "
                "are {} and {} with their opposites, where",
                self.setting.r**2,
                Line(draft.letter("r_1"), alpha),
                Line(draft.letter("r_2"), sympy.I * beta),
            ),
            [
                draft.defined(alpha, sympy.sqrt(positive)),
                draft.defined(beta, sympy.sqrt(-negative)),
            ],
            formula=sympy.Tuple(alpha, sympy.I * beta),
        )

    def general_solution(self, ode: sympy.Expr) -> None:
        draft, t, x, weight = self.draft, self.t, self.x, sympy.Dummy()
        families = ((self.alpha, sympy.cosh, sympy.sinh), (self.beta, sympy.cos, sympy.sin))
        for rate, even, odd in families:
            trial = self.mu * even(rate * t) + weight * odd(rate * t)
            residual = sympy.expand(self._applied(ode, trial, {x: t, self.u - x: -t}))
            solved = calculus.solved_for(residual.coeff(even(rate * t)), weight)
            self.centred.append(trial.xreplace({weight: self._reduced(solved)}))
        bodies = [solution.xreplace({t: x - self.u / 2}) for solution in self.centred]
        self.phi = [draft.function(f"phi_{i}", x, body) for i, body in enumerate(bodies, 1)]
        combination = self._density()
        draft.step(
            "general_solution",
            say(
                "Each pair of roots thus gives one real solution of @ode. Centred at {}, and "
                "shortened with {} and {}, these are",
                self.u / 2,
                Line(self.alpha * self.beta, self.nu),
                Line(self.alpha**2 - self.beta**2, self.mu**2),
            ),
            *(Line(phi(x), body) for phi, body in zip(self.phi, bodies, strict=True)),
            Line(f(x), combination),
            formula=combination,
            keep=tuple(self.e),
        )

    def linear_system(self, conditions: list[sympy.Expr]) -> sympy.Matrix:
        draft, t, half = self.draft, self.t, self.u / 2
        rows = []
        for condition in conditions:
            in_density = condition.xreplace({self.pi_0: 0})
            entries = [self._applied(in_density, g, {self.u: half}) for g in self.centred]
            rows.append([*entries, condition.coeff(self.pi_0)])
        rows.append([*(sympy.integrate(g, (t, -half, half)) for g in self.centred), sympy.S.One])
        matrix = sympy.ImmutableMatrix(rows).xreplace(self.abbreviations)
        matrix = matrix.applyfunc(lambda entry: entry if entry == self.nu else self._tidy(entry))
        unknowns = sympy.ImmutableMatrix([*self.e, self.pi_0])
        right = sympy.ImmutableMatrix([0, 0, 1])
        draft.step(
            "linear_system",
            say("For @general_solution these conditions read"),
            Line(SideBySide(matrix, unknowns), right),
            [draft.defined(letter, value) for value, letter in self.abbreviations.items()],
            formula=sympy.Tuple(*map(equation, matrix * unknowns, right)),
            keep=(*self.e, self.pi_0),
        )
        return matrix

    def solve(self, matrix: sympy.Matrix) -> None:
        draft, x, u = self.draft, self.x, self.u
        # Cramer's rule; the right side is the last unit vector.
        cofactors = [matrix.cofactor(2, column) for column in range(3)]
        determinant = sympy.Add(*map(sympy.Mul, matrix[2, :], cofactors))
        sign = -1 if self._reduced(determinant).could_extract_minus_sign() else 1
        determinant, *cofactors = (self._tidy(sign * part) for part in (determinant, *cofactors))
        common_factor = sympy.gcd(determinant, cofactors[2]).as_independent(
            *self.abbreviations.values()
        )[0]
        delta = draft.letter("Delta")
        delta_line = draft.defined(delta, self._tidy(determinant / common_factor))
        draft.step(
            "atom",
            say("Solving them gives the mass at zero in closed form,"),
            draft.defined(self.pi_0, self._tidy(cofactors[2] / common_factor) / delta),
            delta_line,
            source="(2.19)",
        )
        weights = [
            draft.defined(e, sympy.factor_terms(cofactor / common_factor) / delta)
            for e, cofactor in zip(self.e, cofactors, strict=False)
        ]
        density = self._density()
        draft.step(
            "density",
            say("and the density,"),
            Line(f(x), density, where=calculus.between(0, x, u)),
            weights,
            source="Theorem 1",
            everywhere=calculus.on_support(density, x, u, 0),
        )

    def cdf(self) -> None:
        draft, x, u = self.draft, self.x, self.u
        cdf = [self.pi_0, *(e / z * (phi(x, 1) - phi(0, 1)) for e, phi, z in self._terms())]
        draft.step(
            "cdf",
            say("Integrating gives the distribution function,"),
            Line(F(x), InOrder(*cdf), where=calculus.between(0, x, u)),
            formula=sympy.Add(*cdf),
            everywhere=calculus.on_support(sympy.Add(*cdf), x, u, 1),
        )

    def transform(self, R: NamedFunction) -> None:
        draft, s, u = self.draft, self.draft.s, self.u

        def boundary_terms(end: sympy.Expr, sign: int) -> list[sympy.Expr]:
            cofactors = (s**2 + self.beta**2, s**2 - self.alpha**2)  # R(s)/(s² − z)
            return [
                sign * e * cofactor * (s * phi(end) + phi(end, 1))
                for e, phi, cofactor in zip(self.e, self.phi, cofactors, strict=True)
            ]

        first = [self.pi_0 * R(s), *boundary_terms(sympy.S.Zero, 1)]
        second = boundary_terms(u, -1)
        P, Q = draft.function("P", s, sympy.Add(*first)), draft.function("Q", s, sympy.Add(*second))
        draft.step(
            "lst",
            say(
                "and integrating by parts gives the transform, with polynomials {} and {}:",
                P(s),
                Q(s),
            ),
            Line(named("omega")(s), InOrder(P(s), sympy.exp(-s * u) * Q(s)) / R(s)),
            Line(P(s), InOrder(*first)),
            Line(Q(s), InOrder(*second)),
            formula=(P(s) + sympy.exp(-s * u) * Q(s)) / R(s),
            source="Remark 2",
        )

    def moments(self) -> None:
        draft, u = self.draft, self.u
        k, j = draft.variable("k"), draft.letter("j", integer=True)
        # ∫ x^k·φ = Σ (−1)^j·(x^k)^(j)·φ^(−j−1), and φ^(−j−1) = φ^(j+1)/z^(j+1).
        falling = sympy.factorial(k) / sympy.factorial(k - j)
        moments = []
        for e, phi, z in self._terms():
            term = (-1) ** j * falling * u ** (k - j) * phi(u, j + 1) / z ** (j + 1)
            at_zero = (-1) ** k * sympy.factorial(k) * phi(0, k + 1) / z ** (k + 1)
            moments.append(e * (sympy.Sum(term, (j, 0, k)) - at_zero))
        draft.step(
            "moment",
            say("The same way gives every moment,"),
            Line(expectation(draft.W**k), InOrder(*moments), where=say("{}", k >= 1)),
            formula=sympy.Add(*moments),
            everywhere=sympy.Piecewise((1, sympy.Eq(k, 0)), (sympy.Add(*moments), True)),
        )

    def mean(self) -> None:
        draft, t, half = self.draft, self.t, self.u / 2
        means = []
        for e, g in zip(self.e, self.centred, strict=True):
            integral = sympy.integrate(sympy.expand((t + half) * g), (t, -half, half))
            means.append(e * self._tidy(integral.xreplace(self.abbreviations)))
        draft.step(
            "mean",
            say("and in particular"),
            Line(expectation(draft.W), InOrder(*means)),
            formula=sympy.Add(*means),
        )

    def _applied(
        self, functional: sympy.Expr, solution: sympy.Expr, places: dict[sympy.Expr, sympy.Expr]
    ) -> sympy.Expr:
        """Put a solution in t for f_W; ``places`` gives the t of each argument."""

        def value(call: Named) -> sympy.Expr:
            return solution.diff(self.t, call.order).xreplace({self.t: places[call.argument]})

        return rewritten(functional, value)

    def _density(self) -> sympy.Expr:
        return sympy.Add(*(e * phi(self.x) for e, phi in zip(self.e, self.phi, strict=True)))

    def _terms(self) -> list[tuple[sympy.Symbol, NamedFunction, sympy.Expr]]:
        """e, φ and z for both solutions. As φ'' = z·φ, integrals of φ follow from φ and φ'."""
        return list(zip(self.e, self.phi, self.squares, strict=True))

    def _reduced(self, expression: sympy.Expr) -> sympy.Expr:
        """Shortened by Vieta's formulas, ν_0 = αβ and μ² = α² − β²."""
        alpha, beta, mu = self.alpha, self.beta, self.mu
        polynomial = sympy.expand(expression.xreplace({self.nu: alpha * beta}))
        remainder = sympy.factor(sympy.rem(polynomial, mu**2 - alpha**2 + beta**2, mu))
        powers = remainder.as_powers_dict()
        if powers[alpha - beta] > 0 and powers[alpha + beta] > 0:
            return remainder * mu**2 / (alpha - beta) / (alpha + beta)
        return remainder

    def _tidy(self, expression: sympy.Expr) -> sympy.Expr:
        """One term for each product of C_h, S_h, C and S, and their common factor in front."""
        letters = list(self.abbreviations.values())
        fraction = sympy.together(expression.xreplace({self.nu: self.alpha * self.beta}))
        numerator, denominator = sympy.fraction(fraction)
        terms = []
        for powers, coefficient in sympy.Poly(numerator, *letters).as_dict().items():
            product = sympy.Mul(*map(sympy.Pow, letters, powers))
            terms.append(self._reduced(coefficient) * product)
        return sympy.factor_terms(sympy.Add(*terms)) / denominator


def derive_uniform(
    setting: Setting, ode: sympy.Expr, R: NamedFunction, conditions: list[sympy.Expr]
) -> None:
    steps = _UniformSteps(setting)
    steps.roots()
    coefficient_relations(setting, ode, [steps.alpha, sympy.I * steps.beta])
    steps.general_solution(ode)
    state_conditions(setting, conditions)
    steps.solve(steps.linear_system(conditions))
    steps.cdf()
    steps.transform(R)
    steps.moments()
    steps.mean()
