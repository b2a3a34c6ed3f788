"""The transform of W = max(0, B − A + YW) for exponential A, on symbols or on balls.

Let A have the rate λ, let Y be 1 with the chance p and otherwise −1, and let B have the transform
β and the largest value b. Then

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
        return s * atom - self.lam * (1 - self.p) * (1 - s * excess_transform)

    def denominator(self, s: Scalar, beta: Scalar) -> Scalar:
        return s - self.lam + self.lam * self.p * beta

    def moments(
        self, atom: Scalar, of_b: Sequence[Scalar], integrals: Sequence[Scalar], order: int
    ) -> list[Scalar]:
        """E W^k up to ``order``, from E B^k to order + 1 and ∫ x^k·G(x) dx to order − 1."""
        lam, p = self.lam, self.p
        bottom = [lam * p * c for c in series.from_moments(of_b)]
        bottom[0], bottom[1] = -lam * (1 - p), bottom[1] + 1
        if same(p, 1):  # both sides vanish at s = 0
            taylor = series.quotient([atom, *[0] * order], bottom[1:])
        else:
            top = [lam * (1 - p) * c for c in series.from_moments(integrals)]
            taylor = series.quotient([bottom[0], top[0] + atom, *top[1:order]], bottom)
        return series.to_moments(taylor)
