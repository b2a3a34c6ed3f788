"""Many quantiles at once: halve the support until each stretch has a table to invert."""

import functools
from contextlib import suppress
from typing import Any

import numpy as np
import sympy

from symlindley.errors import UndecidedError
from symlindley.laws.protocol import LawLike
from symlindley.numerics.balls import from_double
from symlindley.numerics.exact.conversion import exact
from symlindley.numerics.interpolation.log_table import log_table

_FEW = 2  # levels that are cheaper to search for one by one
_NEAR_ONE = 0.9
_TIE = 4e-16  # a level this close to a step of the cdf is left to the exact comparison


def quantiles(law: LawLike, levels: Any, tolerance: float) -> Any:
    """At rising levels."""
    solution, found = law.solution, np.empty(len(levels))
    at = functools.cache(lambda name, x: getattr(law, name)(x))

    def meant(q: float) -> sympy.Expr:
        """As typed, so that ties with steps hold; but near 1 the rounding would show in 1 − q."""
        return (
            from_double(q)
            if _NEAR_ONE < q < 1 and not solution.discrete_part.is_discrete
            else exact(q)
        )

    def search(chosen: Any) -> None:
        found[chosen] = [float(law.quantile(meant(q))) for q in levels[chosen].tolist()]

    def parted(chosen: Any, x: sympy.Expr, *, before: bool = False) -> tuple[Any, Any]:
        """The levels that the cdf reaches at x, or just before x, and those that it does not."""
        jump = 0.0
        with suppress(UndecidedError):  # a mass too small to weigh is left to the stretch below
            jump = float(at("pmf", x)) if before else 0.0
        q, tail = levels[chosen], float(at("sf", x)) + jump
        below = 1 - tail if tail < 0.5 else float(at("cdf", x)) - jump
        excess = tail - (1 - q) if tail < 0.5 else q - below
        is_tied = np.abs(excess) <= _TIE * q
        search(chosen[is_tied])
        return chosen[~is_tied & (excess < 0)], chosen[~is_tied & (excess > 0)]

    inner = (levels > 0) & (levels < 1)
    search(np.flatnonzero(~inner))  # which refuses a level outside [0, 1]
    chosen, endless = parted(np.flatnonzero(inner), sympy.oo)
    found[endless] = np.inf
    lowest, chosen = parted(chosen, solution.lower)
    found[lowest] = float(solution.lower)
    if len(chosen) <= _FEW:
        search(chosen)
        return found
    search(chosen[-1:])
    stretches = [(solution.lower, _above(found[chosen[-1]], law), chosen[:-1])]
    while stretches:
        low, high, chosen = stretches.pop()  # these quantiles lie between low and high
        if not len(chosen):
            continue
        listed = solution.discrete_part.listed_atoms(low, high)
        atoms = () if listed is None else listed
        first = int(bool(atoms) and atoms[0] == low)
        last = len(atoms) - int(bool(atoms) and atoms[-1] == high)
        if first < last:
            cut = atoms[(first + last) // 2]
            reached, beyond = parted(chosen, cut)
            found[reached] = float(cut)
            stretches += [(low, cut, parted(reached, cut, before=True)[0]), (cut, high, beyond)]
            continue
        if listed is None and float(high) - float(low) <= tolerance * float(high):
            search(chosen[:1])  # an atom that was not listed holds them all
            found[chosen] = found[chosen[0]]
            continue
        if len(chosen) <= _FEW or float(high) - float(low) <= _TIE * float(high):
            search(chosen)
            continue
        name = "sf" if levels[chosen[0]] >= 0.5 else "cdf"

        def side(x: sympy.Expr, name: str = name, high: sympy.Expr = high) -> Any:
            # An atom at the upper end is no part of the stretch.
            return at(name, x - x / 2**90 if x == high else x)

        is_smooth = listed is not None or not solution.discrete_part.is_discrete
        if is_smooth and (table := log_table(side, low, high, tolerance)):
            found[chosen] = table.inverse(1 - levels[chosen] if name == "sf" else levels[chosen])
        else:
            cut = (low + high) / 2
            reached, beyond = parted(chosen, cut)
            stretches += [(low, cut, reached), (cut, high, beyond)]
    return found


def _above(x: float, law: LawLike) -> sympy.Expr:
    """A short number safely above a quantile that has the law's digits."""
    return sympy.Rational(f"{x * (1.001 + 10.0 ** (1 - law.digits)):.5e}")
