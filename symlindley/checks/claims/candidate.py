"""A user's cdf or density, without parameters, as a survival function on the support of W."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy
from flint import acb, arb

from symlindley.checks.claims.reading import X
from symlindley.checks.claims.switches import breakpoints, fixed_breakpoints
from symlindley.checks.lindley.residual import support_end
from symlindley.errors import LimitExceededError
from symlindley.numerics.balls import (
    Ball,
    Cached,
    ball,
    ball_function,
    midpoint,
    per_precision,
    precision,
)
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.interpolation.tabulated import Tabulated, Unresolved, sharp_value

_GUARD_DIGITS = 6
_ABSURD = 10**6  # no cdf comes near this, so its lower digits do not matter
_DOUBLINGS = 400
_DOUBLINGS_OF_SUMS = 11  # a sum up to floor(x) costs more at every step
_DOUBLINGS_PAST_THE_TAIL = 12
_SMOOTH_KINKS = 16  # more than the digits: from there on, a queue's kinks are too fine to matter


class NoValue(Exception):
    """The formula is infinite, undefined or not real at ``where``."""

    def __init__(self, where: arb) -> None:
        self.where = where


@dataclass(frozen=True)
class Candidate:
    survival: Callable[[arb], arb]  # exact centres, for 0 ≤ x < end
    upper: sympy.Expr  # of the support
    end: sympy.Expr  # ``upper``, or where an unbounded tail has settled or left all bounds
    limit: arb  # the tail at infinity, which must be 0
    breakpoints: list[sympy.Expr]
    scale: arb


def candidate(model: Any, formula: sympy.Expr, atom: sympy.Expr | None, digits: int) -> Candidate:
    """``formula`` is the cdf or, with an ``atom``, the density. Raises :class:`NoValue`."""
    upper, scale = support_end(model), _typical_size(model)
    accuracy = (arb(10) ** -(digits + _GUARD_DIGITS)).mid()
    # Of a density, x·f(x) shows how much mass lies near x.
    function = _Evaluator(1 - formula if atom is None else formula, scale, accuracy)
    tail = function if atom is None else lambda x: x * function(x)
    end, limit = upper, arb(0)
    if upper is sympy.oo:
        start = max([scale, *((2 * ball(point)).mid() for point in fixed_breakpoints(formula))])
        far, limit = _far_end(tail, start, accuracy * 100, formula.has(sympy.Sum))
        end = midpoint(far)
    cuts = breakpoints(formula, end)
    if len(cuts) > (kept := digits + _SMOOTH_KINKS) and function.is_continuous(ball(cuts[kept])):
        cuts = [*cuts[:kept], *(p for p in fixed_breakpoints(formula) if sign(end - p) > 0)]
    if atom is None:
        return Candidate(function, upper, end, limit, cuts, scale)
    if abs(limit) > 1:
        raise NoValue(arb.pos_inf())
    length = ball(end).mid()
    steps = [(scale * 2**k).mid() for k in range(_DOUBLINGS) if scale * 2**k < length]
    edges = sorted([arb(0), *steps, *(ball(point).mid() for point in cuts), length])
    allowed = (accuracy / length.max(scale)).mid()
    function.accuracy = allowed
    mass = Tabulated.of(function, edges, allowed, scale=scale).primitive()
    rest = 1 - _Evaluator(atom, scale, accuracy)(arb(0))
    limit = (rest - mass.after).mid() if upper is sympy.oo else limit
    return Candidate(lambda x: (rest - mass(x)).mid(), upper, end, limit, cuts, scale)


class _Evaluator(Cached):
    """A formula's limit from the right, which also steps over a removable singularity."""

    def __init__(self, formula: sympy.Expr, scale: arb, accuracy: arb) -> None:
        self.accuracy, self.nudge = accuracy, scale * arb(2) ** -precision()
        self.constants: dict[sympy.Expr, sympy.Symbol] = {}
        self.function = ball_function(self._folded(_with_real_radicands(formula)))

    def __call__(self, x: arb) -> arb:
        try:
            return sharp_value(self._enclosure, x.mid(), self.accuracy)
        except Unresolved:
            raise NoValue(x) from None

    def is_continuous(self, x: arb) -> bool:
        step = x * self.accuracy
        return bool(abs(self(x + step) - self(x - step)) < self.accuracy.sqrt())

    def _enclosure(self, x: arb) -> arb:
        value = self.function({**self._constant_values(), X: ball(midpoint(x)) + self.nudge})
        if isinstance(value, acb):
            if abs(value.imag) > self.accuracy:
                raise NoValue(x)
            value = value.real + arb(0, value.imag.rad())
        return value.mid() if abs(value) > _ABSURD and value.rel_accuracy_bits() > 32 else value

    @per_precision
    def _constant_values(self) -> dict[sympy.Symbol, Ball]:
        return {symbol: ball(constant) for constant, symbol in self.constants.items()}

    def _folded(self, formula: sympy.Expr) -> sympy.Expr:
        """The formula with a symbol for each constant part, which is then computed once."""
        walk, kept = sympy.preorder_traversal(formula), {}
        for part in walk:
            if isinstance(part, sympy.Expr) and part.args and X not in part.free_symbols:
                walk.skip()
                if part.free_symbols:  # it holds a sum's index, and the sum remembers it whole
                    kept[part] = part
                else:
                    self.constants.setdefault(part, sympy.Dummy())
        return formula.xreplace({**self.constants, **kept})


def _with_real_radicands(formula: sympy.Expr) -> sympy.Expr:
    """A root of a negative number with its imaginary unit in sight, as real balls need."""

    def is_hidden(part: sympy.Basic) -> bool:
        if not (part.is_Pow and part.is_number) or part.exp.is_Integer:
            return False
        base = ball(part.base)
        return isinstance(base, arb) and bool(base < 0)

    return formula.replace(
        is_hidden, lambda root: (-root.base) ** root.exp * sympy.exp(sympy.I * sympy.pi * root.exp)
    )


def _typical_size(model: Any) -> arb:
    means = [ball(law.mean()).mid() for law in (model.B, model.A)]
    return next((mean for mean in means if mean.is_finite() and mean > 0), arb(1))


def _far_end(tail: Callable[[arb], arb], x: arb, small: arb, has_sum: bool) -> tuple[arb, arb]:
    """Where the tail has settled, and on what. It is cut short where no cdf could be."""
    end, previous, quiet = x, tail(x), 0
    for _ in range(_DOUBLINGS_OF_SUMS if has_sum else _DOUBLINGS):
        try:
            value = tail(x := 2 * x)
        except NoValue:
            if quiet and abs(previous) <= small:  # the formula cancels more than can be computed
                return end, arb(0)
            raise
        if abs(value) > _ABSURD:
            return x, value
        if abs(value - previous) > small:
            end, quiet = x, 0
        else:
            quiet += 1
        previous = value
        vanished = abs(value) <= small
        if has_sum and (quiet or vanished):
            return end, value
        if vanished and quiet > _DOUBLINGS_PAST_THE_TAIL:
            return end, value
    if has_sum and abs(previous) <= 1:
        raise LimitExceededError(
            f"the formula has not settled at x = {float(x):.6g}, and its sums grow too long "
            "beyond. Lower the digits or the load."
        )
    return end, previous
