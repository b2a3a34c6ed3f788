"""What must hold of every answer. A breach is a fault of the solver, so it is never clamped."""

from typing import TypeVar

import sympy
from flint import arb

from symlindley.errors import ImpossibleValueError, abridged
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.decimals import bits_for
from symlindley.numerics.exact.source import source
from symlindley.numerics.number import ComplexNumber, Number, enclosure_of

Range = tuple[sympy.Expr, sympy.Expr]
Answer = TypeVar("Answer", bound=Number | ComplexNumber)

PROBABILITY: Range = sympy.S.Zero, sympy.S.One
NONNEGATIVE: Range = sympy.S.Zero, sympy.oo


def transform_range(side: int, is_real: bool) -> Range:
    """Of E e^(−sW), or of its modulus for complex s. ``side`` is the sign of Re s."""
    if side >= 0:
        return PROBABILITY
    return (sympy.S.One, sympy.oo) if is_real else NONNEGATIVE


def guarded(number: Answer, what: str, within: Range, law: object) -> Answer:
    """The number, unless it lies outside the range by more than its error."""
    low, high = within
    with working_precision(bits_for(number.digits) + 64):
        value = _modulus(number) if isinstance(number, ComplexNumber) else enclosure_of(number)
        if not (value < ball(low) or value > ball(high)):
            return number
    raise impossible(f"{what} came out as {abridged(number)}", within, law)


def impossible(finding: str, within: Range, law: object) -> ImpossibleValueError:
    low, high = (abridged(source(end), 30) for end in within)
    return ImpossibleValueError(
        f"{finding}, outside its range [{low}, {high}]. This is a fault in symlindley: please "
        f"report it, with the query and {abridged(law, 200)}."
    )


def _modulus(number: ComplexNumber) -> arb:
    real, imaginary = (enclosure_of(part).abs_lower() for part in number.parts)
    return (real**2 + imaginary**2).sqrt()
