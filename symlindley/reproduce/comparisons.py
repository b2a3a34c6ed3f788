"""Something printed beside something derived, and whether they agree.

Agreement and difference are each computed. Where neither is shown, a comparison is undecided.
"""

import decimal
import random
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

import sympy
from flint import acb, arb

from symlindley.derivation.notation import Named, rewritten, substituted
from symlindley.methods.shared import calculus
from symlindley.numerics.balls import Ball, ball, working_precision
from symlindley.numerics.decimals import decimal_text
from symlindley.numerics.number import ComplexNumber, Number, enclosure_of

AGREED_DIGITS = 30
DIGITS = 2 * AGREED_DIGITS  # to ask of the library, since printed formulas cancel
BITS = 4 * DIGITS
_SHOWN_DIGITS = 20

Value: TypeAlias = arb | acb | Number | ComplexNumber | int | sympy.Expr


class Finding(StrEnum):
    AGREE = "agree"
    DIFFER = "differ"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Comparison:
    """One case of a row. Each side is a formula, or text."""

    case: str
    printed: sympy.Basic | str
    derived: sympy.Basic | str
    finding: Finding
    how: str = ""  # in what sense the sides agree


def formulas(
    case: str,
    printed: sympy.Basic,
    derived: sympy.Basic,
    *,
    unknown: sympy.Expr | None = None,
    where: Mapping[sympy.Symbol, sympy.Expr] | None = None,
) -> Comparison:
    """Two expressions, or two equations, for all values of their symbols.

    Equations are solved for ``unknown``, by default the printed left side, so that their
    arrangement does not count. ``where`` says what abbreviations stand for.
    """
    derived = in_notation(derived)
    sides = [printed, derived]
    if isinstance(printed, sympy.Eq):
        sides = [_solved(side, printed.lhs if unknown is None else unknown) for side in sides]
    difference = _canonical((sides[0] - sides[1]).xreplace(dict(where or {})))
    if difference.has(sympy.zoo, sympy.nan):  # an equation lacks the unknown
        return Comparison(case, printed, derived, Finding.UNDECIDED)
    if vanishes(difference):
        return Comparison(case, printed, derived, Finding.AGREE, "exactly")
    finding = Finding.DIFFER if _has_nonzero_value(difference) else Finding.UNDECIDED
    return Comparison(case, printed, derived, finding)


def numbers(
    case: str, printed: Value, derived: Value, at: Mapping[sympy.Symbol, Value] | None = None
) -> Comparison:
    """Two values, to ``AGREED_DIGITS`` digits. ``at`` gives the symbols of either side."""
    with working_precision(BITS):
        ours, theirs = enclosure(derived, at), enclosure(printed, at)
        finding = _within(abs(theirs - ours), abs(ours) / arb(10) ** AGREED_DIGITS)
        return Comparison(case, shown(theirs), shown(ours), finding, f"to {AGREED_DIGITS} digits")


def figures(case: str, printed: str, derived: Value) -> Comparison:
    """A printed decimal, which must be the derived number rounded to its last place."""
    place = int(decimal.Decimal(printed).as_tuple().exponent)
    with working_precision(BITS):
        ours = enclosure(derived)
        # A tie may have been rounded either way.
        half = (arb(1) / 2 + arb(10) ** -AGREED_DIGITS) * arb(10) ** place
        finding = _within(abs(arb(printed) - ours), half)
        return Comparison(case, printed, shown(ours), finding, "as rounded")


def bound(case: str, printed: sympy.Expr, derived: Value) -> Comparison:
    """A printed upper bound, which the derived number must not exceed."""
    with working_precision(BITS):
        ours, limit = enclosure(derived), enclosure(printed)
        finding = _within(ours, limit)
        return Comparison(case, f"at most {shown(limit)}", shown(ours), finding, "as a bound")


def enclosure(value: Value, at: Mapping[sympy.Symbol, Value] | None = None) -> Ball:
    """A ball for a ball, for a number with its error, or for an expression in such values."""
    if isinstance(value, arb | acb):
        return value
    if isinstance(value, ComplexNumber):
        return acb(*map(enclosure, value.parts))
    if isinstance(value, Number):
        return enclosure_of(value)
    return ball(sympy.S(value), {symbol: enclosure(v) for symbol, v in (at or {}).items()})


def shown(value: Value) -> str:
    """A value's leading digits, and no more than its enclosure holds."""

    def digits_of(part: arb) -> str:
        held = min(_SHOWN_DIGITS, part.rel_accuracy_bits() // 4)
        return "0" if part.contains(0) else decimal_text(part.mid(), max(held, 1))

    with working_precision(BITS):
        value = enclosure(value)
        if not value.is_finite():
            return "undefined"
        real, imag = digits_of(value.real), digits_of(value.imag)
    return real if imag == "0" else f"{real} + {imag}i".replace("+ -", "- ")


def vanishes(expression: sympy.Expr) -> bool:
    """Whether an expression is identically zero. False means only that this was not shown."""
    # The first expansion turns squared radicals into sums, which the second multiplies out.
    return bool(sympy.expand(sympy.expand(sympy.numer(sympy.together(expression)))) == 0)


def in_notation(formula: sympy.Basic) -> sympy.Basic:
    """A step with SymPy's derivatives of unknown functions written as in a paper."""

    def call(part: sympy.Expr) -> Named:
        if isinstance(part, sympy.Subs):
            inner = call(part.expr)
            return Named(inner.name, inner.order, *part.point)
        if isinstance(part, sympy.Derivative):
            return Named(part.expr.name, part.derivative_count, *part.expr.args)
        return Named(part.name, 0, *part.args)

    parts = formula.atoms(sympy.Subs, sympy.Derivative, sympy.core.function.AppliedUndef)
    return substituted(formula, {part: call(part) for part in parts})


def _solved(equation: sympy.Eq, unknown: sympy.Expr) -> sympy.Expr:
    letter = sympy.Dummy()
    return calculus.solved_for((equation.lhs - equation.rhs).xreplace({unknown: letter}), letter)


def _canonical(expression: sympy.Expr) -> sympy.Expr:
    """One integral for each term of an integrand, and each integral or call as a new symbol."""
    split = {
        whole: sympy.Add(*(sympy.Integral(term, *whole.limits) for term in _terms(whole.function)))
        for whole in expression.atoms(sympy.Integral)
    }
    plain = calculus.linear_integrals(expression.xreplace(split))
    plain = calculus.with_masses(plain, sympy.Symbol("pi_0"), sympy.oo)
    plain = plain.xreplace({whole: sympy.Dummy() for whole in plain.atoms(sympy.Integral)})
    return rewritten(plain, lambda call: sympy.Dummy())


def _terms(expression: sympy.Expr) -> tuple[sympy.Expr, ...]:
    return sympy.Add.make_args(sympy.expand(expression))


def _has_nonzero_value(expression: sympy.Expr) -> bool:
    """Whether the expression is provably not zero at one point, with every symbol in (0, 1)."""
    draw = random.Random(0)
    with working_precision(BITS):
        symbols = sorted(expression.free_symbols, key=str)
        return bool(abs(ball(expression, {s: arb(draw.uniform(0.1, 0.9)) for s in symbols})) > 0)


def _within(size: arb, limit: arb) -> Finding:
    if size <= limit:
        return Finding.AGREE
    return Finding.DIFFER if size > limit else Finding.UNDECIDED
