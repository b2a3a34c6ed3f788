"""From the recursion to a linear system on a lattice, for piecewise polynomial B with atoms.

Vlasiou and Adan (2005), Remark 3, sketch p = 0. Boxma and Vlasiou (2006) solve deterministic B.
"""

import sympy

from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import (
    DOTS,
    Chain,
    InOrder,
    Named,
    SideBySide,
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
from symlindley.methods.lindley.reflection.piecewise.derive_closed import (
    ClosedForm,
    characteristic_polynomial,
)
from symlindley.methods.lindley.reflection.piecewise.derive_law import LawSteps
from symlindley.methods.lindley.reflection.piecewise.derive_setting import (
    ONE,
    ZERO,
    Equation,
    Place,
    Setting,
)
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.exact.reader import height

PRINTED_JUMPS = 12
PRINTED_STATES = 16
_PRINTED_MATRIX = 9
_PRINTED_BITS = 64

F_B, F_V = named("F_B"), named("F_V")


def derive(draft: Draft, rate: sympy.Expr, B: Distribution, p: sympy.Expr) -> None:
    draft.title = "A Lindley-type equation with exponential A and piecewise polynomial B"
    draft.source = "Boxma and Vlasiou (2006)"
    spline = spline_of(B)
    assert spline is not None
    setting = Setting(draft, rate, p, spline)
    sizes = map(height, setting.jumps.values())
    is_short = len(setting.jumps) <= PRINTED_JUMPS and max(sizes) <= _PRINTED_BITS
    _model(setting, is_short)
    weights = _lattice_equation(setting, _integral_equation(setting), is_short)
    is_small = is_short and 2 * setting.size <= PRINTED_STATES
    _system(setting, is_small)
    if is_small:
        characteristic_polynomial(setting)
    closed = ClosedForm.of(setting) if is_small else None
    law = LawSteps(setting, B, weights, is_short)
    law.transform()
    law.conditions()
    law.results(closed)


def _model(setting: Setting, is_short: bool) -> None:
    draft, h, p = setting.draft, setting.h, setting.p
    x, Y = draft.x, draft.letter("Y")
    i, k, c = (draft.letter(name) for name in ("i", "k", "c_i,k"))
    letters = [letter for letter in (setting.lam, p, h) if letter.is_Symbol]
    is_symbolic = bool(draft.definitions.expanded(p).free_symbols)
    draft.step(
        "model",
        say(
            "Let {} be exponential with rate {}, and let {} be 1 with probability {} and {} "
            "otherwise",
            *(draft.letter("A"), setting.lam, Y, p, -1),
        )
        + (say(", where ") + calculus.between(0, p, ONE) if is_symbolic else ())
        + say(". We seek the mass {} at zero and the density {} of the solution", draft.pi_0, f(x))
        + say(" of"),
        Line(calculus.recursion(draft, Y)),
        draft.stated(*letters),
        formula=sympy.Tuple(setting.lam, p),
        source="(2.2)",
    )
    jumps = [Valued(draft.letter(f"c_{i},{k}"), jump) for (i, k), jump in setting.jumps.items()]
    series = sympy.Sum(
        c * (x - i * h) ** k / sympy.factorial(k), (k, 0, setting.n), (i, 0, sympy.floor(x / h))
    )
    draft.step(
        "lattice",
        say(
            "The distribution function of {} is a polynomial of degree at most {} on each cell of "
            "the lattice of step {}, and is 1 from {} on. With "
            "{} for the jump of its derivative of order {} at {}, it is",
            *(draft.letter("B"), setting.n, h, setting.b, c, k, i * h),
        ),
        Line(F_B(x), series),
        formula=sympy.Tuple(h, setting.m, setting.n),
    )
    if is_short:
        draft.step(
            "jumps",
            say("The jumps that are not zero are"),
            Line(sympy.Tuple(*jumps)),
            formula=sympy.Tuple(*((*place, c) for place, c in setting.jumps.items())),
        )


def _integral_equation(setting: Setting) -> sympy.Expr:
    draft, lam, p = setting.draft, setting.lam, setting.p
    x, y, V = draft.x, draft.letter("y"), draft.letter("V")
    right = lam * sympy.Integral(sympy.exp(-lam * (y - x)) * F_V(y), (y, x, sympy.oo))
    rising = Stieltjes(F(x - y), F_B(y), ZERO, x)
    falling = Stieltjes(F(y - x), F_B(y), x, sympy.oo)
    mixed = InOrder(ONE, -falling) if p == 0 else rising
    if p not in (0, 1):
        mixed = InOrder(p * rising, 1 - p, -(1 - p) * falling)
    event = sympy.Ge(draft.letter("A"), V - x, evaluate=False)
    draft.step(
        "integral_equation",
        say(
            "Put {}, so that {}. Conditioning on {}, and then on {} and {}, gives, for {} "
            "off the lattice,",
            Line(V, InOrder(draft.letter("B"), draft.letter("Y") * draft.W)),
            *(Line(F(x), probability(event)), draft.letter("A")),
            *(draft.letter("Y"), draft.letter("B"), x),
        ),
        [
            Line(F(x), right, where=say("{}", sympy.Ge(x, 0, evaluate=False))),
            Line(F_V(x), mixed),
        ],
        formula=equation(F(x), right),
    )
    change = calculus.differentiated(right, x) - lam * calculus.linear_integrals(right)
    density = sympy.expand(lam * F(x) + change)
    draft.step(
        "first_order",
        say("Differentiating the first of these leaves"),
        Line(f(x), lam * InOrder(F(x), sympy.expand(density / lam) - F(x))),
        formula=equation(f(x), density),
    )
    return density


def _lattice_equation(
    setting: Setting, density: sympy.Expr, is_short: bool
) -> dict[Place, sympy.Expr]:
    """By parts, each jump leaves one G_k in each integral. Returns the reflected terms."""
    draft, h, p, lam, G = setting.draft, setting.h, setting.p, setting.lam, setting.G
    x, y, jumps = draft.x, draft.letter("y"), setting.jumps
    weights = {(i, k): (-1) ** k * c for (i, k), c in jumps.items() if i}
    rising = sympy.Add(*(c * G(k, x - i * h) for (i, k), c in jumps.items()))
    falling = sympy.Add(*(c * G(k, i * h - x) for (i, k), c in weights.items()))
    right = density.xreplace({F_V(x): p * rising + (1 - p) * (1 - falling)})
    own = coefficients_of(density, Named)
    behind = {place: own[F_V(x)] * p * c for place, c in jumps.items() if p != 0}
    behind[0, 0] = behind.get((0, 0), ZERO) + own[F(x)]
    ahead = {place: -own[F_V(x)] * (1 - p) * c for place, c in weights.items() if p != 1}
    setting.equation = Equation(own[F_V(x)] * (1 - p), behind, ahead)
    if is_short:
        require_equal(right, setting.right_side(x))
    i, k, c = (draft.letter(name) for name in ("i", "k", "c_i,k"))
    ranges = ((k, 0, setting.n), (i, 0, setting.m))
    general = InOrder(
        lam * F(x),
        -lam * p * sympy.Sum(c * G("k", x - i * h), *ranges),
        lam * (1 - p) * sympy.Sum((-1) ** k * c * G("k", i * h - x), *ranges),
        -lam * (1 - p),
    )
    first = Named(draft.letter("G_0").name, 0, x)
    draft.step(
        "lattice_equation",
        say(
            "Let {} and {}, all zero for negative arguments. Integrating by parts turns each jump "
            "in @lattice into one term, so that @first_order becomes",
            *(Line(first, F(x)), Line(G("k", x), sympy.Integral(G("k-1", y), (y, 0, x)))),
        )
        if setting.n or not is_short
        else say(
            "As {} is discrete, and {} is zero for negative arguments, @first_order becomes",
            *(draft.letter("B"), F(x)),
        ),
        Line(f(x), setting.in_order(setting.right_side(x)) if is_short else general),
        formula=equation(f(x), setting.right_side(x)),
    )
    return weights


def _system(setting: Setting, is_small: bool) -> None:
    draft, h, t, u, v = setting.draft, setting.h, setting.t, setting.u, setting.v
    lam, p, size = setting.lam, setting.p, setting.size
    i, j, k, c, M = (draft.letter(name) for name in ("i", "j", "k", "c_i,k", "M"))
    z = setting.z
    if is_small:
        states = setting.states()
        sides = [sympy.Add(*(e * states[c] for c, e in row.items())) for row in setting.rows]
        pairs = list(zip(setting.states(1), sides, strict=True))[:-1]
        lines = [
            Line(left, setting.in_order(right)) for left, right in pairs[: size : setting.n + 1]
        ]
        formula = sympy.Tuple(*(equation(*pair) for pair in pairs))
    else:
        orders = (k, 0, setting.n)
        slope = InOrder(
            lam * u("j", 0, t),
            -lam * p * sympy.Sum(c * u("j-i", "k", t), orders, (i, 0, j)),
            lam
            * (1 - p)
            * sympy.Sum((-1) ** k * c * v("i-j-1", "k", t), orders, (i, j + 1, setting.m)),
            -lam * (1 - p),
        )
        lines = [Line(u("j", 0, t, 1), slope)]
        formula = equation(u("j", 0, t, 1), sympy.Add(*slope.args))
    if setting.n:
        higher = say("{}", sympy.Ge(k, 1, evaluate=False))
        lines.append(Line(u("j", "k", t, 1), u("j", "k-1", t), where=higher))
    cells = range(setting.m) if setting.m <= 3 else (0, DOTS, setting.m - 1)
    order: int | str = "k" if setting.n or not is_small else 0
    draft.step(
        "system",
        say(
            "For {} and {}, put {} and {}. On these cells @lattice_equation has constant "
            "coefficients:",
            *(Chain(ZERO, t, h), Line(j, sympy.Tuple(*cells))),
            Line(u("j", order, t), setting.G(order, InOrder(j * h, t))),
            Line(v("j", order, t), setting.G(order, InOrder((j + 1) * h, -t))),
        ),
        lines,
        formula=formula,
    )
    is_printed = is_small and 2 * size < _PRINTED_MATRIX
    solution = SideBySide(sympy.exp(M * InOrder(t, -h / 2)), z(h / 2))
    draft.step(
        "matrix_exponential",
        say(
            "Since {}, the equations for {} follow by swapping {} and {} and changing the sign. "
            "Let {} list the {}, then the {}, and last the constant 1. Then {} with a matrix of "
            "order {}, and in the middle of the cells {}, say. So",
            Line(v("j", order, t), u("j", order, InOrder(h, -t))),
            *(draft.letter(name) for name in "vuv"),
            *(z(t), u("j", order, t), v("j", order, t)),
            *(Line(z(t, 1), SideBySide(M, z(t))), 2 * size + 1),
            Line(u("j", order, h / 2), v("j", order, h / 2), setting.a("j", order)),
        ),
        Line(z(t), solution),
        [Line(M, sympy.ImmutableMatrix(setting.matrix()))] if is_printed else [],
        formula=sympy.ImmutableMatrix(setting.matrix())
        if is_small
        else equation(z(t, 1), M * z(t)),
    )
