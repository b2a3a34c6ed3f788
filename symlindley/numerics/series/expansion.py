"""A sum of exponentials as one real Taylor polynomial, with a proved remainder."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb_poly, arb, arb_poly

from symlindley.numerics import series
from symlindley.numerics.balls import precision
from symlindley.numerics.series.expsum import Term

_MOST_BITS = 4_096  # the number of terms grows with the precision, and past this gains nothing


@dataclass(frozen=True)
class Expansion:
    """For 0 ≤ x ≤ ``length`` the function lies in ``polynomial(x) + remainder``."""

    polynomial: arb_poly
    remainder: arb
    length: arb

    @classmethod
    def of(cls, terms: Sequence[Term], length: arb, largest_exponent: int) -> "Expansion | None":
        """Of Re Σ P(x)·e^(rx), unless some |r|·length exceeds ``largest_exponent``."""
        exponent = max((rate * length).abs_upper() for rate, _ in terms)
        if not exponent <= largest_exponent or precision() > _MOST_BITS:
            return None
        # After ``count`` terms, the series of e^z has at most e^|z|·|z|^count/count! left.
        count, left, negligible = 0, exponent.exp(), arb(2) ** -precision()
        while not left < negligible:
            count += 1
            left *= exponent / count
        total, size = acb_poly(), arb(0)
        for rate, factor in terms:
            total += acb_poly(list(factor)) * acb_poly(series.exponential(rate, count))
            size += series.horner([abs(c) for c in factor], length)
        polynomial = arb_poly([c.real for c in total.coeffs()])
        return cls(polynomial, arb(0, (size * left).abs_upper()), length)

    def __call__(self, x: arb) -> arb:
        return self.polynomial(x) + self.remainder

    def integral(self) -> "Expansion":
        """From 0 to x."""
        return Expansion(self.polynomial.integral(), self.remainder * self.length, self.length)
