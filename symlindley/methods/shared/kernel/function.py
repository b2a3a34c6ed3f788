"""The kernel D(s) − w·N(s)·φ(−s) of :mod:`symlindley.methods.shared.kernel`, as series in balls."""

from flint import acb, acb_poly, arb

from symlindley.distributions.base import Distribution
from symlindley.numerics import series
from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.roots.zeros import Zero
from symlindley.numerics.series.taylor import natural_power

_BLOCK = 32  # coefficients of N that are summed at a time


class KernelFunction:
    """The kernel in balls, with D in factors. It may be evaluated at any lower precision.

    ``numerator`` is w·N in powers of s − ``centre``, and ``other`` has the transform φ.
    """

    def __init__(
        self,
        poles: list[Zero],
        numerator: acb_poly,
        centre: arb,
        other: Distribution,
        vanishes_at_zero: bool,
    ) -> None:
        self.poles, self.other, self.vanishes_at_zero = poles, other, vanishes_at_zero
        self._polynomial, self._centre, self._bits = numerator, centre, precision()
        self._derivatives: list[list[acb_poly]] = []  # of w·N, each over k! and in blocks
        degree = numerator.degree()
        self._constant = numerator[0] if degree == 0 else None
        # Terms cancel, unless they are powers of the distance to the only pole.
        cancels_little = poles[0][1] >= degree and centre != 0
        self._guard_bits = min(degree, 2 * _BLOCK) if cancels_little else degree

    def taylor(self, s: acb, length: int) -> list[acb]:
        """The series at s of the kernel, divided by s if it vanishes at 0."""
        left, right = self.denominator(s, length), self.second_term(s, length)
        kernel = [a - b for a, b in zip(left, right, strict=True)]
        return series.quotient(kernel, [s, 1]) if self.vanishes_at_zero else kernel

    def second_term(self, s: acb, length: int) -> list[acb]:
        """The series of w·N(s)·φ(−s)."""
        if length == 1:
            other = [self.other.transform(-s)]
        else:
            other = series.mirrored(self.other.transform_series(-s, length))
        if self._constant is not None:
            return [self._constant * c for c in other]
        return series.product(self._numerator(s, length), other, length)

    def denominator(self, s: acb, length: int, without: acb | None = None) -> list[acb]:
        """The series of D, or of D without the factor of one pole."""
        factors = [natural_power(s - z, m, length) for z, m in self.poles if z is not without]
        while len(factors) > 1:  # in pairs, which keeps complex balls narrow
            first, second, *factors = factors
            factors.append(series.product(first, second, length))
        return factors[0] if factors else [acb(1)] + [acb(0)] * (length - 1)

    def _numerator(self, s: acb, length: int) -> list[acb]:
        """The series of w·N. ``_polynomial`` is the next derivative that is not yet kept."""
        while len(self._derivatives) < length:
            terms = self._polynomial.coeffs()
            blocks = [acb_poly(terms[k : k + _BLOCK]) for k in range(0, len(terms), _BLOCK)]
            self._derivatives.append(blocks)
            with working_precision(self._bits):
                share = arb(1) / len(self._derivatives)
                self._polynomial = self._polynomial.derivative() * share
        with working_precision(precision() + self._guard_bits):
            offset = s - self._centre
            return [_blockwise(blocks, offset) for blocks in self._derivatives[:length]]


def _blockwise(blocks: list[acb_poly], x: acb) -> acb:
    """Horner's rule on two levels, since each of its steps widens a complex ball."""
    if len(blocks) == 1:
        return blocks[0](x)
    return acb_poly([block(x) for block in blocks])(natural_power(x, _BLOCK, 1)[0])
