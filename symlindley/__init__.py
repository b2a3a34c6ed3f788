"""Derive, evaluate and check exact solutions of W = max(0, B − A + YW).

Names are imported at their first use, so that ``symlindley --help`` does not wait for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symlindley import hooks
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

if TYPE_CHECKING:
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

# Where the lazy names live, lightest module first.
_HOMES = (
    "distributions",
    "numerics.number",
    "laws.law",
    "derivation.derivation",
    "models",
    "cli.language",
)
_HOOKS = {
    "derivation_text": "export.text",
    "derivation_latex": "export.latex",
    "derivation_markdown": "export.markdown",
    "derivation_mathematics": "export.notebook",
    "law_mathematics": "export.notebook",
    "specification_mathematics": "export.notebook",
    "derivation_python": "export.code_python",
    "derivation_mathematica": "export.code_mathematica",
    "save_derivation": "export.files",
    **dict.fromkeys(("table_text", "table_csv", "table_markdown"), "export.tables"),
    **dict.fromkeys(("table_json", "save_table"), "export.tables"),
    "table_latex": "export.tables_latex",
    **dict.fromkeys(("plot_law", "plot_table"), "export.plots"),
    "verify_law": "checks.verification",
    "verify_model": "checks.verification",
    "verify_steps": "checks.steps",
    "check_claim": "checks.claims",
    "simulate": "checks.simulation",
}
for _name, _module in _HOOKS.items():
    hooks.register(_name, f"{__name__}.{_module}")


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        module = import_module(f"{__name__}.{home}")
        if hasattr(module, name):
            return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
