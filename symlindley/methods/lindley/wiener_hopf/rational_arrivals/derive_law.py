"""From the transform to the distribution function."""

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import InOrder, equation
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.wiener_hopf.opening import omega
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f
from symlindley.methods.shared.calculus import on_support

_EXPLICIT_DEGREE = 8  # the q_j hold 2^degree products of zeros when written out


def law_steps(
    draft: Draft,
    A: Distribution,
    B: Distribution,
    c: sympy.Symbol,
    product: sympy.Expr,
    U: sympy.Expr,
    V: sympy.Expr,
) -> None:
    """ω(s) = c·s·product/(V − U·β). The cdf is explicit for Erlang A and deterministic B."""
    s, b, erlang = draft.s, B.constant(), A.gamma_parameters()
    if b is None:
        _inversion(draft)
        return
    k = draft.letter("k", integer=True, nonnegative=True)
    expansion = sympy.Sum(c * product / V * (U / V) ** k * sympy.exp(-k * b * s), (k, 0, sympy.oo))
    draft.step(
        "delay_expansion",
        say(
            "For large {}, @lst is a geometric series. Its term of index {} is a rational "
            "function, delayed by {}:",
            *(s, k, k * b),
        ),
        Line(omega(s) / s, expansion),
        formula=equation(omega(s) / s, expansion),
    )
    if erlang is not None and erlang[0] <= _EXPLICIT_DEGREE:
        _erlang_sum(draft, int(erlang[0]), erlang[1], b, k, c, product)
    else:
        _inversion(
            draft, " It takes only the terms with {}, each by its residues.", k * b <= draft.x
        )


def _inversion(draft: Draft, remark: str = "", *formulas: sympy.Basic) -> None:
    """Bromwich's integral for the cdf, whose transform is ω(s)/s."""
    x, y, sigma = draft.x, draft.letter("y"), draft.letter("sigma", positive=True)
    point = sigma + sympy.I * y
    integral = sympy.Integral(sympy.exp(point * x) * omega(point) / point, (y, -sympy.oo, sympy.oo))
    draft.step(
        "inversion",
        say(
            "Wherever it is continuous, the distribution function is Bromwich's integral, for any "
            "large {}." + remark,
            *(sigma, *formulas),
        ),
        Line(F(x), integral / (2 * sympy.pi)),
        formula=equation(F(x), integral / (2 * sympy.pi)),
    )


def _erlang_sum(
    draft: Draft,
    n: int,
    rate: sympy.Expr,
    b: sympy.Expr,
    k: sympy.Symbol,
    c: sympy.Symbol,
    product: sympy.Expr,
) -> None:
    """The cdf and density for Erlang A with n phases and B = b. Term k is delayed by k·b."""
    s, x = draft.s, draft.x
    shares = [product.diff(s, j).xreplace({s: rate}) / sympy.factorial(j) for j in range(n)]
    q = [draft.define(draft.letter(f"q_{j}"), share) for j, share in enumerate(shares[:-1])]
    lines = [Line(letter, share) for letter, share in zip(q, shares, strict=False)]
    t = x - k * b

    # The inverse transform of (s − rate)^−(m + 1) is t^m·e^(rate·t)/m!.
    weights = {n * (k + 1) - j - 1: share for j, share in enumerate([*q, sympy.S.One])}
    scale = (-rate) ** (n * k) * sympy.exp(rate * t)
    term = scale * _powers(weights, t)
    cdf = c * sympy.Sum(term, (k, 0, sympy.floor(x / b)))
    draft.step(
        "cdf",
        say(
            "Its only pole is {}. Write {} for the coefficient of {} in {}, and invert each power. "
            "Only the delays up to {} count, so for {}",
            *(Line(s, rate), draft.letter("q_j"), (s - rate) ** draft.letter("j"), product, x),
            sympy.Ge(x, 0, evaluate=False),
        ),
        Line(F(x), cdf),
        lines,
        everywhere=on_support(cdf, x, sympy.oo, 1),
    )
    # The term k = 0 is set apart, since the derivative of its constant power is no power.
    first = sympy.factor_terms(term.xreplace({k: sympy.S.Zero}).diff(x))
    slopes = {m: rate * weights.get(m, 0) + weights.get(m + 1, 0) for m in (*weights, n * k - 1)}
    later = sympy.Sum(scale * _powers(slopes, t), (k, 1, sympy.floor(x / b)))
    density = c * (first + later)
    draft.step(
        "density",
        say("Its derivative, from the right, is the density"),
        Line(f(x), c * InOrder(first, later)),
        formula=density,
        everywhere=on_support(density, x, sympy.oo, 0),
    )


def _powers(weights: dict[sympy.Expr, sympy.Expr], t: sympy.Expr) -> sympy.Expr:
    """Σ weights[m]·t^m/m!."""
    return sympy.Add(*(weight * t**m / sympy.factorial(m) for m, weight in weights.items()))
