"""Judges a claimed number, such as ``mean=0.5493``."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import mpmath
import sympy
from flint import arb, fmpz

from symlindley import limits
from symlindley.checks.claims.exponentials import NoProof, vanishes
from symlindley.checks.claims.reading import Values, read_claim
from symlindley.checks.claims.result import Finding, Route
from symlindley.errors import InvalidInputError, SymlindleyError, UndecidedError, abridged
from symlindley.laws.choice import Choice
from symlindley.laws.queries import Query, read_query
from symlindley.models.base import Model
from symlindley.numerics.balls import ball, midpoint, working_precision
from symlindley.numerics.decimals import bits_for, decimal_text, rounded
from symlindley.numerics.exact.conversion import exact, exact_real
from symlindley.numerics.exact.source import source
from symlindley.numerics.interpolation.tabulated import sharp_value
from symlindley.numerics.number import Number, to_arb, to_mpf

_GUARD_DIGITS = 10
_CLAIM = re.compile(r"\s*(\w+\s*(?:\(.*?\))?)\s*=(.+)", re.DOTALL)
_DECIMAL = re.compile(r"[-+]?(?=\.?\d)\d*(?=[.e])(?:\.(\d*))?(?:e([-+]?\d{1,9}))?", re.I | re.A)
_DERIVED = ("atom", "mean")  # the queries that are also steps of a derivation


@dataclass(frozen=True)
class ValueClaim:
    text: str
    query: Query
    value: sympy.Expr
    last_place: int | None  # the exponent of a decimal's last digit; None for a formula

    def at(self, values: Values) -> "ValueClaim":
        return replace(self, value=self.value.xreplace(values))


class _Comparison(NamedTuple):
    holds: bool
    discrepancy: arb
    tolerance: arb
    digits_right: int
    error: arb  # of the true value


def read_values(given: object, model: Model) -> list[ValueClaim]:
    """Claims from ``"query=value"``, a list of such texts, or ``{query: value}``."""
    if isinstance(given, Mapping):
        return [_claim(str(query), value, model) for query, value in given.items()]
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    claims = []
    for text in texts:
        if not (isinstance(text, str) and (match := _CLAIM.fullmatch(text))):
            raise InvalidInputError(
                f'cannot read the claim {abridged(text)!r}. Write one like "mean=0.5493".'
            )
        claims.append(_claim(match[1].strip(), match[2], model))
    return claims


def _claim(query: str, value: object, model: Model) -> ValueClaim:
    what, question = f"the value of {abridged(query)}", read_query(query)
    if question.name == "support" or any(a.has(sympy.I) for a in question.arguments):
        raise InvalidInputError(
            f"{abridged(query)} is not one real number. Claim one such as mean."
        )
    text = source(value) if isinstance(value, sympy.Rational) else str(value).strip()
    text = text.removesuffix("...").removesuffix("…")
    decimal = _DECIMAL.fullmatch(text)
    if decimal and isinstance(value, float) and exact(value) != exact(text):
        decimal, text = None, source(exact(value))  # the float 1/3 means a third
    shown = abridged(f"{query} = {text}")
    if decimal is None:
        return ValueClaim(shown, question, read_claim(value, model, what, in_x=False), None)
    last_place = int(decimal[2] or 0) - len(decimal[1] or "")
    return ValueClaim(shown, question, read_claim(text, model, what, in_x=False), last_place)


def prove_value(model: Model, claim: ValueClaim, choice: Choice) -> Finding | None:
    """A proof that the claim is the formula that ``derive`` gives, if there is a short one."""
    if claim.query.name not in _DERIVED:
        return None
    try:
        if vanishes(model.derive(**choice.options())[claim.query.name] - claim.value):
            return Finding.proved(claim.text, "It equals the derived formula identically.")
    except (NoProof, SymlindleyError):
        pass
    return None


def judge_value(model: Model, claim: ValueClaim, digits: int, choice: Choice) -> Finding:
    """A decimal must be the true value rounded or cut at its last place; a formula, be equal."""
    value = exact_real(claim.value, "a claimed value", infinite=True)
    count = digits
    if claim.last_place is not None:
        figures = abs(int(value / sympy.Integer(10) ** claim.last_place))
        count = len(str(fmpz(figures))) if figures else 1
        limits.require_at_most(count, limits.DIGITS, "the number of claimed digits", "Cut them.")
    working = min(max(digits, count) + _GUARD_DIGITS, limits.DIGITS)
    answer = claim.query(model.solve(working, **choice.options()))
    with working_precision(bits_for(working) + 64):
        true = to_arb(answer)
        found = _compared(value, claim.last_place, answer, count, working)
        shown = Number.from_ball(true + arb(0, found.error), max(digits, count), answer.accuracy)
        wanted = min(count + 4, working) if claim.last_place else digits
        near = decimal_text(true, min(wanted, answer.digits))
        tally = f"{found.digits_right} of {count} digits right"
        if claim.last_place is None:
            tally += ", read as an exact value"
        return Finding(
            claim.text,
            found.holds,
            Route.NUMERIC,
            f"{tally}. The true value is {near} ({answer.accuracy}).",
            to_mpf(found.discrepancy) if found.discrepancy.is_finite() else mpmath.inf,
            to_mpf(found.tolerance),
            true_value=shown,
            digits_right=found.digits_right,
            digits_claimed=count,
        )


def _compared(
    value: sympy.Expr, last_place: int | None, answer: Number, count: int, working: int
) -> _Comparison:
    """A claim of ``count`` digits, against an answer that was asked for to ``working`` digits."""
    true, error = to_arb(answer), to_arb(answer.error)
    if value.is_infinite or not true.is_finite():
        if ball(value) == true:
            return _Comparison(True, arb(0), arb(0), count, error)
        return _Comparison(False, arb.pos_inf(), arb(0), 0, error)
    size = arb(1) if true.is_zero() else abs(true)
    claimed = sharp_value(lambda _: ball(value), true, size * arb(10) ** -working)
    discrepancy = abs(claimed - true).mid()
    if last_place is None:
        tolerance = size * arb(10) ** (1 - count)
        holds = bool(discrepancy <= tolerance)
    else:
        tolerance = arb(10) ** last_place
        # The true value may be a tie or end at this place, so its error counts as zero.
        error += size * arb(10) ** -working
        cut_off = claimed - true if true < 0 else true - claimed
        holds = bool(-tolerance / 2 - error <= cut_off and cut_off < tolerance - error)
    own_error = to_arb(answer.error)
    if tolerance < 10 * own_error and discrepancy <= tolerance + own_error:
        raise UndecidedError(
            f"undecided: the true value is known only to within {answer.printed_error()}. "
            "Claim fewer digits."
        )
    right = count if holds else _shared_digits(claimed, true, count - 1)
    return _Comparison(holds, discrepancy, tolerance, right, error)


def _shared_digits(claimed: arb, true: arb, most: int) -> int:
    """The largest number of digits at which both round, or both cut, to the same."""
    if not (claimed * true > 0 and abs(claimed) < 2 * abs(true) and abs(true) < 2 * abs(claimed)):
        return 0
    closeness = -float((abs(claimed - true) / abs(true)).log_base(10).max(-most - 2))
    # A decimal's ball may lie just below it, which would cut to another digit.
    claimed = (claimed * (1 + arb(10) ** -(most + _GUARD_DIGITS // 2))).mid()
    for count in range(min(most, math.floor(closeness) + 1), 0, -1):
        unit = arb(10) ** rounded(true, count + _GUARD_DIGITS)[1] * 10**_GUARD_DIGITS
        first, second = (abs(midpoint(number / unit)) for number in (claimed, true))
        if any(int(first + shift) == int(second + shift) for shift in (0, sympy.S.Half)):
            return count
    return 0
