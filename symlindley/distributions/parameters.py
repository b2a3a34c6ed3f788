"""Checks on the parameters of distributions. A symbol passes unless it is known to fail."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from symlindley.errors import InvalidDistributionError, abridged
from symlindley.numerics.exact.conversion import exact_real, floats_in
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.exact.points import grouped
from symlindley.numerics.exact.source import source
from symlindley.specification import Table

_FLOAT_SLACK = sympy.Rational(1, 2**50)
_SINGLE_SLACK = sympy.Rational(1, 2**21)


def shown(value: sympy.Expr) -> str:
    """A value as short text, for a message."""
    return abridged(source(value), 40)


def positive(value: Any, what: str) -> sympy.Expr:
    result = exact_real(value, what)
    if known_sign(result) in (-1, 0) or result.is_nonpositive:
        raise InvalidDistributionError(f"{what} must be positive, not {shown(result)}.")
    return result


def nonnegative(value: Any, what: str) -> sympy.Expr:
    result = exact_real(value, what)
    if known_sign(result) == -1:
        raise InvalidDistributionError(f"{what} must be 0 or more, not {shown(result)}.")
    return result


def probability(value: Any, what: str) -> sympy.Expr:
    p = exact_real(value, what)
    if -1 in (known_sign(p), known_sign(1 - p)):
        raise InvalidDistributionError(
            f"{what} is a probability, so it must lie in [0, 1], not {shown(p)}."
        )
    for end in (sympy.S.Zero, sympy.S.One):
        if known_sign(p - end) == 0:
            return end
    return p


def require_order(low: sympy.Expr, high: sympy.Expr, message: str, *, strict: bool = True) -> None:
    side = known_sign(high - low)
    if side == -1 or (strict and side == 0):
        raise InvalidDistributionError(f"{message}, but they are {shown(low)} and {shown(high)}.")


def as_list(values: Any, what: str) -> list[Any]:
    if isinstance(values, str | Mapping | set) or not isinstance(values, Iterable):
        raise InvalidDistributionError(f"{what} must be a list in [...], not {abridged(values)}.")
    items = list(values)
    if not items:
        raise InvalidDistributionError(f"{what} must not be empty.")
    return items


def require_paired(weights: list[Any], items: list[Any], owner: str, item: str) -> None:
    if len(weights) != len(items):
        raise InvalidDistributionError(
            f"{owner}'s lists have the lengths {len(weights)} and {len(items)}. "
            f"Give one weight for each {item}."
        )


def probabilities(values: Any, what: str) -> tuple[sympy.Expr, ...]:
    """Weights that sum to 1, or miss it by the rounding of floats alone."""
    given = as_list(values, what)
    weights = [nonnegative(value, f"each of {what}") for value in given]
    total = sympy.Add(*weights)
    if misses_one_by_rounding(given, weights):
        return tuple(weight / total for weight in weights)
    if known_sign(total - 1) in (-1, 1):
        raise InvalidDistributionError(
            f"{what} must sum to 1, not {shown(total)}. Divide each by that sum."
        )
    return tuple(weights)


def weighted_values(table: Any, what: str) -> Table:
    """``{value: probability}``, with equal values merged and impossible ones dropped."""
    if not isinstance(table, Mapping | Table):
        raise InvalidDistributionError(
            f"{what} must be written {{value: probability, ...}}, not {abridged(table)}."
        )
    pairs = list(table.items() if isinstance(table, Mapping) else table)
    weights = probabilities([weight for _, weight in pairs], f"the probabilities of {what}")
    values = (exact_real(key, f"a value of {what}") for key, _ in pairs)
    merged = ((x, sympy.Add(*ps)) for x, ps in grouped(zip(values, weights, strict=True)).items())
    return Table((value, weight) for value, weight in merged if known_sign(weight) != 0)


def misses_one_by_rounding(given: Any, terms: list[sympy.Expr]) -> bool:
    """Whether floats were given, and their rounding alone explains a sum that is not 1."""
    floats = floats_in(given)
    total = sympy.Add(*terms)
    if not floats or not total.is_Rational:
        return False
    single = any(getattr(number, "itemsize", 8) < 8 for number in floats)
    slack = _SINGLE_SLACK if single else _FLOAT_SLACK
    return bool(abs(total - 1) <= min(slack * len(terms) * sum(map(abs, terms)), _SINGLE_SLACK))
