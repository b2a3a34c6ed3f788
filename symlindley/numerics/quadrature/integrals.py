"""Integrals with a proved error, by Arb's adaptive Gauss–Legendre rule."""

from collections.abc import Callable, Iterable

import sympy
from flint import acb, arb

from symlindley.numerics.balls import (
    ANALYTIC,
    Ball,
    Scope,
    ball_function,
    precision,
    single_threaded,
    working_precision,
)

_MOST_BITS = 2_048  # so that an exact tie ends as undecided, not in hours of work
_MOST_CALLS = 300_000  # then Arb gives up, and the ball is wide


class ShareIntegral(sympy.Integral):
    """The integral over part of [0, ∞) of a function that rises from 0 or more, such as t^k·F(t).

    It prints as any integral does. ``ball`` encloses it, even if it is singular at its ends.
    """

    def enclosure(self) -> Callable[[Scope], Ball]:
        ((t, *ends),) = self.limits
        last = self.function.xreplace({t: ends[1]})
        if last.has(sympy.nan, sympy.zoo):
            last = sympy.limit(self.function, t, ends[1], "-")
        top = ball_function(last)
        low, high = map(ball_function, ends)

        def enclose(at: Scope) -> Ball:
            a, b = low(at), high(at)
            return share_integrals(self.function, t, a, b, arb(0), [0], top(at), at)[0].real

        return enclose


def share_integrals(
    formula: sympy.Expr,
    t: sympy.Symbol,
    low: arb,
    high: arb,
    s: Ball,
    powers: Iterable[int],
    bound: arb | int = 1,
    at: Scope | None = None,
) -> list[acb]:
    """∫ t^k·e^(−st)·f(t) dt for each power k, where the formula f lies in [0, bound] throughout."""
    function, scope = ball_function(formula), dict(at or {})
    whole_range = acb(arb(0).union(arb(bound)))
    known: dict[tuple[arb, arb], acb] = {}

    def weighted(x: acb, analytic: bool) -> acb:
        key = None if analytic else (x.real.mid(), x.real.rad())
        if key in known:
            return known[key]
        value = acb(function({**scope, t: x, ANALYTIC: analytic}))
        if not (analytic or value.rad() < bound):  # on the path, next to a singular end
            value = whole_range
        value *= (-s * x).exp()
        if key:
            known[key] = value
        return value

    def integral(k: int) -> acb:
        size = high**k * (high - low) * (-s.real * low).exp().max((-s.real * high).exp())
        tolerance = (size * bound * arb(2) ** -precision()).mid()

        def integrand(x: acb, analytic: bool) -> acb:
            value = weighted(x, analytic)
            return value * x**k if k else value

        return _integral(integrand, low, high, tolerance)

    with working_precision(min(precision(), _MOST_BITS)):
        return [integral(k) for k in powers]


def _integral(
    integrand: Callable[[acb, bool], acb], low: arb, high: arb, tolerance: arb | None = None
) -> acb:
    """``acb.integral``, which alone may turn an error in the integrand, or Ctrl-C, into another."""
    raised: list[BaseException] = []

    def guarded(x: acb, analytic: bool) -> acb:
        if not raised:
            try:
                return integrand(x, analytic)
            except BaseException as error:
                raised.append(error)
        return acb(arb.nan(), arb.nan())  # Arb soon reaches its depth limit on these

    with single_threaded():
        result = acb.integral(guarded, low, high, abs_tol=tolerance, eval_limit=_MOST_CALLS)
    if raised:
        raise raised[0]
    return result
