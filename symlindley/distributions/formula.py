"""A law on [0, upper] that is given by a formula for its cdf."""

from collections import deque
from collections.abc import Iterator

import sympy
from flint import arb

from symlindley.distributions.base import VARIABLE, Distribution, Piece
from symlindley.distributions.cases import split
from symlindley.distributions.parameters import positive, shown
from symlindley.distributions.pieces import X, named, without_flat_ends
from symlindley.errors import InvalidDistributionError
from symlindley.numerics.balls import ball, ball_function, working_precision
from symlindley.numerics.exact.conversion import NumberLike, exact, exact_real
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.exact.piecewise_reader import PiecewiseReader
from symlindley.numerics.exact.points import grouped, plain
from symlindley.numerics.roots.sign_changes import negative_stretch

_CELLS = 3_000  # in which a fall is looked for, on each piece
_FIRST_CELLS = 64
_BITS = 192


class FromCDF(Distribution):
    """The cdf on [0, upper], as text or a SymPy expression in x. Its jumps are atoms.

    >>> FromCDF("sin(pi*x/2)", upper=1).mean()
    1 - 2/pi
    >>> FromCDF("x/2 if x < 1/2 else x", upper=1).atoms()
    ((1/2, 1/4),)
    """

    assumptions = {"upper": "positive"}
    keywords = ("upper",)
    expression: sympy.Expr
    upper: sympy.Expr
    _layout: tuple[sympy.Expr, sympy.Expr, list[Piece]]

    def __init__(self, expression: str | sympy.Expr, upper: NumberLike = 1) -> None:
        if exact_real(upper, "FromCDF's upper end", infinite=True) is sympy.oo:
            raise InvalidDistributionError(
                "FromCDF needs a finite upper end. For an unbounded law use a family such as "
                "PhaseType, Gamma or Weibull, or a Mixture of them."
            )
        end = positive(upper, "FromCDF's upper end")
        given = PiecewiseReader(expression).read() if isinstance(expression, str) else expression
        formula = _with_plain_bounds(exact(given, "FromCDF's formula"))
        own = {symbol.name: symbol for symbol in end.free_symbols} | {"x": X}
        formula = formula.xreplace({s: own.get(s.name, s) for s in formula.free_symbols})
        if formula.has(sympy.I) or not isinstance(formula, sympy.Expr):
            raise _refusal("it is not real", "Write it with real numbers")
        if not formula.has(X) and formula.free_symbols:
            raise _refusal("it has no x in it", "Call its variable x")
        self._store(expression=formula, upper=end)
        pieces = split(formula.xreplace({X: VARIABLE}), sympy.S.Zero, end)
        _require_cdf(pieces, formula.xreplace({X: end}))
        vars(self)["_layout"] = without_flat_ends(sympy.S.Zero, end, pieces)

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self._layout[0], self._layout[1]

    def pieces(self) -> list[Piece]:
        return self._layout[2]

    def _numbers(self) -> Iterator[sympy.Basic]:
        yield self.upper
        yield from self.expression.free_symbols - {X}
        yield from self.expression.atoms(sympy.Rational)


def _with_plain_bounds(formula: sympy.Expr) -> sympy.Expr:
    """SymPy's Piecewise can loop for ever on a bound that it cannot tell from an equal one."""
    sides = (side for test in formula.atoms(sympy.Rel) for side in test.args)
    bounds = sorted((x for x in sides if x.is_number and not x.is_Rational), key=str)
    groups = grouped((x, x) for x in bounds if x.is_extended_real is not False)
    spellings = {x: plain(first) for first, equals in groups.items() for x in equals}
    return formula.xreplace({x: other for x, other in spellings.items() if x != other})


def _require_cdf(pieces: list[Piece], at_upper: sympy.Expr) -> None:
    level = sympy.S.Zero
    for piece in pieces:
        if piece.cdf.has(sympy.nan, sympy.zoo):
            where = f"between x = {shown(piece.low)} and x = {shown(piece.high)}"
            raise _refusal(f"it has no value {where}", "Add a case for that range")
        first, last = piece.ends()
        for x, value in ((piece.low, first), (piece.high, last)):
            if not _is_real(value):
                raise _refusal(f"it has no real value at x = {shown(x)}", "Check the formula")
        if known_sign(first - level) == -1:
            before = f"falls from {shown(level)} to" if piece.low != 0 else "is"
            cause = f"it {before} {shown(first)} at x = {shown(piece.low)}"
            raise _refusal(cause, "A cdf starts at 0 or more, and never falls")
        level = last
    side = known_sign(level - 1)
    if side == 1 or (side == -1 and at_upper != 1):
        raise _refusal(
            f"it is {shown(level)} at x = {shown(pieces[-1].high)}, not 1",
            "Give the cdf, not the density, and check upper",
        )
    for piece in pieces:
        numeric = sympy.Tuple(piece.low, piece.high, piece.cdf).free_symbols == {VARIABLE}
        if numeric and (fall := _fall(piece)):
            raise _refusal(f"it falls {fall}", "Change the formula or upper")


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
            raise _refusal(cause, "Give that point a case of its own")
        if density(x) < 0:
            return place
        if value < left or right < value:
            ends = (a, middle) if value < left else (middle, b)
            start, stop = (f"{float(low + width * u):.6g}" for u in ends)
            return f"somewhere between x = {start} and x = {stop}"
        if b - a > 2.0 ** -(_BITS // 2):
            cells += [(a, middle, left, value), (middle, b, value, right)]
    return None


def _refusal(cause: str, remedy: str) -> InvalidDistributionError:
    return InvalidDistributionError(f"the formula is not a cdf: {cause}. {remedy}.")
