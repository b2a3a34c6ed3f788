"""The random variables of ``sympy.stats``, and a + b·X for one of them."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy.stats.crv import SingleContinuousPSpace
from sympy.stats.frv import SingleFinitePSpace
from sympy.stats.rv import RandomSymbol

from symlindley.distributions.foreign.families import (
    FAMILIES,
    Law,
    from_formula,
    from_masses,
    require_nonnegative,
)
from symlindley.distributions.parameters import positive, shown
from symlindley.distributions.pieces import X
from symlindley.errors import InvalidDistributionError, abridged
from symlindley.numerics.exact.conversion import exact, exact_real, rough_floats
from symlindley.numerics.exact.decide import known_sign

# SciPy's name, loc, scale and shapes, from SymPy's arguments.
_STANDARD: dict[str, Callable[..., tuple[Any, ...]]] = {
    "Exponential": lambda rate: ("expon", 0, 1 / rate),
    "Gamma": lambda k, theta: ("gamma", 0, theta, k),
    "ChiSquared": lambda k: ("chi2", 0, 1, k),
    "Uniform": lambda low, high: ("uniform", low, high - low),
    "Triangular": lambda a, b, mode: ("triang", a, b - a, (mode - a) / (b - a)),
    "Trapezoidal": lambda a, b, c, d: ("trapezoid", a, d - a, (b - a) / (d - a), (c - a) / (d - a)),
    "Beta": lambda a, b: ("beta", 0, 1, a, b),
    "LogNormal": lambda mu, sigma: ("lognorm", 0, sympy.exp(mu), sigma),
    "Weibull": lambda scale, shape: ("weibull_min", 0, scale, shape),
    "Rayleigh": lambda sigma: ("rayleigh", 0, sigma),
    "Pareto": lambda scale, shape: ("pareto", 0, scale, shape),
    "Arcsin": lambda a, b: ("arcsine", a, b - a),
    "BoundedPareto": lambda shape, low, high: ("truncpareto", 0, low, shape, high / low),
    "Reciprocal": lambda a, b: ("loguniform", 0, 1, a, b),
    "RaisedCosine": lambda mu, s: ("cosine", mu, s / sympy.pi),
    "Poisson": lambda rate: ("poisson", 0, 1, rate),
    "Geometric": lambda p: ("geom", 0, 1, p),
}


def convert(value: sympy.Basic) -> Law:
    variable, loc, scale = _linear(value)
    space = variable.pspace
    given = getattr(space, "distribution", None)
    if given is None or given.has(RandomSymbol):
        raise InvalidDistributionError(
            f"{abridged(value)} is conditioned, compound or joint. Give a plain variable; "
            "Truncated conditions one, and Mixture mixes several."
        )
    name = type(given).__name__.removesuffix("Distribution")
    if standard := _standard(name, given):
        family, shift, size, *shapes = standard
        law = FAMILIES[family](loc + scale * shift, scale * size, *shapes)
    elif isinstance(space, SingleFinitePSpace) and not given.is_symbolic:
        masses = [(exact_real(x, "each of its values"), q) for x, q in given.dict.items()]
        law = from_masses(loc, scale, masses)
    elif isinstance(space, SingleContinuousPSpace):
        law = _by_formula(name, given, loc, scale)
    else:
        raise InvalidDistributionError(
            f"this {name} has no counterpart here. List its likely values in Discrete."
        )
    object.__setattr__(law, "rough_floats", rough_floats([value, given]))
    return law


def _linear(value: sympy.Basic) -> tuple[RandomSymbol, sympy.Expr, sympy.Expr]:
    """X, a and b of a value a + b·X."""
    if isinstance(value, RandomSymbol):
        return value, sympy.S.Zero, sympy.S.One
    variables, stand_in = list(value.atoms(RandomSymbol)), sympy.Dummy()
    if len(variables) == 1 and isinstance(value, sympy.Expr):
        line = value.xreplace({variables[0]: stand_in}).as_poly(stand_in, domain="EX")
        if line is not None and line.degree() == 1:
            scale, loc = line.all_coeffs()
            return variables[0], exact_real(loc, "its shift"), positive(scale, "its factor")
    raise InvalidDistributionError(
        f"{abridged(value)} is not of the form a + b*X for one random variable X. "
        "Write its law with PhaseType, Mixture or FromCDF."
    )


def _standard(name: str, given: sympy.Basic) -> tuple[Any, ...] | None:
    if name in _STANDARD:
        return _STANDARD[name](*map(exact, given.args))
    if name == "Binomial" and given.args[2:] == (1, 0):
        return "binom", 0, 1, *map(exact, given.args[:2])
    if name == "NegativeBinomial":
        # SymPy's versions differ on whether p is the chance of going on or of stopping.
        r, p = map(exact, given.args)
        stopping = type(given)(1, sympy.Rational(1, 3)).pdf(0) == sympy.Rational(1, 3)
        return "nbinom", 0, 1, r, (p if stopping else 1 - p)
    return None


def _by_formula(name: str, given: sympy.Basic, loc: sympy.Expr, scale: sympy.Expr) -> Law:
    if not isinstance(given.set, sympy.Interval):
        raise InvalidDistributionError("its support is not one interval. Use Mixture.")
    low, high = exact(given.set.start), exact(given.set.end)
    if name == "Kumaraswamy":  # SymPy states its support as [0, ∞)
        high = sympy.S.One
    require_nonnegative(loc + scale * low)
    if high is sympy.oo:
        raise InvalidDistributionError(
            f"this {name} has no upper end, and no counterpart here. Fit its moments with "
            "continuous_fit, or pass draws to Empirical."
        )
    if "x" in map(str, given.free_symbols | loc.free_symbols | scale.free_symbols):
        raise InvalidDistributionError("x is the variable of a cdf. Rename the parameter x.")
    t = sympy.Dummy(real=True)
    density = exact(given.pdf(t).doit())
    # The rules of a calculus course give up quickly, where the full algorithms may never end.
    primitive = sympy.integrate(density, t, manual=not density.has(sympy.Piecewise))
    if primitive.has(sympy.Integral):
        raise InvalidDistributionError(
            f"no formula was found for the cdf of this {name}. Write it in FromCDF."
        )
    total = primitive.subs(t, high) - primitive.subs(t, low)
    if known_sign(total - 1) in (-1, 1):
        raise InvalidDistributionError(
            f"its density integrates to {shown(total)}, not 1. Divide it by that."
        )
    return from_formula(loc, scale, low, high, primitive.xreplace({t: X}))
