"""The precision loops: compute again with more bits until the result is good enough.

================  ==============================================  ========================
Loop              Stops when                                      At the last precision
================  ==============================================  ========================
``rising``        the attempt no longer raises NeedsPrecision     raises UndecidedError
``to_digits``     the ball holds the digits (by ``rising``)       raises UndecidedError
``recomputed``    the caller's test accepts the result            returns what it has
``sharpened``     little has cancelled (by ``recomputed``)        returns what it has
================  ==============================================  ========================

The first two are for a result that must be had. The last two are for a step that may fall short:
a wide ball is still a true one, and the caller decides whether to go on.

Newton's iterations also raise their precision, but each step starts from the last one's result.
They keep their own loops, as do tests with several ways out, such as ``exact.decide.sign``.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import permutations
from typing import Any, TypeVar

import sympy
from flint import acb, arb

from symlindley import limits, progress
from symlindley.errors import FewerDigitsWarning, UndecidedError
from symlindley.numerics.balls import Ball, NeedsPrecision, ball, precision, working_precision
from symlindley.numerics.decimals import bits_for, decimal_text, rounds_one_way
from symlindley.numerics.enclosures import parts_of
from symlindley.numerics.number import Accuracy, ComplexNumber, Number

Result = TypeVar("Result")
Answer = Any  # a Number for a real ball, and a ComplexNumber for a complex one

GUARD_BITS = 20
_ROUNDING_RETRIES = 2  # an exact tie between two roundings never resolves
ESTIMATE_BITS = 2_048  # the cap for estimates, whose cost grows much faster with the precision
_VANISHED = 8_192  # bits by which one part of a complex number may lie below the other
LOG2_E = 1.4427  # from a natural logarithm to bits
_SHARP_GUARD_BITS = 16  # that ``sharpened`` adds at first, and that it lets a result lose
_SHARP_GROWTH = 8  # of the precision in ``sharpened``
_STALL = 256  # an error that doubling the precision shrinks by less has reached its floor


def first_precision(digits: int, expected_loss: int = 0) -> int:
    """The bits with which to start, if ``expected_loss`` of them will cancel."""
    return bits_for(digits) + 2 * GUARD_BITS + expected_loss


def rounded_up(count: int, step: int) -> int:
    """The least multiple of ``step`` that is at least ``count``. Fewer sizes mean fewer caches.

    >>> rounded_up(64, 32), rounded_up(65, 32)
    (64, 96)
    """
    return (count + step - 1) // step * step


def doubling(first: int, most: int) -> Iterator[int]:
    """``first``, and then its doubles as far as they are at most ``most``.

    >>> list(doubling(50, 400)), list(doubling(50, 10))
    ([50, 100, 200, 400], [50])
    """
    yield first
    bits = 2 * first
    while bits <= most:
        yield bits
        bits *= 2


def ladder(least: int, cap: int = limits.PRECISION_BITS) -> Iterator[int]:
    """Precisions from ``least`` up to the cap, from one fixed set so that caches are hit."""
    cap = max(cap, limits.PRECISION_GROWTH * least)
    step = max(32, 2 ** max(least.bit_length() - 3, 0))  # at most a quarter of a long ``least``
    return doubling(rounded_up(least, step), cap)


def rising(
    attempt: Callable[[], Result], least: int, what: str, cap: int = limits.PRECISION_BITS
) -> Result:
    """Run ``attempt`` at rising precision until it stops raising :class:`NeedsPrecision`."""
    for bits in ladder(least, cap):
        progress.report("%s at %d bits", what, bits)
        try:
            with working_precision(bits):
                return attempt()
        except NeedsPrecision:
            continue
    raise UndecidedError(
        f"{what} is undecided at {bits:,} bits, the highest working precision: it is an exact "
        "zero or tie, or cancels further than that. Move the argument or the parameters a little."
    )


def recomputed(
    compute: Callable[[], Result], precisions: Iterable[int], is_enough: Callable[[Result], bool]
) -> Result:
    """The result at the first of the precisions at which it is good enough, or else at the last.

    >>> recomputed(lambda: (arb(2) ** 100 + 1) - 2**100, [64, 128], arb.is_exact) == 1
    True
    """
    for bits in precisions:
        with working_precision(bits):
            result = compute()
        if is_enough(result):
            break
    return result


def sharpened(compute: Callable[[], list[Ball]]) -> list[Ball]:
    """Repeat a computation on exact inputs with more bits, a few times, while it cancels."""
    first, wanted = precision() + _SHARP_GUARD_BITS, precision() - _SHARP_GUARD_BITS

    def is_sharp(values: list[Ball]) -> bool:
        return all(value.is_finite() and value.rel_accuracy_bits() >= wanted for value in values)

    return recomputed(compute, doubling(first, _SHARP_GROWTH * first), is_sharp)


def to_digits(
    compute: Callable[[], Ball],
    digits: int,
    what: str,
    *,
    accuracy: Accuracy,
    expected_loss: int = 0,
    cap: int = limits.PRECISION_BITS,
) -> Answer:
    """The number that ``compute`` encloses, with ``digits`` correct significant digits.

    An estimate whose error stops shrinking comes with the digits that it has, and a warning.
    """
    retries = _ROUNDING_RETRIES
    previous = None
    cap = cap if accuracy is Accuracy.PROVED else min(cap, ESTIMATE_BITS)

    def attempt() -> Answer:
        nonlocal retries, previous
        value = compute()
        parts = parts_of(value)
        if accuracy is not Accuracy.PROVED and value.is_finite():
            before, previous = previous, value
            if before is not None and value.rad() * _STALL > before.rad():
                narrower = min(value, before, key=lambda v: v.rad())
                return _as_reached(narrower, digits, accuracy, what)
        if not all(has_digits(part, digits) for part in parts):
            if isinstance(value, acb):
                _refuse_vanishing_part(value, digits, what)
            raise NeedsPrecision
        if retries and not all(rounds_one_way(part, digits) for part in parts):
            retries -= 1
            raise NeedsPrecision
        return from_ball(value, digits, accuracy)

    return rising(attempt, first_precision(digits, expected_loss), what, cap)


def proved_digits(compute: Callable[[], Ball], digits: int, what: str, **options: int) -> Answer:
    """As :func:`to_digits`, where the caller vouches that the ball encloses the value.

    >>> proved_digits(lambda: (arb(10) ** -40).exp() - 1, 5, "a difference")
    1.0000e-40
    """
    return to_digits(compute, digits, what, accuracy=Accuracy.PROVED, **options)


def exact_digits(value: sympy.Expr, digits: int, accuracy: Accuracy) -> Answer:
    """An exact number. ``accuracy`` says how sure it is that this is the number asked for."""
    number = proved_digits(lambda: ball(value), digits, "an exact value")
    number.accuracy = accuracy
    return number


def _refuse_vanishing_part(value: acb, digits: int, what: str) -> None:
    """No ball shows that a part is exactly 0, so the precision would rise to its cap."""
    parts = {"real": value.real, "imaginary": value.imag}
    for (name, small), (other, large) in permutations(parts.items()):
        is_lost = small.contains(0) and not small.is_exact() and has_digits(large, digits)
        if is_lost and small.rad() * arb(2) ** (_VANISHED + bits_for(digits)) < abs(large):
            size = decimal_text(small.abs_upper(), 2, up=True)
            raise UndecidedError(
                f"{what} has the {other} part {decimal_text(large.mid(), digits)}, but its {name} "
                f"part is undecided: it is 0, or below {size} in size. Move the argument a little."
            )


def _as_reached(value: Ball, digits: int, accuracy: Accuracy, what: str) -> Answer:
    """An estimate with the digits that it has, which may be fewer than were asked for."""
    parts = parts_of(value)
    reached = min(_certain_digits(part, digits) for part in parts)
    if not reached:
        part = min(parts, key=lambda part: _certain_digits(part, digits))
        low, high = (decimal_text(end, 2) for end in (part.lower(), part.upper()))
        raise UndecidedError(
            f"{what} is undecided: the method places it only between about {low} and {high}. "
            "Move the argument away from a jump or the far tail, or use simulate."
        )
    if reached < digits:
        message = (
            f"{what} has {reached} of the {digits} digits asked for; the method reaches no more."
        )
        warnings.warn(message, FewerDigitsWarning, stacklevel=7)
    return from_ball(value, reached, accuracy)


def _certain_digits(value: arb, most: int) -> int:
    """The most digits to which the whole ball rounds alike."""
    if value.is_exact():
        return most
    if value.contains(0):
        return 0
    start = min(most, math.ceil(value.rel_accuracy_bits() * math.log10(2)))
    return next((count for count in range(start, 0, -1) if rounds_one_way(value, count)), 0)


def from_ball(value: Ball, digits: int, accuracy: Accuracy) -> Answer:
    if isinstance(value, acb):
        real, imag = (Number.from_ball(part, digits, accuracy) for part in (value.real, value.imag))
        return ComplexNumber.from_parts(real, imag)
    return Number.from_ball(value, digits, accuracy)


def has_digits(value: arb, digits: int) -> bool:
    """Whether the ball is narrow enough for so many digits, with guard bits to spare."""
    if value.is_nan():
        return False
    return bool(value.is_exact() or value.rel_accuracy_bits() >= bits_for(digits) + GUARD_BITS)
