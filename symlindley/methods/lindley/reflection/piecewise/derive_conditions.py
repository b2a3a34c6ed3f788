"""The conditions that fix the constants a_jk: continuity, and one in place of the total mass."""

from dataclasses import dataclass

import sympy
from flint import acb

from symlindley.derivation.definitions import Values, ZerosOf
from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import (
    InOrder,
    equation,
)
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.reflection.piecewise.derive_transform import TransformSteps, omega
from symlindley.methods.lindley.reflection.piecewise.setting import ONE, ZERO, Setting
from symlindley.methods.lindley.reflection.piecewise.shown_values import (
    rounded_value,
    stated_values,
)
from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
from symlindley.methods.lindley.reflection.piecewise.stated_system import register
from symlindley.methods.shared import calculus
from symlindley.methods.shared.transforms import values_for, with_values


def derive_conditions(setting: Setting, transform: TransformSteps) -> None:
    continuity = _continuity(setting)
    reason, last = _last_condition(setting, transform)
    setting.draft.step(
        "normalisation",
        reason,
        Line(last.lhs, last.rhs),
        formula=equation(last.lhs, last.rhs.doit(deep=True)),
    )
    residuals = [(condition.lhs - condition.rhs).doit() for condition in (*continuity, last)]
    register(setting, [sympy.expand_mul(residual) for residual in residuals])
    _unknowns(setting)


def _continuity(setting: Setting) -> list[sympy.Eq]:
    """State and return all conditions but the last. A constant B has none of these."""
    draft, u, h, n, m = setting.draft, setting.u, setting.h, setting.n, setting.m
    conditions = [equation(u(j, k, 0), u(j - 1, k, h)) for j, k in setting.indices if j > 0]
    conditions += [equation(u(0, k, 0), ZERO) for k in range(1, n + 1)]
    facts, lines = [], []
    if m > 1:
        order = setting.general_order
        where = calculus.between(0, draft.letter("j"), sympy.S(m))
        lines.append(Line(u("j", order, 0), u("j-1", order, h), where=where))
        facts.append("the states join at the lattice points")
    if n > 0:
        where = say("{}", sympy.Ge(draft.letter("k"), 1, evaluate=False))
        lines.append(Line(u(0, "k", 0), ZERO, where=where))
        facts.insert(0, "the integrals start from zero")
    if conditions:
        draft.step(
            "continuity",
            say(f"The constants are bound by conditions: {', and '.join(facts)},"),
            lines,
            formula=sympy.Tuple(*conditions),
        )
    return conditions


def _last_condition(setting: Setting, transform: TransformSteps) -> tuple[Sentence, sympy.Eq]:
    """The reason for it, and the condition."""
    draft, s, atom = setting.draft, setting.draft.s, setting.u(0, 0, 0)
    if setting.p == 0:
        reason = say("Since {} is at most {},", draft.W, setting.b)
        return reason, equation(setting.u(setting.m - 1, 0, setting.h), ONE)
    if setting.p == 1:
        reason = say("Dividing @transform_equation by {} and letting it tend to 0 gives", s)
        return reason, equation(atom, transform.queue_atom())
    zero = _positive_zero(setting, transform)
    reason = say("The transform is finite there, and {}. Hence", Line(draft.pi_0, atom))
    right = -setting.equation.constant * InOrder(ONE, -zero * setting.J(zero))
    require_equal(transform.numerator.xreplace({s: zero}), zero * draft.pi_0 - right.doit())
    return reason, equation(zero * atom, right)


def _positive_zero(setting: Setting, transform: TransformSteps) -> sympy.Symbol:
    """State and return s*."""
    draft, s, lam, p = setting.draft, setting.draft.s, setting.lam, setting.p
    zero, expanded = draft.letter("s_*", positive=True), draft.definitions.expanded
    denominator = sympy.Lambda(s, s - lam + lam * p * transform.lst_of_b)
    locate = _ZeroFromSolver(expanded(lam), transform.B, expanded(p))
    draft.constants(ZerosOf((zero,), (1,), denominator, locate))
    draft.nonzero.append(1 - p)
    lines = [Line(transform.shown_denominator.xreplace({s: zero}), ZERO)]
    if (value := rounded_value(setting, zero)) is not None:
        lines.append(Line(zero, value=value))
    draft.step(
        "zero",
        say(
            "The factor of {} is convex and negative at 0, so it has one positive zero {}:",
            omega(s),
            zero,
        ),
        lines,
        formula=zero,
    )
    return zero


@dataclass(frozen=True)
class _ZeroFromSolver:
    """Where ``evaluate`` starts Newton's method for s*."""

    rate: sympy.Expr
    B: Distribution
    p: sympy.Expr

    def __call__(self, at: Values) -> list[tuple[acb, int]]:
        rate, p = (v.xreplace(values_for(v.free_symbols, at)) for v in (self.rate, self.p))
        solution = PiecewiseSolution(rate, with_values(self.B, at), p)
        return [(acb(solution.positive_zero()), 1)]


def _unknowns(setting: Setting) -> None:
    draft = setting.draft
    unknowns = [setting.a(j, k) for j, k in setting.indices]
    for unknown, (j, k) in zip(unknowns, setting.indices, strict=True):
        draft.definitions.constants[unknown] = setting.u(j, k, setting.h / 2)
    values = stated_values(setting, unknowns)
    if setting.size > 1:
        count, lead_in = "these are {} linear equations", " They give"
    else:
        count, lead_in = "this is {} linear equation", " It gives"
    template = "By @matrix_exponential, " + count + " for the {}."
    if values:
        template += lead_in
    sentence = say(template, setting.size, setting.a("j", setting.general_order))
    draft.step("unknowns", sentence, values, formula=sympy.Tuple(*unknowns))
