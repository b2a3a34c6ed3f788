"""The equation for the transform ω, for piecewise polynomial B, and the mean from it."""

import sympy

from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import (
    InOrder,
    equation,
    expectation,
    named,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.reflection.piecewise.setting import ONE, ZERO, Index, Setting
from symlindley.methods.lindley.reflection.piecewise.shown_values import (
    rounded_value,
)
from symlindley.methods.lindley.reflection.transform import TransformEquation
from symlindley.methods.shared import calculus

omega = named("omega")


class TransformSteps:
    """denominator·ω = numerator. Each has a second form, with its terms in order for display."""

    def __init__(self, setting: Setting, B: Distribution) -> None:
        self.setting, self.draft, self.B = setting, setting.draft, B
        s, pi_0, J, constant = self.draft.s, self.draft.pi_0, setting.J, setting.equation.constant
        self.lst_of_b = self._transformed(setting.jumps)
        self.beta = self.draft.function("beta", s, self.lst_of_b)
        self.shown_denominator = InOrder(s, -setting.lam, setting.lam * setting.p * self.beta(s))
        self.denominator = sympy.Add(*self.shown_denominator.args)
        self.numerator = s * pi_0 + constant * (1 - s * J(s))
        if setting.p == 1:
            self.shown_numerator = self.numerator
        else:
            self.shown_numerator = InOrder(s * pi_0, constant * InOrder(ONE, -s * J(s)))

    def equation(self) -> None:
        setting, draft, s = self.setting, self.draft, self.draft.s
        lam, p = setting.lam, setting.p
        if setting.prints_jumps:
            # G_k(x − ih) transforms to e^(−sih)·ω(s)/s^(k + 1).
            derived = s - self._transformed(setting.equation.delayed)
            require_equal(derived, s - lam + lam * p * self.lst_of_b)
        formulas = TransformEquation(lam, p)
        require_equal(self.numerator, formulas.numerator(s, draft.pi_0, setting.J(s)))
        require_equal(self.denominator, formulas.denominator(s, self.beta(s)))
        definitions = []
        if p != 0:
            definitions.append(Line(self.beta(s), self._shown_beta()))
        if p != 1:
            definitions.append(Line(setting.J(s), self._shown_J()))
        draft.step(
            "transform_equation",
            say(
                "Transforming @lattice_equation gives, for {},",
                Line(omega(s), expectation(sympy.exp(-s * draft.W))),
            ),
            Line(self.shown_denominator * omega(s), self.shown_numerator),
            definitions,
            formula=equation(self.denominator * omega(s), self.numerator),
            keep=(draft.pi_0,),
        )

    def queue_atom(self) -> sympy.Expr:
        """π0 at p = 1, where the numerator is s·π0."""
        return self._derivative_at_zero(self.denominator, 1)

    def lst(self) -> None:
        self.draft.step(
            "lst",
            say("Solving @transform_equation gives the transform,"),
            Line(omega(self.draft.s), self.shown_numerator / self.shown_denominator),
            formula=self.numerator / self.denominator,
        )

    def mean(self) -> None:
        setting, draft, J = self.setting, self.draft, self.setting.J
        # At p = 1 the factor of ω vanishes at 0, so the mean shows one order later.
        mean, order = sympy.Dummy(), 2 if setting.p == 1 else 1
        residual = self.denominator * omega(draft.s) - self.numerator
        derivative = self._derivative_at_zero(residual, order)
        derivative = derivative.xreplace({omega(0): ONE, omega(0, 1): -mean})
        solved = calculus.solved_for(sympy.expand(derivative), mean)
        without_J = solved.xreplace({J(0): ZERO})
        factor_of_J = sympy.cancel((solved - without_J).xreplace({J(0): ONE}))
        rest = sympy.factor(setting.with_short_values(without_J))
        formula = factor_of_J * J(0) + rest
        value = draft.value_of(rest) if setting.p == 1 else rounded_value(setting, formula)
        draft.step(
            "mean",
            say("and its slope at 0 gives the mean,"),
            Line(expectation(draft.W), formula, value),
        )

    def _transformed(self, terms: dict[Index, sympy.Expr]) -> sympy.Expr:
        """Σ terms[i, k]·e^(−sih)/s^k."""
        s, h = self.draft.s, self.setting.h
        return sympy.Add(*(c * sympy.exp(-s * i * h) / s**k for (i, k), c in terms.items()))

    def _shown_beta(self) -> sympy.Expr:
        setting, s = self.setting, self.draft.s
        if setting.prints_jumps:
            return sympy.factor_terms(self.lst_of_b)
        i, k, c = setting.general_letters()
        return setting.sum_over_jumps(c * sympy.exp(-s * i * setting.h) / s**k)

    def _shown_J(self) -> sympy.Expr:
        setting, x, h, G = self.setting, self.draft.x, self.setting.h, self.setting.G
        if setting.prints_jumps:
            terms = (c * G(k, i * h - x) for (i, k), c in setting.excess_terms.items())
            excess = setting.in_order(sympy.Add(*terms))
        else:
            i, k, c = setting.general_letters()
            excess = setting.sum_over_jumps((-1) ** k * c * G("k", i * h - x))
        return sympy.Integral(sympy.exp(-self.draft.s * x) * excess, (x, 0, setting.b))

    def _derivative_at_zero(self, formula: sympy.Expr, order: int) -> sympy.Expr:
        """With the moments of B for the derivatives of β."""
        s = self.draft.s
        moments = {self.beta(0, k): (-1) ** k * self.B.moment(k) for k in range(order + 1)}
        return formula.diff(s, order).xreplace({s: ZERO}).xreplace(moments)
