"""Gamma laws, and mixtures of exponential phases in series or in parallel."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import arb

from symlindley import lazy, limits
from symlindley.distributions.base import VARIABLE, Distribution, Piece
from symlindley.distributions.parameters import as_list, positive, probabilities, require_paired
from symlindley.distributions.rational import ErlangMixture, RationalTransform
from symlindley.errors import InvalidDistributionError
from symlindley.numerics.balls import Ball, ball
from symlindley.numerics.enclosures import undefined
from symlindley.numerics.exact.conversion import NumberLike, exact_integer
from symlindley.numerics.number import Accuracy
from symlindley.numerics.series import taylor

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.doubles import choices, scale


class GammaLaw(Distribution):
    """The density rate^a·x^(a−1)·e^(−rate·x)/Γ(a), with a the shape."""

    def gamma_parameters(self) -> tuple[sympy.Expr, sympy.Expr]:
        raise NotImplementedError

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo

    def pieces(self) -> list[Piece]:
        a, rate = self.gamma_parameters()
        t = VARIABLE
        density = rate**a * t ** (a - 1) * sympy.exp(-rate * t) / sympy.gamma(a)
        if self.rational_transform():
            head = sympy.Add(*((rate * t) ** j / sympy.factorial(j) for j in range(a)))
            return [Piece(*self.support(), 1 - head * sympy.exp(-rate * t), density)]
        return [Piece(*self.support(), sympy.lowergamma(a, rate * t) / sympy.gamma(a), density)]

    def moment(self, k: int) -> sympy.Expr:
        shape, rate = self.gamma_parameters()
        return sympy.rf(shape, k) / rate**k

    def lst(self, s: sympy.Expr) -> sympy.Expr:
        shape, rate = self.gamma_parameters()
        return (rate / (rate + s)) ** shape

    def transform_accuracy(self) -> Accuracy:
        return Accuracy.PROVED

    def decay_rate(self) -> arb:
        return ball(self.gamma_parameters()[1])

    def rational_transform(self) -> RationalTransform | None:
        return self._rational

    def sample(self, size: int, rng: "Generator") -> "Floats":
        shape, rate = self.gamma_parameters()
        return rng.gamma(scale(shape), 1 / scale(rate), size)

    @cached_property
    def _rational(self) -> RationalTransform | None:
        shape, rate = self.gamma_parameters()
        if not shape.is_Integer or shape > limits.PHASES:
            return None
        return ErlangMixture([(rate, (*[sympy.S.Zero] * (int(shape) - 1), sympy.S.One))])

    def _jumps(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return []

    def _series(self, s: Ball, length: int) -> list[Ball]:
        if self._rational:
            return self._rational.series(s, length)
        shape, rate = map(ball, self.gamma_parameters())
        base = rate + s
        if base.imag.contains(0) and not base.real > 0:  # on the cut
            return [undefined(s)] * length
        return [rate**shape * c for c in taylor.binomial(base, -shape, length)]

    def _tail(self, x: arb) -> arb:
        shape, rate = map(ball, self.gamma_parameters())
        return (rate * x).gamma_upper(shape, regularized=1)

    def _density(self, x: arb) -> arb:
        if self._rational:
            return super()._density(x)
        shape, rate = map(ball, self.gamma_parameters())
        if x.is_zero():
            return arb(0) if shape > 1 else arb.pos_inf()
        return rate * (rate * x) ** (shape - 1) * (-rate * x).exp() * shape.rgamma()


class Gamma(GammaLaw):
    """The gamma law, with mean shape/rate or shape·scale. Name one of the two.

    >>> Gamma("1/2", scale=4).gamma_parameters()
    (1/2, 1/4)
    """

    assumptions = {"shape": "positive", "rate": "positive", "scale": "positive"}
    keywords = ("rate", "scale")
    shape: sympy.Expr
    rate: sympy.Expr
    scale: sympy.Expr

    def __init__(
        self,
        shape: NumberLike,
        *unnamed: NumberLike,
        rate: NumberLike | None = None,
        scale: NumberLike | None = None,
    ) -> None:
        if unnamed or (rate is None) == (scale is None):
            raise InvalidDistributionError(
                "Gamma needs either its rate or its scale, by name. "
                "Write Gamma(2, rate=3) or Gamma(2, scale=1/3)."
            )
        name, given = ("rate", rate) if scale is None else ("scale", scale)
        value = positive(given, f"Gamma's {name}")
        vars(self).update(rate=1 / value, scale=1 / value)  # the given one is overwritten next
        self._store(shape=positive(shape, "Gamma's shape"), **{name: value})

    def gamma_parameters(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self.shape, self.rate


class Erlang(GammaLaw):
    """The sum of ``k`` exponential phases, each of the given rate. Its mean is k/rate."""

    assumptions = {"rate": "positive"}
    k: int
    rate: sympy.Expr

    def __init__(self, k: int, rate: NumberLike) -> None:
        phases = exact_integer(k, "Erlang's number of phases", 1, limits.PHASES)
        self._store(k=phases, rate=positive(rate, "Erlang's rate"))

    def gamma_parameters(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.Integer(self.k), self.rate


class _Phases(Distribution):
    """A mixture of Erlang laws."""

    _rational: ErlangMixture

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo

    def pieces(self) -> list[Piece]:
        density = self._rational.exact_density()
        cdf = 1 + density.particular_solution(0)(VARIABLE)
        return [Piece(*self.support(), cdf, density(VARIABLE))]

    def rational_transform(self) -> RationalTransform:
        return self._rational

    def components(self) -> list[tuple[sympy.Expr, Distribution]]:
        return [(weight, Erlang(k, rate)) for weight, k, rate in self._rational.terms()]

    def sample(self, size: int, rng: "Generator") -> "Floats":
        weights, phases, rates = zip(*self._rational.terms(), strict=True)
        chosen = choices(weights, size, rng)
        return rng.gamma(np.array(phases)[chosen]) / np.array(list(map(scale, rates)))[chosen]


class MixedErlang(_Phases):
    """Erlang laws of one rate, mixed. The weights are for 1, 2, … phases."""

    assumptions = {"weights": "positive", "rate": "positive"}
    weights: tuple[sympy.Expr, ...]
    rate: sympy.Expr

    def __init__(self, weights: Iterable[NumberLike], rate: NumberLike) -> None:
        given = _one_per_phase(weights, "MixedErlang's weights")
        self._store(
            weights=probabilities(given, "MixedErlang's weights"),
            rate=positive(rate, "MixedErlang's rate"),
        )
        vars(self)["_rational"] = ErlangMixture([(self.rate, self.weights)])


class HyperExponential(_Phases):
    """Exponential laws of the given rates, mixed with the given weights."""

    assumptions = {"weights": "positive", "rates": "positive"}
    weights: tuple[sympy.Expr, ...]
    rates: tuple[sympy.Expr, ...]

    def __init__(self, weights: Iterable[NumberLike], rates: Iterable[NumberLike]) -> None:
        shares = _one_per_phase(weights, "HyperExponential's weights")
        speeds = _one_per_phase(rates, "HyperExponential's rates")
        require_paired(shares, speeds, "HyperExponential", "rate")
        self._store(
            weights=probabilities(shares, "HyperExponential's weights"),
            rates=tuple(positive(rate, "each of HyperExponential's rates") for rate in speeds),
        )
        stages = [(rate, (w,)) for w, rate in zip(self.weights, self.rates, strict=True)]
        vars(self)["_rational"] = ErlangMixture(stages)


def _one_per_phase(values: Iterable[NumberLike], what: str) -> list[NumberLike]:
    items = as_list(values, what)
    limits.require_at_most(len(items), limits.PHASES, f"the number of {what}", "Use fewer phases.")
    return items
