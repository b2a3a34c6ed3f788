"""Splits a formula with cases, kinks and steps into analytic pieces.

A switch is a part that changes its formula somewhere: a comparison, Abs, Min, floor and the like.
"""

from itertools import pairwise

import sympy

from symlindley import limits
from symlindley.distributions.parameters import shown
from symlindley.distributions.pieces import VARIABLE, Piece, named
from symlindley.errors import FreeSymbolError, InvalidDistributionError
from symlindley.numerics.exact.decide import floor, is_before, known_sign
from symlindley.numerics.exact.points import in_order

_STEPS = (sympy.floor, sympy.ceiling)
_SWITCHES = (sympy.Rel, sympy.Abs, sympy.Heaviside, sympy.Min, sympy.Max, *_STEPS)


def split(formula: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> list[Piece]:
    """The pieces of a formula in ``VARIABLE``, from ``low`` to ``high``."""
    pieces, waiting = [], [Piece(low, high, formula)]
    while waiting:
        piece = waiting.pop()
        nodes = sympy.postorder_traversal(piece.cdf)  # so that inner switches come first
        switch = next((n for n in nodes if isinstance(n, _SWITCHES) and n.has(VARIABLE)), None)
        if switch is None:
            pieces.append(Piece(piece.low, piece.high, without_sums(piece.cdf)))
            continue
        inside = [
            x
            for x in _switch_points(switch, piece)
            if is_before(piece.low, x) and is_before(x, piece.high)
        ]
        for a, b in reversed(list(pairwise(in_order([piece.low, *inside, piece.high])))):
            waiting.append(
                Piece(a, b, piece.cdf.xreplace({switch: _branch_near(switch, (a + b) / 2)}))
            )
        _require_few(len(pieces) + len(waiting))
    return pieces


def _require_few(count: int) -> None:
    limits.require_at_most(count, limits.PIECES, "the number of pieces in the cdf", "Use fewer.")


def without_sums(formula: sympy.Expr) -> sympy.Expr:
    """With every sum replaced by its terms."""
    while formula.has(sympy.Sum):
        total = next(n for n in sympy.preorder_traversal(formula) if isinstance(n, sympy.Sum))
        *inner, (index, first, last) = total.limits
        if not (first.is_Integer and last.is_Integer):
            raise InvalidDistributionError("a sum in a cdf needs whole ends. Use floor(x) there.")
        limits.require_at_most(
            int(last - first), limits.PIECES, "the length of a sum", "Shorten it."
        )
        body = sympy.Sum(total.function, *inner) if inner else total.function
        terms = (body.xreplace({index: sympy.Integer(k)}) for k in range(first, last + 1))
        formula = formula.xreplace({total: sympy.Add(*terms)})
    return formula


def _gap(switch: sympy.Basic) -> sympy.Expr:
    """The function whose sign decides. Min and Max decide between their first two arguments."""
    if isinstance(switch, sympy.Rel | sympy.Min | sympy.Max):
        return switch.args[0] - switch.args[1]
    return switch.args[0]


def _switch_points(switch: sympy.Basic, piece: Piece) -> list[sympy.Expr]:
    gap = _gap(switch)
    if not isinstance(switch, _STEPS):
        parts = sympy.fraction(sympy.together(gap))
        return [x for part in parts for x in _zeros(part, piece)]
    if gap.diff(VARIABLE).free_symbols or (gap + piece.low + piece.high).free_symbols - {VARIABLE}:
        raise _cannot_split(switch)
    first, last = sorted(floor(gap.xreplace({VARIABLE: x})) for x in (piece.low, piece.high))
    _require_few(last - first)
    return [x for k in range(first, last + 1) for x in _zeros(gap - k, piece)]


def _zeros(function: sympy.Expr, piece: Piece) -> list[sympy.Expr]:
    found = []
    polynomial = function.is_polynomial(VARIABLE)
    for factor in sympy.Mul.make_args(sympy.factor(function) if polynomial else function):
        factor = factor.base if factor.is_Pow and factor.exp.is_positive else factor
        if not factor.has(VARIABLE):
            continue
        if polynomial and sympy.degree(factor, VARIABLE) <= 2:
            roots = sympy.roots(factor, VARIABLE)
            found += [x for x in roots if x.is_real is not False]
            continue
        # SymPy's solver is quick and sure only where it can invert the function.
        if factor.count(VARIABLE) > 1 or not (piece.low.is_number and piece.high.is_number):
            raise _cannot_split(function)
        zeros = sympy.solveset(factor, VARIABLE, sympy.Interval(piece.low, piece.high))
        if not (zeros.is_FiniteSet or zeros.is_empty):
            raise _cannot_split(function)
        found += list(zeros)
    return found


def _branch_near(switch: sympy.Basic, x: sympy.Expr) -> sympy.Basic:
    """What the switch is near x."""
    gap = _gap(switch).xreplace({VARIABLE: x})
    if isinstance(switch, _STEPS):
        return sympy.Integer(floor(gap) if isinstance(switch, sympy.floor) else -floor(-gap))
    side = known_sign(sympy.factor(gap) if gap.free_symbols else gap)
    if side is None:
        raise FreeSymbolError(
            f"cannot tell the sign of {shown(gap)} in the cdf. Use numbers there."
        )
    if isinstance(switch, sympy.Rel):
        return switch.func(side, 0)
    if isinstance(switch, sympy.Abs):
        return side * switch.args[0]
    if isinstance(switch, sympy.Heaviside):
        if side == 0:
            return switch.args[1]
        return sympy.S.One if side > 0 else sympy.S.Zero
    first, second, *rest = switch.args
    larger, smaller = (first, second) if side > 0 else (second, first)
    return switch.func(larger if isinstance(switch, sympy.Max) else smaller, *rest)


def _cannot_split(part: sympy.Basic) -> InvalidDistributionError:
    return InvalidDistributionError(
        f"cannot find where {shown(named(part))} switches the cdf from one formula to another. "
        "Write the cases out, as in a if x < 1/2 else b."
    )
