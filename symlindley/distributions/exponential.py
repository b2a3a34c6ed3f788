"""The exponential distribution."""

from typing import TYPE_CHECKING

import sympy

from symlindley.distributions.base import VARIABLE, Distribution, Piece
from symlindley.distributions.parameters import positive
from symlindley.numerics.exact import NumberLike

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats


class Exponential(Distribution):
    """The cdf 1 − e^(−rate·x), with mean 1/rate."""

    assumptions = {"rate": "positive"}
    rate: sympy.Expr

    def __init__(self, rate: NumberLike) -> None:
        self._store(rate=positive(rate, "Exponential's rate"))

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo

    def pieces(self) -> list[Piece]:
        return [Piece(*self.support(), 1 - sympy.exp(-self.rate * VARIABLE))]

    def moment(self, k: int) -> sympy.Expr:
        return sympy.factorial(k) / self.rate**k

    def exponential_rate(self) -> sympy.Expr:
        return self.rate

    def sample(self, size: int, rng: "Generator") -> "Floats":
        from symlindley.distributions.doubles import scale

        return rng.exponential(1 / scale(self.rate), size)

    def float_cdf(self, xs: "Floats") -> "Floats":
        import numpy as np

        from symlindley.distributions.doubles import scale

        return -np.expm1(-scale(self.rate) * np.maximum(xs, 0.0))
