"""Probabilities of a bounded queue as fractions, so that a quantile at a tie can be decided.

With rational inputs they have a known denominator, and a narrow ball holds one such fraction.
A denominator of 0 means that none is known, or that it is too long. Products keep that meaning.
"""

import math
from collections.abc import Callable, Iterable

import sympy
from flint import arb, fmpz, fmpz_mat

from symlindley.distributions.counts import Count
from symlindley.methods.shared.timetable import Slot, Timetable
from symlindley.methods.slotted.periodic.structure import TimetableChain
from symlindley.numerics.balls import working_precision

_MOST_BITS = 4_096
_MOST_STATES = 64
_GUARD_BITS = 128


def _denominator(law: Count | None) -> int:
    """A common denominator of the probabilities, or 0."""
    if law is None:
        return 1
    if (most := law.largest()) is None or most > _MOST_BITS:
        return 0
    masses = [law.pmf(k) for k in range(law.smallest(), most + 1)]
    return math.lcm(*(q.q for q in masses)) if all(q.is_Rational for q in masses) else 0


def arrivals_denominator(slots: Iterable[Slot]) -> int:
    """Of the probability of any arrivals in these slots, or 0."""
    known: dict[int, int] = {}
    result = 1
    for slot in slots:
        if id(slot) not in known:
            services = _denominator(slot.service) ** (slot.customers.largest() or 0)
            known[id(slot)] = _denominator(slot.customers) * services * _denominator(slot.batch)
        result = _if_short(result * known[id(slot)])
    return result


def cycle_denominator(table: Timetable) -> int:
    """Of the probability of any event within one cycle, or 0."""
    if not table.beta.is_Rational:
        return 0
    periods = math.prod(_denominator(part.on) for part in table.subcycles)
    return _if_short(arrivals_denominator(table.slots) * periods * table.beta.q**table.cycle)


def start_denominator(chain: TimetableChain, states: list[int]) -> int:
    """Of the stationary probabilities on these states, by Cramer's rule, or 0."""
    scale = cycle_denominator(chain.cycle.timetable)
    if len(states) == 1:
        return 1
    if not scale or len(states) > _MOST_STATES:
        return 0
    with working_precision(scale.bit_length() + _GUARD_BITS):
        balance = [
            [_whole_number(entry * scale) for entry in equation]
            for equation in chain.balance_equations(states)
        ]
    return _if_short(abs(int(fmpz_mat([[1] * len(states), *balance]).det())))


def _whole_number(value: arb) -> fmpz:
    number = value.unique_fmpz()
    assert number is not None  # the guard bits leave the ball far narrower than 1
    return number


def as_fraction(value: Callable[[], arb], denominator: int) -> sympy.Expr | None:
    """The value exactly, given a multiple of its denominator."""
    if not _if_short(denominator):
        return None
    with working_precision((denominator.bit_length() // _GUARD_BITS + 2) * _GUARD_BITS):
        numerator = (value() * denominator).unique_fmpz()
    return None if numerator is None else sympy.Rational(int(numerator), denominator)


def _if_short(denominator: int) -> int:
    """The same, or 0 if it is too long."""
    return denominator if denominator.bit_length() <= _MOST_BITS else 0
