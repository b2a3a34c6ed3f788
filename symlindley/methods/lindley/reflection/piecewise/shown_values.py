"""The digits that the piecewise derivation shows beside its constants.

They are estimates: the digits that the stated equations give alike at two precisions.
"""

import sympy
from flint import arb

from symlindley.derivation.bridge import Value
from symlindley.derivation.draft import SHOWN_DIGITS
from symlindley.derivation.notation import Numeral, Valued, numeral
from symlindley.derivation.steps import Line
from symlindley.errors import LimitExceededError
from symlindley.methods.lindley.reflection.piecewise.setting import Setting
from symlindley.numerics.balls import working_precision
from symlindley.numerics.number import Accuracy, Number, to_arb

_MOST_UNKNOWNS = 16  # of a system whose constants get digits
_NOISE_BITS = 400  # a value below 2^(−this) may be rounding noise

NEGLIGIBLE = Numeral("0")  # the value shown for a constant that is only rounding noise


def rounded_values(setting: Setting, formulas: list[sympy.Expr]) -> list[sympy.Expr | None]:
    """For each formula its digits, or None if they are not known."""
    unknown: list[sympy.Expr | None] = [None] * len(formulas)
    if not setting.draft.is_numeric or setting.size > _MOST_UNKNOWNS:
        return unknown
    try:
        pairs = [[e.rounded(e.value(formula)) for e in setting.evaluations] for formula in formulas]
    except (ZeroDivisionError, LimitExceededError):
        return unknown
    return [_shared_digits(setting, coarse, fine) for coarse, fine in pairs]


def rounded_value(setting: Setting, formula: sympy.Expr) -> sympy.Expr | None:
    return rounded_values(setting, [formula])[0]


def stated_values(setting: Setting, letters: list[sympy.Expr]) -> list[Line]:
    """One display that lists the letters with their values, or none if any is unknown."""
    values = rounded_values(setting, letters)
    if None in values:
        return []
    return [Line(sympy.Tuple(*map(Valued, letters, values)))]


def _shared_digits(setting: Setting, coarse: Value, fine: Value) -> sympy.Expr | None:
    lower, higher = (evaluation.context for evaluation in setting.evaluations)
    change = abs(fine - coarse)
    if change < abs(fine) * 2**-64:
        with working_precision(lower.prec):
            estimate = arb(to_arb(fine.real), to_arb(change))
            return numeral(Number.from_ball(estimate, SHOWN_DIGITS, Accuracy.ESTIMATED))
    # Noise shrinks as the precision rises.
    if abs(fine) <= min(change * 2**-64, higher.ldexp(1, -_NOISE_BITS)):
        return NEGLIGIBLE
    return None
