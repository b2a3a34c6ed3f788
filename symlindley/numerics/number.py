"""Numbers out: mpmath numbers that know their digits, their error and how it was obtained."""

import decimal
from enum import StrEnum
from typing import Any

import mpmath
from flint import arb
from mpmath import libmp

from symlindley.numerics.balls import working_precision
from symlindley.numerics.decimals import decimal_text, rounding_error
from symlindley.numerics.formatting import complex_text


class Accuracy(StrEnum):
    """How far a number's ``error`` can be trusted."""

    PROVED = "proved"  # a ball or an exact computation bounds the error
    ESTIMATED = "estimated"  # two precisions or methods agree
    APPROXIMATE = "approximate"  # the method has an error of its own

    def __repr__(self) -> str:
        return repr(self.value)


def weakest(*accuracies: Accuracy) -> Accuracy:
    """The label of what is built from values with these."""
    return max(accuracies, key=list(Accuracy).index)


def to_mpf(value: arb) -> mpmath.mpf:
    """The centre of a ball, unrounded whatever ``mp.dps`` is."""
    centre = value.mid()
    if not centre.is_finite():
        return mpmath.inf if centre > 0 else mpmath.ninf
    return mpmath.mp.make_mpf(libmp.from_man_exp(*map(int, centre.man_exp())))


def to_arb(value: mpmath.mpf) -> arb:
    """An mpmath number as a ball of radius zero."""
    sign, mantissa, exponent, _ = value._mpf_
    if not mantissa:
        return arb(float(value))
    return arb((int(-mantissa if sign else mantissa), int(exponent)))


class Number(mpmath.mpf):
    """An ``mpf`` that prints ``digits`` significant digits, whatever ``mp.dps`` is.

    It holds a few guard digits more. ``error`` bounds its distance from the true value, in the
    sense of ``accuracy``. Arithmetic gives a plain ``mpf`` at the caller's precision.
    """

    digits: int
    accuracy: Accuracy
    error: mpmath.mpf

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        # mpmath builds some results as type(x)(...); those have no known error.
        return mpmath.mpf(*arguments, **options)

    @classmethod
    def from_ball(cls, value: arb, digits: int, accuracy: Accuracy) -> "Number":
        return _number(to_mpf(value), digits, accuracy, to_mpf(value.rad()))

    def __str__(self) -> str:
        return decimal_text(to_arb(self), self.digits)

    __repr__ = __str__

    def __format__(self, specification: str) -> str:
        return format(decimal.Decimal(str(self)), specification) if specification else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _number, (mpmath.mp.make_mpf(self._mpf_), self.digits, self.accuracy, self.error)

    def printed_error(self) -> str:
        """A bound on the error of the printed decimal, which includes its rounding."""
        with working_precision(64):
            bound = rounding_error(to_arb(self), self.digits) + to_arb(self.error)
            return decimal_text(bound.upper(), 2, up=True)

    def to_json(self) -> dict[str, Any]:
        facts = {"accuracy": self.accuracy.value, "error": self.printed_error()}
        reached = {} if self.accuracy is Accuracy.PROVED else {"digits": self.digits}
        return {"value": str(self), **facts, **reached}


def enclosure_of(number: Number) -> arb:
    """The ball about a number that has its error as the radius.

    >>> enclosure_of(Number.from_ball(arb(1, 0.25), 1, Accuracy.PROVED)).contains(1.25)
    True
    """
    centre = to_arb(number)
    return centre + arb(0, to_arb(number.error)) if centre.is_finite() else centre


class ComplexNumber(mpmath.mpc):
    """An ``mpc`` whose real and imaginary parts are each a :class:`Number`."""

    parts: tuple[Number, Number]

    def __new__(cls, *arguments: Any) -> Any:
        return mpmath.mpc(*arguments)

    @classmethod
    def from_parts(cls, real: Number, imag: Number) -> "ComplexNumber":
        number = object.__new__(cls)
        number._mpc_ = (real._mpf_, imag._mpf_)
        number.parts = (real, imag)
        return number

    real = property(lambda self: self.parts[0])
    imag = property(lambda self: self.parts[1])
    digits = property(lambda self: min(part.digits for part in self.parts))
    accuracy = property(lambda self: self.parts[0].accuracy)
    error = property(lambda self: mpmath.fadd(*(part.error for part in self.parts), exact=True))

    def __str__(self) -> str:
        imag = str(self.imag)
        return f"{self.real} {'-' if imag.startswith('-') else '+'} {imag.lstrip('-')}j"

    __repr__ = __str__

    def __format__(self, specification: str) -> str:
        if not specification:
            return str(self)
        return complex_text(str(self.real), str(self.imag), specification)

    def __reduce__(self) -> tuple[Any, ...]:
        return ComplexNumber.from_parts, self.parts

    def to_json(self) -> dict[str, Any]:
        error = max((part.printed_error() for part in self.parts), key=_size)
        return {**self.real.to_json(), "imag": str(self.imag), "error": error}


def _size(text: str) -> arb:
    with working_precision(64):
        return arb(text).mid()


def _number(value: mpmath.mpf, digits: int, accuracy: Accuracy, error: mpmath.mpf) -> Number:
    number = object.__new__(Number)
    number._mpf_ = value._mpf_
    number.digits, number.accuracy, number.error = digits, accuracy, error
    return number
