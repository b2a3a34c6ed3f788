"""From exact SymPy expressions to Arb balls, at a precision that is set only here."""

import functools
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import flint
import sympy
from flint import acb, arb, fmpq

from symlindley.errors import FreeSymbolError, InvalidInputError, abridged

Ball = Any  # arb or acb
Result = TypeVar("Result")

# flint's precision is one global, so threads take turns.
_lock = threading.RLock()


class NeedsPrecision(Exception):
    """The working precision was too low to go on. The precision loop catches this."""


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with balls of ``bits`` bits, and leave flint's context as found."""
    with _lock:
        before = flint.ctx.prec
        flint.ctx.prec = bits
        try:
            yield
        finally:
            flint.ctx.prec = before


def precision() -> int:
    """The working precision in bits."""
    return int(flint.ctx.prec)


class Cached:
    """Holds what :func:`per_precision` remembers, and drops it when pickled (balls cannot be)."""

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_balls"}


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


def from_fmpq(number: fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


def midpoint(value: arb) -> sympy.Rational:
    """The centre of a ball, exactly."""
    return from_fmpq(value.mid().fmpq())


def ball(expression: sympy.Expr, at: Mapping[sympy.Symbol, Ball] | None = None) -> Ball:
    """Enclose an expression at the working precision: an ``acb`` if it holds I, else an ``arb``."""
    if expression.is_Rational:
        return arb(to_fmpq(expression))
    return ball_function(expression)(at or {})


@functools.lru_cache(maxsize=4096)
def ball_function(expression: sympy.Expr) -> Callable[[Mapping[sympy.Symbol, Ball]], Ball]:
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
    operation = _OPERATIONS.get(type(expression).__name__)
    if operation is None:
        raise InvalidInputError(
            f"cannot evaluate {abridged(expression)}. Write it with exp, log, sqrt and the like."
        )
    parts = [ball_function(argument) for argument in expression.args]
    return lambda at: operation(*[part(at) for part in parts])


def integer_power(base: Ball, exponent: int) -> Ball:
    power = base**exponent
    if exponent > 0 and not power.is_finite():  # Arb's power gives up on a ball around zero
        return base * integer_power(base, exponent - 1) if exponent < 64 else power
    return power


def _look_up(symbol: sympy.Symbol, at: Mapping[sympy.Symbol, Ball]) -> Ball:
    if symbol not in at:
        raise FreeSymbolError(f"{symbol} is a free symbol, but a number is needed. Give its value.")
    return at[symbol]


def _lambert_w(argument: Ball, branch: Ball = None) -> Ball:
    return argument.lambertw(0 if branch is None else int(branch.unique_fmpz()))


def _beta_share(a: Ball, b: Ball, low: Ball, high: Ball) -> Ball:
    return high.beta_lower(a, b, regularized=1) - low.beta_lower(a, b, regularized=1)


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
_SAME_NAME = "exp log sin cos tan cot sinh cosh tanh asin acos atan asinh erf erfc gamma floor"
_OPERATIONS: dict[str, Callable[..., Ball]] = {
    "Add": lambda first, *rest: sum(rest, first),
    "Mul": lambda *factors: functools.reduce(lambda a, b: a * b, factors),
    "Pow": lambda base, exponent: base**exponent,
    "Abs": abs,
    "re": lambda value: value.real,
    "im": lambda value: value.imag,
    "factorial": lambda value: (value + 1).gamma(),
    "LambertW": _lambert_w,
    "betainc_regularized": _beta_share,
    **{name: _method(name) for name in _SAME_NAME.split()},
}
