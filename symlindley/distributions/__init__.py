"""The laws of A and B."""

from symlindley.distributions.base import Distribution
from symlindley.distributions.bounded import Beta, Deterministic, Triangular, Uniform
from symlindley.distributions.exponential import Exponential
from symlindley.distributions.gamma import Erlang, Gamma, HyperExponential, MixedErlang
from symlindley.distributions.mixtures import Discrete, Mixture
from symlindley.distributions.polynomial import Bernstein, Polynomial

__all__ = [
    "Bernstein",
    "Beta",
    "Deterministic",
    "Discrete",
    "Distribution",
    "Erlang",
    "Exponential",
    "Gamma",
    "HyperExponential",
    "MixedErlang",
    "Mixture",
    "Polynomial",
    "Triangular",
    "Uniform",
]
