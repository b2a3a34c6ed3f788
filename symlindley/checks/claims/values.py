"""Judges a claimed number, such as ``mean=0.5493``."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy
from flint import arb, fmpz

from symlindley import limits
from symlindley.checks.claims.exponentials import NoProof, vanishes
from symlindley.checks.claims.reading import read_claim
from symlindley.checks.claims.result import Finding, Route
from symlindley.errors import InvalidInputError, SymlindleyError, UndecidedError, abridged
from symlindley.laws.choice import Choice
from symlindley.laws.queries import Query, read_query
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


def read_values(given: Any, model: Any) -> list[ValueClaim]:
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


def _claim(query: str, value: Any, model: Any) -> ValueClaim:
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
    formula = read_claim(text if decimal else value, model, what, in_x=False)
    place = int(decimal[2] or 0) - len(decimal[1] or "") if decimal else None
    return ValueClaim(abridged(f"{query} = {text}"), question, formula, place)


def prove_value(model: Any, claim: ValueClaim, choice: Choice) -> Finding | None:
    """A proof that the claim is the formula that ``derive`` gives, if there is a short one."""
    if claim.query.name not in _DERIVED:
        return None
    try:
        if vanishes(model.derive(**choice.options())[claim.query.name] - claim.value):
            return Finding.proved(claim.text, "It equals the derived formula identically.")
    except (NoProof, SymlindleyError):
        pass
    return None


def judge_value(model: Any, claim: ValueClaim, digits: int, choice: Choice) -> Finding:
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
        true, error = to_arb(answer), to_arb(answer.error)
        if value.is_infinite or not true.is_finite():
            holds = bool(ball(value) == true)
            gap, allowed, right = arb(0) if holds else arb.pos_inf(), arb(0), count * holds
        else:
            size = abs(true) if not true.is_zero() else arb(1)
            claimed = sharp_value(lambda _: ball(value), true, size * arb(10) ** -working)
            gap = abs(claimed - true).mid()
            if claim.last_place is None:
                allowed = size * arb(10) ** (1 - digits)
                holds = bool(gap <= allowed)
            else:
                allowed = arb(10) ** claim.last_place
                # The true value may be a tie or end at this place, so its error counts as zero.
                error += size * arb(10) ** -working
                beyond = (true - claimed) * (-1 if true < 0 else 1)
                holds = bool(-allowed / 2 - error <= beyond and beyond < allowed - error)
            if allowed < 10 * (known := to_arb(answer.error)) and gap <= allowed + known:
                raise UndecidedError(
                    f"undecided: the true value is known only to within {answer.printed_error()}. "
                    "Claim fewer digits."
                )
            right = count if holds else _shared_digits(claimed, true, count - 1)
        shown = Number.from_ball(true + arb(0, error), max(digits, count), answer.accuracy)
        wanted = min(count + 4, working) if claim.last_place else digits
        near = decimal_text(true, min(wanted, answer.digits))
        tally = f"{right} of {count} digits right"
        tally += "" if claim.last_place is not None else ", read as an exact value"
        return Finding(
            claim.text,
            holds,
            Route.NUMERIC,
            f"{tally}. The true value is {near} ({answer.accuracy}).",
            to_mpf(gap) if gap.is_finite() else mpmath.inf,
            to_mpf(allowed),
            true_value=shown,
            digits_right=right,
            digits_claimed=count,
        )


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
