"""The formulas of the traffic light, for SymPy expressions and balls alike."""

from typing import Any

from symlindley.numerics.series import Scalar


def idle_term(z: Any, arrivals: Any, mean: Scalar, pass_through: bool) -> Any:
    """What an empty queue adds to a green slot's pgf, times z, scaled to slope 1 at z = 1."""
    return (z - arrivals) * (1 / (1 - mean)) if pass_through else z - 1


def kernel(z: Any, arrivals: Any, cycle: Any, green: Any) -> Any:
    return z**green - arrivals**cycle


def slack(cycle: Any, green: Any, mean: Scalar) -> Scalar:
    """The mean number of green slots in a cycle that go unused."""
    return green - cycle * mean


def geometric_factor(root: Scalar, z: Scalar) -> Scalar:
    """An inner root's factor in the pgf for Bernoulli arrivals."""
    return (1 - root) / (1 - root * z)
