"""A law on [0, upper] that is given by a formula for its cdf."""

from collections.abc import Iterator

import sympy

from symlindley.distributions.base import VARIABLE, Distribution, Piece
from symlindley.distributions.cases import split
from symlindley.distributions.formula_checks import not_a_cdf, require_cdf
from symlindley.distributions.parameters import positive
from symlindley.distributions.pieces import X, without_flat_ends
from symlindley.errors import InvalidDistributionError
from symlindley.numerics.exact.conversion import NumberLike, exact, exact_real
from symlindley.numerics.exact.piecewise_reader import PiecewiseReader
from symlindley.numerics.exact.points import grouped, plain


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
            raise not_a_cdf("it is not real", "Write it with real numbers")
        if not formula.has(X) and formula.free_symbols:
            raise not_a_cdf("it has no x in it", "Call its variable x")
        self._store(expression=formula, upper=end)
        pieces = split(formula.xreplace({X: VARIABLE}), sympy.S.Zero, end)
        require_cdf(pieces, formula.xreplace({X: end}))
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
