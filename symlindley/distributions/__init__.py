"""The laws of A and B."""

from symlindley.distributions.base import Distribution
from symlindley.distributions.bounded import Beta, Deterministic, Triangular, Uniform
from symlindley.distributions.exponential import Exponential
from symlindley.distributions.polynomial import Bernstein, Polynomial

__all__ = [
    "Bernstein",
    "Beta",
    "Deterministic",
    "Distribution",
    "Exponential",
    "Polynomial",
    "Triangular",
    "Uniform",
]
