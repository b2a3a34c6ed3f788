"""The letters of the polynomial derivation, and the steps that all degrees share."""

import functools
from collections.abc import Callable, Sequence

import sympy

from symlindley.derivation.draft import Draft, require_equal
from symlindley.derivation.notation import (
    InOrder,
    Named,
    NamedFunction,
    coefficients_of,
    equation,
    rewritten,
)
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.distributions.base import PolynomialCdf
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.shared.calculus import density as f
from symlindley.numerics.series.scalars import polynomial_in

_MOST_ROWS = 24  # the length of all the rows together grows with the square of the degree
_FIRST_ROWS = 5


def termwise(rule: Callable[[sympy.Expr], sympy.Expr]) -> Callable[[sympy.Expr], sympy.Expr]:
    """A linear rule that meets each function or integral once, since the same few recur."""
    image = functools.cache(lambda term: sympy.Add.make_args(sympy.S(rule(term))))

    def applied(expression: sympy.Expr) -> sympy.Expr:
        terms = coefficients_of(expression, Named, sympy.Integral).items()
        return sympy.Add(*(c * part for term, c in terms for part in image(term)))

    return applied


def printed_rows(count: int) -> tuple[list[int], Sentence]:
    """Which of a triangle of formulas to print, and the sentence that says so if not all."""
    if count <= _MOST_ROWS:
        return [*range(count)], ()
    return [*range(_FIRST_ROWS), count - 2, count - 1], say(
        " Of the {} formulas we print the first {} and the last two.", count, _FIRST_ROWS
    )


class Setting:
    """μ, u, n and the ν_j as letters, with the values that the model gives them."""

    R: NamedFunction  # the characteristic polynomial
    at_upper: Callable[[sympy.Expr], sympy.Expr]

    def __init__(
        self,
        draft: Draft,
        rate: sympy.Expr,
        cdf: PolynomialCdf,
        nus: list[sympy.Expr],
        in_square: list[sympy.Expr],
    ) -> None:
        self.draft, self.rate, self.cdf, self.n = draft, rate, cdf, cdf.degree
        self.mu = draft.parameter("mu", rate, positive=True)
        self.upper = draft.parameter("u", cdf.upper, positive=True)
        self.values = [sympy.factor(value) if value.free_symbols else value for value in nus]
        # The letter that states ν_j must outlive the one that a short value replaces.
        self.nus = [
            draft.parameter(f"nu_{k}", value, finite=True) for k, value in enumerate(self.values)
        ]
        self.in_square = in_square
        self.r = draft.variable("r")
        self.N = draft.function("N", self.r, polynomial_in(self.nus, self.r))

    def relations(self, ode: sympy.Expr, roots: Sequence[sympy.Expr]) -> NamedFunction:
        """Derive (2.17) between the coefficients of e^(rx) and e^(−rx), and return q."""
        draft, r, u, x, N = self.draft, self.r, self.upper, self.draft.x, self.N
        up, down = sympy.Dummy(), sympy.Dummy()

        def trial(call: Named) -> sympy.Expr:
            rising, falling = (sympy.exp(sympy.expand(z * call.argument)) for z in (r, -r))
            return up * r**call.order * rising + down * (-r) ** call.order * falling

        residual = sympy.expand(rewritten(ode, trial))
        left = sympy.factor(polynomial_in(formulas.left_side(self.mu, self.n), r))
        relation = up * left - down * sympy.exp(-r * u) * N(r)
        written_out = relation.xreplace({N(r): polynomial_in(self.nus, r)})
        require_equal(residual.coeff(sympy.exp(r * x)), written_out)
        mirrored = relation.xreplace({r: -r, up: down, down: up})
        weight = sympy.factor(-mirrored.coeff(up) / mirrored.coeff(down))
        q = draft.function("q", r, weight)

        def between(root: sympy.Expr, first: sympy.Expr, second: sympy.Expr) -> sympy.Eq:
            sides = (relation.coeff(up) * first, -relation.coeff(down) * second)
            return equation(*(side.xreplace({r: root}) for side in sides))

        def d(index: object) -> sympy.Symbol:
            return draft.letter(f"d_{index}")

        last, r_i = 2 * len(roots) + 1, draft.letter("r_i")
        draft.step(
            "coefficient_relations",
            say(
                "Let {} and {} be the coefficients of {} and {} in the density. Substituting "
                "in @ode ties them together. Solved for the second, whose factor cannot vanish "
                "when {}, the relation is {}:",
                *(d("i"), d(f"{last}-i"), sympy.exp(r_i * x), sympy.exp(-r_i * x)),
                sympy.Ge(sympy.re(r_i, evaluate=False), 0, evaluate=False),
                Line(d(f"{last}-i"), q(r_i) * d("i")),
            ),
            Line(between(r_i, d("i"), d(f"{last}-i"))),
            Line(q(r), weight),
            formula=sympy.Tuple(*(between(z, d(i), d(last - i)) for i, z in enumerate(roots, 1))),
            source="(2.17), (2.18)",
        )
        return q

    def state_conditions(self, conditions: Sequence[sympy.Expr]) -> None:
        draft, u, x = self.draft, self.upper, self.draft.x
        mass = sympy.Integral(f(x), (x, 0, u))

        def ordered(condition: sympy.Expr) -> InOrder:
            terms = coefficients_of(condition, Named).items()
            rank = sorted(terms, key=lambda t: (t[0] == 1, -getattr(t[0], "order", 0)))
            return InOrder(*(key * coefficient for key, coefficient in rank))

        rows, remark = printed_rows(len(conditions) + 1)
        draft.step(
            "conditions",
            say(
                "Differentiating lost {} conditions. We restore them by taking "
                "@integral_equation and its derivatives at {}, where the integrals vanish, and "
                "add that the total mass is 1" + ("." if remark else ":"),
                *(self.n + 1, Line(x, u)),
            )
            + remark,
            *(Line(ordered(conditions[k]), sympy.S.Zero) for k in rows[:-1]),
            Line(InOrder(draft.pi_0, mass), sympy.S.One),
            formula=sympy.Tuple(
                *(equation(condition, 0) for condition in conditions),
                equation(draft.pi_0 + mass, 1),
            ),
            source="(2.6), (2.10)",
            keep=(draft.pi_0,),
        )
