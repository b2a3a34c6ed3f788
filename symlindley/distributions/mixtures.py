"""Laws on a few points, and mixtures of any laws."""

import functools
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb

from symlindley import lazy, limits
from symlindley.distributions.base import Distribution, Piece
from symlindley.distributions.conversion import as_distribution
from symlindley.distributions.parameters import (
    as_list,
    nonnegative,
    probabilities,
    require_paired,
    weighted_values,
)
from symlindley.distributions.rational import RationalTransform
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact.conversion import NumberLike
from symlindley.numerics.exact.decide import is_before, is_zero
from symlindley.numerics.exact.points import gathered, in_order
from symlindley.numerics.number import Accuracy
from symlindley.specification import Table

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.doubles import choices, double, scale


class Discrete(Distribution):
    """Finitely many values, as ``{value: probability}``.

    >>> Discrete({3: 0.25, 1: 0.75}).atoms()
    ((1, 3/4), (3, 1/4))
    """

    assumptions = {"probabilities": "positive"}
    probabilities: Table

    def __init__(self, probabilities: Mapping[Any, NumberLike]) -> None:
        if isinstance(probabilities, Mapping):
            count = len(probabilities)
            limits.require_at_most(count, limits.PARTS, "the number of values", "Merge some.")
        table = weighted_values(probabilities, "Discrete")
        for value, _ in table:
            nonnegative(value, "each value of Discrete")
        self._store(probabilities=Table(gathered(table)))

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        values = [value for value, _ in self.probabilities]
        if any(value.free_symbols for value in values):
            return sympy.Min(*values), sympy.Max(*values)
        return values[0], values[-1]

    def pieces(self) -> list[Piece]:
        values = in_order(value for value, _ in self.probabilities)
        masses = dict(self.probabilities)
        levels = accumulate(masses[value] for value in values)
        return [Piece(*ends, level) for ends, level in zip(pairwise(values), levels, strict=False)]

    def sample(self, size: int, rng: "Generator") -> "Floats":
        values, weights = zip(*self.probabilities, strict=True)
        return np.array(list(map(scale, values)))[choices(weights, size, rng)]

    def _jumps(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return list(self.probabilities)

    def _smooth_pieces(self) -> list[Piece]:
        return []


class Mixture(Distribution):
    """Each of ``parts`` with the probability that ``weights`` gives it.

    >>> from symlindley import Deterministic, Exponential
    >>> Mixture([0.5, 0.5], [Deterministic(0), Exponential(2)]).lst(sympy.Symbol("s"))
    1/2 + 1/(s + 2)
    """

    assumptions = {"weights": "positive"}
    weights: tuple[sympy.Expr, ...]
    parts: tuple[Distribution, ...]

    def __init__(self, weights: Iterable[NumberLike], parts: Iterable[Distribution]) -> None:
        shares, laws = as_list(weights, "Mixture's weights"), as_list(parts, "Mixture's parts")
        limits.require_at_most(len(laws), limits.PARTS, "the number of parts", "Merge some.")
        laws = [as_distribution(law, "each of Mixture's parts") for law in laws]
        require_paired(shares, laws, "Mixture", "part")
        self._store(weights=probabilities(shares, "Mixture's weights"), parts=tuple(laws))

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        lows, highs = zip(*(part.support() for _, part in self._used), strict=True)
        if any(end.free_symbols for end in lows + highs):
            return sympy.Min(*lows), sympy.Max(*highs)
        return in_order(lows)[0], in_order(highs)[-1]

    def pieces(self) -> list[Piece]:
        parts = [(w, part.support()[0], part.pieces()) for w, part in self._used]
        ends = [end for _, low, pieces in parts for end in (low, *(p.high for p in pieces))]
        result = []
        for low, high in pairwise(in_order(ends)):
            cdf = slope = sympy.S.Zero
            for weight, start, pieces in parts:
                if not is_before(low, start):
                    piece = next((p for p in pieces if is_before(low, p.high)), None)
                    cdf += weight * (piece.cdf if piece else 1)
                    slope += weight * (piece.density() if piece else 0)
            first = self.cdf(0) if low == 0 else None
            result.append(Piece(low, high, cdf, slope, first))
        return result

    def cdf(self, x: NumberLike) -> sympy.Expr:
        return sympy.Add(*(w * part.cdf(x) for w, part in self._used))

    def moment(self, k: int) -> sympy.Expr:
        moments = [(w, part.moment(k)) for w, part in self._used]
        if any(moment is sympy.oo for _, moment in moments):
            return sympy.oo
        return sympy.Add(*(w * moment for w, moment in moments))

    def lst(self, s: sympy.Expr) -> sympy.Expr | None:
        forms = [(w, part.lst(s)) for w, part in self._used]
        if any(form is None for _, form in forms):
            return None
        return sympy.Add(*(w * form for w, form in forms))

    def transform_series(self, s: Ball, length: int) -> list[Ball]:
        rows = [[ball(w) * c for c in part.transform_series(s, length)] for w, part in self._used]
        return [sum(column) for column in zip(*rows, strict=True)]

    def transform_accuracy(self) -> Accuracy:
        proved = all(part.transform_accuracy() == Accuracy.PROVED for _, part in self._used)
        return Accuracy.PROVED if proved else Accuracy.ESTIMATED

    def decay_rate(self) -> arb:
        rates = [part.decay_rate() for _, part in self._used]
        finite = [rate for rate in rates if rate.is_finite()]
        return functools.reduce(arb.min, finite) if finite else rates[0]

    def components(self) -> list[tuple[sympy.Expr, Distribution]]:
        return [(w * share, law) for w, part in self._used for share, law in part.components()]

    def is_discrete(self) -> bool:
        return all(part.is_discrete() for _, part in self._used)

    def tail(self, x: arb) -> arb:
        return sum((ball(w) * part.tail(x) for w, part in self._used), arb(0))

    def density(self, x: arb) -> arb:
        return sum((ball(w) * part.density(x) for w, part in self._used), arb(0))

    def rational_transform(self) -> RationalTransform | None:
        return self._rational

    def sample(self, size: int, rng: "Generator") -> "Floats":
        chosen, draws = choices([w for w, _ in self._used], size, rng), np.empty(size)
        for index, (_, part) in enumerate(self._used):
            places = np.flatnonzero(chosen == index)
            draws[places] = part.sample(len(places), rng)
        return draws

    def float_cdf(self, xs: "Floats") -> "Floats":
        return np.sum([double(w) * part.float_cdf(xs) for w, part in self._used], axis=0)

    @cached_property
    def _used(self) -> list[tuple[sympy.Expr, Distribution]]:
        """The parts whose weight is not zero."""
        return [
            (w, part) for w, part in zip(self.weights, self.parts, strict=True) if not is_zero(w)
        ]

    @cached_property
    def _rational(self) -> RationalTransform | None:
        parts = [(w, form) for w, part in self._used if (form := part.rational_transform())]
        return RationalTransform.mixture(parts) if len(parts) == len(self._used) else None

    def _jumps(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return gathered((x, w * p) for w, part in self._used for x, p in part.atoms())
