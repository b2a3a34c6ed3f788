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
    def __init__(self, setting: Setting) -> None:
        self.setting, self.draft, self.formulas = setting, setting.draft, setting.formulas
        self.J = named(self.draft.letter("J").name)

    def equation(self, first_order: sympy.Expr, delay: sympy.Expr) -> None:
        draft, b, J = self.draft, self.setting.b, self.J
        x, s, pi_0 = draft.x, draft.s, draft.pi_0
        late = sympy.exp(-s * b)
        below, above = (coefficients_of(side, Named) for side in (first_order, delay))
        # F has the same coefficient on both sides of b, so its integral runs over all x > 0.
        require_equal(below.pop(F(x)), above[F(x)])
        rules_below = {sympy.S.One: (1 - late) / s, F(b - x): J(s)}
        rules_above = {sympy.S.One: late / s, F(x - b): late * omega(s) / s, F(x): omega(s) / s}
        transformed = sum(c * rules_below[term] for term, c in below.items())
        transformed += sum(c * rules_above[term] for term, c in above.items())
        residual = s * (omega(s) - pi_0 - transformed)
        left, right = self.formulas.denominator(s), self.formulas.numerator(s, pi_0, J(s))
        require_equal(residual, omega(s) * left - right)
        integral = sympy.Integral(sympy.exp(-s * x) * F(b - x), (x, 0, b))
        self.left = InOrder(s, -self.setting.lam, left - s + self.setting.lam)
        draft.step(
            "transform_equation",
            say(
                "Transforming @first_order and @delay_equation gives, for {},",
                Line(omega(s), expectation(sympy.exp(-s * draft.W))),
            ),
            Line(self.left * omega(s), right),
            [Line(J(s), integral)] if right.has(J(s)) else [],
            formula=equation(left * omega(s), right.xreplace({J(s): integral})),
            keep=(pi_0,),
        )

    def classical_atom(self) -> None:
        draft, s, setting = self.draft, self.draft.s, self.setting
        atom = self.formulas.denominator(s).diff(s).subs(s, 0)
        require_equal(atom, self.formulas.classical_atom())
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

    def atom(self) -> None:
        draft, setting, formulas = self.draft, self.setting, self.formulas
        b, r, q = setting.b, setting.r, setting.q
        zero, a = draft.letter("s_*", positive=True), sympy.Dummy()
        draft.step(
            "zero",
            say(
                "The factor of {} has exactly one positive zero, which is a value of the "
                "principal branch of Lambert's function:",
                omega(draft.s),
            ),
            draft.defined(zero, formulas.zero(0)),
        )
        cdf = formulas.first_cell(r, q, a)
        condition = formulas.numerator(
            zero, cdf(sympy.S.Zero), cdf.reflected(b).integral(b, s=zero)
        )
        # The definitions of s* and q turn both exponentials into rational functions.
        decayed, grown = sympy.exp(-b * zero), sympy.exp(b * r)
        rational = {
            decayed: calculus.solved_for(formulas.denominator(zero).subs(decayed, a), a),
            grown: q * grown / formulas.partner_weight(r),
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
        ratio = (1 - q) * amplitude / formulas.level()
        setting.require_equal(
            cdf(sympy.S.Zero).xreplace({a: amplitude}), formulas.level() * (1 + ratio)
        )
        draft.step(
            "atom",
            say("By @d1, the mass at zero then has the closed form"),
            draft.defined(draft.pi_0, formulas.level() * (1 + ratio)),
        )

    def law(self) -> None:
        draft, setting, formulas = self.draft, self.setting, self.formulas
        s, b, pi_0 = draft.s, setting.b, draft.pi_0
        numerator = formulas.numerator(s, pi_0, self.J(s))
        lines = [Line(omega(s), numerator / self.left)]
        integrals: list[Line] = []
        if setting.p != 1:
            reflected = formulas.first_cell(setting.r, setting.q, setting.d1 / setting.r).reflected(
                b
            )
            body = self._integrated(reflected, s=s)
            draft.function("J", s, body.doit())
            lines.append(Line(self.J(s), body))
            for k in (0, 1):
                integral = self._integrated(reflected, power=k)
                letter = draft.define(draft.letter(f"I_{k}"), integral.doit())
                integrals.append(Line(letter, integral, draft.value_of(letter)))
        draft.step(
            "lst",
            say(
                "For {} the transform is, by @transform_equation,",
                sympy.Ge(sympy.re(s, evaluate=False), 0, evaluate=False),
            ),
            *lines,
            formula=numerator / formulas.denominator(s),
        )
        _, first, second = formulas.moments(pi_0, [line.left for line in integrals], 2)
        mean = expectation(draft.W)
        sentence = say("Its series at zero gives every moment. The mean is")
        if integrals:
            sentence = say(
                "Its series at zero gives every moment. With {}, the mean is",
                Line(draft.letter("I_k"), (-1) ** draft.letter("k") * self.J(0, draft.letter("k"))),
            )
        draft.step("mean", sentence, Line(mean, _apart(first, integrals)), *integrals[:1])
        # Written through the mean, the second moment stays short.
        letter = sympy.Dummy()
        in_mean = (
            second.xreplace({pi_0: calculus.solved_for(first - letter, pi_0)})
            if integrals
            else second
        )
        in_mean = _apart(in_mean, integrals, letter)
        draft.step(
            "second_moment",
            say("and the second moment is"),
            Line(expectation(draft.W**2), in_mean.xreplace({letter: mean})),
            *integrals[1:],
            formula=second,
        )
        theta = draft.letter("theta")
        draft.step(
            "decay_rate",
            say(
                "The other real zero, on the lower branch, is the pole nearest to the origin. So "
                "the tail falls like {}, where",
                sympy.exp(-theta * draft.x),
            ),
            draft.defined(theta, -formulas.zero(-1)),
        )

    def _integrated(self, function: ExpSum, *, power: int = 0, s: sympy.Expr = 0) -> InOrder:
        """The integral over [0, b], one fraction for each exponential."""
        terms = []
        for rate, (coefficient,) in function.terms:
            constant, growth = coefficient.as_independent(sympy.exp, as_Add=False)
            gap = sympy.Dummy() if rate != s else sympy.S.Zero
            integral = ExpSum([(gap, [growth])]).integral(self.setting.b, power=power)
            below = gap ** (power + 1) if gap else sympy.S.One
            above = sympy.expand(sympy.expand(integral * below).xreplace({gap: rate - s}))
            terms.append(constant * sympy.powsimp(above) / below.xreplace({gap: rate - s}))
        return InOrder(*terms)


def _apart(formula: sympy.Expr, integrals: list[Line], *more: sympy.Symbol) -> sympy.Expr:
    """A linear formula, with one factored term for each integral."""
    letters = [*(line.left for line in integrals), *more]
    rest = sympy.factor(formula.xreplace(dict.fromkeys(letters, sympy.S.Zero)))
    return sympy.Add(rest, *(sympy.factor(formula.diff(letter)) * letter for letter in letters))
