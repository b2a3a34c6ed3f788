"""Derive, evaluate and check exact solutions of W = max(0, B − A + YW).

Names are imported at their first use, so that ``symlindley --help`` does not wait for SymPy.
"""

from symlindley import lazy, migration
from symlindley.errors import (
    ExportError,
    FewerDigitsWarning,
    FreeSymbolError,
    ImpossibleValueError,
    InvalidDistributionError,
    InvalidInputError,
    LimitExceededError,
    NoMethodError,
    NotConvergedError,
    RoughFloatWarning,
    SymlindleyError,
    UndecidedError,
    UnknownAtomsError,
    UnknownStepError,
    UnstableModelError,
)

with lazy.exports():
    from symlindley.cli.language import read_model
    from symlindley.derivation.derivation import Derivation
    from symlindley.distributions import (
        Bernstein,
        Beta,
        Binomial,
        Deterministic,
        Discrete,
        DiscreteFit,
        Distribution,
        Empirical,
        Erlang,
        Exponential,
        FromCDF,
        Gamma,
        HyperExponential,
        LogNormal,
        MixedErlang,
        Mixture,
        NegativeBinomial,
        Pareto,
        PhaseType,
        Poisson,
        Polynomial,
        Triangular,
        Truncated,
        Uniform,
        Weibull,
        as_distribution,
        continuous_fit,
        discrete_fit,
    )
    from symlindley.laws.law import Law
    from symlindley.models import (
        BusyPeriod,
        Chain,
        GIErlangQueue,
        Lindley,
        PeriodicService,
        Phases,
        PriorityBusyPeriod,
        TrafficLight,
    )
    from symlindley.numerics.number import Number

__version__ = "0.1.0"

migration.install()

__all__ = [
    "Bernstein",
    "Beta",
    "Binomial",
    "BusyPeriod",
    "Chain",
    "Derivation",
    "Deterministic",
    "Discrete",
    "DiscreteFit",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "ExportError",
    "FewerDigitsWarning",
    "FreeSymbolError",
    "FromCDF",
    "GIErlangQueue",
    "Gamma",
    "HyperExponential",
    "ImpossibleValueError",
    "InvalidDistributionError",
    "InvalidInputError",
    "Law",
    "LimitExceededError",
    "Lindley",
    "LogNormal",
    "MixedErlang",
    "Mixture",
    "NegativeBinomial",
    "NoMethodError",
    "NotConvergedError",
    "Number",
    "Pareto",
    "PeriodicService",
    "PhaseType",
    "Phases",
    "Poisson",
    "Polynomial",
    "PriorityBusyPeriod",
    "RoughFloatWarning",
    "SymlindleyError",
    "TrafficLight",
    "Triangular",
    "Truncated",
    "UndecidedError",
    "Uniform",
    "UnknownAtomsError",
    "UnknownStepError",
    "UnstableModelError",
    "Weibull",
    "as_distribution",
    "continuous_fit",
    "discrete_fit",
    "read_model",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
