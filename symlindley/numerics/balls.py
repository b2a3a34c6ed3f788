"""From exact SymPy expressions to Arb balls, at the working precision."""

import functools
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import flint
import sympy
from flint import acb, arb, fmpq, fmpq_poly

from symlindley import limits
from symlindley.errors import FreeSymbolError, InvalidInputError, abridged
from symlindley.numerics.context import precision as precision
from symlindley.numerics.context import working_precision as working_precision

Ball = Any  # arb or acb
Enclosing = Callable[[Mapping[sympy.Symbol, Ball]], Ball]
Result = TypeVar("Result")


class NeedsPrecision(Exception):
    """The working precision was too low to go on. The precision loop catches this."""


class Cached:
    """Holds what :func:`per_precision` and ``cached_property`` remember. A pickle does not."""

    def __getstate__(self) -> dict[str, Any]:
        return self._without_caches(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(self._without_caches(state))  # a pickle of format 1 has them

    @classmethod
    def _without_caches(cls, state: dict[str, Any]) -> dict[str, Any]:
        return {
            name: value
            for name, value in state.items()
            if name != "_balls"
            and not isinstance(getattr(cls, name, None), functools.cached_property)
        }


def per_precision(method: Callable[..., Result]) -> Callable[..., Result]:
    """Remember a method's result, or its call for more precision, at each precision."""

    @functools.wraps(method)
    def remembered(self: Cached, *arguments: Any) -> Result:
        cache = vars(self).setdefault("_balls", {})
        key = (method.__qualname__, precision(), arguments)
        if key not in cache:
            try:
                cache[key] = method(self, *arguments)
            except NeedsPrecision:
                cache[key] = NeedsPrecision
        if cache[key] is NeedsPrecision:
            raise NeedsPrecision
        return cache[key]

    return remembered


def to_fmpq(number: sympy.Rational) -> fmpq:
    return fmpq(number.p, number.q)


def to_fmpq_poly(coefficients: Iterable[sympy.Expr]) -> fmpq_poly:
    return fmpq_poly([to_fmpq(c) for c in coefficients])


def from_fmpq(number: fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


def from_double(number: float) -> sympy.Rational:
    """Its binary value. ``sympy.Rational(number)`` would round that to the caller's ``mp.dps``."""
    return sympy.Rational(*number.as_integer_ratio())


def midpoint(value: arb) -> sympy.Rational:
    """The centre of a ball, exactly."""
    return from_fmpq(value.mid().fmpq())


def ball(expression: sympy.Expr, at: Mapping[sympy.Symbol, Ball] | None = None) -> Ball:
    """Enclose an expression at the working precision: an ``acb`` if it holds I, else an ``arb``."""
    if expression.is_Rational:
        return arb(to_fmpq(expression))
    return ball_function(expression)(at or {})


@functools.lru_cache(maxsize=4096)
def ball_function(expression: sympy.Expr) -> Enclosing:
    """Walk the expression once, and return the function that encloses it at given symbols."""
    if expression.is_Rational:
        rational = to_fmpq(expression)
        return lambda at: arb(rational)
    if expression.is_Symbol:
        return functools.partial(_look_up, expression)
    if expression in _CONSTANTS:
        return lambda at: _CONSTANTS[expression]()
    if expression.is_Pow and expression.exp.is_Integer:
        base, exponent = ball_function(expression.base), int(expression.exp)
        return lambda at: integer_power(base(at), exponent)
    if hasattr(expression, "enclosure"):  # the package's own functions bring their enclosure
        return expression.enclosure()
    if isinstance(expression, sympy.hyper):
        upper, lower = (list(map(ball_function, row)) for row in (expression.ap, expression.bq))
        z = ball_function(expression.argument)
        return lambda at: _hypergeometric([a(at) for a in upper], [b(at) for b in lower], z(at))
    if isinstance(expression, sympy.Piecewise):
        cases = [(ball_function(value), _decider(test)) for value, test in expression.args]
        return functools.partial(_first_case, cases)
    if isinstance(expression, sympy.Sum):
        term = _term_function(expression.function, tuple(expression.variables))
        return functools.reduce(_summed, expression.limits, term)
    operation = _OPERATIONS.get(type(expression).__name__)
    if operation is None:
        raise InvalidInputError(
            f"cannot evaluate {abridged(expression)}. Write it with exp, log, sqrt and the like."
        )
    parts = [ball_function(argument) for argument in expression.args]
    if (is_analytic := _ANALYTIC_WHERE.get(type(expression).__name__)) is None:
        return lambda at: operation(*[part(at) for part in parts])

    def branched(at: Mapping[sympy.Symbol, Ball]) -> Ball:
        values = [part(at) for part in parts]
        if at.get(ANALYTIC) and any(isinstance(v, acb) for v in values):
            return operation(*values) if is_analytic(*values) else acb(arb.nan(), arb.nan())
        return operation(*values)

    return branched


def integer_power(base: Ball, exponent: int) -> Ball:
    power = base**exponent
    if 0 < exponent < 2**64 and not power.is_finite():  # Arb gives up on a ball around zero
        half = integer_power(base * base, exponent // 2)
        return half * base if exponent % 2 else half
    return power


def _decider(condition: sympy.Basic) -> Callable[[Mapping[sympy.Symbol, Ball]], bool | None]:
    """The function that decides a condition on balls. It gives None where they leave it open."""
    if condition in (sympy.true, sympy.false):
        return lambda at: bool(condition)
    if isinstance(condition, sympy.ITE | sympy.Not) and condition.to_nnf() != condition:
        return _decider(condition.to_nnf())
    if isinstance(condition, sympy.And | sympy.Or):
        parts, decisive = list(map(_decider, condition.args)), isinstance(condition, sympy.Or)

        def joined(at: Mapping[sympy.Symbol, Ball]) -> bool | None:
            answers = {part(at) for part in parts}
            return decisive if decisive in answers else None if None in answers else not decisive

        return joined
    if not condition.is_Relational:
        raise InvalidInputError(f"cannot decide {abridged(condition)}. Write it with < and >.")
    gap, (holds, fails) = ball_function(condition.lhs - condition.rhs), _ORDERS[condition.rel_op]

    def compared(at: Mapping[sympy.Symbol, Ball]) -> bool | None:
        value = _real(gap(at))
        return True if holds(value, 0) else False if fails(value, 0) else None

    return compared


def _first_case(cases: list[tuple[Any, Any]], at: Mapping[sympy.Symbol, Ball]) -> Ball:
    for value, test in () if at.get(ANALYTIC) else cases:
        if (applies := test(at)) is not False:
            return value(at) if applies else arb.nan()
    return arb.nan()


def _term_function(term: sympy.Expr, indices: tuple[sympy.Symbol, ...]) -> Enclosing:
    """A sum's term. The factors that hold only indices are remembered from call to call."""
    factors = sympy.Mul.make_args(term)
    fixed = ball_function(sympy.Mul(*(f for f in factors if f.free_symbols <= set(indices))))
    rest = ball_function(sympy.Mul(*(f for f in factors if f.free_symbols - set(indices))))

    @functools.lru_cache(maxsize=limits.FORMULA_TERMS)
    def coefficient(bits: int, *values: flint.fmpz) -> Ball:
        return fixed(dict(zip(indices, map(arb, values), strict=True)))

    return lambda at: rest(at) * coefficient(precision(), *(at[k].unique_fmpz() for k in indices))


def _summed(term: Enclosing, bounds: sympy.Tuple) -> Enclosing:
    """A sum whose upper end lies below its lower end is empty."""
    index, *ends = bounds
    first, last = map(ball_function, ends)

    def total(at: Mapping[sympy.Symbol, Ball]) -> Ball:
        low, high = (_real(end(at)) for end in (first, last))
        count = (high.floor() - low.ceil() + 1).max(0)
        if not (count.is_exact() and count.is_finite() and low.ceil().is_exact()):
            return arb.nan()
        # Nested sums share one limit: an inner sum runs once for each term around it.
        size = count * at.get(_REPEATS, 1)
        limits.require_at_most(
            int(size.min(10**18).unique_fmpz()),
            limits.FORMULA_TERMS,
            "the number of terms in a sum",
            "Write the sum in closed form.",
        )
        scope, start, result = {**at, _REPEATS: size}, low.ceil().unique_fmpz(), arb(0)
        for step in range(int(count.unique_fmpz())):
            scope[index] = arb(start + step)
            result += term(scope)
        return result

    return total


def _real(value: Ball) -> arb:
    """A value that must be real to be ordered. It is NaN if it is not."""
    if isinstance(value, acb):
        return value.real if value.imag.contains(0) else arb.nan()
    return value


def _step(value: Ball, at_zero: Ball) -> Ball:
    value = _real(value)
    return at_zero if value.is_zero() else (value.sgn() + 1) / 2 if value.is_finite() else value


def _binomial(n: Ball, k: Ball) -> Ball:
    if k.is_exact() and (whole := _real(k).unique_fmpz()) is not None and abs(whole) < 10**6:
        return _real(n).bin(int(whole)) if whole >= 0 else arb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _look_up(symbol: sympy.Symbol, at: Mapping[sympy.Symbol, Ball]) -> Ball:
    if symbol not in at:
        raise FreeSymbolError(f"{symbol} is a free symbol, but a number is needed. Give its value.")
    return at[symbol]


def _lambert_w(argument: Ball, branch: Ball = None) -> Ball:
    """A real ball has only the branches 0 and −1, and gives NaN where they are not real."""
    k = 0 if branch is None else int(branch.unique_fmpz())
    return (argument if k in (0, -1) else acb(argument)).lambertw(k)


def _beta_share(a: Ball, b: Ball, low: Ball, high: Ball) -> Ball:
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


def _hypergeometric(upper: list[Ball], lower: list[Ball], z: Ball) -> Ball:
    z = _alike(z, *upper, *lower)
    if len(upper) > len(lower) and isinstance(z, acb) and not _off_cut(1 - z if lower else -z):
        return acb(arb.nan(), arb.nan())
    return (
        z.hypgeom_1f1(*upper, *lower) if len(upper) == len(lower) == 1 else z.hypgeom(upper, lower)
    )


def _alike(value: Ball, *others: Ball) -> Ball:
    """The value as a complex ball if any of the others is one."""
    return acb(value) if any(isinstance(other, acb) for other in others) else value


def _off_cut(value: Ball) -> bool:
    return bool(value.real > 0 or not value.imag.contains(0))


def _method(name: str) -> Callable[[Ball], Ball]:
    return lambda value: getattr(value, name)()


_CONSTANTS: dict[sympy.Expr, Callable[[], Ball]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.I: lambda: acb(0, 1),
    sympy.oo: arb.pos_inf,
    -sympy.oo: arb.neg_inf,
    sympy.EulerGamma: arb.const_euler,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
# Set this key to True beside the symbols, and a formula is not finite on a complex ball unless it
# is analytic there. Arb's integration needs that.
ANALYTIC = sympy.Dummy("analytic")
_ANALYTIC_WHERE: dict[str, Callable[..., bool]] = {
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
_REPEATS = sympy.Dummy("repeats")
_ORDERS = {  # the test that proves a comparison, and the one that refutes it
    "<": (operator.lt, operator.ge),
    "<=": (operator.le, operator.gt),
    ">": (operator.gt, operator.le),
    ">=": (operator.ge, operator.lt),
    "==": (operator.eq, operator.ne),
    "!=": (operator.ne, operator.eq),
}
_SAME_NAME = "exp log sin cos tan cot sinh cosh tanh asin acos atan asinh erf erfc gamma floor"
_OPERATIONS: dict[str, Callable[..., Ball]] = {
    "Add": lambda first, *rest: sum(rest, first),
    "Mul": lambda *factors: functools.reduce(lambda a, b: a * b, factors),
    "Pow": lambda base, exponent: base**exponent,
    "Abs": abs,
    "re": lambda value: value.real,
    "im": lambda value: value.imag,
    "factorial": lambda value: (value + 1).gamma(),
    "binomial": _binomial,
    "ceiling": lambda value: _real(value).ceil(),
    "Heaviside": _step,
    "Min": lambda *values: functools.reduce(arb.min, map(_real, values)),
    "Max": lambda *values: functools.reduce(arb.max, map(_real, values)),
    "LambertW": _lambert_w,
    "lowergamma": lambda a, z: _alike(z, a).gamma_lower(a),
    "uppergamma": lambda a, z: _alike(z, a).gamma_upper(a),
    "expint": lambda order, z: _alike(z, order).expint(order),
    "Ei": lambda z: z.ei(),
    "betainc_regularized": _beta_share,
    **{name: _method(name) for name in _SAME_NAME.split()},
}
