"""Decides whether an expression is zero, by a normal form and never by numbers.

An expression becomes a quotient of polynomials over the rationals. The generators are its symbols,
exponentials, radicals and whatever else is not arithmetic. The numerator is reduced by the
polynomials that the algebraic generators satisfy, and a remainder of zero is a proof.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import NamedTuple, TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symlindley.errors import UndecidedError

_MOST_PRODUCTS = 30_000_000  # of two terms, in one identity
_HIGHEST_DEGREE = 2_000
_TRIAL_DIVISORS = 1_000

Quotient: TypeAlias = tuple[fmpq_mpoly, fmpq_mpoly]


@dataclass
class Algebra:
    """What is known beyond arithmetic.

    ``roots`` gives a symbol the polynomial, in that symbol, of which it is a root. ``square_roots``
    gives the square root of a radicand, where it can be written in other radicals.
    """

    roots: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    square_roots: dict[sympy.Expr, sympy.Expr] = field(default_factory=dict)

    def is_zero(self, expression: sympy.Expr) -> bool:
        """False also if a denominator is zero. Too large an expression is left undecided.

        >>> x = sympy.Symbol("x")
        >>> Algebra().is_zero(sympy.cos(2 * x) + 2 * sympy.sin(x) ** 2 - 1)
        True
        >>> Algebra(roots={x: x**2 - x - 1}).is_zero(1 / x - x + 1)
        True
        """
        expression = sympy.S(expression)
        if expression.is_Rational:
            return bool(expression == 0)
        if expression.has(sympy.nan, sympy.zoo):
            return False
        try:
            return _NormalForm(self, expression).is_zero()
        except ZeroDivisionError:
            return False


def in_exponentials(call: sympy.Expr) -> sympy.Expr | None:
    """A circular or hyperbolic sine or cosine, by Euler's formulas; None for anything else."""
    if not isinstance(call, (sympy.cos, sympy.sin, sympy.cosh, sympy.sinh)):
        return None
    unit = sympy.I if isinstance(call, (sympy.cos, sympy.sin)) else sympy.S.One
    up, down = (sympy.exp(side * unit * call.args[0], evaluate=False) for side in (1, -1))
    if isinstance(call, (sympy.cos, sympy.cosh)):
        return (up + down) / 2
    return (up - down) / 2 / unit


@lru_cache(maxsize=4096)
def canonical(small: sympy.Expr) -> sympy.Expr:
    """One spelling of an exponent, a radicand or an argument."""
    # Generators keep their own spelling.
    radicals = (power for power in small.atoms(sympy.Pow) if not power.exp.is_Integer)
    kept = (*small.atoms(sympy.LambertW), *(r for r in radicals if not r.base.is_Atom))
    hidden = {part: sympy.Symbol(str(part)) for part in kept}
    small = small.xreplace(hidden)
    if any(power.exp.is_negative and power.base.is_Add for power in small.atoms(sympy.Pow)):
        small = sympy.cancel(small)
    return sympy.expand(small).xreplace({letter: part for part, letter in hidden.items()})


class _Exponential(NamedTuple):
    exponent: sympy.Expr


class _Radical(NamedTuple):
    radicand: sympy.Expr
    degree: int


_Generator: TypeAlias = _Exponential | _Radical | sympy.Expr


class _NormalForm:
    """One expression. A first walk finds the generators, and a second does the arithmetic."""

    def __init__(self, algebra: Algebra, expression: sympy.Expr) -> None:
        self.algebra, self.expression = algebra, expression
        self.rewrites: dict[sympy.Expr, sympy.Expr] = {}
        # Each leaf of the expression as a product of powers of generators.
        self.powers: dict[sympy.Expr, Mapping[_Generator, sympy.Rational]] = {}
        # The gcd of a generator's powers. That power of it is a variable of the ring.
        self.units: dict[_Generator, sympy.Rational] = {}
        # A radical's radicand, or a root's polynomial. Each follows those that it mentions.
        self.relations: dict[_Generator, sympy.Expr] = {}
        self.seen: set[sympy.Expr] = set()
        self.products = 0
        self._find_generators(expression)
        self.indices = {key: place for place, key in enumerate(self.units)}
        self.ring = fmpq_mpoly_ctx.get(("g", max(len(self.indices), 1)), "lex")
        self.one = self.ring.constant(1)
        self.quotients: dict[sympy.Expr, Quotient] = {}

    def is_zero(self) -> bool:
        top, bottom = self._quotient(self.expression)
        return bool(self._reduced(top).is_zero() and not self._reduced(bottom).is_zero())

    def _find_generators(self, node: sympy.Expr) -> None:
        if node.is_Rational or node in self.seen:
            return
        self.seen.add(node)
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            for part in node.args:
                self._find_generators(part)
        elif (other := self._rewritten(node)) is not None:
            self.rewrites[node] = other
            self._find_generators(other)
        elif node is sympy.E or isinstance(node, sympy.exp):
            terms = canonical(node.as_base_exp()[1]).as_coefficients_dict()
            self._monomial(node, {_Exponential(term): c for term, c in terms.items() if c})
        elif node.is_Pow and node.exp.is_Rational:
            self._radical(node, canonical(node.base), node.exp.p, node.exp.q)
        elif node is sympy.I:
            self._radical(node, sympy.S.NegativeOne, 1, 2)
        else:
            self._monomial(node, {node: sympy.S.One})
            if node in self.algebra.roots:
                self._find_generators(self.algebra.roots[node])
                self.relations[node] = self.algebra.roots[node]

    def _rewritten(self, node: sympy.Expr) -> sympy.Expr | None:
        """The node in terms of other generators, on which it depends; None if it is one itself."""
        if isinstance(node, sympy.exp) and node.has(sympy.LambertW, sympy.log):
            exponent = canonical(node.args[0])
            for call, count in exponent.as_coefficients_dict().items():
                if isinstance(call, sympy.log):
                    return call.args[0] ** count * sympy.exp(exponent - count * call)
                if isinstance(call, sympy.LambertW) and count.is_Integer:  # e^W(z) = z/W(z)
                    return (call.args[0] / call) ** count * sympy.exp(exponent - count * call)
        if isinstance(node, sympy.Abs) and node.args[0].is_real:
            return sympy.Pow(node.args[0] ** 2, sympy.S.Half, evaluate=False)
        if node.is_Pow and node.base.is_Rational and node.base > 0 and not node.exp.is_Rational:
            return sympy.exp(node.exp * sympy.log(node.base), evaluate=False)
        if node.is_Pow and node.exp.is_Rational:
            radicand = canonical(node.base)
            if node.exp.q == 2 and radicand in self.algebra.square_roots:
                return sympy.Pow(self.algebra.square_roots[radicand], node.exp.p, evaluate=False)
            if node.base.is_Integer and node.base > 0:  # so that √6 is √2·√3
                primes = sympy.factorint(
                    node.base, _TRIAL_DIVISORS, use_rho=False, use_pm1=False, use_ecm=False
                )
                if len(primes) > 1:
                    parts = (sympy.Pow(p, k * node.exp) for p, k in primes.items())
                    return sympy.Mul(*parts, evaluate=False)
        return in_exponentials(node)

    def _radical(self, node: sympy.Expr, radicand: sympy.Expr, power: int, index: int) -> None:
        self._find_generators(radicand)
        key = _Radical(radicand, index)
        self.powers[node], self.units[key] = {key: sympy.Integer(power)}, sympy.S.One
        self.relations.setdefault(key, radicand)

    def _monomial(self, node: sympy.Expr, powers: Mapping[_Generator, sympy.Rational]) -> None:
        self.powers[node] = powers
        for key, power in powers.items():
            unit = self.units.get(key, power)
            self.units[key] = sympy.Rational(math.gcd(unit.p, power.p), math.lcm(unit.q, power.q))

    def _quotient(self, node: sympy.Expr) -> Quotient:
        if node not in self.quotients:
            self.quotients[node] = self._computed(node)
        return self.quotients[node]

    def _computed(self, node: sympy.Expr) -> Quotient:
        if node.is_Rational:
            return self.ring.constant(fmpq(node.p, node.q)), self.one
        if node in self.rewrites:
            return self._quotient(self.rewrites[node])
        if node in self.powers:
            factors = (
                self._power((self.ring.gen(self.indices[key]), self.one), power / self.units[key])
                for key, power in self.powers[node].items()
            )
            return reduce(self._product, factors, (self.one, self.one))
        if node.is_Pow:
            return self._power(self._quotient(node.base), node.exp)
        return reduce(self._sum if node.is_Add else self._product, map(self._quotient, node.args))

    def _power(self, base: Quotient, exponent: sympy.Integer) -> Quotient:
        if abs(exponent) > _HIGHEST_DEGREE:
            raise UndecidedError(f"its normal form has a degree above {_HIGHEST_DEGREE:,}")
        if exponent < 0 and base[0].is_zero():
            raise ZeroDivisionError
        count = abs(int(exponent))
        top, bottom = (reduce(self._times, [part] * count, self.one) for part in base)
        return (bottom, top) if exponent < 0 else (top, bottom)

    def _sum(self, left: Quotient, right: Quotient) -> Quotient:
        (a, b), (c, d) = left, right
        common = b.gcd(d)
        return self._times(a, d / common) + self._times(c, b / common), self._times(b, d / common)

    def _product(self, left: Quotient, right: Quotient) -> Quotient:
        return self._times(left[0], right[0]), self._times(left[1], right[1])

    def _times(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        self.products += len(left) * len(right)
        if self.products > _MOST_PRODUCTS:
            raise UndecidedError(
                f"its normal form takes more than {_MOST_PRODUCTS:,} products of terms"
            )
        return left * right

    def _reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """The remainder modulo every relation, the outermost radical first."""
        for key, expression in reversed(self.relations.items()):
            place, (top, bottom) = self.indices[key], self._quotient(expression)
            if isinstance(key, _Radical):
                top = bottom * self.ring.gen(place) ** key.degree - top
            polynomial = self._remainder(polynomial, top, place)
        return polynomial

    def _remainder(self, polynomial: fmpq_mpoly, relation: fmpq_mpoly, place: int) -> fmpq_mpoly:
        """The pseudo-remainder in one generator."""
        generator, degree = self.ring.gen(place), relation.degrees()[place]
        leading = relation // generator**degree
        while (height := polynomial.degrees()[place]) >= degree:
            head = polynomial // generator**height * generator ** (height - degree)
            polynomial = self._times(polynomial, leading) - self._times(head, relation)
        return polynomial
