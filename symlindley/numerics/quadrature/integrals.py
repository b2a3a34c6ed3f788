"""Integrals with a proved error, by Arb's adaptive Gauss–Legendre rule."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy
from flint import acb, arb

from symlindley.numerics.balls import ANALYTIC, Ball, ball_function, precision, working_precision
from symlindley.numerics.context import single_threaded

_MOST_BITS = 2_048  # so that an exact tie ends as undecided, not in hours of work
_MOST_CALLS = 300_000  # then Arb gives up, and the ball is wide

Scope = Mapping[sympy.Symbol, Ball]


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
    share: sympy.Expr,
    t: sympy.Symbol,
    low: arb,
    high: arb,
    s: Ball,
    powers: Iterable[int],
    bound: arb | int = 1,
    at: Scope | None = None,
) -> list[acb]:
    """∫ t^k·e^(−st)·share(t) dt for each power k, where 0 ≤ share ≤ bound on the interval."""
    function, scope = ball_function(share), dict(at or {})
    anywhere = acb(arb(0).union(arb(bound)))
    known: dict[tuple[arb, arb], acb] = {}

    def weighted(x: acb, analytic: bool) -> acb:
        key = None if analytic else (x.real.mid(), x.real.rad())
        if key in known:
            return known[key]
        value = acb(function({**scope, t: x, ANALYTIC: analytic}))
        if not (analytic or value.rad() < bound):  # on the path, next to a singular end
            value = anywhere
        value *= (-s * x).exp()
        if key:
            known[key] = value
        return value

    def integral(k: int) -> acb:
        size = high**k * (high - low) * (-s.real * low).exp().max((-s.real * high).exp())
        return _integral(
            lambda x, analytic: weighted(x, analytic) * x**k if k else weighted(x, analytic),
            low,
            high,
            abs_tol=(size * bound * arb(2) ** -precision()).mid(),
            eval_limit=_MOST_CALLS,
        )

    with working_precision(min(precision(), _MOST_BITS)):
        return [integral(k) for k in powers]


def _integral(integrand: Callable[[acb, bool], acb], low: arb, high: arb, **options: Any) -> acb:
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
        result = acb.integral(guarded, low, high, **options)
    if raised:
        raise raised[0]
    return result
