"""From the recursion to the law on [0, b]: Boxma and Vlasiou (2006), (4.2) to (4.12), (4.17)."""

import sympy

from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import (
    InOrder,
    Named,
    equation,
    expectation,
    gathered,
    named,
    probability,
    rewritten,
)
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.deterministic.derive_cells import (
    derive_cells,
    derive_erlang,
)
from symlindley.methods.lindley.reflection.deterministic.derive_transform import TransformSteps
from symlindley.methods.lindley.reflection.deterministic.setting import Setting
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.series.expsum import ExpSum


def derive(draft: Draft, rate: sympy.Expr, b: sympy.Expr, p: sympy.Expr) -> None:
    draft.title = "A Lindley-type equation with exponential A and deterministic B"
    draft.source = "Boxma and Vlasiou (2006)"
    setting = Setting(draft, rate, b, p)
    below, above = _integral_equations(setting)
    first_order = _first_order(setting, below)
    _roots(setting, _odes(setting, first_order))
    if p == 0:
        _alternating(setting, first_order)
        return
    _coefficients(setting, first_order)
    delay = _delay_equation(setting, above)
    transform = TransformSteps(setting)
    transform.equation(first_order, delay)
    if p == 1:
        transform.classical_atom()
        derive_erlang(setting, delay)
    else:
        transform.atom()
        derive_cells(setting, delay)
    transform.law()


def _integral_equations(setting: Setting) -> tuple[sympy.Expr, sympy.Expr]:
    draft, lam, b, p = setting.draft, setting.lam, setting.b, setting.p
    x, y, pi_0, Y = draft.x, draft.letter("y"), draft.pi_0, draft.letter("Y")
    is_symbolic = bool(draft.definitions.expanded(p).free_symbols)
    draft.step(
        "model",
        say(
            "Let {} be exponential with rate {}, let {}, and let {} be 1 with probability {} and "
            "{} otherwise",
            *(draft.letter("A"), lam, Line(draft.letter("B"), b), Y, p, -1),
        )
        + (say(", where ") + calculus.between(0, p, sympy.S.One) if is_symbolic else ())
        + say(". We seek the mass {} at zero and the density {} of the solution of", pi_0, f(x)),
        Line(calculus.recursion(draft, Y)),
        draft.stated(*setting.parameters),
        formula=sympy.Tuple(lam, b, p),
        source="(2.2)",
    )

    def beyond(gap: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """The part of P(A ≥ gap) from low < W < high, where the gap is positive."""
        return sympy.Integral(sympy.exp(-lam * gap) * f(y), (y, low, high))

    def surely(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        return sympy.Integral(f(y), (y, low, high))

    zero, oo = sympy.S.Zero, sympy.oo
    below = [
        pi_0 * sympy.exp(-lam * (b - x)),
        p * beyond(b - x + y, zero, oo),
        (1 - p) * beyond(b - x - y, zero, b - x),
        (1 - p) * surely(b - x, oo),
    ]
    above = [1 - p, p * pi_0, p * surely(zero, x - b), p * beyond(b - x + y, x - b, oo)]
    event = sympy.Ge(draft.letter("A"), b - x + Y * draft.W, evaluate=False)
    draft.step(
        "integral_equation",
        say(
            "We have {}. Conditioning on {} and {} gives two equations:",
            *(Line(F(x), probability(event)), Y, draft.W),
        ),
        Line(F(x), InOrder(*filter(None, below)), where=calculus.between(0, x, b)),
        Line(F(x), InOrder(*filter(None, above)), where=say("{}", sympy.Gt(x, b, evaluate=False))),
        formula=sympy.Tuple(*(equation(F(x), sympy.Add(*terms)) for terms in (below, above))),
        source="(4.2), (4.3)",
        keep=(pi_0,),
    )
    return sympy.Add(*below), sympy.Add(*above)


def _density_from(setting: Setting, right: sympy.Expr) -> sympy.Expr:
    """Apply d/dx − λ to F = right. That removes the exponential kernels, and leaves f/λ."""
    x, lam = setting.draft.x, setting.lam
    change = calculus.differentiated(right, x) - lam * calculus.linear_integrals(right)
    plain = calculus.with_masses(sympy.expand(change), setting.draft.pi_0, sympy.oo)
    return gathered(sympy.expand(F(x) + plain / lam), Named)


def _first_order(setting: Setting, below: sympy.Expr) -> sympy.Expr:
    draft, x, lam = setting.draft, setting.draft.x, setting.lam
    right = _density_from(setting, below)
    draft.step(
        "first_order",
        say("Differentiating @integral_equation and subtracting {} times itself leaves", lam),
        Line(f(x), lam * _leading(right, F(x)), where=calculus.between(0, x, setting.b)),
        formula=equation(f(x), lam * right),
        source="(4.5)",
    )
    return lam * right


def _odes(setting: Setting, first_order: sympy.Expr) -> sympy.Expr:
    draft, x, b = setting.draft, setting.draft.x, setting.b
    slope = gathered(calculus.differentiated(first_order, x), Named)
    draft.step(
        "ode",
        say("Its derivative is an equation with a reflected argument,"),
        Line(f(x, 1), _leading(slope, f(x))),
        formula=equation(f(x, 1), slope),
        source="(4.6)",
    )
    slopes = {f(x, 1): slope, f(b - x, 1): slope.xreplace({x: b - x})}
    curvature = gathered(sympy.expand(slope.diff(x).xreplace(slopes)), Named)
    draft.step(
        "second_order_ode",
        say("Differentiating once more, and using @ode at {} and at {}, removes it:", x, b - x),
        Line(f(x, 2), curvature),
        formula=equation(f(x, 2), curvature),
        source="(4.8)",
    )
    return curvature


def _roots(setting: Setting, curvature: sympy.Expr) -> None:
    draft, r = setting.draft, setting.r
    root = setting.formulas.root()
    require_equal(curvature.coeff(f(draft.x)), root**2)
    draft.step(
        "roots",
        say("Its characteristic roots are"),
        [draft.defined(r, root), Line(draft.letter("r_2"), -r)],
        formula=sympy.Tuple(r, -r),
        source="(4.10)",
    )


def _with_cdf(first_order: sympy.Expr, cdf: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The residual of (4.5) for a trial cdf."""
    right = rewritten(first_order, lambda call: cdf.xreplace({x: call.argument}))
    return sympy.expand(cdf.diff(x) - right)


def _coefficients(setting: Setting, first_order: sympy.Expr) -> None:
    draft, x, pi_0, formulas = setting.draft, setting.draft.x, setting.draft.pi_0, setting.formulas
    r, q, d1, d2 = setting.r, setting.q, setting.d1, setting.d2
    constant, r_2 = sympy.Dummy(), draft.letter("r_2")
    waves = [d1 / r * sympy.exp(r * x), d2 / r_2 * sympy.exp(r_2 * x)]
    trial = sympy.Add(constant, *waves).xreplace({r_2: -r})
    residual = _with_cdf(first_order, trial, x)
    level = calculus.solved_for(residual.xreplace({d1: 0, d2: 0}), constant)
    weight = calculus.solved_for(residual.coeff(sympy.exp(-r * x)), d2) / d1
    setting.require_equal(level, formulas.level())
    setting.require_equal(weight, formulas.partner_weight(r))
    draft.step(
        "general_solution",
        say(
            "So the density is {}. Putting its integral into @first_order and comparing terms "
            "fixes the constant of integration, and shows that {}:",
            InOrder(d1 * sympy.exp(r * x), d2 * sympy.exp(r_2 * x)),
            Line(d2, q * d1),
        ),
        Line(
            F(x),
            InOrder(*filter(None, [formulas.level(), *waves])),
            where=calculus.between(0, x, setting.b),
        ),
        draft.defined(q, formulas.partner_weight(r)),
        formula=trial.xreplace({constant: formulas.level()}),
        source="(4.9), (4.11)",
        keep=(d1, d2),
    )
    draft.define(d2, q * d1)
    at_zero = trial.xreplace({x: sympy.S.Zero, d2: q * d1})
    first = sympy.factor(calculus.solved_for(at_zero - pi_0, d1))
    first = first.xreplace({constant: formulas.level()})
    if setting.p == 1:
        first = first.xreplace({q: sympy.S.Zero})
    draft.step("d1", say("Then {} gives", Line(F(0), pi_0)), Line(d1, first), keep=(pi_0,))
    draft.step("d2", say("and"), Line(d2, q * first), keep=(pi_0,))


def _delay_equation(setting: Setting, above: sympy.Expr) -> sympy.Expr:
    draft, x, lam = setting.draft, setting.draft.x, setting.lam
    right = _density_from(setting, above)
    where = say("{}", sympy.Gt(x, setting.b, evaluate=False))
    draft.step(
        "delay_equation",
        say("Above {}, the step that gave @first_order gives a delay equation instead:", setting.b),
        Line(f(x), lam * _leading(right, F(x)), where=where),
        formula=equation(f(x), lam * right),
        source="(4.12)",
    )
    return lam * right


def _alternating(setting: Setting, first_order: sympy.Expr) -> None:
    """p = 0: the root is double, so the density is linear, and the support is [0, b]."""
    draft, b, lam = setting.draft, setting.b, setting.lam
    x, s, pi_0, k = draft.x, draft.s, draft.pi_0, draft.variable("k")
    unknowns = sympy.symbols("atom height slope", cls=sympy.Dummy)
    trial = unknowns[0] + unknowns[1] * x + unknowns[2] * x**2 / 2
    residual = _with_cdf(first_order, trial, x)
    (solution,) = sympy.solve(
        [*sympy.Poly(residual, x).coeffs(), trial.subs(x, b) - 1], unknowns, dict=True
    )
    atom, height, slope = (solution[unknown] for unknown in unknowns)
    setting.require_equal(atom, setting.formulas.alternating_atom())
    setting.require_equal(height + slope * x, lam * atom)
    draft.step(
        "atom",
        say(
            "So the density is linear on {}, where all the mass lies. Putting it into "
            "@first_order, with {}, shows that its slope is zero and that",
            *(sympy.Interval(0, b), Line(F(b), sympy.S.One)),
        ),
        draft.defined(pi_0, atom),
        source="(4.17)",
    )
    density, where = ExpSum.constant(lam * pi_0), calculus.between(0, x, b)
    draft.step(
        "density",
        say("Given that it is positive, {} is uniform:", draft.W),
        Line(f(x), density(x), where=where),
        source="(4.17)",
        everywhere=sympy.Piecewise((0, x < 0), (density(x), x <= b), (0, True), evaluate=False),
    )
    cdf = sympy.factor(density.primitive(pi_0)(x))
    draft.step(
        "cdf",
        say("Integrating gives the distribution function,"),
        Line(F(x), cdf, where=where),
        everywhere=calculus.on_support(cdf, x, b, 1),
    )
    lst = pi_0 + lam * pi_0 * sympy.expand(s * ExpSum.constant(sympy.S.One).integral(b, s=s)) / s
    draft.step("lst", say("the transform,"), Line(named("omega")(s), lst))
    moment = density.integral(b, power=k)
    draft.step(
        "moment",
        say("every moment,"),
        Line(expectation(draft.W**k), moment, where=say("{}", k >= 1)),
        everywhere=sympy.Piecewise((1, sympy.Eq(k, 0)), (moment, True)),
    )
    draft.step("mean", say("and the mean,"), Line(expectation(draft.W), moment.subs(k, 1)))


def _leading(total: sympy.Expr, key: sympy.Expr) -> sympy.Expr:
    """The sum with its term in ``key`` first."""
    terms = sympy.Add.make_args(total)
    ordered = sorted(terms, key=lambda term: (not term.has(key), term.has(Named), term.is_Symbol))
    return InOrder(*ordered) if len(terms) > 1 else total
