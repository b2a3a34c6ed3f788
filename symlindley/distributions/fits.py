"""Laws with two given moments, in exact numbers: van Eenige (1996), sections 5.2 and 5.5."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import sympy

from symlindley import lazy, limits
from symlindley.distributions import fit_formulas
from symlindley.distributions.base import Distribution
from symlindley.distributions.bounded import Deterministic
from symlindley.distributions.counts import Binomial, Count, NegativeBinomial, Poisson, Shape
from symlindley.distributions.exponential import Exponential
from symlindley.distributions.gamma import Erlang, HyperExponential, MixedErlang
from symlindley.distributions.parameters import nonnegative, positive, shown
from symlindley.errors import InvalidDistributionError
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.conversion import NumberLike, exact_integer, require_number

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

_EXACT = fit_formulas.Arithmetic(sympy.sqrt, decide.floor)


def continuous_fit(mean: NumberLike, scv: NumberLike) -> Distribution:
    """The law with this mean and squared coefficient of variation that De Kok's method uses.

    >>> continuous_fit(2, "1/4"), continuous_fit(1, "5/3")
    (Erlang(4, 2), HyperExponential([3/4, 1/4], [3/2, 1/2]))
    """
    m = require_number(positive(mean, "the mean of a fit"), "the mean of a fit")
    exact_scv = _number(scv, "the scv of a fit")
    if decide.is_zero(exact_scv):
        return Deterministic(m)
    remedy = "Raise the scv, or take 0 for a constant."
    limits.require_at_most(-decide.floor(-1 / exact_scv), limits.PHASES, "1/scv", remedy)
    parts = _tidy(fit_formulas.continuous_parts(m, exact_scv, _EXACT))
    weights, rates = [q for q, _, _ in parts], [_simple(n / size) for _, n, size in parts]
    n = parts[0][1]
    if decide.is_zero(exact_scv - 1):
        return Exponential(1 / m)
    if len(parts) == 1:
        return Erlang(n, rates[0])
    if parts[1][1] == n:
        return HyperExponential(weights, rates)
    return MixedErlang([*[0] * (n - 1), *weights], rates[0])


def discrete_fit(mean: NumberLike, scv: NumberLike) -> "DiscreteFit":
    """The law on 0, 1, 2, … with this mean and squared coefficient of variation.

    >>> discrete_fit(2, "1/4").parts
    ((1, Binomial(4, 1/2)),)
    """
    m = require_number(positive(mean, "the mean of a fit"), "the mean of a fit")
    exact_scv = _number(scv, "the scv of a fit")
    _require_possible(exact_scv, fit_formulas.least_variance(m, _EXACT) / m**2, m, "scv")
    return DiscreteFit(m, m * sympy.sqrt(exact_scv))


class DiscreteFit(Count):
    """A count with this mean and standard deviation: ``minimum`` plus the fit of the rest.

    The fit is a mixture of two binomial, negative binomial or geometric laws, or a Poisson law.
    ``parts`` holds them with their weights.

    >>> DiscreteFit(2, 3, minimum=1).pmf(1)
    18/29
    """

    keywords = ("minimum",)
    shift: int
    parts: tuple[tuple[sympy.Expr, Count], ...]

    def __init__(self, mean: NumberLike, std: NumberLike, minimum: int = 0) -> None:
        m, deviation = _number(mean, "DiscreteFit's mean"), _number(std, "DiscreteFit's std")
        shift = exact_integer(minimum, "DiscreteFit's minimum", 0, limits.COUNT)
        rest = m - shift
        if decide.sign(rest) < 0:
            raise InvalidDistributionError(
                f"DiscreteFit's mean {shown(m)} lies below its minimum {shift}. Lower the minimum."
            )
        if decide.is_zero(rest) and not decide.is_zero(deviation):
            raise InvalidDistributionError(
                f"a count whose mean is its minimum, {shift}, is constant. Take std = 0."
            )
        limits.require_at_most(decide.floor(m), limits.COUNT, "the mean", "Take longer slots.")
        least = sympy.sqrt(fit_formulas.least_variance(m, _EXACT))
        _require_possible(deviation, least, m, "std")
        # ``mean`` names a method too, so the arguments do not become attributes.
        arguments = {"mean": m, "std": deviation}
        if shift:
            arguments["minimum"] = shift
        vars(self).update(arguments=arguments, shift=shift, parts=_counts(rest, deviation**2))

    def smallest(self) -> int:
        return self.shift + min(part.smallest() for _, part in self.parts)

    def largest(self) -> int | None:
        ends = [part.largest() for _, part in self.parts]
        finite = [end for end in ends if end is not None]
        return self.shift + max(finite) if len(finite) == len(ends) else None

    def pmf(self, k: int) -> sympy.Expr:
        if k < self.shift:
            return sympy.S.Zero
        total = sympy.Add(*(q * part.pmf(k - self.shift) for q, part in self.parts))
        is_short = k < 20 and all(vars(part).get("n", 0) < 20 for _, part in self.parts)
        return sympy.expand(total) if is_short else total

    def pgf(self, z: sympy.Expr) -> sympy.Expr:
        return z**self.shift * sympy.Add(*(q * part.pgf(z) for q, part in self.parts))

    def pgf_series(self, z: Ball, length: int) -> list[Ball]:
        rows = [[ball(q) * c for c in part.pgf_series(z, length)] for q, part in self.parts]
        mixed = [sum(column) for column in zip(*rows, strict=True)]
        if not self.shift:
            return mixed
        return series.product(Binomial(self.shift, 1).pgf_series(z, length), mixed, length)

    def factorial_moment(self, k: int) -> sympy.Expr:
        mean, std = self.arguments["mean"], self.arguments["std"]
        if k <= 2:
            return (sympy.S.One, mean, std**2 + mean**2 - mean)[k]
        terms = (
            q * sympy.binomial(k, j) * sympy.ff(self.shift, j) * part.factorial_moment(k - j)
            for q, part in self.parts
            for j in range(min(k, self.shift) + 1)
        )
        return sympy.Add(*terms)

    def radius(self) -> sympy.Expr:
        return self.parts[-1][1].radius()  # the last part has the longest tail

    def sample(self, size: Shape, rng: "Generator") -> "Floats":
        (weight, first), (_, last) = self.parts[0], self.parts[-1]
        draws = first.sample(size, rng), last.sample(size, rng)
        return self.shift + np.where(rng.random(size) < float(weight), *draws)


def _counts(mean: sympy.Expr, variance: sympy.Expr) -> tuple[tuple[sympy.Expr, Count], ...]:
    if decide.is_zero(variance - mean):
        return ((sympy.S.One, Poisson(mean)),)
    t = (variance - mean) / mean**2
    remedy = "The variance is that close to the mean; make them equal, for a Poisson law."
    limits.require_at_most(decide.floor(1 / abs(t)), limits.COUNT - 1, "the fit's n", remedy)
    parts = _tidy(fit_formulas.discrete_parts(mean, t, _EXACT))
    return tuple((q, _count(n, m)) for q, n, m in parts)


def _count(n: int, mean: sympy.Expr) -> Count:
    """The law that a ``fit_formulas.Part`` stands for."""
    if n < 0:
        return Binomial(-n, _simple(-mean / n))
    return NegativeBinomial(n, _simple(mean / (n + mean)))


def _tidy(parts: Iterable[fit_formulas.Part]) -> list[fit_formulas.Part]:
    simple = [(_simple(q), n, _simple(mean)) for q, n, mean in parts]
    return [part for part in simple if not decide.is_zero(part[0])]


def _simple(value: sympy.Expr) -> sympy.Expr:
    """With no root left in a denominator."""
    return sympy.expand(sympy.radsimp(value))


def _number(value: NumberLike, what: str) -> sympy.Expr:
    return require_number(nonnegative(value, what), what)


def _require_possible(value: sympy.Expr, least: sympy.Expr, mean: sympy.Expr, what: str) -> None:
    if decide.compare(value, least) < 0:
        raise InvalidDistributionError(
            f"no law on whole numbers has mean {shown(mean)} and {what} {shown(value)}. "
            f"The least possible {what} is {shown(least)}."
        )
