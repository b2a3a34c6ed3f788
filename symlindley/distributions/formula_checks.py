"""Checks that a formula is a cdf. Each refusal says where it fails.

A polynomial piece is decided exactly. In any other a fall is searched for, within a budget.
"""

from collections import deque

import sympy
from flint import arb

from symlindley.distributions.cases import without_sums
from symlindley.distributions.parameters import shown
from symlindley.distributions.pieces import VARIABLE, Piece, named
from symlindley.errors import InvalidDistributionError
from symlindley.numerics.balls import ball, ball_function, working_precision
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.roots.sign_changes import negative_stretch

_CELLS = 3_000  # in which a fall is looked for, on each piece
_FIRST_CELLS = 64  # these are halved in any case
_BITS = 192


def require_cdf(pieces: list[Piece], at_upper: sympy.Expr) -> None:
    """``at_upper`` is the formula at the upper end itself, where it may jump to 1."""
    level = sympy.S.Zero
    for piece in pieces:
        if piece.cdf.has(sympy.nan, sympy.zoo):
            where = f"between x = {shown(piece.low)} and x = {shown(piece.high)}"
            raise not_a_cdf(f"it has no value {where}", "Add a case for that range")
        first, last = piece.ends()
        for x, value in ((piece.low, first), (piece.high, last)):
            if not _is_real(value):
                raise not_a_cdf(f"it has no real value at x = {shown(x)}", "Check the formula")
        if known_sign(first - level) == -1:
            before = f"falls from {shown(level)} to" if piece.low != 0 else "is"
            cause = f"it {before} {shown(first)} at x = {shown(piece.low)}"
            raise not_a_cdf(cause, "A cdf starts at 0 or more, and never falls")
        level = last
    side = known_sign(level - 1)
    if side == 1 or (side == -1 and without_sums(at_upper) != 1):
        raise not_a_cdf(
            f"it is {shown(level)} at x = {shown(pieces[-1].high)}, not 1",
            "Give the cdf, not the density, and check upper",
        )
    for piece in pieces:
        numeric = sympy.Tuple(piece.low, piece.high, piece.cdf).free_symbols == {VARIABLE}
        if numeric and (fall := _fall(piece)):
            raise not_a_cdf(f"it falls {fall}", "Change the formula or upper")


def _is_real(value: sympy.Expr) -> bool:
    if value.has(
        sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I, sympy.AccumBounds, sympy.Limit
    ):
        return False
    with working_precision(1024):
        return bool(value.free_symbols or ball(value).is_finite())


def _fall(piece: Piece) -> str | None:
    """Where the cdf falls. That is decided exactly for a polynomial."""
    low, width, density = piece.low, piece.high - piece.low, piece.density()
    if not piece.cdf.is_polynomial(VARIABLE):
        with working_precision(_BITS):
            return _searched_fall(piece)
    on_unit = sympy.Poly(density.xreplace({VARIABLE: low + width * VARIABLE}), VARIABLE)
    stretch = None if on_unit.is_zero else negative_stretch(on_unit.all_coeffs()[::-1])
    if stretch is None:
        return None
    first, last = (f"{float(low) + float(width) * u:.6g}" for u in stretch)
    return f"near x = {first}" if first == last else f"between x = {first} and x = {last}"


def _searched_fall(piece: Piece) -> str | None:
    """Halve every cell on which balls do not prove the density positive, widest first."""
    cdf, density = ball_function(piece.cdf), ball_function(piece.density())
    low, width = ball(piece.low), ball(piece.high - piece.low)
    first, last = map(ball, piece.ends())
    cells = deque([(arb(0), arb(1), first, last)])
    for count in range(_CELLS):
        if not cells:
            break
        a, b, left, right = cells.popleft()
        whole = {VARIABLE: low + width * a.union(b)}
        if count >= _FIRST_CELLS and density(whole) >= 0 and cdf(whole).is_finite():
            continue
        middle = (a + b) / 2
        x = {VARIABLE: low + width * middle}
        value, place = cdf(x), f"near x = {float(x[VARIABLE]):.6g}"
        if not value.is_finite():
            cause = f"{shown(named(piece.cdf))} has no real value {place}"
            raise not_a_cdf(cause, "Give that point a case of its own")
        if density(x) < 0:
            return place
        if value < left or right < value:
            ends = (a, middle) if value < left else (middle, b)
            start, stop = (f"{float(low + width * u):.6g}" for u in ends)
            return f"somewhere between x = {start} and x = {stop}"
        if b - a > 2.0 ** -(_BITS // 2):
            cells += [(a, middle, left, value), (middle, b, value, right)]
    return None


def not_a_cdf(cause: str, remedy: str) -> InvalidDistributionError:
    return InvalidDistributionError(f"the formula is not a cdf: {cause}. {remedy}.")
