"""A law whose generating function is head(z) + z^D·B(z)/(1 − A(z)), with no negative term."""

from functools import cached_property

from flint import arb, arb_poly

from symlindley.methods.shared.renewal import Renewal, mass, tail_sums
from symlindley.numerics import series
from symlindley.numerics.balls import Ball
from symlindley.numerics.series.taylor import flipped, padded

_DIRECT_TERMS = 4_096  # past these, one coefficient is quicker than all before it


class RationalLaw:
    """``head`` holds the first D masses, ``entries`` is B, and ``rises`` is A.

    The masses need not add up to 1. ``upper_mass`` is the sum of those from D on.
    """

    def __init__(self, head: list[arb], entries: arb_poly, rises: arb_poly) -> None:
        self.head, self.size = arb_poly(head), len(head)
        self.entries, self.rises = entries, rises
        self.upper_mass = mass(entries) / (1 - mass(rises))
        self._stay = 1 / (1 - rises[0])  # the mean number of visits before a rise by more than 0
        order = max(rises.degree(), 0)
        self._renewal = Renewal(flipped(rises.right_shift(1) * self._stay, order), order)

    def masses(self, count: int) -> list[arb]:
        """The first ``count`` of them."""
        rest = max(count - self.size, 0)
        upper = self.entries.truncate(rest) * self._renewal.visits(rest) * self._stay
        return padded(self.head + upper.left_shift(self.size), count)

    def mass_at(self, j: int) -> arb:
        return self.head[j] if j < self.size else self._coefficient(self.entries, j - self.size)

    def mass_above(self, j: int) -> arb:
        if j < self.size:
            return mass(self.head.right_shift(j + 1)) + self.upper_mass
        return self._coefficient(self._tail_numerator, j - self.size)

    def at(self, z: Ball) -> Ball:
        """The generating function."""
        upper: Ball = self.entries.left_shift(self.size)(z)
        return self.head(z) + upper / (1 - self.rises(z))

    def moment(self, k: int) -> arb:
        """From the Taylor series at z = e^t."""
        head, entries, rises = (
            _exponential_series(part, start, k + 1)
            for part, start in ((self.head, 0), (self.entries, self.size), (self.rises, 0))
        )
        upper = series.quotient(entries, [1 - rises[0], *(-c for c in rises[1:])])
        return (head[k] + upper[k]) * arb.fac_ui(k)

    @cached_property
    def _tail_numerator(self) -> arb_poly:
        return tail_sums(self.entries) + tail_sums(self.rises) * self.upper_mass

    def _coefficient(self, numerator: arb_poly, k: int) -> arb:
        """That of z^k in numerator/(1 − A)."""
        if k > max(_DIRECT_TERMS, 8 * self._renewal.order):
            return self._renewal.coefficient(numerator, k) * self._stay
        visits = self._renewal.visits(k + 1)
        terms = (numerator[i] * visits[k - i] for i in range(min(numerator.length(), k + 1)))
        return sum(terms, arb(0)) * self._stay


def _exponential_series(polynomial: arb_poly, start: int, length: int) -> list[arb]:
    """The first coefficients of z^start·P(z) at z = e^t."""
    polynomial, result = polynomial.left_shift(start), []
    for k in range(length):
        result.append(mass(polynomial) / arb.fac_ui(k))
        polynomial = polynomial.derivative().left_shift(1)
    return result
