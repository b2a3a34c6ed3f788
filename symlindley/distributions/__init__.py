"""The inputs of a model: laws of times, such as A and B, and laws of counts.

The interface:

- ``base``: ``Distribution``, which a new law of a time subclasses. ``protocol`` is the part of it
  that its own helpers use.
- ``counts``: ``Count``, and the Poisson, binomial and negative binomial laws.
- ``parameters``: checks on arguments.
- ``conversion`` and ``foreign``: the laws of SciPy and ``sympy.stats``, as ours.

The families:

- ``bounded``: deterministic, uniform, triangular and beta.
- ``exponential``, ``gamma``: also Erlang, mixed Erlang and hyperexponential.
- ``phase_type``, whose matrix ``subgenerator`` checks.
- ``skewed``: lognormal, Weibull and Pareto, with ``skewed_transforms``.
- ``polynomial``: a polynomial cdf, given outright or as Bernstein's fit.
- ``formula``: any cdf, which ``cases`` splits into pieces and ``formula_checks`` checks.
- ``mixtures`` and ``truncated``: laws made from others, or from a table.
- ``empirical``: measured values, which ``data`` reads.
- ``fits``: laws with two given moments, by ``fit_formulas``.

The forms in which methods see a law:

- ``pieces``: the cdf in analytic pieces. ``splines``: the same, if they are polynomials.
- ``rational``: a rational transform, on the exact polynomials of ``coefficients``.
- ``segments`` and ``lattice_sum``: the transform of one piece, and of many atoms.
- ``breaks`` and ``ripples``: the points and the frequencies that numerical methods must not miss.
- ``doubles``: a table of the cdf in double precision.

>>> Mixture(["1/2", "1/2"], [Uniform(0, 2), Erlang(2, 1)]).mean()
3/2
"""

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
