"""The laws of A and B."""

from symlindley.distributions import conversion, foreign
from symlindley.distributions.base import Distribution
from symlindley.distributions.bounded import Beta, Deterministic, Triangular, Uniform
from symlindley.distributions.conversion import as_distribution
from symlindley.distributions.counts import Binomial, NegativeBinomial, Poisson
from symlindley.distributions.empirical import Empirical
from symlindley.distributions.exponential import Exponential
from symlindley.distributions.fits import DiscreteFit, continuous_fit, discrete_fit
from symlindley.distributions.formula import FromCDF
from symlindley.distributions.gamma import Erlang, Gamma, HyperExponential, MixedErlang
from symlindley.distributions.mixtures import Discrete, Mixture
from symlindley.distributions.phase_type import PhaseType
from symlindley.distributions.polynomial import Bernstein, Polynomial
from symlindley.distributions.skewed import LogNormal, Pareto, Weibull
from symlindley.distributions.truncated import Truncated

__all__ = [
    "Bernstein",
    "Beta",
    "Binomial",
    "Deterministic",
    "Discrete",
    "DiscreteFit",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "FromCDF",
    "Gamma",
    "HyperExponential",
    "LogNormal",
    "MixedErlang",
    "Mixture",
    "NegativeBinomial",
    "Pareto",
    "PhaseType",
    "Poisson",
    "Polynomial",
    "Triangular",
    "Truncated",
    "Uniform",
    "Weibull",
    "as_distribution",
    "continuous_fit",
    "discrete_fit",
]

conversion.register(foreign.counterpart)
