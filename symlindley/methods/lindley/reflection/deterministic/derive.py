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
from symlindley.methods.lindley.reflection.opening import state_model
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.series.expsum import ExpSum

_CONSTANT = sympy.Dummy("c")  # the constant term of F on [0, b], before its value is put in


def derive(draft: Draft, rate: sympy.Expr, b: sympy.Expr, p: sympy.Expr) -> None:
    draft.title = "A Lindley-type equation with exponential A and deterministic B"
    draft.source = "Boxma and Vlasiou (2006)"
    setting = Setting(draft, rate, b, p)
    _model(setting)
    below, above = _integral_equations(setting)
    first_order = _first_order(setting, below)
    second_derivative = _odes(setting, first_order)
    _roots(setting, second_derivative)
    if p == 0:
        _alternating_atom(setting, first_order)
        _alternating_law(setting)
        return
    cdf = _general_solution(setting, first_order)
    _coefficients(setting, cdf)
    delay = _delay_equation(setting, above)
    transform = TransformSteps(setting)
    transform.equation(first_order, delay)
    if p == 1:
        transform.queue_atom()
        derive_erlang(setting, delay)
    else:
        transform.positive_zero()
        transform.atom()
        derive_cells(setting, delay)
    transform.lst()
    transform.moments()
    transform.decay_rate()


def _model(setting: Setting) -> None:
    draft, lam, b, p = setting.draft, setting.lam, setting.b, setting.p
    Y = draft.letter("Y")
    sentence = say(
        "Let {} be exponential with rate {}, let {}, and let {} be 1 with probability {} and "
        "{} otherwise",
        draft.letter("A"),
        lam,
        Line(draft.letter("B"), b),
        Y,
        p,
        -1,
    )
    state_model(draft, sentence, p, setting.parameters, sympy.Tuple(lam, b, p))


def _integral_equations(setting: Setting) -> tuple[sympy.Expr, sympy.Expr]:
    """State (4.2) and (4.3), and return their right sides: F below b and above b."""
    draft, lam, b, p = setting.draft, setting.lam, setting.b, setting.p
    x, y, pi_0, Y = draft.x, draft.letter("y"), draft.pi_0, draft.letter("Y")

    def exceeds_gap(gap: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """The part of P(A ≥ gap) from low < W < high, where the gap is positive."""
        return sympy.Integral(sympy.exp(-lam * gap) * f(y), (y, low, high))

    def mass_between(low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """P(low < W < high), for a range in which the gap is negative."""
        return sympy.Integral(f(y), (y, low, high))

    zero, oo = sympy.S.Zero, sympy.oo
    below = [
        pi_0 * sympy.exp(-lam * (b - x)),
        p * exceeds_gap(b - x + y, zero, oo),
        (1 - p) * exceeds_gap(b - x - y, zero, b - x),
        (1 - p) * mass_between(b - x, oo),
    ]
    above = [1 - p, p * pi_0, p * mass_between(zero, x - b), p * exceeds_gap(b - x + y, x - b, oo)]
    event = sympy.Ge(draft.letter("A"), b - x + Y * draft.W, evaluate=False)
    draft.step(
        "integral_equation",
        say(
            "We have {}. Conditioning on {} and {} gives two equations:",
            Line(F(x), probability(event)),
            Y,
            draft.W,
        ),
        Line(F(x), _nonzero_terms(below), where=calculus.between(0, x, b)),
        Line(F(x), _nonzero_terms(above), where=say("{}", sympy.Gt(x, b, evaluate=False))),
        formula=sympy.Tuple(*(equation(F(x), sympy.Add(*terms)) for terms in (below, above))),
        source="(4.2), (4.3)",
        keep=(pi_0,),
    )
    return sympy.Add(*below), sympy.Add(*above)


def _density_from(setting: Setting, right: sympy.Expr) -> sympy.Expr:
    """Apply d/dx − λ to F = right. That removes the exponential kernels, and leaves f/λ."""
    x, lam = setting.draft.x, setting.lam
    change = calculus.differentiated(right, x) - lam * calculus.linear_integrals(right)
    without_integrals = calculus.with_masses(sympy.expand(change), setting.draft.pi_0, sympy.oo)
    return gathered(sympy.expand(F(x) + without_integrals / lam), Named)


def _first_order(setting: Setting, below: sympy.Expr) -> sympy.Expr:
    """State (4.5), and return its right side."""
    draft, x, lam = setting.draft, setting.draft.x, setting.lam
    right = _density_from(setting, below)
    draft.step(
        "first_order",
        say("Differentiating @integral_equation and subtracting {} times itself leaves", lam),
        Line(f(x), lam * _with_first(right, F(x)), where=calculus.between(0, x, setting.b)),
        formula=equation(f(x), lam * right),
        source="(4.5)",
    )
    return lam * right


def _odes(setting: Setting, first_order: sympy.Expr) -> sympy.Expr:
    """State (4.6) and (4.8), and return the right side of (4.8)."""
    draft, x, b = setting.draft, setting.draft.x, setting.b
    slope = gathered(calculus.differentiated(first_order, x), Named)
    draft.step(
        "ode",
        say("Its derivative is an equation with a reflected argument,"),
        Line(f(x, 1), _with_first(slope, f(x))),
        formula=equation(f(x, 1), slope),
        source="(4.6)",
    )
    slopes = {f(x, 1): slope, f(b - x, 1): slope.xreplace({x: b - x})}
    second_derivative = gathered(sympy.expand(slope.diff(x).xreplace(slopes)), Named)
    draft.step(
        "second_order_ode",
        say("Differentiating once more, and using @ode at {} and at {}, removes it:", x, b - x),
        Line(f(x, 2), second_derivative),
        formula=equation(f(x, 2), second_derivative),
        source="(4.8)",
    )
    return second_derivative


def _roots(setting: Setting, second_derivative: sympy.Expr) -> None:
    draft, r = setting.draft, setting.r
    root = setting.formulas.root()
    require_equal(second_derivative.coeff(f(draft.x)), root**2)
    draft.step(
        "roots",
        say("Its characteristic roots are"),
        [draft.defined(r, root), Line(draft.letter("r_2"), -r)],
        formula=sympy.Tuple(r, -r),
        source="(4.10)",
    )


def _residual(first_order: sympy.Expr, cdf: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The residual of (4.5) for a trial cdf."""
    right = rewritten(first_order, lambda call: cdf.xreplace({x: call.argument}))
    return sympy.expand(cdf.diff(x) - right)


def _general_solution(setting: Setting, first_order: sympy.Expr) -> sympy.Expr:
    """State F on [0, b], and return it in d1, d2 and the placeholder for its constant term."""
    draft, x, formulas = setting.draft, setting.draft.x, setting.formulas
    r, q, d1, d2 = setting.r, setting.q, setting.d1, setting.d2
    r_2 = draft.letter("r_2")
    exponentials = [d1 / r * sympy.exp(r * x), d2 / r_2 * sympy.exp(r_2 * x)]
    trial = sympy.Add(_CONSTANT, *exponentials).xreplace({r_2: -r})
    residual = _residual(first_order, trial, x)
    derived_constant = calculus.solved_for(residual.xreplace({d1: 0, d2: 0}), _CONSTANT)
    derived_ratio = calculus.solved_for(residual.coeff(sympy.exp(-r * x)), d2) / d1
    setting.require_equal(derived_constant, formulas.constant_term())
    setting.require_equal(derived_ratio, formulas.coefficient_ratio(r))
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
            _nonzero_terms([formulas.constant_term(), *exponentials]),
            where=calculus.between(0, x, setting.b),
        ),
        draft.defined(q, formulas.coefficient_ratio(r)),
        formula=trial.xreplace({_CONSTANT: formulas.constant_term()}),
        source="(4.9), (4.11)",
        keep=(d1, d2),
    )
    draft.define(d2, q * d1)
    return trial


def _coefficients(setting: Setting, cdf: sympy.Expr) -> None:
    """d1 and d2 in terms of π0."""
    draft, pi_0 = setting.draft, setting.draft.pi_0
    q, d1, d2 = setting.q, setting.d1, setting.d2
    at_zero = cdf.xreplace({draft.x: sympy.S.Zero, d2: q * d1})
    value = sympy.factor(calculus.solved_for(at_zero - pi_0, d1))
    value = value.xreplace({_CONSTANT: setting.formulas.constant_term()})
    if setting.p == 1:
        value = value.xreplace({q: sympy.S.Zero})
    draft.step("d1", say("Then {} gives", Line(F(0), pi_0)), Line(d1, value), keep=(pi_0,))
    draft.step("d2", say("and"), Line(d2, q * value), keep=(pi_0,))


def _delay_equation(setting: Setting, above: sympy.Expr) -> sympy.Expr:
    """State (4.12), and return its right side."""
    draft, x, lam = setting.draft, setting.draft.x, setting.lam
    right = _density_from(setting, above)
    where = say("{}", sympy.Gt(x, setting.b, evaluate=False))
    draft.step(
        "delay_equation",
        say("Above {}, the step that gave @first_order gives a delay equation instead:", setting.b),
        Line(f(x), lam * _with_first(right, F(x)), where=where),
        formula=equation(f(x), lam * right),
        source="(4.12)",
    )
    return lam * right


def _alternating_atom(setting: Setting, first_order: sympy.Expr) -> None:
    """p = 0: the root is double, so the density is linear, and the support is [0, b]."""
    draft, b, lam = setting.draft, setting.b, setting.lam
    x, pi_0 = draft.x, draft.pi_0
    unknowns = sympy.symbols("atom height slope", cls=sympy.Dummy)
    atom, height, slope = unknowns
    trial = atom + height * x + slope * x**2 / 2
    residual = _residual(first_order, trial, x)
    (solution,) = sympy.solve(
        [*sympy.Poly(residual, x).coeffs(), trial.subs(x, b) - 1], unknowns, dict=True
    )
    setting.require_equal(solution[atom], setting.formulas.alternating_atom())
    setting.require_equal(solution[height] + solution[slope] * x, lam * solution[atom])
    draft.step(
        "atom",
        say(
            "So the density is linear on {}, where all the mass lies. Putting it into "
            "@first_order, with {}, shows that its slope is zero and that",
            sympy.Interval(0, b),
            Line(F(b), sympy.S.One),
        ),
        draft.defined(pi_0, solution[atom]),
        source="(4.17)",
    )


def _alternating_law(setting: Setting) -> None:
    """p = 0: all that follows from the constant density λ·π0."""
    draft, b, lam = setting.draft, setting.b, setting.lam
    x, s, pi_0, k = draft.x, draft.s, draft.pi_0, draft.variable("k")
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


def _nonzero_terms(terms: list[sympy.Expr]) -> InOrder:
    return InOrder(*(term for term in terms if term != 0))


def _with_first(total: sympy.Expr, key: sympy.Expr) -> sympy.Expr:
    """For display: the term in ``key``, then the constants, then the other functions."""
    terms = sympy.Add.make_args(total)
    if len(terms) == 1:
        return total
    ordered = sorted(terms, key=lambda term: (not term.has(key), term.has(Named), term.is_Symbol))
    return InOrder(*ordered)
