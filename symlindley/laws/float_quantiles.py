"""Many quantiles at once: halve the support until each stretch has a table to invert."""

import functools
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from symlindley.errors import UndecidedError
from symlindley.laws.float_values import Doubles
from symlindley.laws.protocol import LawLike
from symlindley.laws.solution import how_many
from symlindley.numerics.balls import from_double
from symlindley.numerics.exact.conversion import exact
from symlindley.numerics.interpolation.log_table import log_table
from symlindley.numerics.number import Number

Indices = NDArray[np.intp]  # into the levels

_FEW = 2  # levels that are cheaper to search for one by one
_NEAR_ONE = 0.9
_TIE = 4e-16  # a level this close to a step of the cdf is left to the exact comparison


class _Stretch(NamedTuple):
    """The quantiles at the ``chosen`` levels lie between ``low`` and ``high``."""

    low: sympy.Expr
    high: sympy.Expr
    chosen: Indices


def quantiles(law: LawLike, levels: Doubles, tolerance: float) -> Doubles:
    """At rising levels, to a relative tolerance."""
    return _Quantiles(law, levels, tolerance).computed()


class _Quantiles:
    """Fills ``found``, which has the quantile for each of ``levels``."""

    def __init__(self, law: LawLike, levels: Doubles, tolerance: float) -> None:
        self.law, self.levels, self.tolerance = law, levels, tolerance
        self.discrete_part = law.solution.discrete_part
        self.cdf, self.sf = functools.cache(law.cdf), functools.cache(law.sf)
        self.pmf = functools.cache(law.pmf)
        self.found = np.empty(len(levels))

    def computed(self) -> Doubles:
        lower = self.law.solution.lower
        is_inner = (self.levels > 0) & (self.levels < 1)
        self._search(np.flatnonzero(~is_inner))  # which refuses a level outside [0, 1]
        finite, infinite = self._divided(np.flatnonzero(is_inner), sympy.oo)
        self.found[infinite] = np.inf
        lowest, chosen = self._divided(finite, lower)
        self.found[lowest] = float(lower)
        if len(chosen) <= _FEW:
            self._search(chosen)
            return self.found
        self._search(chosen[-1:])
        stretches = [_Stretch(lower, self._above(self.found[chosen[-1]]), chosen[:-1])]
        while stretches:
            stretch = stretches.pop()
            if len(stretch.chosen):
                stretches += self._refined(stretch)
        return self.found

    def _refined(self, stretch: _Stretch) -> list[_Stretch]:
        """Find what quantiles can be found in a stretch, and give the parts that hold the rest."""
        low, high, chosen = stretch
        atoms = self.discrete_part.listed_atoms(low, high)
        if atoms and (atom := _middle_atom(atoms, low, high)) is not None:
            up_to, above = self._divided(chosen, atom)
            self.found[up_to] = float(atom)  # those below it are found again in their own stretch
            below, _ = self._divided(up_to, atom, just_before=True)
            return [_Stretch(low, atom, below), _Stretch(atom, high, above)]
        width = float(high) - float(low)
        if atoms is None and width <= self.tolerance * float(high):
            self._search(chosen[:1])  # an atom that was not listed holds them all
            self.found[chosen] = self.found[chosen[0]]
            return []
        if len(chosen) <= _FEW or width <= _TIE * float(high):
            self._search(chosen)
            return []
        may_be_smooth = atoms is not None or not self.discrete_part.is_discrete
        if may_be_smooth and (found := self._from_table(stretch)) is not None:
            self.found[chosen] = found
            return []
        middle = (low + high) / 2
        below, above = self._divided(chosen, middle)
        return [_Stretch(low, middle, below), _Stretch(middle, high, above)]

    def _from_table(self, stretch: _Stretch) -> Doubles | None:
        """By a table of the cdf or the tail, whichever is smaller; None if it does not settle."""
        low, high, chosen = stretch
        levels = self.levels[chosen]
        function, values = self.cdf, levels
        if levels[0] >= 0.5:
            function, values = self.sf, 1 - levels

        def within(x: sympy.Expr) -> Number:
            """An atom at the upper end is no part of the stretch."""
            return function(x - x / 2**90 if x == high else x)

        table = log_table(within, low, high, self.tolerance)
        return None if table is None else table.inverse(values)

    def _divided(
        self, chosen: Indices, x: sympy.Expr, *, just_before: bool = False
    ) -> tuple[Indices, Indices]:
        """The levels below the cdf at x, or just before x, and those above it.

        Those that doubles cannot tell from it are in neither, and are searched for here.
        """
        jump = 0.0
        if just_before:
            with suppress(UndecidedError):  # a mass too small to weigh is left to the stretch below
                jump = float(self.pmf(x))
        levels, tail = self.levels[chosen], float(self.sf(x)) + jump
        # Of the tail and the cdf, the smaller has the smaller rounding error.
        if tail < 0.5:
            excess = tail - (1 - levels)
        else:
            cdf = float(self.cdf(x)) - jump
            excess = levels - cdf
        is_tied = np.abs(excess) <= _TIE * levels
        self._search(chosen[is_tied])
        return chosen[~is_tied & (excess < 0)], chosen[~is_tied & (excess > 0)]

    def _search(self, chosen: Indices) -> None:
        """Ask the law for each."""
        levels = map(self._exact_level, self.levels[chosen].tolist())
        self.found[chosen] = [float(self.law.quantile(level)) for level in levels]

    def _exact_level(self, q: float) -> sympy.Expr:
        """As typed, so that ties with steps hold; but near 1 the rounding would show in 1 − q."""
        if _NEAR_ONE < q < 1 and not self.discrete_part.is_discrete:
            return from_double(q)
        return exact(q)

    def _above(self, x: float) -> sympy.Expr:
        """A short number safely above a quantile that has the law's digits."""
        return sympy.Rational(f"{x * (1.001 + 10.0 ** (1 - self.law.digits)):.5e}")


def _middle_atom(
    atoms: Sequence[sympy.Expr], low: sympy.Expr, high: sympy.Expr
) -> sympy.Expr | None:
    """The middle one of those that are neither ``low`` nor ``high``, if there are any."""
    start, stop = 0, how_many(atoms)
    if atoms[0] == low:
        start += 1
    if atoms[-1] == high:
        stop -= 1
    return atoms[(start + stop) // 2] if start < stop else None
