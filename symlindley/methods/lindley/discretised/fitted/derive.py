"""The steps of a fit: the equation, the fit, the bound and the values."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import (
    InOrder,
    Maximum,
    equation,
    expectation,
    named,
    numeral,
    probability,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.errors import UndecidedError
from symlindley.laws.law import Law
from symlindley.methods.lindley.base import Recursion
from symlindley.methods.lindley.discretised.fitted.bernstein import BernsteinLaw
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density

if TYPE_CHECKING:
    from symlindley.hooks import Model

_DIGITS = 12
F_B, F_V, G = named("F_B"), named("F_V"), named("G")


def derive_chebyshev(draft: Draft, rate: sympy.Expr, B: Distribution, p: sympy.Expr) -> None:
    draft.title, draft.source = "Any service time, by a Chebyshev fit", "Vlasiou and Adan (2005)"
    _equation(draft, rate, p)
    j, n, t, epsilon, r = map(draft.letter, ("j", "n", "t", "epsilon", "r"))
    series = sympy.Sum(named("a_")(j) * sympy.cos(j * sympy.acos(t)), (j, 0, n))
    cut = "is cut off where its tail is negligible, and " if B.support()[1] is sympy.oo else ""
    draft.step(
        "fit",
        say(
            f"The function {{}} {cut}is replaced by Chebyshev series, piece by piece, with an "
            "error of at most {}. The candidate {} for {} has an atom at zero. Its range is "
            "split into cells at the kinks, and each cell is mapped to {}, by a power where an "
            "end is singular. There @density_equation is imposed at the Chebyshev points on",
            *(F_B(draft.x), epsilon, G(draft.x), F(draft.x), sympy.Le(abs(t), 1, evaluate=False)),
        ),
        Line(G(t, 1), series),
    )
    _bound(draft, p, InOrder(r, epsilon), "and moves the candidate by at most {}, so", r)
    if draft.is_numeric:
        opening = (
            "With both suprema estimated from the last coefficients and from points between the "
            "nodes,"
        )
        _values(draft, cast("Model", draft.model).solve(_DIGITS), opening)


def derive_bernstein(draft: Draft, model: Recursion, degree: int) -> None:
    draft.title = "Any bounded service time, by Bernstein's fit"
    draft.source = "Vlasiou and Adan (2005)"
    _equation(draft, model.A.exponential_rate(), model.p)
    k, epsilon = draft.letter("k"), draft.letter("epsilon")
    x, end = draft.x, model.B.support()[1]
    share, fit = x / end, named("F_n")(x)
    term = (
        F_B(k * end / degree) * sympy.binomial(degree, k) * share**k * (1 - share) ** (degree - k)
    )
    draft.step(
        "fit",
        say(
            "Replace {} by Bernstein's polynomial, for which the model has an exact solution {}:",
            F_B(x),
            G(x),
        ),
        Line(fit, sympy.Sum(term, (k, 0, degree))),
        source="3.1",
    )
    _bound(draft, model.p, epsilon, "and the fit changes {} by at most {}, so", F_B(x), epsilon)
    if draft.is_numeric:
        law = cast("Model", draft.model).solve(_DIGITS, method="bernstein", degree=degree)
        fit_error = numeral(cast(BernsteinLaw, law).fit_error())
        _values(draft, law, "For this degree,", Line(sympy.Le(epsilon, fit_error, evaluate=False)))


def _equation(draft: Draft, rate: sympy.Expr, p: sympy.Expr) -> None:
    """The fixed point equation for the cdf, and its derivative."""
    x, a = draft.x, draft.letter("a")
    lam, share = draft.parameter("lambda", rate), draft.parameter("p", p)
    A, B, V, Y = map(draft.letter, "ABVY")
    mapped = sympy.Integral(lam * sympy.exp(-lam * a) * F_V(x + a), (a, 0, sympy.oo))
    draft.step(
        "integral_equation",
        say(
            "Let {}, where {} is 1 with probability {} and else {}. Since {} is exponential with "
            "rate {}, the recursion {} makes the distribution function a fixed point of a map,",
            *(Line(V, InOrder(B, Y * draft.W)), Y, share, -1, A, lam),
            Line(draft.W, Maximum(sympy.S.Zero, InOrder(V, -A))),
        ),
        Line(F(x), mapped),
        draft.stated(lam, share),
        formula=equation(F(x), mapped),
    )
    shifted = sympy.exp(lam * x) * sympy.Integral(
        lam * sympy.exp(-lam * a) * F_V(a), (a, x, sympy.oo)
    )
    (integral,) = shifted.atoms(sympy.Integral)
    slope = shifted.diff(x).xreplace({integral: F(x) * sympy.exp(-lam * x)})
    slope = sympy.factor(sympy.expand(slope))
    draft.step(
        "density_equation",
        say("Its derivative gives the density,"),
        Line(density(x), slope),
        formula=equation(density(x), slope),
    )


def _bound(draft: Draft, p: sympy.Expr, moved: sympy.Expr, clause: str, *parts: sympy.Expr) -> None:
    """The bound moved/(1 − c). ``clause``, with its ``parts``, says what has moved."""
    c, x = draft.letter("c"), draft.x
    waits = probability(sympy.Gt(draft.letter("B"), draft.letter("A"), evaluate=False))
    constant = waits if p == 0 else sympy.Max(p, 1 - p)
    bound = moved / (1 - c)
    draft.step(
        "bound",
        say(
            "The map in @integral_equation shrinks the largest distance between two functions by "
            f"the factor {{}}, {clause}",
            *(Line(c, constant), *parts),
        ),
        Line(sympy.Le(sympy.Abs(F(x) - G(x), evaluate=False), bound, evaluate=False)),
        formula=bound,
    )


def _values(draft: Draft, law: Law, opening: str, *before: Line) -> None:
    """The bound as a number, and then the atom and the mean."""
    gap = sympy.Abs(F(draft.x) - G(draft.x), evaluate=False)
    lines = [*before, Line(sympy.Le(gap, numeral(law.error_bound()), evaluate=False))]
    draft.step("bound_value", say(opening), lines, formula=numeral(law.error_bound()))
    results = {
        "atom": ("Within that bound, the mass at zero is", draft.pi_0, law.atom),
        "mean": ("and the fit has the mean", expectation(draft.W), law.mean),
    }
    for name, (sentence, left, ask) in results.items():
        try:
            value = numeral(ask())
        except UndecidedError:  # the bound leaves it no digit
            continue
        draft.step(name, say(sentence), Line(left, value=value), formula=value)
