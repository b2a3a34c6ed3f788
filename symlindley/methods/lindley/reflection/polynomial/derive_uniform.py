"""Degree 1, the carousel with uniform B: a closed form in real terms.

The characteristic polynomial is quadratic in r², with one positive and one negative root. Centred
at u/2, the two solutions of Vlasiou and Adan (2005), (2.9), are hyperbolic and trigonometric.
"""

import sympy

from symlindley.derivation.notation import (
    InOrder,
    Named,
    SideBySide,
    equation,
    expectation,
    named,
    rewritten,
)
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.setting import Setting
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.series.scalars import polynomial_in

_WAVES = (sympy.cosh, sympy.sinh, sympy.cos, sympy.sin)


class _UniformSteps:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.draft = setting, setting.draft
        self.mu, self.u, self.nu = setting.mu, setting.upper, setting.nus[0]
        self.x, self.pi_0 = self.draft.x, self.draft.pi_0
        self.a, self.b = (self.draft.letter(name, positive=True) for name in ("alpha", "beta"))
        self.t = sympy.Dummy("t")  # x − u/2
        self.centred: list[sympy.Expr] = []

    def roots(self) -> None:
        draft, a, b, z = self.draft, self.a, self.b, sympy.Dummy()
        quadratic = polynomial_in(formulas.characteristic(self.mu, [self.nu]), z)
        negative, positive = sorted(
            sympy.roots(quadratic, z), key=lambda root: root.subs({self.mu: 1, self.nu: 1})
        )
        draft.step(
            "roots",
            say(
                "As a quadratic in {} it has one positive and one negative root. So the roots "
                "are {} and {} with their opposites, where",
                *(
                    self.setting.r**2,
                    Line(draft.letter("r_1"), a),
                    Line(draft.letter("r_2"), sympy.I * b),
                ),
            ),
            [draft.defined(a, sympy.sqrt(positive)), draft.defined(b, sympy.sqrt(-negative))],
            formula=sympy.Tuple(a, sympy.I * b),
        )

    def reduced(self, expression: sympy.Expr) -> sympy.Expr:
        """By Vieta's formulas, ν_0 = αβ and μ² = α² − β²."""
        a, b, mu = self.a, self.b, self.mu
        polynomial = sympy.expand(expression.xreplace({self.nu: a * b}))
        remainder = sympy.factor(sympy.rem(polynomial, mu**2 - a**2 + b**2, mu))
        if remainder.as_powers_dict()[a - b] > 0 and remainder.as_powers_dict()[a + b] > 0:
            return remainder * mu**2 / (a - b) / (a + b)
        return remainder

    def general_solution(self, ode: sympy.Expr) -> None:
        draft, t, x, weight = self.draft, self.t, self.x, sympy.Dummy()
        for rate, even, odd in ((self.a, *_WAVES[:2]), (self.b, *_WAVES[2:])):
            trial = self.mu * even(rate * t) + weight * odd(rate * t)
            residual = sympy.expand(self._applied(ode, trial, {x: t, self.u - x: -t}))
            solved = calculus.solved_for(residual.coeff(even(rate * t)), weight)
            self.centred.append(trial.xreplace({weight: self.reduced(solved)}))
        bodies = [self._uncentred(solution) for solution in self.centred]
        self.phi = [draft.function(f"phi_{i}", x, body) for i, body in enumerate(bodies, 1)]
        self.e = [draft.letter(f"e_{i}") for i in (1, 2)]
        combination = sympy.Add(*(e * phi(x) for e, phi in zip(self.e, self.phi, strict=True)))
        draft.step(
            "general_solution",
            say(
                "Each pair of roots thus gives one real solution of @ode. Centred at {}, and "
                "shortened with {} and {}, these are",
                self.u / 2,
                Line(self.a * self.b, self.nu),
                Line(self.a**2 - self.b**2, self.mu**2),
            ),
            *(Line(phi(x), body) for phi, body in zip(self.phi, bodies, strict=True)),
            Line(f(x), combination),
            formula=combination,
            keep=tuple(self.e),
        )

    def linear_system(self, conditions: list[sympy.Expr]) -> sympy.Matrix:
        draft, t, half = self.draft, self.t, self.u / 2
        angles = (self.a * half, self.a * half, self.b * half, self.b * half)
        waves = [wave(angle) for wave, angle in zip(_WAVES, angles, strict=True)]
        letters = [draft.letter(name) for name in ("C_h", "S_h", "C", "S")]
        self.short = dict(zip(waves, letters, strict=True))
        rows = [
            [
                *(
                    self._applied(row.xreplace({self.pi_0: 0}), g, {self.u: half})
                    for g in self.centred
                ),
                row.coeff(self.pi_0),
            ]
            for row in conditions
        ]
        rows.append([*(sympy.integrate(g, (t, -half, half)) for g in self.centred), sympy.S.One])
        matrix = sympy.ImmutableMatrix(rows).xreplace(self.short)
        matrix = matrix.applyfunc(lambda entry: entry if entry == self.nu else self._tidy(entry))
        unknowns, right = (
            sympy.ImmutableMatrix([*self.e, self.pi_0]),
            sympy.ImmutableMatrix([0, 0, 1]),
        )
        draft.step(
            "linear_system",
            say("For @general_solution these conditions read"),
            Line(SideBySide(matrix, unknowns), right),
            [draft.defined(letter, wave) for wave, letter in self.short.items()],
            formula=sympy.Tuple(*map(equation, matrix * unknowns, right)),
            keep=(*self.e, self.pi_0),
        )
        return matrix

    def solve(self, matrix: sympy.Matrix) -> None:
        draft, x, u = self.draft, self.x, self.u
        # Cramer's rule; the right side is the last unit vector.
        cofactors = [matrix.cofactor(2, column) for column in range(3)]
        whole = sympy.Add(*map(sympy.Mul, matrix[2, :], cofactors))
        sign = -1 if self.reduced(whole).could_extract_minus_sign() else 1
        whole, *cofactors = (self._tidy(sign * part) for part in (whole, *cofactors))
        scale = sympy.gcd(whole, cofactors[2]).as_independent(*self.short.values())[0]
        delta = draft.letter("Delta")
        determinant = draft.defined(delta, self._tidy(whole / scale))
        draft.step(
            "atom",
            say("Solving them gives the mass at zero in closed form,"),
            draft.defined(self.pi_0, self._tidy(cofactors[2] / scale) / delta),
            determinant,
            source="(2.19)",
        )
        weights = [
            draft.defined(e, sympy.factor_terms(cofactor / scale) / delta)
            for e, cofactor in zip(self.e, cofactors, strict=False)
        ]
        density = sympy.Add(*(e * phi(x) for e, phi in zip(self.e, self.phi, strict=True)))
        draft.step(
            "density",
            say("and the density,"),
            Line(f(x), density, where=calculus.between(0, x, u)),
            weights,
            source="Theorem 1",
            everywhere=calculus.on_support(density, x, u, 0),
        )

    def integrals(self) -> None:
        draft, t, x, u, s, half = self.draft, self.t, self.x, self.u, self.draft.s, self.u / 2
        # Each solution has φ'' = z·φ, so its integrals follow by parts from φ and φ'.
        triples = list(zip(self.e, self.phi, (self.a**2, -(self.b**2)), strict=True))
        cdf = [self.pi_0, *(e / z * (phi(x, 1) - phi(0, 1)) for e, phi, z in triples)]
        draft.step(
            "cdf",
            say("Integrating gives the distribution function,"),
            Line(F(x), InOrder(*cdf), where=calculus.between(0, x, u)),
            formula=sympy.Add(*cdf),
            everywhere=calculus.on_support(sympy.Add(*cdf), x, u, 1),
        )
        R = self.setting.R

        def at(end: sympy.Expr, side: int) -> list[sympy.Expr]:
            others = (s**2 + self.b**2, s**2 - self.a**2)
            return [
                side * e * other * (s * phi(end) + phi(end, 1))
                for (e, phi, _), other in zip(triples, others, strict=True)
            ]

        first, second = [self.pi_0 * R(s), *at(sympy.S.Zero, 1)], at(u, -1)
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
        k, j = draft.variable("k"), draft.letter("j", integer=True)
        # ∫ x^k·φ = Σ (−1)^j·(x^k)^(j)·φ^(−j−1), and φ^(−j−1) = φ^(j+1)/z^(j+1).
        falling = sympy.factorial(k) / sympy.factorial(k - j)
        moments = [
            e
            * (
                sympy.Sum(
                    (-1) ** j * falling * u ** (k - j) * phi(u, j + 1) / z ** (j + 1), (j, 0, k)
                )
                - (-1) ** k * sympy.factorial(k) * phi(0, k + 1) / z ** (k + 1)
            )
            for e, phi, z in triples
        ]
        draft.step(
            "moment",
            say("The same way gives every moment,"),
            Line(expectation(draft.W**k), InOrder(*moments), where=say("{}", k >= 1)),
            formula=sympy.Add(*moments),
            everywhere=sympy.Piecewise((1, sympy.Eq(k, 0)), (sympy.Add(*moments), True)),
        )
        means = [
            e
            * self._tidy(
                sympy.integrate(sympy.expand((t + half) * g), (t, -half, half)).xreplace(self.short)
            )
            for e, g in zip(self.e, self.centred, strict=True)
        ]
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

    def _uncentred(self, solution: sympy.Expr) -> sympy.Expr:
        return solution.xreplace({self.t: self.x - self.u / 2})

    def _tidy(self, expression: sympy.Expr) -> sympy.Expr:
        """One term for each product of waves, and their common factor in front."""
        top, bottom = sympy.fraction(
            sympy.together(expression.xreplace({self.nu: self.a * self.b}))
        )
        terms = sympy.Poly(top, *self.short.values()).as_dict()
        waves = (sympy.Mul(*map(sympy.Pow, self.short.values(), powers)) for powers in terms)
        return (
            sympy.factor_terms(sympy.Add(*map(sympy.Mul, map(self.reduced, terms.values()), waves)))
            / bottom
        )


def derive_uniform(setting: Setting, ode: sympy.Expr, conditions: list[sympy.Expr]) -> None:
    steps = _UniformSteps(setting)
    steps.roots()
    setting.relations(ode, [steps.a, sympy.I * steps.b])
    steps.general_solution(ode)
    setting.state_conditions(conditions)
    steps.solve(steps.linear_system(conditions))
    steps.integrals()
