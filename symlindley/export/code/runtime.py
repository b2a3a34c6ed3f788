"""The arithmetic that every exported script starts with. This file is copied into it."""

import functools
import math
import operator
import random
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import mpmath

mp = mpmath.MPContext()  # private, so that the caller's mp.dps is not touched
_noise = random.Random(0)


def _rounded(raw: Any) -> Any:
    return mp.mpf(raw.numerator) / raw.denominator if type(raw) is Fraction else raw


def _arithmetic(operation: Callable) -> tuple[Callable, Callable]:
    def apply(left: Any, right: Any) -> Any:
        a = (left if type(left) is Q else Q(left)).raw
        b = (right if type(right) is Q else Q(right)).raw
        exact_a, exact_b = type(a) is Fraction, type(b) is Fraction
        if exact_a and exact_b:
            return Q(operation(a, b))
        is_sum = operation in (operator.add, operator.sub)
        if not is_sum and (
            (exact_a and not a) or (exact_b and not b and operation is operator.mul)
        ):
            return Q(0)
        a, b = _rounded(a), _rounded(b)
        result = operation(a, b)
        if is_sum and a and b and mp.isfinite(result):
            error = mp.mpf(
                (_noise.randrange(2**21, 2**23), max(mp.mag(a), mp.mag(b)) - mp.prec - 20)
            )
            result += mp.mpc(error, error) if isinstance(result, mp.mpc) else error
        return Q(result)

    return apply, lambda right, left: apply(left, right)


def _comparison(operation: Callable) -> Callable:
    def apply(left: Any, right: Any) -> Any:
        gap = (left - right).raw
        if type(gap) is not Fraction and abs(gap) < mp.sqrt(mp.eps) * abs(left.rounded):
            raise ZeroDivisionError  # too close to call at this precision
        return operation(gap.real, 0)

    return apply


class Q:
    """A number that stays an exact fraction as long as it can.

    A rounded sum gets noise the size of its rounding error. Digits that cancellation has spoilt
    then differ from one precision to the next, and never seem settled.
    """

    def __init__(self, value: Any, denominator: int = 1) -> None:
        value = value.raw if isinstance(value, Q) else value
        self.raw: Any = Fraction(value, denominator) if isinstance(value, int) else value

    rounded = property(lambda self: _rounded(self.raw))
    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __neg__(self) -> "Q":
        return Q(-self.raw)

    def __pow__(self, exponent: Any) -> "Q":
        power = Q(exponent).raw
        if type(power) is Fraction and power.denominator == 1:
            base = self.raw if abs(power) <= 1000 else self.rounded
            return Q(base ** int(power) if power else 1)
        return Q(self.rounded ** _rounded(power))

    def __rpow__(self, base: Any) -> "Q":
        return Q(base) ** self

    def __index__(self) -> int:
        if type(self.raw) is not Fraction or self.raw.denominator != 1:
            raise ValueError("an index or an order must be a whole number.")
        return int(self.raw)


class Functions:
    """mpmath's functions, on numbers of the class Q."""

    def __getattr__(self, name: str) -> Callable:
        function = getattr(mp, name)
        return lambda *values, **options: Q(function(*(Q(v).rounded for v in values), **options))

    def exp(self, value: Any) -> Q:
        return Q(mp.exp(Q(value).rounded) if Q(value).raw else 1)

    def factorial(self, n: Any) -> Q:
        return Q(math.factorial(n))

    def lambertw(self, value: Any, branch: Any = 0) -> Q:
        return Q(mp.lambertw(Q(value).rounded, operator.index(branch)))

    def floor(self, value: Any) -> Q:
        raw = Q(value).raw
        whole = Q(math.floor(raw) if type(raw) is Fraction else int(mp.nint(raw)))
        return whole if whole <= value else whole - 1


fn = Functions()


def remembered(method: Callable) -> Callable:
    @functools.wraps(method)
    def wrapper(m: Any, *values: Any) -> Q:
        values = tuple(map(Q, values))
        key = (method.__name__, mp.prec, *((type(v.raw), v.raw) for v in values))
        if key not in m._known:
            m._known[key] = Q(method(m, *values))
        return m._known[key]

    return wrapper


def span(first: Any, last: Any) -> Iterable[Q]:
    """first, ..., last."""
    if last - first > 100_000:
        raise ValueError("this sum has over 100,000 terms. Choose a smaller argument.")
    return map(Q, range(first, last + 1))


def total(terms: Iterable) -> Q:
    return sum(terms, Q(0))


def product(factors: Iterable) -> Q:
    return math.prod(factors, start=Q(1))


def series(term: Callable, first: Any) -> Q:
    """An endless sum, whose terms rise to one peak and then fall."""
    result, peak = Q(0), 0
    for index in span(first, first + 100_000):
        value = term(index)
        result, peak = result + value, max(peak, abs(value.rounded))
        if abs(value.rounded) <= mp.eps * peak:
            return result
    raise ValueError("this series needs over 100,000 terms. Choose a smaller argument.")


def derivative(function: Callable, order: Any, point: Any) -> Q:
    """By a central difference, in so many more bits that it is as good as a formula."""
    order = operator.index(order)
    if order == 0:
        return function(point)
    step = Q(mp.ldexp(abs(Q(point).rounded) or 1, -mp.prec // 2))
    with mp.workprec(mp.prec * (order + 2) // 2):
        return total(
            (-1) ** k * math.comb(order, k) * function(point + (Q(order, 2) - k) * step)
            for k in range(order + 1)
        ) / (step**order)


def refuse(reason: str) -> None:
    raise ValueError(reason)


def _exact(value: Any) -> tuple[Fraction, Fraction]:
    """The real and imaginary parts as fractions. The float 0.1 is read as 1/10."""
    if isinstance(value, complex) or hasattr(value, "_mpc_"):
        return _exact(value.real)[0], _exact(value.imag)[0]
    if hasattr(value, "_mpf_") and mp.isfinite(value):
        return Fraction(*mpmath.libmp.to_rational(value._mpf_)), Fraction(0)
    return Fraction(value if isinstance(value, (int, Fraction)) else str(value)), Fraction(0)


def _agreed(coarse: Q, fine: Q, digits: int) -> Any:
    """The value rounded to its digits, or None if the two precisions differ on them."""
    if type(fine.raw) is Fraction or fine.raw == coarse.raw == mp.inf:
        parts = [fine.rounded, 0]
    else:
        old, new, parts = coarse.rounded, fine.raw, []
        tolerance = mp.mpf(10) ** (-digits - 10)
        for before, now in ((old.real, new.real), (old.imag, new.imag)):
            change = abs(now - before)
            if now and change <= tolerance * abs(now):
                parts.append(now)
            elif new and abs(now) <= change / 256 and change <= tolerance * abs(new):
                parts.append(0)  # noise, which shrinks as the precision rises
            else:
                return None
    with mpmath.workdps(digits + 10):
        return +mpmath.mpc(*parts) if parts[1] else +mpmath.mpf(parts[0])


@functools.lru_cache(maxsize=32)
def _model(formulas: Any, parameters: Any, bits: int) -> Any:
    model = formulas(*map(Q, parameters))
    model._check()
    return model


def settle(
    formulas: Any,
    step: Callable,
    variables: Any,
    parameters: Any,
    digits: int,
    *,
    limit: bool = False,
) -> Any:
    """Double the precision until two runs agree on the digits, and on ten more.

    With ``limit`` the variable is approached, since a transform may be 0/0 at a point.
    """
    if not isinstance(digits, int) or digits < 1:
        raise ValueError("digits must be a whole number, 1 or more.")
    variables, parameters = [list(map(_exact, given)) for given in (variables, parameters)]
    if any(imag for _, imag in parameters + ([] if limit else variables)):
        raise ValueError("only a transform's variable may be complex.")
    given = [part for pair in variables + parameters for part in pair]
    height = max((abs(v.numerator * v.denominator).bit_length() for v in given), default=0)
    least = 64 * ((4 * digits + 2 * height + formulas._bits) // 64 + 2)
    before = None
    for bits in (least << rise for rise in range(8)):
        mp.prec = bits
        point = [Q(real) + Q(imag) * Q(mp.j) for real, imag in variables]
        point = [v + Q(mp.ldexp(1, -bits // 2)) for v in point] if limit else point
        try:
            result = step(_model(formulas, tuple(real for real, _ in parameters), bits), *point)
        except ZeroDivisionError:
            before = None
            continue
        values = [Q(value) for value in (result if isinstance(result, list) else [result])]
        if before is not None:
            numbers = [_agreed(a, values[k], digits) for k, a in enumerate(before)]
            if all(number is not None for number in numbers):
                return tuple(numbers) if isinstance(result, list) else numbers[0]
        before = values
    raise ArithmeticError(
        f"the value does not settle in {bits} bits: the formula is zero or singular here. "
        "Export the model with these values in it."
    )


def show(functions: list, parameters: Any, digits: int, arguments: list[str]) -> None:
    """Print the main values. The arguments are NAME=VALUE, for the symbols and for digits."""
    given = dict(argument.partition("=")[::2] for argument in arguments)
    if given.keys() - {"digits"} != set(parameters):
        wanted = "".join(f"{name}=VALUE " for name in parameters)
        raise SystemExit(f"give these arguments: {wanted}[digits={digits}]")
    try:
        digits = int(given.pop("digits", digits))
        for function in functions:
            value = function(*(given[name] for name in parameters), digits=digits)
            print(function.__name__, "=", mpmath.nstr(value, digits, strip_zeros=False))
    except (ValueError, ArithmeticError) as error:
        raise SystemExit(f"error: {error}") from None
