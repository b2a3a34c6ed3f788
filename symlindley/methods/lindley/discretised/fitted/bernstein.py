"""Section 3 of Vlasiou and Adan (2005): the law for Bernstein's fit of B, and its error bound."""

import functools
import heapq
import itertools
import math
from typing import NamedTuple, cast

import sympy
from flint import arb, arb_poly

from symlindley.distributions.base import Distribution
from symlindley.distributions.polynomial import Bernstein
from symlindley.laws.arrays import elementwise
from symlindley.laws.law import Law
from symlindley.methods.lindley.base import Recursion
from symlindley.methods.lindley.discretised.fitted.bound import contraction_gap
from symlindley.numerics.balls import ball, from_double, midpoint, working_precision
from symlindley.numerics.exact.conversion import NumberLike, exact
from symlindley.numerics.number import Accuracy, ComplexNumber, Number, to_arb, to_mpf
from symlindley.numerics.precision import from_ball

_HALVINGS = 6_000
_CLOSE = 1.002  # the ratio of the enclosure's ends at which the search stops


class _Cdfs(NamedTuple):
    """F_B and F_n at x."""

    x: arb
    true: arb
    fitted: arb


@functools.lru_cache(maxsize=32)
def distance(B: Distribution, degree: int) -> sympy.Rational:
    """An upper bound on ε = sup|F_B − F_n|, by halving the range that allows the most.

    Both cdfs rise, so their values at the ends of a range bound the difference inside it.
    """
    with working_precision(96 + 3 * degree):
        cdf = Bernstein(B, degree).polynomial_cdf()
        fit = arb_poly([ball(c) for c in cdf.coefficients] if cdf else [1])
        heap: list[tuple[float, int, _Cdfs, _Cdfs]] = []  # the largest bound comes first
        order = itertools.count()

        def at(x: arb) -> _Cdfs:
            return _Cdfs(x, 1 - B.tail(x), fit(x).min(1))

        def add(left: _Cdfs, right: _Cdfs) -> None:
            most = (right.true - left.fitted).max(right.fitted - left.true)
            heapq.heappush(heap, (-float(most.upper()), next(order), left, right))

        add(at(arb(0)), at(ball(B.support()[1]).upper()))
        attained = 0.0
        for _ in range(_HALVINGS):
            if -heap[0][0] <= _CLOSE * attained:
                break
            _, _, left, right = heapq.heappop(heap)
            middle = at(((left.x + right.x) / 2).mid())
            attained = max(attained, float((middle.true - middle.fitted).abs_lower()))
            add(left, middle)
            add(middle, right)
        return from_double(math.nextafter(-heap[0][0], math.inf))


class BernsteinLaw(Law):
    """The fitted model's values to all their digits. ``error`` bounds the distance from the truth.

    It is infinite for a question on which the bound on the cdf says nothing.
    """

    def fit_error(self) -> Number:
        """An upper bound on ε = sup|F_B − F_n|."""
        return self._rounded_up(self._epsilon)

    def error_bound(self) -> Number:
        """ε/(1 − c), which bounds the error of the cdf."""
        return self._rounded_up(self._delta)

    def summary(self) -> tuple[str, ...]:
        queries = (*super().summary(), "fit_error", "error_bound")
        return tuple(dict.fromkeys(queries))  # each only once

    def atom(self) -> Number:
        return _with_error(self._fitted.atom(), self._delta)

    @elementwise
    def cdf(self, x: NumberLike) -> Number:
        return _with_error(self._fitted.cdf(x), self._delta)

    @elementwise
    def sf(self, x: NumberLike) -> Number:
        return _with_error(self._fitted.sf(x), self._delta)

    @elementwise
    def pdf(self, x: NumberLike) -> Number:
        """The density is λ(F_W − F_V) for V = B + YW."""
        return _with_error(self._fitted.pdf(x), self._rate * (2 * self._delta + self._epsilon))

    def moment(self, k: int) -> Number:
        value = self._fitted.moment(k)
        return _with_error(value, self._moment_error(int(k)))

    def var(self) -> Number:
        return _with_error(self._fitted.var(), self._variance_error())

    def std(self) -> Number:
        value, error = self._fitted.std(), self._variance_error()
        return _with_error(value, error / from_double(float(value)) if value else sympy.oo)

    @elementwise
    def quantile(self, q: NumberLike) -> Number:
        """The true one lies between the fitted quantiles at q ± the bound."""
        value, level = self._fitted.quantile(q), exact(q, "q")
        rough = Law(self.model, self.solution, 6, self.method, self.of)
        levels = max(level - self._delta, 0), min(level + self._delta, 1)
        low, high = (float(rough.quantile(end)) for end in levels)
        error = max(high - float(value), float(value) - low) + high * 1e-5
        return _with_error(value, from_double(error) if math.isfinite(error) else sympy.oo)

    ppf = quantile

    @elementwise
    def lst(self, s: NumberLike | complex) -> Number | ComplexNumber:
        """By parts, the error is at most the bound times |s|·∫|e^(−sx)| dx."""
        value, point, end = self._fitted.lst(s), exact(s, "s"), self.solution.upper
        real = sympy.re(point)
        if point.is_infinite or point == 0:
            factor = sympy.S.One
        elif real != 0 and (real > 0 or end.is_finite):
            factor = abs(point) * (1 - sympy.exp(-real * end)) / real
        else:
            factor = abs(point) * end
        if isinstance(value, ComplexNumber):
            parts = (_with_error(part, factor * self._delta) for part in value.parts)
            return ComplexNumber.from_parts(*parts)
        return _with_error(value, factor * self._delta)

    def decay_rate(self) -> Number:
        return _with_error(self._fitted.decay_rate(), sympy.oo)

    @functools.cached_property
    def _fitted(self) -> Law:
        return Law(self.model, self.solution, self.digits, self.method, self.of)

    @property
    def _inputs(self) -> Recursion:
        """The model, with the true B. Only a method for a ``Recursion`` gives this law."""
        return cast(Recursion, self.model)

    @property
    def _rate(self) -> sympy.Expr:
        return self._inputs.A.exponential_rate()

    @property
    def _epsilon(self) -> sympy.Expr:
        return distance(self._inputs.B, self.choice.degree)

    @functools.cached_property
    def _delta(self) -> sympy.Expr:
        """The bound on the cdf."""
        with working_precision(96):
            gap = contraction_gap(self._rate, self._inputs.B, self._inputs.p)
            return midpoint((ball(self._epsilon) / gap).upper()) if gap > 0 else sympy.oo

    def _moment_error(self, k: int) -> sympy.Expr:
        """By parts at p = 0. Else through the equation, which gives each moment from lower ones."""
        p, end = self._inputs.p, self._inputs.B.support()[1]
        delta, epsilon = self._delta, self._epsilon
        if k == 0:
            return sympy.S.Zero
        if p == 0:
            return delta * end**k
        errors = [sympy.S.Zero]
        moments = [1, *(midpoint(to_arb(self._fitted.moment(j))) for j in range(1, k))]
        for n in range(1, k + 1):
            delayed = sum(
                math.comb(n, j) * end ** (n - j) * (errors[j] + epsilon * moments[j])
                for j in range(n)
            )
            below = n * (errors[-1] if n > 1 else delta) / self._rate
            errors.append((delta + epsilon) * end**n + (p * delayed + below) / (1 - p))
        return errors[k]

    def _variance_error(self) -> sympy.Expr:
        first, mean = self._moment_error(1), midpoint(to_arb(self._fitted.mean()))
        return self._moment_error(2) + first * (2 * mean + first)

    def _rounded_up(self, value: sympy.Expr) -> Number:
        """To three digits."""
        if value.is_finite and value > 0:
            unit = sympy.Integer(10) ** (math.floor(math.log10(value)) - 2)
            value = sympy.ceiling(value / unit) * unit
        with working_precision(64):
            return from_ball(ball(value), 3, Accuracy.PROVED)


def _with_error(value: Number, error: sympy.Expr) -> Number:
    with working_precision(64):
        total = (ball(sympy.S(error)) + to_arb(value.error)).upper()
        result = Number.from_ball(to_arb(value), value.digits, Accuracy.APPROXIMATE)
        result.error = to_mpf(total)
    return result
