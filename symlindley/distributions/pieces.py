"""A cdf in analytic pieces."""

import functools
import operator
from dataclasses import dataclass
from typing import Any

import sympy
from flint import fmpq_poly

from symlindley import limits
from symlindley.numerics.balls import to_fmpq
from symlindley.numerics.exact.decide import is_zero

# With an index of its own it is the same in every process. SymPy's indices start above a million.
VARIABLE = sympy.Dummy("t", dummy_index=1, positive=True)
X = sympy.Symbol("x", nonnegative=True)  # the same variable, as users write it


@dataclass(frozen=True)
class Piece:
    """On [low, high) the cdf equals ``cdf``, an analytic expression in ``VARIABLE``."""

    low: sympy.Expr
    high: sympy.Expr
    cdf: sympy.Expr
    slope: sympy.Expr | None = None  # the density, where there is a better form than diff finds
    first: sympy.Expr | None = None  # the cdf at ``low``, where the formula has only a limit

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.low, self.high, self.cdf, self.slope, self.first), vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle that skips ``__init__`` is an older one, with its process's own variable."""
        is_current = "cdf" in vars(self)
        vars(self).update(state)
        if not is_current and len(found := self._lookalikes()) == 1:
            renaming = {found.pop(): VARIABLE}
            vars(self).update(
                cdf=self.cdf.xreplace(renaming),
                slope=None if self.slope is None else self.slope.xreplace(renaming),
            )

    def _lookalikes(self) -> set[sympy.Dummy]:
        """The dummies that are named as ``VARIABLE`` is, but for parameters that the ends show."""
        inside = self.cdf.free_symbols - self.low.free_symbols - self.high.free_symbols
        return {s for s in inside if s.is_Dummy and s.name == VARIABLE.name and s.is_positive}

    def at(self, x: sympy.Expr) -> sympy.Expr:
        if self.first is not None and x == self.low:
            return self.first
        return self.cdf.xreplace({VARIABLE: x})

    def density(self) -> sympy.Expr:
        return self.cdf.diff(VARIABLE) if self.slope is None else self.slope

    def ends(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The limits of the cdf at the two ends, from inside."""
        return self._ends

    @functools.cached_property
    def _ends(self) -> tuple[sympy.Expr, sympy.Expr]:
        first = self._limit(self.low, "+") if self.first is None else self.first
        return first, self._limit(self.high, "-")

    def _limit(self, x: sympy.Expr, side: str) -> sympy.Expr:
        if x is sympy.oo:
            return sympy.S.One
        value = self.at(x)
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds):
            return sympy.limit(self.cdf, VARIABLE, x, side)
        return value


def named(formula: sympy.Basic) -> sympy.Basic:
    """A formula in ``VARIABLE``, for a message."""
    return formula.xreplace({VARIABLE: X})


def rational_polynomial(formula: sympy.Expr) -> fmpq_poly | None:
    """The formula, if it is a polynomial of moderate degree with rational coefficients."""
    if formula.is_Rational:
        return fmpq_poly([to_fmpq(formula)])
    if formula == VARIABLE:
        return fmpq_poly([0, 1])
    if formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
        base, exponent = rational_polynomial(formula.base), int(formula.exp)
        return base**exponent if base and base.degree() * exponent <= limits.DEGREE else None
    if not (formula.is_Add or formula.is_Mul):
        return None
    parts = [rational_polynomial(part) for part in formula.args]
    if not all(parts):
        return None
    return functools.reduce(operator.add if formula.is_Add else operator.mul, parts)


def without_flat_ends(
    low: sympy.Expr, high: sympy.Expr, pieces: list[Piece]
) -> tuple[sympy.Expr, sympy.Expr, list[Piece]]:
    """The support and its pieces, without those on which the cdf is still 0 or already 1."""
    kept = list(pieces)
    while kept and not kept[0].cdf.has(VARIABLE) and is_zero(kept[0].cdf):
        low = kept.pop(0).high
    while kept and not kept[-1].cdf.has(VARIABLE) and is_zero(kept[-1].cdf - 1):
        high = kept.pop().low
    return low, high, kept
