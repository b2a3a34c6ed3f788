"""The cdf at an x too large for the method, where a bound shows it to be 1 to all digits."""

from contextlib import suppress

import sympy
from flint import arb

from symlindley.errors import SymlindleyError
from symlindley.laws.solution import Solution, typical_size
from symlindley.numerics.balls import NeedsPrecision, ball, midpoint, working_precision
from symlindley.numerics.decimals import bits_for
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.number import Accuracy, Number, weakest
from symlindley.numerics.precision import GUARD_BITS, first_precision, ladder

_ORDERS = (1, 2, 4, 8)
_FAR = sympy.Integer(10_000)  # typical sizes


def is_far(solution: Solution, x: sympy.Expr) -> bool:
    """Whether to try the bound before the method, which may take long there."""
    if compare(x, _FAR) < 0:  # the usual case, which is spared the work below
        return False
    with suppress(SymlindleyError, NeedsPrecision), working_precision(_first_bits(solution)):
        return bool(ball(x) > ball(_FAR) * typical_size(solution))
    return False


def far_cdf(solution: Solution, x: sympy.Expr, digits: int) -> Number | None:
    """None if neither Chernoff's bound on the tail nor Markov's is small enough."""
    for bound in (_chernoff, _markov):
        with suppress(SymlindleyError, NeedsPrecision), working_precision(_first_bits(solution)):
            tail, accuracy = bound(solution, ball(x))
            if tail < arb(2) ** -(bits_for(digits) + GUARD_BITS):
                return Number.from_ball(arb(1, tail.abs_upper()), digits, accuracy)
    return None


def _first_bits(solution: Solution) -> int:
    return next(ladder(first_precision(15, solution.costs.expected_loss)))


def _chernoff(solution: Solution, x: arb) -> tuple[arb, Accuracy]:
    """P(W > x) ≤ e^(−tx)·E e^(tW), for a t below the decay rate."""
    rate = solution.decay_rate()
    accuracy = weakest(solution.accuracy("decay rate"), solution.accuracy("lst"))
    if not (rate > 0 and rate.is_finite()):
        return arb(1), accuracy
    t = midpoint(rate.lower() * 0.375)
    return solution.lst(-t).real * (-ball(t) * x).exp(), accuracy


def _markov(solution: Solution, x: arb) -> tuple[arb, Accuracy]:
    """P(W > x) ≤ E W^k / x^k."""
    least = arb(1)
    for k in _ORDERS:
        if solution.known.exact_moment(k) is sympy.oo:
            break
        moment = solution.moment(k)
        if not moment.is_finite():
            break
        least = least.min((moment / x**k).abs_upper())
    return least, solution.accuracy("moment")
