"""Raises mpmath's precision until the digits of an expression settle.

The precisions are those of ``numerics.precision``, but the loop is not: mpmath's numbers carry no
radius, so the error is estimated from two successive precisions and not read off one ball.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice

import sympy
from flint import arb

from symlindley import progress
from symlindley.derivation.bridge import Value
from symlindley.derivation.definitions import Definitions, DeterminedBy
from symlindley.derivation.evaluation import Evaluation
from symlindley.errors import UndecidedError
from symlindley.numerics.balls import ball
from symlindley.numerics.decimals import bits_for
from symlindley.numerics.number import Accuracy, ComplexNumber, Number, to_arb
from symlindley.numerics.precision import GUARD_BITS, first_precision, ladder, proved_digits

_BITS_PER_UNKNOWN = 2  # what a system of partial fractions tends to lose
_RISES = 9  # plain mpmath is slow, so it stops at 512 times its starting precision


def settled(
    formulas: Sequence[sympy.Expr],
    definitions: Definitions,
    at: Mapping[sympy.Symbol, sympy.Expr],
    digits: int,
    *,
    input_bits: int,
    analytic_in: sympy.Symbol | None,
    earlier: dict[int, Evaluation] | None = None,
) -> list[Number | ComplexNumber]:
    """The formulas' values, once two precisions agree on all their digits.

    ``analytic_in`` is approached as a limit, since a transform has removable singularities.
    ``earlier`` keeps the work of each precision for later calls at the same values.
    """
    before: list[Value] | None = None
    unknowns = sum(isinstance(m, DeterminedBy) for m in definitions.constants.values())
    least = first_precision(digits, input_bits + _BITS_PER_UNKNOWN * unknowns)
    for bits in islice(ladder(least), _RISES + 1):
        progress.report("evaluating in mpmath at %d bits", bits)
        point = dict(at)
        moved = analytic_in in point
        if moved:
            point[analytic_in] += sympy.Rational(1, 2 ** (bits // 2))
        evaluation = Evaluation(definitions, point, bits)
        if earlier is not None:
            evaluation = earlier.setdefault(bits, evaluation)
            evaluation.terms = 0
        try:
            values = [evaluation.value(formula) for formula in formulas]
        except ZeroDivisionError:  # a divisor or a ball that this precision does not resolve
            before = None
            continue
        if moved:
            values = [evaluation.rounded(value) for value in values]
        if before is not None:
            agreed = (_agreed(a, b, digits) for a, b in zip(before, values, strict=True))
            numbers = [number for number in agreed if number is not None]
            if len(numbers) == len(values):
                return numbers
        if evaluation.stalled and before is not None:
            raise UndecidedError(
                f"the value does not settle to {digits} digits, since a transform in it is known "
                "to fewer. Ask for fewer digits, or use solve."
            )
        before = values
    raise UndecidedError(
        f"the value is undecided at {bits:,} bits: the formula is zero, singular or cancels "
        "further than that here. Use solve, or move the values a little."
    )


def _agreed(coarse: Value, fine: Value, digits: int) -> Number | ComplexNumber | None:
    """The number, if its values at two precisions agree on its digits."""
    if isinstance(fine, Fraction):
        return proved_digits(lambda: ball(sympy.Rational(fine)), digits, "an exact value")
    if fine == coarse == fine.context.inf:  # a moment that does not exist
        return Number.from_ball(arb.pos_inf(), digits, Accuracy.PROVED)
    if not fine.context.isfinite(fine) or not fine.context.isfinite(coarse) or not fine:
        return None
    tolerance = fine.context.ldexp(1, -bits_for(digits) - GUARD_BITS)
    parts = []
    for old, new in ((coarse.real, fine.real), (coarse.imag, fine.imag)):
        change = abs(new - old)
        if new and change <= tolerance * abs(new):
            parts.append(_estimate(new, change, digits))
        elif abs(new) <= change / 256 and change <= tolerance * abs(fine):
            parts.append(_estimate(0 * new, change, digits))  # noise, which shrinks as bits rise
        else:
            return None
    return ComplexNumber.from_parts(*parts) if parts[1] else parts[0]


def _estimate(value: Value, change: Value, digits: int) -> Number:
    error = max(change, abs(value) * value.context.eps)
    return Number.from_ball(arb(to_arb(value), to_arb(error)), digits, Accuracy.ESTIMATED)
