"""Certified roots of a real polynomial with exact coefficients, multiplicities included."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import acb, acb_poly, arb, fmpz_poly

from symlindley.numerics.balls import (
    Cached,
    NeedsPrecision,
    ball,
    from_fmpq,
    per_precision,
    precision,
    to_fmpq_poly,
    working_precision,
)
from symlindley.numerics.enclosures import box
from symlindley.numerics.precision import recomputed

Coefficients = tuple[sympy.Expr, ...]  # lowest power first

_SEPARATION_BITS = (128, 1024)
_ORDER_DIGITS = 12
_NEWTON_DEGREE = 16  # from here on, refining rough roots beats flint's iteration on all at once
_ROUGH_BITS = 24


@dataclass(frozen=True)
class Root:
    """A ball that holds one root and no other. A real root has an imaginary part of exactly 0."""

    value: acb
    multiplicity: int
    factor: Coefficients  # a polynomial of which it is a simple root

    @property
    def is_real(self) -> bool:
        return bool(self.value.imag.is_zero())


class ExactPolynomial(Cached):
    """A polynomial with exact real coefficients, lowest power first, the last not zero."""

    def __init__(self, coefficients: Sequence[sympy.Expr]) -> None:
        self.coefficients = tuple(coefficients)

    @cached_property
    def factors(self) -> list[tuple[Coefficients, int]]:
        """The square-free factorisation, as (factor, multiplicity)."""
        if all(c.is_Rational for c in self.coefficients):
            _, factors = to_fmpq_poly(self.coefficients).factor_squarefree()
            return [(tuple(map(from_fmpq, f.coeffs())), int(power)) for f, power in factors]
        if self._is_plainly_square_free():
            return [(self.coefficients, 1)]
        variable = sympy.Dummy()
        polynomial = sympy.Poly(self.coefficients[::-1], variable, extension=True)
        _, factors = polynomial.sqf_list()
        return [(tuple(f.all_coeffs()[::-1]), power) for f, power in factors]

    @per_precision
    def roots(self) -> list[Root]:
        """The real roots, and one of each conjugate pair (the upper), in a fixed order."""
        found = [
            Root(value, multiplicity, factor)
            for factor, multiplicity in self.factors
            for value in _simple_roots(factor)
        ]
        return sorted(found, key=_order)

    def _is_plainly_square_free(self) -> bool:
        """Disjoint balls prove it, and far faster than a gcd over an extension field."""
        symbols = sorted(sympy.Tuple(*self.coefficients).free_symbols, key=str)
        if symbols:
            point = {s: sympy.Rational(101 + 37 * k, 257 + k) for k, s in enumerate(symbols)}
            sample = ExactPolynomial([c.xreplace(point) for c in self.coefficients])
            return all(multiplicity == 1 for _, multiplicity in sample.factors)
        precisions = [bits + 16 * len(self.coefficients) for bits in _SEPARATION_BITS]
        return recomputed(lambda: _are_separated(self.coefficients), precisions, bool)


def _are_separated(coefficients: Coefficients) -> bool:
    try:
        _simple_roots(coefficients)
    except NeedsPrecision:
        return False
    return True


def _simple_roots(coefficients: Coefficients) -> list[acb]:
    if all(c.is_Rational for c in coefficients):
        polynomial = to_fmpq_poly(coefficients).numer()
        if polynomial.degree() >= _NEWTON_DEGREE and (refined := _refined_roots(polynomial)):
            return refined
        return [root for root in _isolated_roots(polynomial) if not root.imag < 0]
    enclosed = acb_poly([ball(c) for c in coefficients])
    try:
        isolated = enclosed.roots(maxprec=2 * precision())
    except ValueError:
        raise NeedsPrecision from None
    upper = []
    for root in isolated:
        if root.imag > 0:
            upper.append(_sharpened(enclosed, root, isolated))
        elif not root.imag < 0:
            # Its conjugate is a root too; if that can only be itself, it is real.
            if sum(root.conjugate().overlaps(other) for other in isolated) > 1:
                raise NeedsPrecision
            upper.append(acb(_sharpened(enclosed, root, isolated).real))
    return upper


def _isolated_roots(polynomial: fmpz_poly) -> list[acb]:
    # The stub leaves out the multiplicity that comes with each root.
    pairs: list[tuple[acb, int]] = polynomial.complex_roots()  # type: ignore[assignment]
    return [root for root, _ in pairs]


def _refined_roots(polynomial: fmpz_poly) -> list[acb] | None:
    """Isolate roughly, then take Newton's steps, each at twice the precision of the last.

    The result is None unless every root is then certified to the full precision.
    """
    wanted, guard = precision(), 32 + 2 * polynomial.degree()
    with working_precision(_ROUGH_BITS):
        isolated = _isolated_roots(polynomial)
    if any(root.real.contains(0) for root in isolated):
        return None  # flint may find that real part to be exactly zero
    upper = [root for root in isolated if not root.imag < 0]
    enclosed = acb_poly(polynomial.coeffs())
    with working_precision(wanted + guard):
        slope = enclosed.derivative()
    stages = [wanted + _ROUGH_BITS]
    while stages[-1] > _ROUGH_BITS + 8:
        stages.append(stages[-1] // 2 + 8)
    points = [root.mid() for root in upper]
    for bits in reversed(stages):
        with working_precision(bits + guard):
            points = [(z - enclosed(z).mid() / slope(z).mid()).mid() for z in points]
    found = []
    for root, point in zip(upper, points, strict=True):
        with working_precision(wanted + guard):
            value = enclosed(point)
        with working_precision(guard):
            radius = (polynomial.degree() * value / slope(point)).abs_upper()
        # Some root lies within this radius, and the isolating ball says which.
        real, imag = (arb(part, radius) for part in (point.real, point.imag))
        sharp = acb(real, imag)
        if not sharp.is_finite() or sharp.rel_accuracy_bits() < wanted:
            return None
        if root.imag > 0 and not imag > 0:
            return None
        if any(sharp.overlaps(other) for other in isolated if other is not root):
            return None
        if root.is_exact():
            found.append(root)
        elif root.imag.is_zero():
            found.append(acb(real))
        else:
            found.append(sharp)
    return found


def _sharpened(polynomial: acb_poly, root: acb, isolated: list[acb]) -> acb:
    """Shrink an isolating ball by Newton's method.

    Some root lies within degree·|P/P'| of any point, so a ball of that radius that meets no
    other isolating ball holds this root.
    """
    slope = polynomial.derivative()
    point = root.mid()
    for _ in range(precision().bit_length() + 4):
        step = polynomial(point) / slope(point)
        if not step.is_finite() or step.contains(0):
            break
        point = (point - step).mid()
    radius = (polynomial.degree() * polynomial(point) / slope(point)).abs_upper()
    sharp = box(point, radius)
    alone = all(other is root or not sharp.overlaps(other) for other in isolated)
    return sharp if alone and sharp.is_finite() else root


def _order(root: Root) -> tuple[object, ...]:
    """Coarse values come first, so that equal real parts sort alike at every precision."""
    real, imag = root.value.real.mid(), root.value.imag.mid()
    scale = abs(root.value).mid()
    if scale.is_zero():
        return (-root.multiplicity, False, 0, 0)
    with working_precision(40):
        coarse = +scale.mid()
    cosine = round(float(real / scale), _ORDER_DIGITS)
    return (-root.multiplicity, not root.is_real, -cosine, -coarse.mid(), -real, -imag)
