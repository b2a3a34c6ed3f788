"""SymPy's constants and functions on balls. Functions are found by the name of their class."""

import functools
from collections.abc import Callable

import flint
import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.numerics.balls.context import Ball


def integer_power(base: Ball, exponent: int) -> Ball:
    """base^exponent. A positive power is finite even if the base holds zero."""
    power = base**exponent
    if 0 < exponent < 2**64 and not power.is_finite():  # Arb gives up on a ball around zero
        half = integer_power(base * base, exponent // 2)
        return half * base if exponent % 2 else half
    return power


def as_real(value: Ball) -> arb:
    """A value that must be real to be ordered. It is NaN if it is not."""
    if isinstance(value, acb):
        return value.real if value.imag.contains(0) else arb.nan()
    return value


def _heaviside(value: Ball, at_zero: Ball) -> Ball:
    value = as_real(value)
    if value.is_zero():
        return at_zero
    return (value.sgn() + 1) / 2 if value.is_finite() else value


def _binomial(n: Ball, k: Ball) -> Ball:
    if k.is_exact() and (whole := as_real(k).unique_fmpz()) is not None and abs(whole) < 10**6:
        return as_real(n).bin(int(whole)) if whole >= 0 else arb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _lambert_w(argument: Ball, branch: Ball = None) -> Ball:
    """A real ball has only the branches 0 and −1, and gives NaN where they are not real."""
    k = 0 if branch is None else int(branch.unique_fmpz())
    return (argument if k in (0, -1) else acb(argument)).lambertw(k)


def _beta_probability(a: Ball, b: Ball, low: Ball, high: Ball) -> Ball:
    return _beta_cdf(a, b, high) - _beta_cdf(a, b, low)


def _beta_cdf(a: Ball, b: Ball, x: Ball) -> Ball:
    """For large whole a and b Arb is slow near the mean, and a binomial tail is not."""
    is_whole = all(isinstance(v, arb) and v.is_integer() and v > 0 for v in (a, b))
    if not (is_whole and a + b <= limits.BETA_DEGREE + 1 and isinstance(x, arb) and 0 < x < 1):
        return x.beta_lower(a, b, regularized=1)
    first, second = int(a.unique_fmpz()), int(b.unique_fmpz())
    return x**first * (1 - x) ** (second - 1) * _binomials(first, second)(x / (1 - x))


@functools.lru_cache(maxsize=8)
def _binomials(a: int, b: int) -> flint.arb_poly:
    return flint.arb_poly([flint.fmpz.bin_uiui(a + b - 1, a + i) for i in range(b)])


def hypergeometric(upper: list[Ball], lower: list[Ball], z: Ball) -> Ball:
    """pFq. It is undefined on a complex ball that meets its cut."""
    z = _complex_like(z, *upper, *lower)
    if len(upper) > len(lower) and isinstance(z, acb) and not _off_cut(1 - z if lower else -z):
        return acb(arb.nan(), arb.nan())
    if len(upper) == len(lower) == 1:
        return z.hypgeom_1f1(*upper, *lower)
    return z.hypgeom(upper, lower)


def _complex_like(value: Ball, *others: Ball) -> Ball:
    """The value as a complex ball if any of the others is one."""
    return acb(value) if any(isinstance(other, acb) for other in others) else value


def _off_cut(value: Ball) -> bool:
    """Whether the ball avoids (−∞, 0], the cut of the logarithm."""
    return bool(value.real > 0 or not value.imag.contains(0))


def _method(name: str) -> Callable[[Ball], Ball]:
    return lambda value: getattr(value, name)()


CONSTANTS: dict[sympy.Expr, Callable[[], Ball]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.I: lambda: acb(0, 1),
    sympy.oo: arb.pos_inf,
    -sympy.oo: arb.neg_inf,
    sympy.EulerGamma: arb.const_euler,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
# For each function with a cut or a kink, a test that it is analytic on all of a complex ball.
ANALYTIC_WHERE: dict[str, Callable[..., bool]] = {
    "Pow": lambda base, _: _off_cut(base),
    "log": _off_cut,
    "Ei": _off_cut,
    "LambertW": lambda z, branch=0: branch == 0 and _off_cut(z + arb(-1).exp()),
    "betainc_regularized": lambda a, b, *ends: all(
        isinstance(z, arb) or (_off_cut(z) and _off_cut(1 - z)) for z in ends
    ),
    **dict.fromkeys(("lowergamma", "uppergamma", "expint"), lambda _, z: _off_cut(z)),
    **dict.fromkeys(("asin", "acos"), lambda z: _off_cut(1 + z) and _off_cut(1 - z)),
    **dict.fromkeys(("atan", "asinh"), lambda z: abs(z.imag) < 1 or not z.real.contains(0)),
    **dict.fromkeys(
        ("Abs", "re", "im", "floor", "ceiling", "Heaviside", "Min", "Max", "binomial"),
        lambda *_: False,
    ),
}
_SAME_NAME = "exp log sin cos tan cot sinh cosh tanh asin acos atan asinh erf erfc gamma floor"
OPERATIONS: dict[str, Callable[..., Ball]] = {
    "Add": lambda first, *rest: sum(rest, first),
    "Mul": lambda *factors: functools.reduce(lambda a, b: a * b, factors),
    "Pow": lambda base, exponent: base**exponent,
    "Abs": abs,
    "re": lambda value: value.real,
    "im": lambda value: value.imag,
    "factorial": lambda value: (value + 1).gamma(),
    "binomial": _binomial,
    "ceiling": lambda value: as_real(value).ceil(),
    "Heaviside": _heaviside,
    "Min": lambda *values: functools.reduce(arb.min, map(as_real, values)),
    "Max": lambda *values: functools.reduce(arb.max, map(as_real, values)),
    "LambertW": _lambert_w,
    "lowergamma": lambda a, z: _complex_like(z, a).gamma_lower(a),
    "uppergamma": lambda a, z: _complex_like(z, a).gamma_upper(a),
    "expint": lambda order, z: _complex_like(z, order).expint(order),
    "Ei": lambda z: z.ei(),
    "betainc_regularized": _beta_probability,
    **{name: _method(name) for name in _SAME_NAME.split()},
}
