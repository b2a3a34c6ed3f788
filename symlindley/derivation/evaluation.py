"""Evaluates a derivation's own expressions in mpmath, at one precision.

Rational arithmetic stays exact. Every rounded sum gets noise the size of its rounding error, so
that digits lost to cancellation differ from one precision to the next. Without it, (1 + ε) − 1
would be 0 at both, and seem settled.
"""

import functools
import math
import random
from collections.abc import Mapping
from fractions import Fraction

import mpmath
import sympy
from flint import acb

from symlindley import limits
from symlindley.derivation import bridge, conditions, functions
from symlindley.derivation.bridge import Value
from symlindley.derivation.definitions import (
    Definitions,
    DeterminedBy,
    RootsOf,
    SolutionOf,
    ZerosOf,
)
from symlindley.derivation.functions import whole
from symlindley.derivation.notation import Named, Numeral
from symlindley.errors import FreeSymbolError, InvalidInputError
from symlindley.numerics.balls import NeedsPrecision, ball, working_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.roots import floating
from symlindley.numerics.roots.polynomials import ExactPolynomial

Scope = dict[sympy.Symbol, Value]

_DIFFERENTIATED = 2  # past this order, a function that is also known in balls is taken from there


class SingularCase(Exception):
    """The general formula does not cover these values of its parameters."""


def missing_value(symbol: sympy.Symbol) -> FreeSymbolError:
    if isinstance(symbol, Numeral):
        return FreeSymbolError(
            f"this step states rounded values, such as {symbol}, and no formula to evaluate. "
            "Read the step as it is, or use solve for more digits."
        )
    return FreeSymbolError(
        f"this step needs a value for {symbol}. Give it with at={{'{symbol}': ...}}, "
        f"or --at {symbol}=... on the command line."
    )


class Evaluation:
    """The values of expressions at exact values of their symbols."""

    def __init__(
        self, definitions: Definitions, at: Mapping[sympy.Symbol, sympy.Expr], bits: int
    ) -> None:
        self.definitions, self.at = definitions, dict(at)
        self.context = mpmath.MPContext()  # private, so that the caller's mp.dps is not touched
        self.context.prec = bits
        self.noise = random.Random(bits)
        self.known: dict[object, Value] = {}  # of expressions, powers and calls
        self.terms = 0  # of sums and products so far, which a limit caps
        self.stalled = False  # an input in balls has far fewer bits than were asked of it

    def value(self, expression: sympy.Expr, scope: Scope | None = None) -> Value:
        """``scope`` holds the bound variables: indices of sums, arguments of functions."""
        scope = scope or {}
        if expression.is_Rational:
            return Fraction(expression.p, expression.q)
        if expression in scope:
            return scope[expression]
        if expression.is_Symbol or not scope:
            if expression not in self.known:
                self.known[expression] = self._compute(expression, {})
            return self.known[expression]
        return self._compute(expression, scope)

    def rounded(self, value: Value) -> Value:
        return functions.rounded(value, self.context)

    def sampled(self, enclosure: acb) -> Value:
        return bridge.sampled(enclosure, self.context, self.noise)

    def _compute(self, expression: sympy.Expr, scope: Scope) -> Value:
        if expression.is_Symbol:
            return self._symbol(expression)
        if expression.is_Add:
            return self._total([self.value(term, scope) for term in expression.args])
        if expression.is_Mul:
            return self._product([self.value(factor, scope) for factor in expression.args])
        if expression in functions.CONSTANTS:
            return +getattr(self.context, functions.CONSTANTS[expression])
        if hasattr(expression, "enclosure"):
            return self._enclosed(expression, scope)
        match expression:
            case sympy.Pow():
                return self._power(expression, scope)
            case Named():
                return self._call(expression, scope)
            case sympy.Sum():
                return self._sum(expression, scope)
            case sympy.Product():
                return self._product(self._parts(expression, scope))
            case sympy.Piecewise():
                return self._by_cases(expression, scope)
            case sympy.floor():
                return Fraction(decide.floor(self._exactly(expression.args[0], scope)))
            case sympy.hyper():
                return self._hypergeometric(expression, scope)
            case sympy.Determinant():
                return floating.determinant(self._rows(expression.arg))
        values = [self.value(argument, scope) for argument in expression.args]
        return functions.applied(type(expression).__name__, values, self.context)

    def _product(self, values: list[Value]) -> Value:
        exact = math.prod((v for v in values if isinstance(v, Fraction)), start=Fraction(1))
        rest = [v for v in values if not isinstance(v, Fraction)]
        if not rest or exact == 0:
            return exact
        return math.prod(rest, start=self.rounded(exact))

    def _total(self, values: list[Value]) -> Value:
        """The sum, with noise the size of its rounding error."""
        if all(isinstance(value, Fraction) for value in values):
            return sum(values, Fraction(0))
        context = self.context
        terms = [self.rounded(value) for value in values]
        total = context.fsum(terms)
        size = max(map(context.mag, terms))
        if not isinstance(size, int):  # all the terms are zero, or one is not finite
            return total
        noise = [context.ldexp(self.noise.uniform(2, 8), size - context.prec) for _ in range(2)]
        return total + (context.mpc(*noise) if isinstance(total, context.mpc) else noise[0])

    def _symbol(self, symbol: sympy.Symbol) -> Value:
        if symbol in self.at:
            return self.value(self.at[symbol])
        meaning = self.definitions.abbreviations.get(symbol, self.definitions.constants.get(symbol))
        if meaning is None:
            raise missing_value(symbol)
        match meaning:
            case RootsOf():
                found = self._roots(meaning)
            case ZerosOf():
                found = self._zeros(meaning)
            case SolutionOf():
                found = self._solved(meaning)
            case DeterminedBy():
                found = self._determined(meaning)
            case _:
                return self.value(meaning)
        self.known.update(zip(meaning.symbols, found, strict=True))
        return self.known[symbol]

    def _exactly(self, expression: sympy.Basic, scope: Scope) -> sympy.Basic:
        """For decisions, which rounding must not make."""
        values = {**self.at, **{k: sympy.Rational(v) for k, v in scope.items() if _is_exact(v)}}
        result = self.definitions.expanded(expression).xreplace(values)
        for symbol in result.free_symbols:
            self._symbol(symbol)  # raises the error that names it
        return result

    def _power(self, power: sympy.Pow, scope: Scope) -> Value:
        base, exponent = (self.value(argument, scope) for argument in power.args)
        if isinstance(exponent, Fraction) and exponent.denominator == 1:
            limits.require_at_most(abs(int(exponent)), limits.CELLS, "an exponent", "Use solve.")
            if _is_exact(base) or exponent < 2:
                return base ** int(exponent) if exponent else Fraction(1)
            key = (type(base), base, int(exponent))  # many polynomials meet at the same root
            if key not in self.known:
                self.known[key] = base ** int(exponent)
            return self.known[key]
        if exponent == Fraction(1, 2):
            if _is_exact(base) and base == 0:
                return base
            return self.context.sqrt(self.rounded(base))
        return self.rounded(base) ** self.rounded(exponent)

    def _hypergeometric(self, call: sympy.hyper, scope: Scope) -> Value:
        rows = [[self.rounded(self.value(a, scope)) for a in row] for row in (call.ap, call.bq)]
        return self.context.hyper(*rows, self.rounded(self.value(call.argument, scope)))

    def _enclosed(self, expression: sympy.Expr, scope: Scope) -> Value:
        """One of the package's own functions, which only Arb evaluates."""
        with working_precision(self.context.prec):
            value = ball(self._exactly(expression, scope))
            if not value.is_finite():
                raise InvalidInputError("this step is not defined at these values.")
            noisy = value.mid() + value.rad() * self.noise.uniform(0.5, 1)
            return self.context.mpf(tuple(map(int, noisy.mid().man_exp())))

    def _by_cases(self, cases: sympy.Piecewise, scope: Scope) -> Value:
        for formula, condition in cases.args:
            if condition is sympy.true:
                return self.value(formula, scope)
            difference = decide.sign(self._exactly(condition.lhs - condition.rhs, scope))
            if condition.func(difference, 0):
                return self.value(formula, scope)
        raise InvalidInputError("this step is not defined at these values.")

    def _sum(self, total: sympy.Sum, scope: Scope) -> Value:
        _, _, last = total.limits[-1]
        if last is sympy.oo:
            return self._total(self._leading_terms(total, scope))
        return self._total(self._parts(total, scope))

    def _leading_terms(self, total: sympy.Sum, scope: Scope) -> list[Value]:
        """Of an endless series whose terms rise to one peak, and then fall ever faster."""
        ((index, first, _),) = total.limits
        terms: list[Value] = []
        peak = self.context.zero
        while not terms or abs(terms[-1]) > self.context.eps * peak:
            limits.require_at_most(
                len(terms), limits.FORMULA_TERMS, "the number of terms", "Use solve."
            )
            place = self.value(first, scope) + len(terms)
            terms.append(self.rounded(self.value(total.function, {**scope, index: place})))
            peak = max(peak, abs(terms[-1]))
        return terms

    def _parts(self, total: sympy.Sum | sympy.Product, scope: Scope) -> list[Value]:
        """The terms or factors over its outermost index."""
        *inner, (index, first, last) = total.limits
        body = total.func(total.function, *inner) if inner else total.function
        start = whole(self.value(first, scope) + 1) - 1  # a limit may be −1
        stop = whole(self.value(last, scope) + 1)
        self.terms += max(stop - start, 0)
        # A double sum is refused at once, by the size of its triangle.
        inner_terms = (stop - start - 1) ** 2 // 2 if body.has(sympy.Sum) else 0
        limits.require_at_most(
            max(self.terms, inner_terms),
            limits.FORMULA_TERMS,
            "the number of terms in this formula",
            "Use solve, which reaches further.",
        )
        return [self.value(body, {**scope, index: Fraction(k)}) for k in range(start, stop)]

    def _call(self, call: Named, scope: Scope) -> Value:
        name, defined = call.name, self.definitions
        if name in defined.sequences:
            place = whole(self.value(call.argument, scope) - 1)
            return self.value(defined.sequences[name][place])
        if name in defined.solved and call.order == 0:
            point = self.value(call.argument, scope)
            with working_precision(self.context.prec):
                return self.sampled(defined.solved[name](self, bridge.to_ball(point)))
        if not any(name in d for d in (defined.functions, defined.of_any_order, defined.computed)):
            raise InvalidInputError(f"this step holds the unknown function {name}.")
        order = whole(self.value(call.order, scope))
        limits.require_at_most(order, limits.FORMULA_ORDER, "the order", "Use solve.")
        argument = self.value(call.argument, scope)
        key = (name, order, type(argument), argument)
        if key not in self.known:
            self.known[key] = self.derivative(name, order, argument)
        return self.known[key]

    def derivative(self, name: str, order: int, argument: Value) -> Value:
        """Of a named function."""
        defined = self.definitions
        if general := defined.of_any_order.get(name):
            scope = dict(zip(general.variables, (argument, Fraction(order)), strict=True))
            return self.value(general.expr, scope)
        if name in defined.functions and (order <= _DIFFERENTIATED or name not in defined.computed):
            function = defined.derivative(name, order)
            return self.value(function.expr, {function.variables[0]: argument})
        key, bits = (name, type(argument), argument), self.context.prec
        if len(self.known.get(key, ())) <= order:
            length = order + 1 if order <= _DIFFERENTIATED else 2 * order
            with working_precision(bits):
                self.known[key] = defined.computed[name](self.at, bridge.to_ball(argument), length)
            self.stalled |= self.known[key][0].rel_accuracy_bits() < bits // 2
        return math.factorial(order) * self.sampled(self.known[key][order])

    def _solved(self, system: SolutionOf) -> list[Value]:
        right_side = [self.rounded(self.value(entry)) for entry in system.right_side]
        return floating.solve(self._rows(system.matrix), right_side)

    def _determined(self, system: DeterminedBy) -> list[Value]:
        count = len(system.symbols)
        limits.require_at_most(count**2, limits.FORMULA_TERMS, "the number of terms", "Use solve.")
        with working_precision(self.context.prec):
            return list(map(self.sampled, conditions.solved(system, self)))

    def _zeros(self, zeros: ZerosOf) -> list[Value]:
        try:
            with working_precision(self.context.prec):
                located = zeros.locate(self.at)
        except NeedsPrecision:
            raise ZeroDivisionError from None  # at which the caller raises the precision
        if tuple(multiplicity for _, multiplicity in located) != zeros.multiplicities:
            raise SingularCase
        (s,) = zeros.function.variables
        derivative = functools.cache(lambda order: zeros.function.expr.diff(s, order))
        found: list[Value] = []
        for start, multiplicity in located:
            if start.imag < 0:  # it follows its conjugate
                found.append(self.context.conj(found[-1]))
            else:  # a zero of multiplicity m is a simple one of the derivative of order m − 1
                function, slope = derivative(multiplicity - 1), derivative(multiplicity)
                found.append(self._newton(function, slope, s, self.sampled(start)))
        return found

    def _newton(
        self, function: sympy.Expr, slope: sympy.Expr, s: sympy.Symbol, point: Value
    ) -> Value:
        """Newton's method in s from a point, until the steps are tiny or stop shrinking."""
        last_size = self.context.inf
        for _ in range(self.context.prec.bit_length()):
            value, rise = self.value(function, {s: point}), self.value(slope, {s: point})
            step = self.rounded(value) / self.rounded(rise)
            point -= step
            if abs(step) > last_size / 4 or abs(step) <= 256 * self.context.eps * abs(point):
                break
            last_size = abs(step)
        return point

    def _rows(self, matrix: sympy.ImmutableMatrix) -> list[list[Value]]:
        limits.require_at_most(
            matrix.rows, limits.FORMULA_UNKNOWNS, "the number of unknowns", "Use solve."
        )
        return [[self.rounded(self.value(entry)) for entry in row] for row in matrix.tolist()]

    def _roots(self, roots: RootsOf) -> list[Value]:
        coefficients = [self._exactly(c, {}) for c in roots.coefficients]
        if decide.sign(coefficients[0]) == 0 or decide.sign(coefficients[-1]) == 0:
            raise SingularCase
        found = floating.distinct_roots(
            ExactPolynomial(coefficients),
            lambda c: self.rounded(self.value(c)),
            self.context,
            left_half_plane=roots.left_half_plane,
        )
        if tuple(multiplicity for _, multiplicity in found) != roots.multiplicities:
            raise SingularCase
        return [self.context.sqrt(root) if roots.square_roots else root for root, _ in found]


def _is_exact(value: Value) -> bool:
    return isinstance(value, Fraction)
