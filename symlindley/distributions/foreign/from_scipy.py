"""SciPy's frozen distributions. Only their parameters are read, never their doubles."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy
from scipy import stats  # type: ignore[import-untyped,unused-ignore]

from symlindley.distributions.bounded import Uniform
from symlindley.distributions.foreign.families import (
    FAMILIES,
    Law,
    from_masses,
    require_nonnegative,
)
from symlindley.distributions.mixtures import Mixture
from symlindley.distributions.parameters import positive, probabilities
from symlindley.errors import InvalidDistributionError
from symlindley.numerics.exact.conversion import exact_real, rough_floats


def convert(value: Any) -> Law:
    frozen = _frozen(value)
    family = frozen.dist
    names = (family.shapes or "").replace(",", " ").split()
    given = {"loc": 0, "scale": 1}
    given |= dict(zip([*names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    if any(isinstance(item, list | tuple) or getattr(item, "ndim", 0) for item in given.values()):
        raise InvalidDistributionError("its parameters are arrays. Give one number for each.")
    loc, scale = exact_real(given["loc"], "its loc"), positive(given["scale"], "its scale")
    shapes = [exact_real(given[name], f"its {name}", infinite=True) for name in names]
    read = list(given.values())
    if math.isnan(start := frozen.support()[0]):
        raise InvalidDistributionError(
            f"SciPy holds the parameters of this {family.name} invalid. Check their ranges."
        )
    law: Law
    if hasattr(family, "xk"):  # a table of values, from rv_discrete(values=...)
        read += [family.xk, family.pk]
        points = [exact_real(x, "each of its values") for x in family.xk]
        masses = probabilities(family.pk, "its probabilities")
        law = from_masses(loc, scale, zip(points, masses, strict=True))
    elif isinstance(family, stats.rv_histogram):
        law = _histogram(family, loc, scale)
        read += [family._hbins]
    elif family.name in FAMILIES and _is_scipys_own(family):
        law = FAMILIES[family.name](loc, scale, *shapes)
    else:
        require_nonnegative(exact_real(start, "its lower end", infinite=True))
        raise InvalidDistributionError(
            f"SciPy gives this {family.name} in doubles only, and it has no counterpart here. "
            "Write its cdf in FromCDF, fit its moments with continuous_fit, or pass draws to "
            "Empirical."
        )
    vars(law)["rough_floats"] = rough_floats(read)
    return law


def _is_scipys_own(family: Any) -> bool:
    """A user's subclass may bear a known name."""
    return type(family) is type(getattr(stats, family.name, None))


def _frozen(value: Any) -> Any:
    generic = stats.rv_continuous | stats.rv_discrete
    if isinstance(getattr(value, "dist", None), generic):
        return value
    if not isinstance(value, generic):
        raise InvalidDistributionError(
            f"of SciPy's objects only the frozen distributions are read, and {type(value).__name__}"
            " is none. Write it as in stats.uniform(0, 2) or stats.expon(scale=2)."
        )
    if not (hasattr(value, "xk") or isinstance(value, stats.rv_histogram)):
        raise InvalidDistributionError(
            f"{value.name} is a family. Call it with its parameters, as in stats.expon(scale=2)."
        )
    return value()


def _histogram(family: Any, loc: sympy.Expr, scale: sympy.Expr) -> Mixture:
    edges = [loc + scale * exact_real(edge, "an edge") for edge in family._hbins]
    require_nonnegative(edges[0])
    levels = [_share(float(level)) for level in family._hcdf[:-1]]
    bins = zip(pairwise([*levels, 1]), pairwise(edges), strict=True)
    used = [(high - low, Uniform(*ends)) for (low, high), ends in bins if high > low]
    return Mixture(*zip(*used, strict=True))


def _share(level: float) -> sympy.Expr:
    """A ratio of counts, without the roundings that SciPy's running sum has added to it."""
    ratio = Fraction(level).limit_denominator(10**6)
    return exact_real(ratio if math.isclose(ratio, level, rel_tol=1e-14) else level, "a share")
