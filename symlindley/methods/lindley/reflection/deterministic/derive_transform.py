"""The M/D transform, and from it π0 in closed form and the moments.

Boxma and Vlasiou (2006) leave π0 to an infinite sum. Transforming their (4.5) and (4.12) gives an
equation for ω whose coefficient has one positive zero, and that zero fixes π0.
"""

import sympy

from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import (
    InOrder,
    Named,
    coefficients_of,
    equation,
    expectation,
    named,
)
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.deterministic.setting import Setting
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.numerics.series.expsum import ExpSum

omega = named("omega")


class TransformSteps:
    """J(s) is the transform of F(b − x) over [0, b]."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.draft, self.formulas = setting, setting.draft, setting.formulas
        self.J = named(self.draft.letter("J").name)
        s, lam = self.draft.s, setting.lam
        self.shown_denominator = InOrder(s, -lam, self.formulas.denominator(s) - s + lam)
        self.zero = self.draft.letter("s_*", positive=True)

    def equation(self, first_order: sympy.Expr, delay: sympy.Expr) -> None:
        draft, b, J = self.draft, self.setting.b, self.J
        x, s, pi_0 = draft.x, draft.s, draft.pi_0
        shift = sympy.exp(-s * b)
        below, above = (coefficients_of(side, Named) for side in (first_order, delay))
        # F has the same coefficient on both sides of b, so its integral runs over all x > 0.
        require_equal(below.pop(F(x)), above[F(x)])
        # The transform of each term, over [0, b] and over [b, ∞).
        rules_below = {sympy.S.One: (1 - shift) / s, F(b - x): J(s)}
        rules_above = {sympy.S.One: shift / s, F(x - b): shift * omega(s) / s, F(x): omega(s) / s}
        transformed = sum(c * rules_below[term] for term, c in below.items())
        transformed += sum(c * rules_above[term] for term, c in above.items())
        residual = s * (omega(s) - pi_0 - transformed)
        left, right = self.formulas.denominator(s), self.formulas.numerator(s, pi_0, J(s))
        require_equal(residual, omega(s) * left - right)
        integral = sympy.Integral(sympy.exp(-s * x) * F(b - x), (x, 0, b))
        draft.step(
            "transform_equation",
            say(
                "Transforming @first_order and @delay_equation gives, for {},",
                Line(omega(s), expectation(sympy.exp(-s * draft.W))),
            ),
            Line(self.shown_denominator * omega(s), right),
            [Line(J(s), integral)] if right.has(J(s)) else [],
            formula=equation(left * omega(s), right.xreplace({J(s): integral})),
            keep=(pi_0,),
        )

    def queue_atom(self) -> None:
        draft, s, setting = self.draft, self.draft.s, self.setting
        atom = self.formulas.denominator(s).diff(s).subs(s, 0)
        require_equal(atom, self.formulas.queue_atom())
        draft.define(setting.d1, setting.lam * draft.pi_0)
        draft.step(
            "atom",
            say(
                "Both sides vanish at {}, and {} leaves",
                Line(s, sympy.S.Zero),
                Line(omega(0), sympy.S.One),
            ),
            draft.defined(draft.pi_0, atom),
        )

    def positive_zero(self) -> None:
        draft = self.draft
        draft.step(
            "zero",
            say(
                "The factor of {} has exactly one positive zero, which is a value of the "
                "principal branch of Lambert's function:",
                omega(draft.s),
            ),
            draft.defined(self.zero, self.formulas.denominator_zero(0)),
        )

    def atom(self) -> None:
        """For 0 < p < 1. SymPy confirms that the solver's amplitude a meets the condition at s*."""
        draft, setting, formulas = self.draft, self.setting, self.formulas
        b, r, q, zero, a = setting.b, setting.r, setting.q, self.zero, sympy.Dummy()
        cdf = formulas.first_cell(r, q, a)
        condition = formulas.numerator(
            zero, cdf(sympy.S.Zero), cdf.reflected(b).integral(b, s=zero)
        )
        # The definitions of s* and q turn both exponentials into rational functions.
        decayed, grown = sympy.exp(-b * zero), sympy.exp(b * r)
        rational = {
            decayed: calculus.solved_for(formulas.denominator(zero).subs(decayed, a), a),
            grown: q * grown / formulas.coefficient_ratio(r),
        }
        rational[1 / grown] = 1 / rational[grown]
        split = condition.replace(sympy.exp, lambda power: sympy.expand(sympy.exp(power)))
        amplitude = formulas.amplitude(r, q, zero)
        setting.require_equal(split.xreplace(rational).xreplace({a: amplitude}), sympy.S.Zero)
        draft.step(
            "amplitude",
            say(
                "The transform is finite there, so the right side of @transform_equation vanishes "
                "too. With @general_solution this is linear in {}, and replaces the infinite sum "
                "that the total mass would lead to:",
                setting.d1,
            ),
            draft.defined(setting.d1, r * amplitude),
        )
        ratio = (1 - q) * amplitude / formulas.constant_term()
        setting.require_equal(
            cdf(sympy.S.Zero).xreplace({a: amplitude}), formulas.constant_term() * (1 + ratio)
        )
        draft.step(
            "atom",
            say("By @d1, the mass at zero then has the closed form"),
            draft.defined(draft.pi_0, formulas.constant_term() * (1 + ratio)),
        )

    def lst(self) -> None:
        draft, formulas, s = self.draft, self.formulas, self.draft.s
        numerator = formulas.numerator(s, draft.pi_0, self.J(s))
        lines = [Line(omega(s), numerator / self.shown_denominator)]
        if self.setting.p != 1:
            body = self._reflected_integral(s=s)
            draft.function("J", s, body.doit())
            lines.append(Line(self.J(s), body))
        draft.step(
            "lst",
            say(
                "For {} the transform is, by @transform_equation,",
                sympy.Ge(sympy.re(s, evaluate=False), 0, evaluate=False),
            ),
            *lines,
            formula=numerator / formulas.denominator(s),
        )

    def moments(self) -> None:
        draft, pi_0 = self.draft, self.draft.pi_0
        integrals: list[Line] = []  # I_0 and I_1, which p = 1 does without
        if self.setting.p != 1:
            for k in (0, 1):
                integral = self._reflected_integral(power=k)
                letter = draft.define(draft.letter(f"I_{k}"), integral.doit())
                integrals.append(Line(letter, integral, draft.value_of(letter)))
        letters = [line.left for line in integrals]
        _, first, second = self.formulas.moments(pi_0, letters, 2)
        mean = expectation(draft.W)
        sentence = say("Its series at zero gives every moment. The mean is")
        if integrals:
            sentence = say(
                "Its series at zero gives every moment. With {}, the mean is",
                Line(draft.letter("I_k"), (-1) ** draft.letter("k") * self.J(0, draft.letter("k"))),
            )
        draft.step("mean", sentence, Line(mean, _collected(first, letters)), *integrals[:1])
        # Written through the mean, the second moment stays short.
        placeholder, in_mean = sympy.Dummy(), second
        if integrals:
            in_mean = second.xreplace({pi_0: calculus.solved_for(first - placeholder, pi_0)})
        in_mean = _collected(in_mean, [*letters, placeholder])
        draft.step(
            "second_moment",
            say("and the second moment is"),
            Line(expectation(draft.W**2), in_mean.xreplace({placeholder: mean})),
            *integrals[1:],
            formula=second,
        )

    def decay_rate(self) -> None:
        draft = self.draft
        theta = draft.letter("theta")
        draft.step(
            "decay_rate",
            say(
                "The other real zero, on the lower branch, is the pole nearest to the origin. So "
                "the tail falls like {}, where",
                sympy.exp(-theta * draft.x),
            ),
            draft.defined(theta, -self.formulas.denominator_zero(-1)),
        )

    def _reflected_integral(self, *, power: int = 0, s: sympy.Expr = 0) -> InOrder:
        """∫ x^power·e^(−sx)·F(b − x) dx over [0, b], as one fraction for each exponential."""
        setting, terms = self.setting, []
        cdf = self.formulas.first_cell(setting.r, setting.q, setting.d1 / setting.r)
        for rate, (coefficient,) in cdf.reflected(setting.b).terms:
            constant, growth = coefficient.as_independent(sympy.exp, as_Add=False)
            # One symbol stands for rate − s, so that expanding leaves the denominator whole.
            if rate == s:
                gap, denominator = sympy.S.Zero, sympy.S.One
            else:
                gap = sympy.Dummy()
                denominator = gap ** (power + 1)
            integral = ExpSum([(gap, [growth])]).integral(setting.b, power=power)
            restored = {gap: rate - s}
            numerator = sympy.expand(sympy.expand(integral * denominator).xreplace(restored))
            terms.append(constant * sympy.powsimp(numerator) / denominator.xreplace(restored))
        return InOrder(*terms)


def _collected(formula: sympy.Expr, letters: list[sympy.Symbol]) -> sympy.Expr:
    """A formula that is linear in these letters, with one factored term for each."""
    rest = sympy.factor(formula.xreplace(dict.fromkeys(letters, sympy.S.Zero)))
    return sympy.Add(rest, *(sympy.factor(formula.diff(letter)) * letter for letter in letters))
