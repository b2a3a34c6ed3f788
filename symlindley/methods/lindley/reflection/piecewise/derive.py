"""The order of the piecewise derivation, and its steps from the recursion to the lattice equation.

Vlasiou and Adan (2005), Remark 3, sketch p = 0. Boxma and Vlasiou (2006) solve deterministic B.
"""

import sympy

from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import (
    InOrder,
    Named,
    Stieltjes,
    Valued,
    coefficients_of,
    equation,
    named,
    probability,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.distributions.splines import spline_of
from symlindley.methods.lindley.reflection.opening import state_model
from symlindley.methods.lindley.reflection.piecewise.derive_closed import ExplicitCells
from symlindley.methods.lindley.reflection.piecewise.derive_conditions import derive_conditions
from symlindley.methods.lindley.reflection.piecewise.derive_law import derive_law
from symlindley.methods.lindley.reflection.piecewise.derive_system import derive_system
from symlindley.methods.lindley.reflection.piecewise.derive_transform import TransformSteps
from symlindley.methods.lindley.reflection.piecewise.setting import (
    ONE,
    ZERO,
    LatticeEquation,
    Setting,
)
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f

F_B, F_V = named("F_B"), named("F_V")


def derive(draft: Draft, rate: sympy.Expr, B: Distribution, p: sympy.Expr) -> None:
    draft.title = "A Lindley-type equation with exponential A and piecewise polynomial B"
    draft.source = "Boxma and Vlasiou (2006)"
    spline = spline_of(B)
    assert spline is not None
    setting = Setting(draft, rate, p, spline)
    _model(setting)
    _lattice(setting)
    _lattice_equation(setting, _first_order(setting, _integral_equation(setting)))
    derive_system(setting)
    explicit = ExplicitCells.of(setting) if setting.prints_system else None
    if explicit is not None:
        explicit.state_roots()
    transform = TransformSteps(setting, B)
    transform.equation()
    derive_conditions(setting, transform)
    cells = [] if explicit is None else explicit.state_cells()
    derive_law(setting, transform, cells)
    transform.lst()
    transform.mean()


def _model(setting: Setting) -> None:
    draft, p, Y = setting.draft, setting.p, setting.draft.letter("Y")
    letters = [letter for letter in (setting.lam, p, setting.h) if letter.is_Symbol]
    sentence = say(
        "Let {} be exponential with rate {}, and let {} be 1 with probability {} and {} otherwise",
        draft.letter("A"),
        setting.lam,
        Y,
        p,
        -1,
    )
    state_model(draft, sentence, p, letters, sympy.Tuple(setting.lam, p))


def _lattice(setting: Setting) -> None:
    draft, x, h = setting.draft, setting.draft.x, setting.h
    i, k, c = setting.general_letters()
    series = sympy.Sum(
        c * (x - i * h) ** k / sympy.factorial(k), (k, 0, setting.n), (i, 0, sympy.floor(x / h))
    )
    draft.step(
        "lattice",
        say(
            "The distribution function of {} is a polynomial of degree at most {} on each cell of "
            "the lattice of step {}, and is 1 from {} on. With "
            "{} for the jump of its derivative of order {} at {}, it is",
            draft.letter("B"),
            setting.n,
            h,
            setting.b,
            c,
            k,
            i * h,
        ),
        Line(F_B(x), series),
        formula=sympy.Tuple(h, setting.m, setting.n),
    )
    if setting.prints_jumps:
        jumps = setting.jumps.items()
        values = [
            Valued(draft.letter(f"c_{point},{order}"), jump) for (point, order), jump in jumps
        ]
        draft.step(
            "jumps",
            say("The jumps that are not zero are"),
            Line(sympy.Tuple(*values)),
            formula=sympy.Tuple(*((*index, jump) for index, jump in jumps)),
        )


def _integral_equation(setting: Setting) -> sympy.Expr:
    """State F through the cdf of V = B + YW, and return that right side."""
    draft, lam, p = setting.draft, setting.lam, setting.p
    x, y, V = draft.x, draft.letter("y"), draft.letter("V")
    right = lam * sympy.Integral(sympy.exp(-lam * (y - x)) * F_V(y), (y, x, sympy.oo))
    delayed = Stieltjes(F(x - y), F_B(y), ZERO, x)  # P(B + W ≤ x)
    reflected = Stieltjes(F(y - x), F_B(y), x, sympy.oo)  # P(B − W > x)
    if p == 0:
        mixed = InOrder(ONE, -reflected)
    elif p == 1:
        mixed = delayed
    else:
        mixed = InOrder(p * delayed, 1 - p, -(1 - p) * reflected)
    event = sympy.Ge(draft.letter("A"), V - x, evaluate=False)
    draft.step(
        "integral_equation",
        say(
            "Put {}, so that {}. Conditioning on {}, and then on {} and {}, gives, for {} "
            "off the lattice,",
            Line(V, InOrder(draft.letter("B"), draft.letter("Y") * draft.W)),
            Line(F(x), probability(event)),
            draft.letter("A"),
            draft.letter("Y"),
            draft.letter("B"),
            x,
        ),
        [
            Line(F(x), right, where=say("{}", sympy.Ge(x, 0, evaluate=False))),
            Line(F_V(x), mixed),
        ],
        formula=equation(F(x), right),
    )
    return right


def _first_order(setting: Setting, right: sympy.Expr) -> sympy.Expr:
    """State f through F and the cdf of V, and return that right side."""
    draft, x, lam = setting.draft, setting.draft.x, setting.lam
    change = calculus.differentiated(right, x) - lam * calculus.linear_integrals(right)
    density = sympy.expand(lam * F(x) + change)
    draft.step(
        "first_order",
        say("Differentiating the first of these leaves"),
        Line(f(x), lam * InOrder(F(x), sympy.expand(density / lam) - F(x))),
        formula=equation(f(x), density),
    )
    return density


def _lattice_equation(setting: Setting, density: sympy.Expr) -> None:
    """By parts, each jump of F_B leaves one G_k in each integral."""
    draft, x, G = setting.draft, setting.draft.x, setting.G
    setting.equation = _coefficients(setting, density)
    right = setting.right_side(x)
    if setting.prints_jumps:
        require_equal(density.xreplace({F_V(x): _cdf_of_v(setting)}), right)
    if setting.n == 0 and setting.prints_jumps:
        sentence = say(
            "As {} is discrete, and {} is zero for negative arguments, @first_order becomes",
            draft.letter("B"),
            F(x),
        )
    else:
        y = draft.letter("y")
        sentence = say(
            "Let {} and {}, all zero for negative arguments. Integrating by parts turns each jump "
            "in @lattice into one term, so that @first_order becomes",
            Line(Named(draft.letter("G_0").name, 0, x), F(x)),
            Line(G("k", x), sympy.Integral(G("k-1", y), (y, 0, x))),
        )
    shown = setting.in_order(right) if setting.prints_jumps else _general_right_side(setting)
    draft.step("lattice_equation", sentence, Line(f(x), shown), formula=equation(f(x), right))


def _cdf_of_v(setting: Setting) -> sympy.Expr:
    x, h, p, G = setting.draft.x, setting.h, setting.p, setting.G
    delayed = sympy.Add(*(c * G(k, x - i * h) for (i, k), c in setting.jumps.items()))
    reflected = sympy.Add(*(c * G(k, i * h - x) for (i, k), c in setting.excess_terms.items()))
    return p * delayed + (1 - p) * (1 - reflected)


def _coefficients(setting: Setting, density: sympy.Expr) -> LatticeEquation:
    """Those of the density, once ``_cdf_of_v`` is put in for the cdf of V."""
    x, p = setting.draft.x, setting.p
    factors = coefficients_of(density, Named)
    of_F, of_F_V = factors[F(x)], factors[F_V(x)]
    delayed, reflected = {}, {}
    if p != 0:
        delayed = {index: of_F_V * p * c for index, c in setting.jumps.items()}
    delayed[0, 0] = delayed.get((0, 0), ZERO) + of_F
    if p != 1:
        reflected = {index: -of_F_V * (1 - p) * c for index, c in setting.excess_terms.items()}
    return LatticeEquation(of_F_V * (1 - p), delayed, reflected)


def _general_right_side(setting: Setting) -> InOrder:
    x, h, lam, p, G = setting.draft.x, setting.h, setting.lam, setting.p, setting.G
    i, k, c = setting.general_letters()
    return InOrder(
        lam * F(x),
        -lam * p * setting.sum_over_jumps(c * G("k", x - i * h)),
        lam * (1 - p) * setting.sum_over_jumps((-1) ** k * c * G("k", i * h - x)),
        -lam * (1 - p),
    )
