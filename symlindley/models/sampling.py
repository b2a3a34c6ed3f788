"""How far the law of a model with measured data may lie from that of the system measured.

By the inequality of Dvoretzky, Kiefer and Wolfowitz, with Massart's constant, the cdf of n
independent values is within ε = √(log(2/α)/(2n)) of the true one, but for a chance α. That moves
the map of the recursion by at most ε, and so its fixed point by at most ε/(1 − c), where c is the
contraction constant of the model with the data in it.
"""

from typing import TYPE_CHECKING, Protocol, cast

import sympy
from flint import arb

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.errors import InvalidInputError, NoMethodError, abridged
from symlindley.laws.law import Law
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.decimals import decimal_text
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.number import Accuracy, Number
from symlindley.specification import Table

if TYPE_CHECKING:
    from symlindley.distributions.empirical import Empirical

with lazy.imports():
    from symlindley.distributions import doubles

_DIGITS = 3


class MeasuredModel(Protocol):
    """A ``Lindley`` model whose A or B is a sample."""

    A: Distribution
    B: Distribution
    p: sympy.Expr
    Y: Table

    def sample_sizes(self) -> dict[str, int]: ...


def sampling_bound(model: MeasuredModel, of: str, level: sympy.Expr) -> Number:
    """See :meth:`Law.sampling_bound`. Two samples share the risk 1 − level equally."""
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
        bound = sum(bands.values(), arb(0)) / gap if gap > 0 else arb(1)
        if of == "sojourn" and "B" in bands:  # W + B holds one more draw of B
            bound += bands["B"]
        text = decimal_text(bound.upper().min(arb(1)).upper(), _DIGITS, up=True)
        return Number.from_ball(arb(text), _DIGITS, Accuracy.APPROXIMATE)


def bounds(model: MeasuredModel, law: Law) -> tuple[str, ...]:
    """The queries for those bounds that the law has."""
    if model.p == 1 or law.of == "idle":
        return ()
    if law.solution.accuracy("cdf") is Accuracy.ESTIMATED:
        return ("sampling_bound",)
    return ("error_bound", "sampling_bound")


def caveat(model: MeasuredModel) -> str:
    """See :meth:`Law.caveat`."""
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


def _contraction_gap(model: MeasuredModel) -> arb:
    """1 − c, with c = sup P(Y > 0)·P(B − A ≤ x) + P(Y < 0)·P(B − A > x) over x ≥ 0."""
    positive = ball(sympy.Add(*(q for y, q in model.Y if sign(y) > 0)))
    negative = ball(sympy.Add(*(q for y, q in model.Y if sign(y) < 0)))
    if positive >= negative:
        return 1 - positive
    no_wait = _chance_of_no_wait(model.A, model.B)
    return 1 - positive.max(negative) + (negative - positive).max(0) * no_wait


def _chance_of_no_wait(A: Distribution, B: Distribution) -> arb:
    """A lower bound on P(B ≤ A), where A or B is a sample."""
    if (rate := A.exponential_rate()) is not None:
        return B.transform(ball(rate)).real.lower()
    if A.sample_size() is not None:
        share = B.float_cdf(cast("Empirical", A).values).mean()
    else:
        just_below = cast("Empirical", B).values * (1 - 2.0**-51) - 1e-300
        share = 1 - A.float_cdf(just_below).mean()
    return arb(max(0.0, float(share) - 4 * doubles.CDF_ERROR))
