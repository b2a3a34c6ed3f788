"""How exported code finds a derivation's roots: from starting points, or as a polynomial's."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symlindley.derivation.definitions import RootsOf, ZerosOf
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named
from symlindley.derivation.settling import settled

_START_DIGITS = 25
_NEEDS_NUMBERS = "holds roots that are located only for numbers, so give the symbols values"


class NotClosed(Exception):
    """A formula cannot be exported. The message continues "the step ..."."""


@dataclass(frozen=True)
class Roots:
    """Zeros of ``function``, or else of the polynomial with these ``coefficients``."""

    count: int
    function: sympy.Lambda | None = None
    coefficients: tuple[sympy.Expr, ...] = ()  # lowest power first
    starts: tuple[tuple[str, str, int], ...] = ()  # real part, imaginary part, multiplicity
    which: str = "all"  # without starts: all, left or smallest
    square_roots: bool = False


def named_roots(derivation: Derivation, meaning: RootsOf | ZerosOf) -> Roots:
    """Roots that have a letter each. With symbols in the model, there are no starting points."""
    if isinstance(meaning, RootsOf):
        return _polynomial_roots(derivation, meaning)
    return _zeros(derivation, meaning)


def indexed_roots(derivation: Derivation, name: str) -> Roots:
    """The traffic light's, which are a function of their index."""
    if "characteristic_equation" not in derivation or "roots" not in derivation:
        raise NotClosed(f"holds the roots {name}, which have no stated equation")
    equation, listed = (derivation.step(s).formula for s in ("characteristic_equation", "roots"))
    z = next(v for v in derivation.variables if v.name.rstrip("~") == "z")
    if isinstance(listed, sympy.Tuple):
        roots = [Named(name, 0, k + 1) for k in range(len(listed))]
        starts = _starts(derivation, roots, [1] * len(roots))
        return Roots(len(roots), sympy.Lambda(z, equation.lhs - equation.rhs), starts=starts)
    left, right = (derivation.definitions.expanded(side) for side in equation.args)
    if not (left.is_polynomial(z) and right.is_polynomial(z)):
        raise NotClosed(_NEEDS_NUMBERS)
    coefficients = tuple(sympy.Poly(left - right, z).all_coeffs()[::-1])
    return Roots(int(sympy.degree(left, z)), None, coefficients, which="smallest")


def _polynomial_roots(derivation: Derivation, meaning: RootsOf) -> Roots:
    count, orders = len(meaning.symbols), meaning.multiplicities
    coefficients, square_roots = meaning.coefficients, meaning.square_roots
    if not derivation.definitions.expanded(sympy.Tuple(*coefficients)).free_symbols:
        roots = [r**2 if square_roots else r for r in meaning.symbols]
        starts = _starts(derivation, roots, orders)
        return Roots(count, None, coefficients, starts, square_roots=square_roots)
    if set(orders) != {1}:
        raise NotClosed(_NEEDS_NUMBERS)
    which = "left" if meaning.left_half_plane else "all"
    return Roots(count, None, coefficients, which=which, square_roots=square_roots)


def _zeros(derivation: Derivation, meaning: ZerosOf) -> Roots:
    count, orders = len(meaning.symbols), meaning.multiplicities
    if not derivation.model.free_symbols:
        return Roots(count, meaning.function, starts=_starts(derivation, meaning.symbols, orders))
    (s,) = meaning.function.variables
    kernel = derivation.definitions.expanded(meaning.function.expr)
    is_left = meaning.symbols[0].name.startswith("xi")  # the kernel's zeros with Re s < 0
    if not is_left or set(orders) != {1} or not kernel.is_rational_function(s):
        raise NotClosed(_NEEDS_NUMBERS)
    numerator = sympy.Poly(sympy.numer(sympy.cancel(kernel)), s).terms_gcd()[1]
    return Roots(count, None, tuple(numerator.all_coeffs()[::-1]), which="left")


def _starts(
    derivation: Derivation, roots: Sequence[sympy.Expr], multiplicities: Sequence[int]
) -> tuple[tuple[str, str, int], ...]:
    """Long inputs can put roots close together, so they get longer starting points."""
    bits = derivation.model.input_bits
    digits = _START_DIGITS + bits // 3
    values = settled(roots, derivation.definitions, {}, digits, input_bits=bits, analytic_in=None)
    return tuple(
        (str(value.real), str(value.imag), order)
        for value, order in zip(values, multiplicities, strict=True)
    )
