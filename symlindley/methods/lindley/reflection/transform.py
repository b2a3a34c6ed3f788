"""The transform of W = max(0, B − A + YW) for exponential A, on symbols or on balls.

Let A have the rate λ, let Y be 1 with probability p and otherwise −1, and let B have the transform
β and the largest value b. Then π0 = P(W = 0) and ω(s) = E e^(−sW) satisfy

    ω(s)·(s − λ + λp·β(s)) = s·π0 − λ·(1 − p)·(1 − s·J(s)),

where J(s) = ∫ e^(−sx)·G(x) dx over [0, b], and G(x) = P(B − W > x).
"""

from collections.abc import Sequence
from dataclasses import dataclass

from symlindley.numerics import series
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.scalars import same


@dataclass(frozen=True)
class TransformEquation:
    """ω = numerator/denominator."""

    lam: Scalar
    p: Scalar

    def numerator(self, s: Scalar, atom: Scalar, excess_transform: Scalar) -> Scalar:
        """``excess_transform`` is J(s). This vanishes at s*, the denominator's positive zero."""
        return self.numerator_from_psi(s, atom, 1 - s * excess_transform)

    def numerator_from_psi(self, s: Scalar, atom: Scalar, psi: Scalar) -> Scalar:
        """The same from ψ(s) = 1 − s·J(s), which is the transform of max(0, B − W)."""
        return s * atom - self.lam * (1 - self.p) * psi

    def denominator(self, s: Scalar, beta: Scalar) -> Scalar:
        return s - self.lam + self.lam * self.p * beta

    def moments(
        self, atom: Scalar, moments_of_b: Sequence[Scalar], integrals: Sequence[Scalar], order: int
    ) -> list[Scalar]:
        """E W^k up to ``order``, from E B^k to order + 1 and ∫ x^k·G(x) dx to order − 1.

        They come from the Taylor series at zero of the numerator and the denominator.
        """
        lam, p = self.lam, self.p
        denominator = [lam * p * c for c in series.from_moments(moments_of_b)]
        denominator[0] = -lam * (1 - p)
        denominator[1] += 1
        if same(p, 1):  # both vanish at s = 0, so divide both by s
            return series.to_moments(series.quotient([atom] + [0] * order, denominator[1:]))
        from_excess = [lam * (1 - p) * c for c in series.from_moments(integrals)]
        numerator = [denominator[0], from_excess[0] + atom, *from_excess[1:order]]
        return series.to_moments(series.quotient(numerator, denominator))
