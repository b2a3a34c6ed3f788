"""Laws on 0, 1, 2, …: arrivals in a slot, phases of a service, lengths of an on-period."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import sympy
from flint import arb, arb_poly

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.conversion import converted
from symlindley.distributions.parameters import nonnegative, probability, shown
from symlindley.errors import InvalidDistributionError, abridged
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball, per_precision
from symlindley.numerics.exact.conversion import NumberLike, exact_integer
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.series import taylor, truncated
from symlindley.specification import Specification, Table

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

Shape = int | tuple[int, ...]  # of an array of draws


class Count(Specification):
    """A law on 0, 1, 2, …, with exact or symbolic parameters."""

    def smallest(self) -> int:
        return 0

    def largest(self) -> int | None:
        """None if there is no largest value."""
        raise NotImplementedError

    def pmf(self, k: int) -> sympy.Expr:
        raise NotImplementedError

    def pgf(self, z: sympy.Expr) -> sympy.Expr:
        """E z^X, as a formula."""
        raise NotImplementedError

    def pgf_series(self, z: Ball, length: int) -> list[Ball]:
        """The first Taylor coefficients of E z^X at a ball, for |z| below ``radius``."""
        raise NotImplementedError

    def factorial_moment(self, k: int) -> sympy.Expr:
        """E X(X − 1)…(X − k + 1)."""
        raise NotImplementedError

    def radius(self) -> sympy.Expr:
        """The radius of convergence of E z^X."""
        return sympy.oo

    def sample(self, size: Shape, rng: "Generator") -> "Floats":
        raise NotImplementedError

    def moment(self, k: int) -> sympy.Expr:
        stirling = sympy.functions.combinatorial.numbers.stirling
        return sympy.Add(*(stirling(k, j) * self.factorial_moment(j) for j in range(k + 1)))

    def mean(self) -> sympy.Expr:
        return self.factorial_moment(1)

    def probabilities(self, length: int) -> list[arb]:
        """P(X = k) for k below ``length``, in balls."""
        return self.pgf_series(arb(0), length)


class FiniteCount(Count):
    """What ``as_count`` makes of a whole number or a ``Discrete`` law."""

    table: Table  # (value, probability), rising

    def __init__(self, table: Mapping[int, sympy.Expr | int] | Table) -> None:
        pairs = ((sympy.Integer(k), sympy.S(q)) for k, q in sorted(dict(table).items()))
        self._store(table=Table(pair for pair in pairs if not is_zero(pair[1])))

    def smallest(self) -> int:
        return int(self.table[0][0])

    def largest(self) -> int:
        return int(self.table[-1][0])

    def pmf(self, k: int) -> sympy.Expr:
        return dict(self.table).get(sympy.Integer(k), sympy.S.Zero)

    def pgf(self, z: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(q * z**k for k, q in self.table))

    def pgf_series(self, z: Ball, length: int) -> list[Ball]:
        return taylor.shifted(self.polynomial(), z, length)

    @per_precision
    def polynomial(self) -> arb_poly:
        coefficients = [arb(0)] * (self.largest() + 1)
        for k, q in self.table:
            coefficients[k] = ball(q)
        return arb_poly(coefficients)

    def factorial_moment(self, k: int) -> sympy.Expr:
        return sympy.Add(*(q * math.perm(int(n), k) for n, q in self.table))

    def sample(self, size: Shape, rng: "Generator") -> "Floats":
        values = [float(value) for value, _ in self.table]
        weights = [float(weight) for _, weight in self.table]
        return rng.choice(values, size, p=weights)


class Poisson(Count):
    """P(X = k) = e^(−rate)·rate^k/k!."""

    assumptions = {"rate": "positive"}
    rate: sympy.Expr

    def __init__(self, rate: NumberLike) -> None:
        self._store(rate=nonnegative(rate, "Poisson's mean"))

    def largest(self) -> int | None:
        return 0 if self.rate == 0 else None

    def pmf(self, k: int) -> sympy.Expr:
        return sympy.exp(-self.rate) * self.rate**k / math.factorial(k)

    def pgf(self, z: sympy.Expr) -> sympy.Expr:
        return sympy.exp(self.rate * (z - 1), evaluate=not self.rate.free_symbols)

    def pgf_series(self, z: Ball, length: int) -> list[Ball]:
        rate = ball(self.rate)
        value = (rate * (z - 1)).exp()
        return [value * c for c in series.exponential(rate, length)]

    def factorial_moment(self, k: int) -> sympy.Expr:
        return self.rate**k

    def sample(self, size: Shape, rng: "Generator") -> "Floats":
        return rng.poisson(float(self.rate), size).astype(float)


class Binomial(Count):
    """The number of successes in ``n`` trials, each with probability ``p``."""

    assumptions = {"p": "nonnegative"}
    n: int
    p: sympy.Expr

    def __init__(self, n: int, p: NumberLike) -> None:
        trials = exact_integer(n, "Binomial's n", 0, limits.COUNT)
        self._store(n=trials, p=probability(p, "Binomial's p"))

    def smallest(self) -> int:
        return self.n if self.p == 1 else 0

    def largest(self) -> int:
        return 0 if self.p == 0 else self.n

    def pmf(self, k: int) -> sympy.Expr:
        if k > self.n:
            return sympy.S.Zero
        return math.comb(self.n, k) * self.p**k * (1 - self.p) ** (self.n - k)

    def pgf(self, z: sympy.Expr) -> sympy.Expr:
        return (1 - self.p + self.p * z) ** self.n

    def pgf_series(self, z: Ball, length: int) -> list[Ball]:
        p = ball(self.p)
        base = ball(1 - self.p) + p * z
        if base.contains(0):
            return taylor.padded(truncated.polynomial([base, p]) ** self.n, length)
        return [c * p**j for j, c in enumerate(taylor.binomial(base, self.n, length))]

    def factorial_moment(self, k: int) -> sympy.Expr:
        return math.perm(self.n, k) * self.p**k

    def sample(self, size: Shape, rng: "Generator") -> "Floats":
        return rng.binomial(self.n, float(self.p), size).astype(float)


class NegativeBinomial(Count):
    """The sum of ``n`` geometric counts with P(X = k) = (1 − p)·p^k, as in van Eenige (1996)."""

    assumptions = {"p": "positive"}
    n: int
    p: sympy.Expr

    def __init__(self, n: int, p: NumberLike) -> None:
        self._store(
            n=exact_integer(n, "NegativeBinomial's n", 1, limits.COUNT),
            p=probability(p, "NegativeBinomial's p"),
        )
        if self.p == 1:
            raise InvalidDistributionError("NegativeBinomial's p must be below 1.")

    def largest(self) -> int | None:
        return 0 if self.p == 0 else None

    def pmf(self, k: int) -> sympy.Expr:
        return math.comb(self.n + k - 1, k) * (1 - self.p) ** self.n * self.p**k

    def pgf(self, z: sympy.Expr) -> sympy.Expr:
        return (1 - self.p) ** self.n / (1 - self.p * z) ** self.n

    def pgf_series(self, z: Ball, length: int) -> list[Ball]:
        p, scale = ball(self.p), ball(1 - self.p) ** self.n
        return [
            scale * c * (-p) ** j for j, c in enumerate(taylor.binomial(1 - p * z, -self.n, length))
        ]

    def factorial_moment(self, k: int) -> sympy.Expr:
        return math.perm(self.n + k - 1, k) * (self.p / (1 - self.p)) ** k

    def radius(self) -> sympy.Expr:
        return sympy.oo if self.p == 0 else 1 / self.p

    def sample(self, size: Shape, rng: "Generator") -> "Floats":
        return rng.negative_binomial(self.n, float(1 - self.p), size).astype(float)


def as_count(value: Any, what: str) -> Count:
    """A count from a whole number, a ``Discrete`` law of whole numbers, or a count."""
    value = converted(value, what)
    if isinstance(value, Count):
        return value
    if isinstance(value, Mapping | Sequence) and not isinstance(value, str):
        raise InvalidDistributionError(
            f"{what} must be a whole number or a law such as Discrete({{1: 1/2, 2: 1/2}}), "
            f"not {abridged(value)}."
        )
    if not isinstance(value, Specification):
        return FiniteCount({exact_integer(value, what, 0, limits.COUNT): 1})
    if not (isinstance(value, Distribution) and value.is_discrete()):
        raise InvalidDistributionError(
            f"{what} counts whole things, which {abridged(value)} does not. "
            "Use a whole number, Discrete or Poisson."
        )
    for point, _ in value.atoms():
        if not point.is_Integer:
            raise InvalidDistributionError(f"{what} must be whole numbers, not {shown(point)}.")
        limits.require_at_most(int(point), limits.COUNT, what, "Take longer slots.")
    return FiniteCount({int(point): mass for point, mass in value.atoms()})


def stated(value: Any, count: Count) -> Specification | int:
    """What a model keeps as its argument: the law as given, or the whole number."""
    law = converted(value, "a count")
    return law if isinstance(law, Specification) else count.smallest()
