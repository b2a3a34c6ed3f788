"""Series and remainders of polynomials with nonnegative coefficients.

Nothing here subtracts. So balls keep their relative accuracy however long the recurrence is, and
exact zeros stay exact.
"""

from itertools import accumulate

from flint import arb, arb_poly

from symlindley.numerics.series.taylor import flipped
from symlindley.numerics.series.truncated import geometric_extended


def centres(polynomial: arb_poly) -> arb_poly:
    return arb_poly([c.mid() for c in polynomial.coeffs()])


def mass(polynomial: arb_poly) -> arb:
    """The sum of the coefficients."""
    return polynomial(arb(1))


def tail_sums(polynomial: arb_poly) -> arb_poly:
    """Coefficient k is the sum of those after k."""
    from_the_top = list(accumulate(reversed(polynomial.coeffs()[1:])))
    return arb_poly(from_the_top[::-1])


class Renewal:
    """Jumps of k = 1, …, n with weights g_k, and the polynomial M(z) = z^n − Σ g_k z^(n−k).

    Read z^i as a unit mass at i. Division by M lets it jump down until it lies below n: the
    remainder is where it lands, and the quotient counts its visits to n, n + 1, ….
    """

    def __init__(self, landing: arb_poly, order: int) -> None:
        self.landing, self.order = landing, order  # z^n − M(z), and n
        self._jumps = flipped(landing, order + 1)
        self._visits, self._known = arb_poly([1]), 1

    def visits(self, length: int) -> arb_poly:
        """The first coefficients of 1/(1 − Σ g_k x^k)."""
        while (known := self._known) < length:
            more = min(known, max(length - known, known // 4))
            self._visits = geometric_extended(self._jumps, self._visits, known, more)
            self._known = known + more
        return self._visits.truncate(length)

    def quotient(self, polynomial: arb_poly) -> arb_poly:
        high = polynomial.right_shift(self.order)
        if not (length := high.length()):
            return high
        return flipped(flipped(high, length) * self.visits(length), length)

    def divided(self, polynomial: arb_poly) -> tuple[arb_poly, arb_poly]:
        """The quotient and the remainder."""
        quotient = self.quotient(polynomial)
        landed = quotient.truncate(self.order) * self.landing
        return quotient, (polynomial + landed).truncate(self.order)

    def remainder(self, polynomial: arb_poly) -> arb_poly:
        return self.divided(polynomial)[1]

    def coefficient(self, numerator: arb_poly, k: int) -> arb:
        """That of x^k in numerator/(1 − Σ g_k x^k), in about log k products."""
        length = min(numerator.length(), k + 1)
        if not (length and self.order):
            return numerator[k]
        power = arb_poly([1])
        for bit in f"{k - length + self.order:b}":  # that power of z mod M, by squaring
            power = self.remainder((power * power).left_shift(int(bit)))
        return self.remainder(power * flipped(numerator, length))[self.order - 1]
