"""The law of measured values."""

import os
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise, repeat
from operator import mul
from typing import TYPE_CHECKING, Any, Self

import sympy
from flint import arb, fmpq

from symlindley import lazy, limits
from symlindley.distributions.base import Distribution, Piece, PolynomialCdf
from symlindley.distributions.data.binned import BinnedTransform
from symlindley.distributions.data.sample import Sample, from_values
from symlindley.errors import InvalidInputError
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.conversion import NumberLike, exact_real
from symlindley.numerics.exact.decide import is_before
from symlindley.numerics.number import Accuracy
from symlindley.specification import Table

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.data.column import read_column


class Empirical(Distribution):
    """Each measured value with the same probability, from a list or from a column of a file.

    A value is exactly the decimal that is written. ``column`` is a name, or a number from 1. The
    other options are needed only where a file is ambiguous, and its message then names them.

    >>> Empirical([0.5, 2, 0.5, 1.25]).atoms()
    ((1/2, 1/2), (5/4, 1/4), (2, 1/4))
    """

    data: Sample

    def __new__(cls, *given: Any, **named: Any) -> Self:
        return super().__new__(cls)  # a measured float stands for itself, so it is never rough

    def __init__(
        self,
        values: Any,
        column: str | int | None = None,
        *,
        decimal: str | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        header: bool | int | None = None,
    ) -> None:
        options = {
            "column": column,
            "decimal": decimal,
            "delimiter": delimiter,
            "encoding": encoding,
            "header": header,
        }
        given = {name: value for name, value in options.items() if value is not None}
        if isinstance(values, str | os.PathLike):
            data = read_column(values, given)
        elif given:
            raise InvalidInputError(
                f"{next(iter(given))}= is for a file, but Empirical was given values. Leave it "
                "out, and put the values in one list."
            )
        else:
            data = values if isinstance(values, Sample) else from_values(values)
        vars(self).update(data=data, arguments={"values": data})

    def __reduce__(self) -> tuple[type, tuple[Sample]]:
        return type(self), (self.data,)

    @property
    def size(self) -> int:
        """The number of values, with repeats."""
        return self.data.size

    @cached_property
    def values(self) -> "Floats":
        """All values as doubles, rising. The array is read-only."""
        data = self.data
        values = np.repeat([point / data.denominator for point in data.numerators], data.counts)
        values.flags.writeable = False
        return values

    def sample_size(self) -> int:
        return self.size

    def atom_count(self) -> int:
        return len(self.data.counts)

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.data.value(0), self.data.value(-1)

    def pieces(self) -> list[Piece]:
        return list(self._steps)

    def is_discrete(self) -> bool:
        return True

    def polynomial_cdf(self) -> PolynomialCdf | None:
        return None

    def cdf(self, x: NumberLike) -> sympy.Expr:
        point = exact_real(x, "x", infinite=True)
        places = range(len(self.data.counts))
        # The key is False for the values up to the point, and True from there on.
        index = bisect_right(places, False, key=lambda i: is_before(point, self.data.value(i)))
        return sympy.Rational(self._totals[index], self.size)

    def moment(self, k: int) -> sympy.Expr:
        if k not in self._moments:
            data = self.data
            powers = map(pow, data.numerators, repeat(int(k)))
            total = sum(map(mul, powers, data.counts))
            self._moments[k] = sympy.Rational(total, self.size * data.denominator**k)
        return self._moments[k]

    def lst(self, s: sympy.Expr) -> sympy.Expr | None:
        """The sum over the values, unless it is too long to be read as a formula."""
        return super().lst(s) if len(self.data.counts) <= limits.SAMPLE_TERMS else None

    def transform_accuracy(self) -> Accuracy:
        return Accuracy.PROVED

    def sample(self, size: int, rng: "Generator") -> "Floats":
        return self.values[rng.integers(self.size, size=size)]

    def float_cdf(self, xs: "Floats") -> "Floats":
        return self.values.searchsorted(xs, side="right") / self.size

    def _numbers(self) -> Iterator[sympy.Basic]:
        return iter(self.support())

    def _smooth_pieces(self) -> list[Piece]:
        return []

    @cached_property
    def _atoms(self) -> Table:
        counts = self.data.counts
        masses = {count: sympy.Rational(count, self.size) for count in set(counts)}
        return Table((self.data.value(i), masses[count]) for i, count in enumerate(counts))

    @cached_property
    def _steps(self) -> list[Piece]:
        ends = pairwise(value for value, _ in self.atoms())
        levels = (sympy.Rational(total, self.size) for total in self._totals[1:])
        return [Piece(*pair, level) for pair, level in zip(ends, levels, strict=False)]

    @cached_property
    def _totals(self) -> list[int]:
        return [0, *accumulate(self.data.counts)]

    @cached_property
    def _moments(self) -> dict[int, sympy.Expr]:
        return {}

    @cached_property
    def _binned(self) -> BinnedTransform:
        return BinnedTransform(self.data)

    def _series(self, s: Ball, length: int) -> list[Ball]:
        if s.is_zero():
            return series.from_moments([s + ball(self.moment(k)) for k in range(length)])
        return self._binned.series(s, length)

    def _tail(self, x: arb) -> arb:
        if not x.is_finite():
            return arb(0) if x > 0 else arb.nan()
        if x > ball(self.support()[1]):
            return arb(0)
        return self._fraction_above(x.lower()).union(self._fraction_above(x.upper()))

    def _fraction_above(self, end: arb) -> arb:
        data = self.data
        # The ends are cut first, since a ball's exponent can be too large to write out.
        cut = arb(0) if end * data.denominator < 0.5 else end.min(arb(2 * data.numerators[-1]))
        index = bisect_right(data.numerators, int((cut.mid().fmpq() * data.denominator).floor()))
        return arb(fmpq(self.size - self._totals[index], self.size))

    def _density(self, x: arb) -> arb:
        return arb(0)
