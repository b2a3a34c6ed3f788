"""How far the law of a model with measured data may lie from that of the system measured.

By the inequality of Dvoretzky, Kiefer and Wolfowitz, with Massart's constant, the cdf of n
independent values is within ε = √(log(2/α)/(2n)) of the true one, but for a chance α. That moves
the map of the recursion by at most ε, and so its fixed point by at most ε/(1 − c), where c is the
contraction constant of the model with the data in it.
"""

from typing import Any

import sympy
from flint import arb

from symlindley import lazy
from symlindley.errors import InvalidInputError, NoMethodError, abridged
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.decimals import decimal_text
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.number import Accuracy, Number

with lazy.imports():
    from symlindley.distributions import doubles

_DIGITS = 3


def sampling_bound(model: Any, of: str, level: sympy.Expr) -> Number:
    sizes = model.sample_sizes()
    if sign(level) <= 0 or compare(level, sympy.S.One) >= 0:
        raise InvalidInputError(
            f"the level must lie between 0 and 1, not {abridged(level)}. Write 95% as 0.95."
        )
    if model.p == 1:
        raise NoMethodError(
            "at p = 1 the recursion is no contraction, so a band around the data bounds nothing. "
            "Solve the model for resampled data to see how much the answer moves."
        )
    if of == "idle":
        raise NoMethodError("the sampling bound covers the wait and the sojourn. Ask for those.")
    with working_precision(96):
        risk = ball(1 - level) / len(sizes)
        bands = {name: ((2 / risk).log() / (2 * size)).sqrt() for name, size in sizes.items()}
        gap = _contraction_gap(model)
        bound = sum(bands.values()) / gap if gap > 0 else arb(1)
        bound += bands.get("B", 0) if of == "sojourn" else 0
        text = decimal_text(bound.upper().min(arb(1)).upper(), _DIGITS, up=True)
        return Number.from_ball(arb(text), _DIGITS, Accuracy.APPROXIMATE)


def bounds(law: Any) -> tuple[str, ...]:
    """Those of the two bounds that this law has."""
    if law.model.p == 1 or law.of == "idle":
        return ()
    solution = law.solution
    is_bounded = solution.accuracy("cdf") is not Accuracy.ESTIMATED
    return ("error_bound", "sampling_bound")[not is_bounded :]


def caveat(model: Any) -> str:
    sizes = model.sample_sizes().items()
    data = " and ".join(f"the {size:,} measured values of {name}" for name, size in sizes)
    start = f"Digits and labels hold for the model made of {data}, not for the system measured."
    if model.p == 1:
        return f"{start} At p = 1 there is no bound on the sampling error."
    return (
        f"{start} If the values are independent draws, that system's cdf is within "
        "sampling_bound of this model's, with 95% confidence unless another level is given. "
        "error_bound is the error of the computation alone."
    )


def _contraction_gap(model: Any) -> arb:
    """1 − c, with c = sup P(Y > 0)·P(B − A ≤ x) + P(Y < 0)·P(B − A > x) over x ≥ 0."""
    rising, falling = (
        ball(sympy.Add(*(q for y, q in model.Y if sign(y) == side))) for side in (1, -1)
    )
    if rising >= falling:
        return 1 - rising
    return 1 - rising.max(falling) + (falling - rising).max(0) * _no_wait(model.A, model.B)


def _no_wait(A: Any, B: Any) -> arb:
    """At most P(B ≤ A)."""
    if (rate := A.exponential_rate()) is not None:
        return B.transform(ball(rate)).real.lower()
    if A.sample_size() is not None:
        share = B.float_cdf(A.values).mean()
    else:
        share = 1 - A.float_cdf(B.values * (1 - 2.0**-51) - 1e-300).mean()
    return arb(max(0.0, float(share) - 4 * doubles.CDF_ERROR))
