"""Checks the initial vector α and the sub-generator T of a phase-type law."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from symlindley import limits
from symlindley.distributions.parameters import (
    as_list,
    misses_one_by_rounding,
    nonnegative,
    shown,
)
from symlindley.errors import InvalidDistributionError
from symlindley.numerics.exact.conversion import exact_real
from symlindley.numerics.exact.decide import is_zero, known_sign

Row = tuple[sympy.Expr, ...]
Moves = dict[int, sympy.Expr]  # the rates from a phase to other phases, where they are not zero


def checked(T: Any, size: int) -> tuple[tuple[Row, ...], list[Moves], list[sympy.Expr]]:
    """The exact matrix, the moves from each phase, and each phase's rate of absorption."""
    rows = as_list(T.tolist() if hasattr(T, "tolist") else T, "PhaseType's T")
    rows = [as_list(row, "each row of PhaseType's T") for row in rows]
    if {len(rows), *map(len, rows)} != {size}:
        widths = " or ".join(map(str, sorted(set(map(len, rows)))[:3]))
        raise InvalidDistributionError(
            f"PhaseType's T is {len(rows)} by {widths}, but alpha has length {size}. "
            "Give a square matrix, with one row for each entry of alpha."
        )
    matrix, moves, exits = zip(*(_row(i, row) for i, row in enumerate(rows)), strict=True)
    _require_absorption(moves, exits)
    return matrix, list(moves), list(exits)


def initial_vector(alpha: Any) -> Row:
    given = as_list(alpha, "PhaseType's alpha")
    limits.require_at_most(len(given), limits.MATRIX_PHASES, "the number of phases", "Use fewer.")
    start = [nonnegative(a, "each entry of PhaseType's alpha") for a in given]
    total = sympy.Add(*start)
    if misses_one_by_rounding(given, start):
        return tuple(a / total for a in start)
    if known_sign(total - 1) == 1:
        raise InvalidDistributionError(
            f"PhaseType's alpha must sum to 1 or less, not {shown(total)}. Divide each by that sum."
        )
    return tuple(sympy.S.Zero if is_zero(a) else a for a in start)


def _row(i: int, given: list[Any]) -> tuple[Row, Moves, sympy.Expr]:
    """Row i of T, its rates to other phases, and its rate of absorption."""
    zero = sympy.S.Zero
    row = [_entry(entry) for entry in given]
    if known_sign(row[i]) in (0, 1):
        raise _refusal(
            f"its diagonal has {shown(row[i])} in row {i + 1}",
            "Put minus the total rate out of each phase there",
        )
    moves = {j: r for j, r in enumerate(row) if r is not zero and j != i and not is_zero(r)}
    for j, rate in moves.items():
        if known_sign(rate) == -1:
            raise _refusal(
                f"it has {shown(rate)} in row {i + 1}, column {j + 1}",
                "Off the diagonal, give rates of 0 or more",
            )
    if misses_one_by_rounding(given, [rate / -row[i] for rate in moves.values()]):
        row[i] = -sympy.Add(*moves.values())
    leaving = -sympy.Add(row[i], *moves.values())
    if known_sign(leaving) == -1:
        raise _refusal(
            f"row {i + 1} sums to {shown(-leaving)}",
            "Lower its diagonal entry until the sum is 0 or less",
        )
    if is_zero(leaving):
        leaving = zero
    return tuple(row), moves, leaving


def _entry(given: Any) -> sympy.Expr:
    if given is sympy.S.Zero or (type(given) in (int, float) and given == 0):
        return sympy.S.Zero  # a short cut, since a large matrix has mostly these
    return exact_real(given, "each entry of PhaseType's T")


def _require_absorption(moves: Iterable[Mapping[int, sympy.Expr]], exits: Row) -> None:
    sources: list[list[int]] = [[] for _ in exits]
    for i, row in enumerate(moves):
        for j in row:
            sources[j].append(i)
    absorbed = reachable([i for i, rate in enumerate(exits) if rate != 0], sources)
    if trapped := set(range(len(exits))) - absorbed:
        raise _refusal(
            f"it is singular, as the chain is never absorbed from phase {min(trapped) + 1}",
            "Let each phase lead to a row whose sum is negative",
        )


def reachable(start: list[int], neighbours: Sequence[Iterable[int]]) -> set[int]:
    """The phases to which some path leads from those in ``start``, these included."""
    seen, waiting = set(start), list(start)
    while waiting:
        fresh = set(neighbours[waiting.pop()]) - seen
        seen |= fresh
        waiting += fresh
    return seen


def _refusal(cause: str, remedy: str) -> InvalidDistributionError:
    return InvalidDistributionError(f"PhaseType's T is not a sub-generator: {cause}. {remedy}.")
