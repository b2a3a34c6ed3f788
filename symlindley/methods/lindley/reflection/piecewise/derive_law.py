"""The transform, the conditions that fix the constants, and the law, for piecewise polynomial B."""

from dataclasses import dataclass

import sympy
from flint import acb

from symlindley.derivation.definitions import Values, ZerosOf
from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import (
    InOrder,
    equation,
    expectation,
    named,
)
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.reflection.piecewise.derive_closed import ClosedForm
from symlindley.methods.lindley.reflection.piecewise.derive_setting import ONE, ZERO, Place, Setting
from symlindley.methods.lindley.reflection.piecewise.derive_values import (
    register,
    rounded_values,
    stated_values,
)
from symlindley.methods.lindley.reflection.piecewise.solution import PiecewiseSolution
from symlindley.methods.lindley.reflection.transform import TransformEquation
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.methods.shared.transforms import values_for, with_values

omega = named("omega")


@dataclass(frozen=True)
class _PositiveZero:
    """Where ``evaluate`` starts Newton's method for s*."""

    rate: sympy.Expr
    B: Distribution
    p: sympy.Expr

    def __call__(self, at: Values) -> list[tuple[acb, int]]:
        rate, p = (v.xreplace(values_for(v.free_symbols, at)) for v in (self.rate, self.p))
        solution = PiecewiseSolution(rate, with_values(self.B, at), p)
        return [(acb(solution.positive_zero()), 1)]


class LawSteps:
    def __init__(
        self, setting: Setting, B: Distribution, weights: dict[Place, sympy.Expr], is_short: bool
    ) -> None:
        self.setting, self.draft, self.B = setting, setting.draft, B
        self.weights, self.is_short = weights, is_short
        draft, s, h = self.draft, self.draft.s, setting.h
        self.lst_B = sympy.Add(
            *(c * sympy.exp(-s * i * h) / s**k for (i, k), c in setting.jumps.items())
        )
        self.beta = draft.function("beta", s, self.lst_B)
        self.kernel = InOrder(s, -setting.lam, setting.lam * setting.p * self.beta(s))

    def transform(self) -> None:
        setting, draft, J = self.setting, self.draft, self.setting.J
        x, s, h, lam, p = draft.x, draft.s, setting.h, setting.lam, setting.p
        lattice = setting.equation
        # G_k(x − ih) transforms to e^(−sih)·ω(s)/s^(k + 1).
        behind = (c * sympy.exp(-s * i * h) / s**k for (i, k), c in lattice.behind.items())
        if self.is_short:
            require_equal(s - sympy.Add(*behind), s - lam + lam * p * self.lst_B)
        self.right = s * draft.pi_0 + lattice.constant * (1 - s * J(s))
        formulas = TransformEquation(lam, p)
        require_equal(self.right, formulas.numerator(s, draft.pi_0, J(s)))
        require_equal(self.kernel.doit(), formulas.denominator(s, self.beta(s)))
        i, k, c = (draft.letter(name) for name in ("i", "k", "c_i,k"))
        ranges = ((k, 0, setting.n), (i, 0, setting.m))
        reflected = sympy.Add(*(w * setting.G(d, e * h - x) for (e, d), w in self.weights.items()))
        if self.is_short:
            beta, integrand = sympy.factor_terms(self.lst_B), setting.in_order(reflected)
        else:
            beta = sympy.Sum(c * sympy.exp(-s * i * h) / s**k, *ranges)
            integrand = sympy.Sum((-1) ** k * c * setting.G("k", i * h - x), *ranges)
        shown = sympy.Integral(sympy.exp(-s * x) * integrand, (x, 0, setting.b))
        self.shown_right = InOrder(s * draft.pi_0, lattice.constant * InOrder(ONE, -s * J(s)))
        if p == 1:
            self.shown_right = self.right
        draft.step(
            "transform_equation",
            say(
                "Transforming @lattice_equation gives, for {},",
                Line(omega(s), expectation(sympy.exp(-s * draft.W))),
            ),
            Line(self.kernel * omega(s), self.shown_right),
            [*[Line(self.beta(s), beta)] * (p != 0), *[Line(J(s), shown)] * (p != 1)],
            formula=equation(self.kernel.doit() * omega(s), self.right),
            keep=(draft.pi_0,),
        )

    def conditions(self) -> None:
        setting, draft = self.setting, self.draft
        u, h, n, m = setting.u, setting.h, setting.n, setting.m
        j, k = draft.letter("j"), draft.letter("k")
        joints = [equation(u(c, d, 0), u(c - 1, d, h)) for c, d in setting.places if c]
        starts = [equation(u(0, d, 0), ZERO) for d in range(1, n + 1)]
        order = "k" if n else 0
        lines = [
            *[Line(u("j", order, 0), u("j-1", order, h), where=calculus.between(0, j, sympy.S(m)))]
            * (m > 1),
            *[Line(u(0, "k", 0), ZERO, where=say("{}", sympy.Ge(k, 1, evaluate=False)))] * (n > 0),
        ]
        if lines:
            joined = "the states join at the lattice points"
            facts = [*["the integrals start from zero"] * (n > 0), *[joined] * (m > 1)]
            draft.step(
                "continuity",
                say(f"The constants are bound by conditions: {', and '.join(facts)},"),
                lines,
                formula=sympy.Tuple(*joints, *starts),
            )
        reason, last = self._last_condition()
        draft.step(
            "normalisation",
            reason,
            Line(last.lhs, last.rhs),
            formula=equation(last.lhs, last.rhs.doit(deep=True)),
        )
        residuals = [(c.lhs - c.rhs).doit() for c in (*joints, *starts, last)]
        register(setting, [sympy.expand_mul(r) for r in residuals], self.weights)
        unknowns = [setting.a(*place) for place in setting.places]
        for unknown, place in zip(unknowns, setting.places, strict=True):
            draft.definitions.constants[unknown] = u(*place, h / 2)
        values = stated_values(setting, unknowns)
        draft.step(
            "unknowns",
            say(
                "By @matrix_exponential, "
                + ("these are {} linear equations" if lines else "this is {} linear equation")
                + " for the {}"
                + (". They give" if values and lines else ". It gives" if values else "."),
                *(setting.size, setting.a("j", order)),
            ),
            values,
            formula=sympy.Tuple(*unknowns),
        )

    def _last_condition(self) -> tuple[Sentence, sympy.Eq]:
        setting, draft = self.setting, self.draft
        s, lam, p, atom = draft.s, setting.lam, setting.p, setting.u(0, 0, 0)
        if p == 0:
            reason = say("Since {} is at most {},", draft.W, setting.b)
            return reason, equation(setting.u(setting.m - 1, 0, setting.h), ONE)
        if p == 1:
            reason = say("Dividing @transform_equation by {} and letting it tend to 0 gives", s)
            return reason, equation(atom, self._slope_at_zero(sympy.Add(*self.kernel.args)))
        zero, expanded = draft.letter("s_*", positive=True), draft.definitions.expanded
        kernel = sympy.Lambda(s, s - lam + lam * p * self.lst_B)
        draft.constants(
            ZerosOf((zero,), (1,), kernel, _PositiveZero(expanded(lam), self.B, expanded(p)))
        )
        draft.nonzero.append(1 - p)
        (value,) = rounded_values(setting, [zero])
        draft.step(
            "zero",
            say(
                "The factor of {} is convex and negative at 0, so it has one positive zero {}:",
                *(omega(s), zero),
            ),
            [Line(self.kernel.xreplace({s: zero}), ZERO), *[Line(zero, value=value)] * bool(value)],
            formula=zero,
        )
        reason = say("The transform is finite there, and {}. Hence", Line(draft.pi_0, atom))
        right = -setting.equation.constant * InOrder(ONE, -zero * setting.J(zero))
        require_equal(self.right.xreplace({s: zero}), zero * draft.pi_0 - right.doit())
        return reason, equation(zero * atom, right)

    def _slope_at_zero(self, formula: sympy.Expr, order: int = 1) -> sympy.Expr:
        s = self.draft.s
        moments = {self.beta(0, k): (-1) ** k * self.B.moment(k) for k in range(order + 1)}
        return formula.diff(s, order).xreplace({s: ZERO}).xreplace(moments)

    def results(self, closed: ClosedForm | None) -> None:
        setting, draft = self.setting, self.draft
        x, h, p = draft.x, setting.h, setting.p
        if closed:
            closed.write_cells()
        if p != 0:
            self._later_cells()
        start = setting.u(0, 0, 0)
        atom = closed.cells[0].xreplace({x: ZERO}) if closed else start
        if p == 1:
            atom = self._slope_at_zero(sympy.Add(*self.kernel.args))
        draft.define(draft.pi_0, atom)
        value = draft.value_of(atom) if p == 1 else rounded_values(setting, [draft.pi_0])[0]
        draft.step(
            "atom",
            say("The mass at zero is"),
            Line(draft.pi_0, atom if p == 1 else start, value),
            formula=atom,
        )
        self._cdf(closed)
        # At a lattice point the density is the limit from the right.
        lattice, G = setting.equation, setting.G
        terms = [(c * G(k, x - i * h), x >= i * h) for (i, k), c in lattice.behind.items()]
        terms += [(c * G(k, i * h - x), x < i * h) for (i, k), c in lattice.ahead.items()]
        cases = (sympy.Piecewise(term, (0, True), evaluate=False) for term in terms)
        density = sympy.Add(lattice.constant, *cases)
        if closed:
            density = self._by_cell([cell.diff(x) for cell in closed.cells], density)
        draft.step(
            "density",
            say("Its derivative, which @lattice_equation also gives, is the density:"),
            Line(f(x), setting.u("j", 0, InOrder(x, -draft.letter("j") * h), 1)),
            formula=density,
            everywhere=calculus.on_support(density, x, self.upper, 0),
        )
        self._transform_and_mean()

    @property
    def upper(self) -> sympy.Expr:
        return self.setting.b if self.setting.p == 0 else sympy.oo

    def _by_cell(self, cells: list[sympy.Expr], later: sympy.Expr) -> sympy.Expr:
        x, h = self.draft.x, self.setting.h
        cases = [(cell, x < j * h) for j, cell in enumerate(cells, 1)]
        if self.setting.p == 0:
            later = cases.pop()[0]
        return sympy.Piecewise(*cases, (later, True), evaluate=False) if cases else later

    def _later_cells(self) -> None:
        setting, draft = self.setting, self.draft
        u, t, h, lam, p = setting.u, setting.t, setting.h, setting.lam, setting.p
        i, j, k, c = (draft.letter(name) for name in ("i", "j", "k", "c_i,k"))
        x, right = draft.x, setting.right_side(draft.x, past_b=True)
        if self.is_short:
            terms = setting.equation.behind.items()
            states = (w * u(f"j-{e}" if e else "j", d, t) for (e, d), w in terms)
            slope = setting.in_order(sympy.Add(setting.equation.constant, *states))
        else:
            earlier = sympy.Sum(c * u("j-i", "k", t), (k, 0, setting.n), (i, 0, setting.m))
            slope = InOrder(lam * u("j", 0, t), -lam * p * earlier, setting.equation.constant)
        order = "k" if setting.n else 0
        draft.step(
            "later_cells",
            say(
                "Past {} the reflected terms of @lattice_equation vanish. So each further cell "
                "follows from the earlier ones, by a linear equation with a known start:",
                setting.b,
            ),
            [
                Line(
                    u("j", 0, t, 1), slope, where=say("{}", sympy.Ge(j, setting.m, evaluate=False))
                ),
                Line(u("j", order, 0), u("j-1", order, h)),
            ],
            formula=equation(f(x), right),
        )

    def _cdf(self, closed: ClosedForm | None) -> None:
        setting, draft = self.setting, self.draft
        x, h, j = draft.x, setting.h, draft.letter("j")
        cdf = self._by_cell(closed.cells, F(x)) if closed else F(x)
        below = "@cells" if closed else "@matrix_exponential"
        reach = f"{below} below {{}}" + (" and @later_cells above" if setting.p != 0 else "")
        draft.step(
            "cdf",
            say(f"With {reach}, the distribution function is", setting.b),
            Line(
                F(x),
                setting.u("j", 0, InOrder(x, -j * h)),
                where=say("{}", Line(j, sympy.floor(x / h))),
            ),
            formula=cdf,
            everywhere=calculus.on_support(cdf, x, self.upper, 1),
        )

    def _transform_and_mean(self) -> None:
        setting, draft, J = self.setting, self.draft, self.setting.J
        s, kernel = draft.s, sympy.Add(*self.kernel.args)
        draft.step(
            "lst",
            say("Solving @transform_equation gives the transform,"),
            Line(omega(s), self.shown_right / self.kernel),
            formula=self.right / kernel,
        )
        # At p = 1 the factor of ω vanishes at 0, so the mean shows one order later.
        mean, order = sympy.Dummy(), 2 if setting.p == 1 else 1
        slope = self._slope_at_zero(kernel * omega(s) - self.right, order)
        slope = slope.xreplace({omega(0): ONE, omega(0, 1): -mean})
        solved = calculus.solved_for(sympy.expand(slope), mean)
        rest = sympy.factor(setting.plain(solved.xreplace({J(0): ZERO})))
        formula = (
            sympy.cancel((solved - solved.xreplace({J(0): ZERO})).xreplace({J(0): ONE})) * J(0)
            + rest
        )
        value = draft.value_of(rest) if setting.p == 1 else rounded_values(setting, [formula])[0]
        draft.step(
            "mean",
            say("and its slope at 0 gives the mean,"),
            Line(expectation(draft.W), formula, value),
        )
