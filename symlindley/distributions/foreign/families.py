"""The law of loc + scale·X, for X in one of SciPy's standard families. Parameters are exact."""

from collections.abc import Callable, Iterable

import sympy
from sympy import Expr

from symlindley import limits
from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.distributions.bounded import Beta, Triangular, Uniform
from symlindley.distributions.counts import Binomial, Count, NegativeBinomial, Poisson
from symlindley.distributions.exponential import Exponential
from symlindley.distributions.formula import FromCDF
from symlindley.distributions.gamma import Erlang, Gamma
from symlindley.distributions.mixtures import Discrete
from symlindley.distributions.parameters import positive, probability, require_order, shown
from symlindley.distributions.pieces import X
from symlindley.distributions.skewed import LogNormal, Pareto, Weibull
from symlindley.distributions.truncated import Truncated
from symlindley.errors import InvalidDistributionError
from symlindley.numerics.exact.conversion import exact_integer
from symlindley.numerics.exact.decide import known_sign

Law = Distribution | Count
Family = Callable[..., Law]  # of loc, scale and the shapes
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def from_formula(loc: Expr, scale: Expr, low: Expr, high: Expr, primitive: Expr) -> Distribution:
    """X lies in [low, high], where its cdf is ``primitive`` up to a constant and a factor."""
    require_order(low, high, "its support needs low < high")
    first, last = primitive.subs(X, low), primitive.subs(X, high)
    return _placed(loc, scale, low, high, (primitive - first) / (last - first))


def _placed(loc: Expr, scale: Expr, low: Expr, high: Expr, standard_cdf: Expr) -> Distribution:
    """The law of loc + scale·X, where X has this cdf on [low, high]."""
    start, end = loc + scale * low, loc + scale * high
    require_nonnegative(start)
    if end is sympy.oo:
        raise InvalidDistributionError("its support has no upper end. Give it a finite one.")
    cdf = standard_cdf.xreplace({X: (X - loc) / scale})
    whole = cdf if start == 0 else sympy.Piecewise((0, start > X), (cdf, True))
    return FromCDF(sympy.piecewise_fold(whole), end)


def from_masses(loc: Expr, scale: Expr, masses: Iterable[tuple[Expr, Expr]]) -> Distribution:
    return Discrete({loc + scale * value: mass for value, mass in masses if mass != 0})


def as_time(law: Law) -> Distribution:
    """A count as a length of time."""
    if not isinstance(law, Count):
        return law
    if (largest := law.largest()) is None:
        raise InvalidDistributionError(
            f"{law} is a count with no largest value, which cannot be a time. "
            "List its likely values in Discrete."
        )
    return from_masses(_ZERO, _ONE, ((k, law.pmf(k)) for k in _whole_range(0, largest)))


def require_nonnegative(start: Expr) -> None:
    if start is -sympy.oo or known_sign(start) == -1:
        raise InvalidDistributionError(
            f"its values start at {shown(start)}, but a time or a count is 0 or more. "
            "Shift or truncate it."
        )


def _whole_range(first: Expr | int, last: Expr | int) -> range:
    low, high = (exact_integer(end, "an end", -(10**18), 10**18) for end in (first, last))
    limits.require_at_most(high - low + 1, limits.PARTS, "the number of values", "Merge some.")
    return range(low, high + 1)


def _unshifted(build: Family) -> Family:
    """A family of the scale and the shapes alone."""

    def family(loc: Expr, scale: Expr, *shapes: Expr) -> Law:
        law = build(scale, *shapes)
        if loc != 0:
            raise InvalidDistributionError(
                f"it is {law} shifted by loc = {shown(loc)}, and that family has no shifted form "
                "here. Take loc = 0; in a fit, pass floc=0."
            )
        return law

    return family


def _exponential(loc: Expr, scale: Expr, length: Expr = sympy.oo) -> Distribution:
    """Having no memory, it is shifted by being cut."""
    require_nonnegative(loc)
    law = Exponential(1 / scale)
    if length is sympy.oo:
        return law if loc == 0 else Truncated(law, loc, sympy.oo)
    return Truncated(law, loc, loc + scale * length)


def _gamma(loc: Expr, scale: Expr, shape: Expr) -> Law:
    if shape == 1:
        return _exponential(loc, scale)
    if shape.is_Integer and 1 < shape <= limits.PHASES:
        return _unshifted(lambda size: Erlang(shape, 1 / size))(loc, scale)
    return _unshifted(lambda size: Gamma(shape, rate=1 / size))(loc, scale)


def _weibull(loc: Expr, scale: Expr, shape: Expr) -> Law:
    if shape == 1:
        return _exponential(loc, scale)
    return _unshifted(lambda size: Weibull(shape, size))(loc, scale)


def _logarithm(scale: Expr) -> Expr:
    """SymPy leaves log(exp(mu)) alone unless it knows mu to be real."""
    if scale.has(sympy.exp):
        return sympy.expand_log(sympy.log(scale), force=True)
    return sympy.log(scale)


def _beta(loc: Expr, scale: Expr, a: Expr, b: Expr) -> Distribution:
    law = Beta(a, b)
    if (loc, scale) == (0, 1):
        return law
    if not (a.is_Integer and b.is_Integer and law.polynomial_cdf()):
        raise InvalidDistributionError(
            f"{law} can be shifted or scaled only where its cdf is a polynomial, with whole a and "
            "b. Take loc = 0, and measure time in units of its scale."
        )
    return _placed(loc, scale, _ZERO, _ONE, law.pieces()[0].cdf.xreplace({VARIABLE: X}))


def _trapezoid(loc: Expr, scale: Expr, c: Expr, d: Expr) -> Distribution:
    require_order(probability(c, "c"), probability(d, "d"), "it needs c <= d", strict=False)
    rise = [(X**2 / c, c > X)] if c != 0 else []
    fall = 1 + d - c - (1 - X) ** 2 / (1 - d) if d != 1 else 2 * X - c
    cdf = sympy.Piecewise(*rise, (2 * X - c, d > X), (fall, True))
    return from_formula(loc, scale, _ZERO, _ONE, cdf)


def _formula(parts: Callable[..., tuple[Expr | int, Expr | int, Expr]]) -> Family:
    """From the shapes, ``parts`` gives the arguments of ``from_formula`` that follow the scale."""
    return lambda loc, scale, *shapes: from_formula(loc, scale, *map(sympy.S, parts(*shapes)))


def _count(build: Callable[..., Count], first: int = 0) -> Family:
    """SciPy's values start at ``first``, and ours at 0."""

    def family(loc: Expr, scale: Expr, *shapes: Expr) -> Law:
        law, shift = build(*shapes), loc + first * scale
        if (shift, scale) == (0, 1):
            return law
        if law.largest() is None:
            raise InvalidDistributionError(
                f"it is {law}, scaled by {shown(scale)} and shifted by {shown(shift)}, but a count "
                "with no largest value must take 0, 1, 2, … Undo the shift, or use Discrete."
            )
        return from_masses(shift, scale, as_time(law).atoms())

    return family


def _weights(
    parts: Callable[..., tuple[Expr | int, Expr | int, Callable[[int], Expr | int]]],
) -> Family:
    """Whole numbers in a range, with weights up to a factor."""

    def family(loc: Expr, scale: Expr, *shapes: Expr) -> Distribution:
        first, last, weight = parts(*shapes)
        weights = {k: sympy.S(weight(k)) for k in _whole_range(first, last)}
        total = sum(weights.values())
        return from_masses(loc, scale, ((k, share / total) for k, share in weights.items()))

    return family


_choose, _rising = sympy.binomial, sympy.rf
_log_uniform = _formula(lambda a, b: (positive(a, "a"), b, sympy.log(X)))

FAMILIES: dict[str, Family] = {
    "expon": _exponential,
    "truncexpon": _exponential,
    "gamma": _gamma,
    "erlang": _gamma,
    "chi2": lambda loc, scale, df: _gamma(loc, 2 * scale, df / 2),
    "uniform": lambda loc, scale: Uniform(loc, loc + scale),
    "triang": lambda loc, scale, c: Triangular(loc, loc + c * scale, loc + scale),
    "beta": _beta,
    "lognorm": _unshifted(lambda scale, s: LogNormal(_logarithm(scale), s)),
    "weibull_min": _weibull,
    "rayleigh": _unshifted(lambda scale: Weibull(2, sympy.sqrt(2) * scale)),
    "pareto": _unshifted(lambda scale, b: Pareto(b, scale)),
    "trapezoid": _trapezoid,
    "arcsine": _formula(lambda: (0, 1, sympy.asin(sympy.sqrt(X)))),
    "bradford": _formula(lambda c: (0, 1, sympy.log(1 + c * X))),
    "cosine": _formula(lambda: (-sympy.pi, sympy.pi, X + sympy.sin(X))),
    "loguniform": _log_uniform,
    "reciprocal": _log_uniform,
    "powerlaw": _formula(lambda a: (0, 1, X**a)),
    "truncnorm": _formula(lambda a, b: (a, b, sympy.erf(X / sympy.sqrt(2)))),
    "truncpareto": _formula(lambda b, c: (1, c, -(X**-b))),
    "truncweibull_min": _formula(lambda c, a, b: (a, b, -sympy.exp(-(X**c)))),
    "poisson": _count(Poisson),
    "binom": _count(Binomial),
    "bernoulli": _count(lambda p: Binomial(1, p)),
    "nbinom": _count(lambda n, p: NegativeBinomial(n, 1 - p)),
    "geom": _count(lambda p: NegativeBinomial(1, 1 - p), first=1),
    "randint": _weights(lambda low, high: (low, high - 1, lambda k: 1)),
    "hypergeom": _weights(
        lambda M, n, N: (0, min(n, N), lambda k: _choose(n, k) * _choose(M - n, N - k))
    ),
    "betabinom": _weights(
        lambda n, a, b: (0, n, lambda k: _choose(n, k) * _rising(a, k) * _rising(b, n - k))
    ),
}
