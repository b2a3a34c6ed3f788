"""What W − I⁺ = X + YW and W·I⁺ = 0 give, on symbols or on balls. X is B − A."""

from collections.abc import Callable, Sequence

import sympy

from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.sums import moment_of_sum
from symlindley.numerics.series import Scalar
from symlindley.specification import Table


def increment_moment(A: Distribution, B: Distribution, k: int) -> sympy.Expr:
    return moment_of_sum(k, B.moment, lambda j: (-1) ** j * A.moment(j))


def excess_moment(
    k: int,
    Y: Table,
    of_x: Callable[[int], Scalar],
    of_wait: Callable[[int], Scalar],
    lift: Callable,
) -> Scalar:
    """E (I⁺)^k. ``lift`` turns an exact number into the kind that the moments are."""

    def of_carried(j: int) -> Scalar:
        # E W^k stands on both sides. It cancels at p = 1, where it may also be infinite.
        factor = sympy.Add(*(weight * y**j for y, weight in Y)) - int(j == k)
        return lift(factor) * (of_wait(j) if j and factor != 0 else 1)

    return (-1) ** k * moment_of_sum(k, of_carried, of_x)


def transform(
    s: Scalar,
    increment: Scalar,
    omega: Callable[[Scalar], Scalar],
    Y: Sequence[tuple[Scalar, Scalar]],
    chance: Scalar,
) -> Scalar:
    """E e^(−sI), from α(s)·β(−s) and the chance of an idle period."""
    return 1 + (increment * sum(weight * omega(-y * s) for y, weight in Y) - omega(-s)) / chance
