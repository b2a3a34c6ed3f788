"""A law's function at many doubles: halve the points until each stretch can be filled at once."""

import functools

import numpy as np
import sympy
from numpy.typing import NDArray

from symlindley.laws.guards import PROBABILITY, impossible
from symlindley.laws.protocol import LawLike
from symlindley.laws.solution import how_many, largest_argument
from symlindley.numerics.balls import from_double
from symlindley.numerics.exact.conversion import exact, rough_floats
from symlindley.numerics.interpolation.log_table import DEGREES, log_table

Doubles = NDArray[np.float64]

_OVERSHOOT = 1_000  # times the tolerance, past which interpolation does not explain a value
_JUMP = 1e-12  # a relative change within one rounding of x that only a jump explains


class Interpolation:
    """Of the cdf, sf, pdf or pmf, as ``name`` says, to a relative ``tolerance``."""

    def __init__(self, law: LawLike, name: str, tolerance: float) -> None:
        self.law, self.name, self.tolerance = law, name, tolerance
        functions = {"cdf": law.cdf, "sf": law.sf, "pdf": law.pdf, "pmf": law.pmf}
        remembered = {key: functools.cache(function) for key, function in functions.items()}
        self.function, self.cdf, self.sf = remembered[name], remembered["cdf"], remembered["sf"]

    def values(self, points: Doubles) -> Doubles:
        """At rising points."""
        values = np.empty(len(points))
        value_at = functools.cache(lambda index: self._at_double(float(points[index])))
        stretches = [(0, len(points) - 1)]
        while stretches:
            first, last = stretches.pop()
            values[first], values[last] = value_at(first), value_at(last)
            if last - first < 2:
                continue
            inner = self._between(points[first : last + 1], value_at(first), value_at(last))
            if inner is None:
                middle = (first + last) // 2
                stretches += [(first, middle), (middle, last)]
            else:
                values[first + 1 : last] = inner
        if self.name == "pdf":
            return values
        if (values > 1 + _OVERSHOOT * (self.tolerance + 1e-16)).any():
            raise impossible(f"the {self.name} came out as {values.max()}", PROBABILITY, self.law)
        return np.minimum(values, 1)  # what is left is the error of interpolation

    def _at_double(self, x: float) -> float:
        """At its binary value, unless that misses a jump by its rounding, as 0.3 does 3/10."""
        if self.name == "pmf" or not np.isfinite(x):
            return float(self.function(exact(x)))
        at_binary = float(self.function(from_double(x)))
        if rough_floats(x):  # it is no short decimal or small fraction
            return at_binary
        as_typed = float(self.function(exact(x)))
        return at_binary if abs(as_typed - at_binary) <= _JUMP * at_binary else as_typed

    def _between(self, points: Doubles, first: float, last: float) -> Doubles | float | None:
        """The values at all points but the ends, if they can be had at once.

        ``first`` and ``last`` are the values at the ends.
        """
        solution = self.law.solution
        if self.name in ("cdf", "sf") and first == last:
            return first
        if not np.isfinite(points[[0, -1]]).all():
            return None
        low, high = from_double(float(points[0])), from_double(float(points[-1]))
        if self.name in ("pdf", "pmf") and (high < solution.lower or low > solution.upper):
            return 0.0
        if self.name == "pmf" or solution.discrete_part.is_discrete:
            return self._from_atoms(points, low, high, first)
        if len(points) <= 2 * DEGREES[-1]:  # a table would take about as many values
            return None
        if self.name == "pdf" and first == last == 0:
            has_no_mass = self.cdf(low) == self.cdf(high) and self.sf(low) == self.sf(high)
            return 0.0 if has_no_mass else None
        return self._from_table(points, low, high)

    def _from_atoms(
        self, points: Doubles, low: sympy.Expr, high: sympy.Expr, first: float
    ) -> Doubles | None:
        """A step function, or the pmf, from its values at the atoms if those are fewer."""
        solution = self.law.solution
        if low < 0 or high > largest_argument(solution):
            return None
        atoms = solution.discrete_part.listed_atoms(low, high)
        if atoms is None or how_many(atoms) > len(points):
            return None
        places = np.array([-np.inf, *map(float, atoms)])
        values = np.array([first, *(float(self.function(x)) for x in atoms)])
        inner = points[1:-1]
        latest = np.searchsorted(places, inner, "right") - 1  # the last atom up to each point
        if self.name == "pmf":
            return np.where(places[latest] == inner, values[latest], 0)
        return values[latest]

    def _from_table(self, points: Doubles, low: sympy.Expr, high: sympy.Expr) -> Doubles | None:
        table = log_table(self.function, low, high, self.tolerance)
        if table is None:
            return None
        # A narrow peak of the density can hide between nodes, but its step in the tail cannot.
        if self.name == "pdf" and log_table(self.sf, low, high, self.tolerance) is None:
            return None
        return np.array(table.values(points[1:-1]))
