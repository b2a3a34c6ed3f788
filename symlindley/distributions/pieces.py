"""A cdf in analytic pieces."""

from dataclasses import dataclass

import sympy

VARIABLE = sympy.Dummy("t", positive=True)


@dataclass(frozen=True)
class Piece:
    """On [low, high) the cdf equals ``cdf``, an analytic expression in ``VARIABLE``."""

    low: sympy.Expr
    high: sympy.Expr
    cdf: sympy.Expr
    slope: sympy.Expr | None = None  # the density, where there is a better form than diff finds

    def at(self, x: sympy.Expr) -> sympy.Expr:
        return self.cdf.xreplace({VARIABLE: x})

    def density(self) -> sympy.Expr:
        return self.cdf.diff(VARIABLE) if self.slope is None else self.slope

    def ends(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The limits of the cdf at the two ends, from inside."""
        return self.limit(self.low, "+"), self.limit(self.high, "-")

    def limit(self, x: sympy.Expr, side: str) -> sympy.Expr:
        if x is sympy.oo:
            return sympy.S.One
        value = self.at(x)
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds):
            return sympy.limit(self.cdf, VARIABLE, x, side)
        return value
