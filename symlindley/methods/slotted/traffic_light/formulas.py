"""The formulas of the traffic light, for SymPy expressions and balls alike."""

from symlindley.distributions.counts import Count
from symlindley.numerics.series import Scalar


def is_always_empty(cycle: Scalar, green: Scalar, count: Count, pass_through: bool) -> bool:
    """Whether nobody arrives, or the light is always green and holds nobody up."""
    if count.largest() == 0:
        return True
    return cycle == green and (pass_through or count.largest() == 1)


def idle_term(z: Scalar, arrivals: Scalar, mean: Scalar, pass_through: bool) -> Scalar:
    """What an empty queue adds to a green slot's pgf, times z, scaled to slope 1 at z = 1."""
    if pass_through:
        return (z - arrivals) * (1 / (1 - mean))
    return z - 1


def kernel(z: Scalar, arrivals: Scalar, cycle: Scalar, green: Scalar) -> Scalar:
    """The denominator z^A − Y^C, where ``arrivals`` is the value of Y at z."""
    return z**green - arrivals**cycle


def slack(cycle: Scalar, green: Scalar, mean: Scalar) -> Scalar:
    """The mean number of green slots in a cycle that go unused."""
    return green - cycle * mean


def geometric_factor(root: Scalar, z: Scalar) -> Scalar:
    """An inner root's factor in the pgf for Bernoulli arrivals."""
    return (1 - root) / (1 - root * z)
