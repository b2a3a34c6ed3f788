"""A user's cdf or density, without parameters, as a survival function on the support of W."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from flint import acb, arb

from symlindley.checks.claims.reading import FormulaClaim, X
from symlindley.checks.claims.switches import breakpoints, fixed_breakpoints
from symlindley.checks.lindley import support_end
from symlindley.errors import LimitExceededError
from symlindley.models import Lindley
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
_HUGE = 10**6  # no cdf comes near this, so its lower digits do not matter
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


def candidate(model: Lindley, claim: FormulaClaim, digits: int) -> Candidate:
    """Raises :class:`NoValue`."""
    upper, scale = support_end(model), _typical_size(model)
    accuracy = (arb(10) ** -(digits + _GUARD_DIGITS)).mid()
    formula = claim.formula
    if claim.atom is None:
        survival = _Evaluator(1 - formula, scale, accuracy)
        end, limit = _end_and_limit(survival, formula, upper, scale, accuracy)
        return Candidate(survival, upper, end, limit, _cuts(survival, formula, end, digits), scale)

    density = _Evaluator(formula, scale, accuracy)
    # x·f(x) shows how much mass lies near x.
    end, limit = _end_and_limit(lambda x: x * density(x), formula, upper, scale, accuracy)
    cuts = _cuts(density, formula, end, digits)
    if abs(limit) > 1:
        raise NoValue(arb.pos_inf())
    length = ball(end).mid()
    steps = [(scale * 2**k).mid() for k in range(_DOUBLINGS) if scale * 2**k < length]
    edges = sorted([arb(0), *steps, *(ball(point).mid() for point in cuts), length])
    density.accuracy = (accuracy / length.max(scale)).mid()
    mass = Tabulated.of(density, edges, density.accuracy, scale=scale).primitive()
    rest = 1 - _Evaluator(claim.atom, scale, accuracy)(arb(0))
    if upper is sympy.oo:
        limit = (rest - mass.after).mid()
    return Candidate(lambda x: (rest - mass(x)).mid(), upper, end, limit, cuts, scale)


class _Evaluator(Cached):
    """A formula's limit from the right, which also steps over a removable singularity."""

    def __init__(self, formula: sympy.Expr, scale: arb, accuracy: arb) -> None:
        self.accuracy, self.offset = accuracy, scale * arb(2) ** -precision()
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
        value = self.function({**self._constant_values(), X: ball(midpoint(x)) + self.offset})
        if isinstance(value, acb):
            if abs(value.imag) > self.accuracy:
                raise NoValue(x)
            value = value.real + arb(0, value.imag.rad())
        if abs(value) > _HUGE and value.rel_accuracy_bits() > 32:
            return value.mid()
        return value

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


def _cuts(
    function: _Evaluator, formula: sympy.Expr, end: sympy.Expr, digits: int
) -> list[sympy.Expr]:
    """The formula's breakpoints, without the late ones of a long run of kinks."""
    cuts, kept = breakpoints(formula, end), digits + _SMOOTH_KINKS
    if len(cuts) > kept and function.is_continuous(ball(cuts[kept])):
        return [*cuts[:kept], *(p for p in fixed_breakpoints(formula) if sign(end - p) > 0)]
    return cuts


def _typical_size(model: Lindley) -> arb:
    means = [ball(law.mean()).mid() for law in (model.B, model.A)]
    return next((mean for mean in means if mean.is_finite() and mean > 0), arb(1))


def _end_and_limit(
    tail: Callable[[arb], arb], formula: sympy.Expr, upper: sympy.Expr, scale: arb, accuracy: arb
) -> tuple[sympy.Expr, arb]:
    """How far the formula must be followed, and the tail's value there."""
    if upper is not sympy.oo:
        return upper, arb(0)
    start = max([scale, *((2 * ball(point)).mid() for point in fixed_breakpoints(formula))])
    end, limit = _far_end(tail, start, accuracy * 100, formula.has(sympy.Sum))
    return midpoint(end), limit


def _far_end(tail: Callable[[arb], arb], x: arb, small: arb, has_sum: bool) -> tuple[arb, arb]:
    """Where the tail has settled, and on what. It is cut short where no cdf could be."""
    end, previous, settled = x, tail(x), 0  # doublings without a change
    for _ in range(_DOUBLINGS_OF_SUMS if has_sum else _DOUBLINGS):
        try:
            value = tail(x := 2 * x)
        except NoValue:
            if settled and abs(previous) <= small:  # the formula cancels more than can be computed
                return end, arb(0)
            raise
        if abs(value) > _HUGE:
            return x, value
        if abs(value - previous) > small:
            end, settled = x, 0
        else:
            settled += 1
        previous = value
        vanished = abs(value) <= small
        if has_sum and (settled or vanished):
            return end, value
        if vanished and settled > _DOUBLINGS_PAST_THE_TAIL:
            return end, value
    if has_sum and abs(previous) <= 1:
        raise LimitExceededError(
            f"the formula has not settled at x = {float(x):.6g}, and its sums grow too long "
            "beyond. Lower the digits or the load."
        )
    return end, previous
