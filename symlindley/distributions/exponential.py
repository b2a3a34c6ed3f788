"""The exponential distribution."""

from typing import TYPE_CHECKING

import sympy

from symlindley import lazy
from symlindley.distributions.gamma import GammaLaw
from symlindley.distributions.parameters import positive
from symlindley.numerics.exact.conversion import NumberLike

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.doubles import scale


class Exponential(GammaLaw):
    """The cdf 1 − e^(−rate·x), with mean 1/rate."""

    assumptions = {"rate": "positive"}
    rate: sympy.Expr

    def __init__(self, rate: NumberLike) -> None:
        self._store(rate=positive(rate, "Exponential's rate"))

    def gamma_parameters(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.One, self.rate

    def sample(self, size: int, rng: "Generator") -> "Floats":
        return rng.exponential(1 / scale(self.rate), size)

    def float_cdf(self, xs: "Floats") -> "Floats":
        return -np.expm1(-scale(self.rate) * np.maximum(xs, 0.0))
