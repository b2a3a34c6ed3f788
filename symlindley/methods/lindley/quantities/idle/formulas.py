"""What W − Z = X + YW and W·Z = 0 give, on symbols or on balls."""

from collections.abc import Callable, Sequence

import sympy

from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.sums import moment_of_sum
from symlindley.numerics.series import Scalar
from symlindley.specification import Table


def increment_moment(A: Distribution, B: Distribution, k: int) -> sympy.Expr:
    """E X^k."""
    return moment_of_sum(k, B.moment, lambda j: (-1) ** j * A.moment(j))


def excess_moment(
    k: int,
    Y: Table,
    of_x: Callable[[int], Scalar],
    of_wait: Callable[[int], Scalar],
    lift: Callable[[sympy.Expr], Scalar],
) -> Scalar:
    """E Z^k, from the moments of X and W. ``lift`` turns an exact number into their kind."""

    def of_yw(j: int) -> Scalar:
        factor = sympy.Add(*(weight * y**j for y, weight in Y))
        if j == k:  # E W^k stands on both sides. It cancels at p = 1, where it may be infinite.
            factor -= 1
        if j == 0 or factor == 0:
            return lift(factor)
        return lift(factor) * of_wait(j)

    return (-1) ** k * moment_of_sum(k, of_yw, of_x)


def transform(
    s: Scalar,
    increment: Scalar,
    omega: Callable[[Scalar], Scalar],
    Y: Sequence[tuple[Scalar, Scalar]],
    chance: Scalar,
) -> Scalar:
    """E e^(−sI), from ``increment`` = α(s)·β(−s) and the chance of an idle period."""
    return 1 + (increment * sum(weight * omega(-y * s) for y, weight in Y) - omega(-s)) / chance
