"""The conditions on the density's coefficients: Vlasiou and Adan (2005), (2.10) and (2.17)."""

from collections.abc import Sequence

import sympy

from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import (
    InOrder,
    Named,
    NamedFunction,
    coefficients_of,
    equation,
    rewritten,
)
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.setting import Setting
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.series.scalars import polynomial_in

_MOST_ROWS = 24  # the length of all the rows together grows with the square of the degree
_FIRST_ROWS = 5


def printed_rows(count: int) -> tuple[list[int], Sentence]:
    """Which of so many formulas to print, and the sentence that says so if not all."""
    if count <= _MOST_ROWS:
        return list(range(count)), ()
    remark = say(" Of the {} formulas we print the first {} and the last two.", count, _FIRST_ROWS)
    return [*range(_FIRST_ROWS), count - 2, count - 1], remark


def coefficient_relations(
    setting: Setting, ode: sympy.Expr, roots: Sequence[sympy.Expr]
) -> NamedFunction:
    """Derive (2.17) between the coefficients of e^(rx) and e^(−rx), and return q."""
    draft, r, u, x, N = setting.draft, setting.r, setting.upper, setting.draft.x, setting.N
    rising, falling = sympy.Dummy(), sympy.Dummy()  # those two coefficients

    def trial(call: Named) -> sympy.Expr:
        plus, minus = (sympy.exp(sympy.expand(z * call.argument)) for z in (r, -r))
        return rising * r**call.order * plus + falling * (-r) ** call.order * minus

    residual = sympy.expand(rewritten(ode, trial))
    D = sympy.factor(polynomial_in(formulas.left_side(setting.mu, setting.n), r))
    relation = rising * D - falling * sympy.exp(-r * u) * N(r)
    written_out = relation.xreplace({N(r): polynomial_in(setting.nus, r)})
    require_equal(residual.coeff(sympy.exp(r * x)), written_out)
    mirrored = relation.xreplace({r: -r, rising: falling, falling: rising})
    ratio = sympy.factor(-mirrored.coeff(rising) / mirrored.coeff(falling))
    q = draft.function("q", r, ratio)

    def relation_at(root: sympy.Expr, first: sympy.Expr, second: sympy.Expr) -> sympy.Eq:
        sides = (relation.coeff(rising) * first, -relation.coeff(falling) * second)
        return equation(*(side.xreplace({r: root}) for side in sides))

    def d(index: int | str) -> sympy.Symbol:
        return draft.letter(f"d_{index}")

    total = 2 * len(roots) + 1  # of the indices of two opposite roots
    r_i, d_i, d_opposite = draft.letter("r_i"), d("i"), d(f"{total}-i")
    relations = [relation_at(root, d(i), d(total - i)) for i, root in enumerate(roots, 1)]
    draft.step(
        "coefficient_relations",
        say(
            "Let {} and {} be the coefficients of {} and {} in the density. Substituting "
            "in @ode ties them together. Solved for the second, whose factor cannot vanish "
            "when {}, the relation is {}:",
            d_i,
            d_opposite,
            sympy.exp(r_i * x),
            sympy.exp(-r_i * x),
            sympy.Ge(sympy.re(r_i, evaluate=False), 0, evaluate=False),
            Line(d_opposite, q(r_i) * d_i),
        ),
        Line(relation_at(r_i, d_i, d_opposite)),
        Line(q(r), ratio),
        formula=sympy.Tuple(*relations),
        source="(2.17), (2.18)",
    )
    return q


def state_conditions(setting: Setting, conditions: Sequence[sympy.Expr]) -> None:
    """The boundary conditions, each of which is zero, and the total mass."""
    draft, u, x = setting.draft, setting.upper, setting.draft.x
    mass = sympy.Integral(f(x), (x, 0, u))
    rows, remark = printed_rows(len(conditions) + 1)
    sentence = say(
        "Differentiating lost {} conditions. We restore them by taking @integral_equation and its "
        "derivatives at {}, where the integrals vanish, and add that the total mass is 1"
        + ("." if remark else ":"),
        setting.n + 1,
        Line(x, u),
    )
    draft.step(
        "conditions",
        sentence + remark,
        *(Line(by_falling_order(conditions[k]), sympy.S.Zero) for k in rows[:-1]),
        Line(InOrder(draft.pi_0, mass), sympy.S.One),
        formula=sympy.Tuple(
            *(equation(condition, 0) for condition in conditions),
            equation(draft.pi_0 + mass, 1),
        ),
        source="(2.6), (2.10)",
        keep=(draft.pi_0,),
    )


def by_falling_order(total: sympy.Expr) -> InOrder:
    """For display: the highest derivative first, and last the part without a function."""
    coefficients = coefficients_of(total, Named)
    rest = coefficients.pop(sympy.S.One, None)
    calls = sorted(coefficients, key=lambda call: -call.order)
    terms = [coefficients[call] * call for call in calls]
    if rest is not None:
        terms.append(rest)
    return InOrder(*terms)
