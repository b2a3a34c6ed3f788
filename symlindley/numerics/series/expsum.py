"""Finite sums of terms c·x^k·e^(rx), the form that most exact laws take."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest

from symlindley.numerics import series
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.scalars import exp, is_symbolic, same

Term = tuple[Scalar, Sequence[Scalar]]  # r, and the coefficients of 1, x, x², ...


class ExpSum:
    """Σ P(x)·e^(rx) over distinct rates r. Its numbers are balls, or SymPy expressions.

    >>> import sympy
    >>> x = sympy.Symbol("x")
    >>> f = ExpSum([(sympy.S(-2), [0, 4])])
    >>> f(x), f.integral(None), f.integral(None, power=1)
    (4*x*exp(-2*x), 1, 1)
    """

    def __init__(self, terms: Iterable[Term] = (), *, distinct: bool = False) -> None:
        self.terms: list[Term] = list(terms) if distinct else _merged(terms)

    @classmethod
    def constant(cls, value: Scalar) -> "ExpSum":
        return cls([(value * 0, [value])])

    def __call__(self, x: Scalar) -> Scalar:
        return sum((_polynomial(c, x) * exp(r * x) for r, c in self.terms), 0 * x)

    def __add__(self, other: "ExpSum") -> "ExpSum":
        return ExpSum([*self.terms, *other.terms])

    def __mul__(self, factor: Scalar) -> "ExpSum":
        return self._with(lambda r, c: [factor * a for a in c])

    def derivative(self) -> "ExpSum":
        return self._with(_slope)

    def conjugate(self) -> "ExpSum":
        terms = ((r.conjugate(), [a.conjugate() for a in c]) for r, c in self.terms)
        return ExpSum(terms, distinct=True)

    def reflected(self, length: Scalar) -> "ExpSum":
        """The function x ↦ f(length − x)."""
        terms = (
            (-r, [exp(r * length) * a for a in series.mirrored(series.shifted(c, length, len(c)))])
            for r, c in self.terms
        )
        return ExpSum(terms, distinct=True)

    def particular_solution(self, rate: Scalar) -> "ExpSum":
        """A solution of y' = rate·y + f, with no constant multiple of e^(rate·x) in it."""
        return self._with(lambda r, c: _resonant(c) if same(r, rate) else _solved(r - rate, c))

    def solution(self, rate: Scalar, start: Scalar) -> "ExpSum":
        """The solution of y' = rate·y + f with y(0) = start."""
        particular = self.particular_solution(rate)
        at_zero = sum(c[0] for _, c in particular.terms)
        return particular + ExpSum([(rate, [start - at_zero])])

    def primitive(self, start: Scalar) -> "ExpSum":
        """``start`` plus the integral from 0 to x."""
        return self.solution(start * 0, start)

    def integral(self, length: Scalar | None, *, power: int = 0, s: Scalar = 0) -> Scalar:
        """∫ x^power·e^(−sx)·f(x) dx from 0 to ``length``, or to infinity if that is None."""
        return sum(
            a * _monomial_integral(power + k, r - s, length)
            for r, c in self.terms
            for k, a in enumerate(c)
        )

    def _with(self, change: Callable[[Scalar, Sequence[Scalar]], Sequence[Scalar]]) -> "ExpSum":
        return ExpSum(((r, change(r, c)) for r, c in self.terms), distinct=True)


def _merged(terms: Iterable[Term]) -> list[Term]:
    merged: list[Term] = []
    for rate, coefficients in terms:
        for place, (other, known) in enumerate(merged):
            if same(rate, other):
                merged[place] = (other, _added(known, coefficients))
                break
        else:
            merged.append((rate, coefficients))
    return merged


def _added(left: Sequence[Scalar], right: Sequence[Scalar]) -> list[Scalar]:
    return [a + b for a, b in zip_longest(left, right, fillvalue=0)]


def _polynomial(coefficients: Sequence[Scalar], x: Scalar) -> Scalar:
    if is_symbolic(x):  # Horner's nest would not read as a polynomial
        return sum(a * x**k for k, a in enumerate(coefficients))
    return series.horner(coefficients, x)


def _slope(rate: Scalar, coefficients: Sequence[Scalar]) -> list[Scalar]:
    if len(coefficients) == 1:
        return [rate * coefficients[0]]
    return _added([rate * a for a in coefficients], series.derivative(coefficients))


def _resonant(coefficients: Sequence[Scalar]) -> list[Scalar]:
    """The polynomial Q with Q' = P and Q(0) = 0."""
    return [0 * coefficients[0], *(a / (k + 1) for k, a in enumerate(coefficients))]


def _solved(gap: Scalar, coefficients: Sequence[Scalar]) -> list[Scalar]:
    """The polynomial Q with Q' + gap·Q = P."""
    result = [coefficients[-1] / gap]
    for k in range(len(coefficients) - 2, -1, -1):
        result.append((coefficients[k] - (k + 1) * result[-1]) / gap)
    return result[::-1]


def _monomial_integral(power: int, rate: Scalar, length: Scalar | None) -> Scalar:
    """∫ x^power·e^(rate·x) dx from 0 to ``length``."""
    if length is None:
        return math.factorial(power) / (-rate) ** (power + 1)
    if same(rate, 0):
        return length ** (power + 1) / (power + 1)
    if not is_symbolic(rate) and not abs(rate * length) > (power + 1) / 16:
        # The closed form divides by the rate; Kummer's series has no such singularity.
        kummer = (rate * length).hypgeom_1f1(power + 1, power + 2)
        return kummer * length ** (power + 1) / (power + 1)
    primitive = _solved(rate, [0] * power + [1])
    return _polynomial(primitive, length) * exp(rate * length) - primitive[0]
