"""Exact numbers as text that :mod:`symlindley.numerics.exact.reader` reads back."""

import sympy
from flint import fmpz
from sympy.printing.str import StrPrinter


def integer_text(value: int) -> str:
    """Decimal digits, however many: Python's own ``str`` refuses more than 4,300."""
    return str(fmpz(value))


class _SourcePrinter(StrPrinter):
    def _print_Rational(self, number: sympy.Rational) -> str:
        numerator = integer_text(number.p)
        return numerator if number.q == 1 else f"{numerator}/{integer_text(number.q)}"

    _print_Integer = _print_Rational

    def _print_Exp1(self, _: sympy.Basic) -> str:
        return "exp(1)"  # E would be read as a symbol

    def _print_ImaginaryUnit(self, _: sympy.Basic) -> str:
        return "1j"

    def _print_Infinity(self, _: sympy.Basic) -> str:
        return "inf"

    def _print_NegativeInfinity(self, _: sympy.Basic) -> str:
        return "-inf"


def source(expression: sympy.Basic) -> str:
    """The expression as a user would type it.

    >>> source(sympy.E / 3)
    'exp(1)/3'
    """
    return str(_SourcePrinter().doprint(expression))
