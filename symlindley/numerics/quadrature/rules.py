"""The nodes and weights of fixed rules. The caller chooses the size, and answers for the error."""

import functools
import math

from flint import acb, arb, fmpq

from symlindley.numerics.balls import precision

Rule = tuple[list[arb], list[arb]]  # nodes in (−1, 1), and weights


def enclosed_gauss(count: int) -> Rule:
    """The Gauss–Legendre rule, in balls. It is exact below the degree 2·count.

    >>> sum(w * x**4 for x, w in zip(*enclosed_gauss(3))).overlaps(arb(2) / 5)
    True
    """
    pairs = [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
    return [node for node, _ in pairs], [weight for _, weight in pairs]


def gauss(count: int) -> Rule:
    """The centres of that rule's balls, remembered. An odd count is rounded up."""
    return _gauss(count + count % 2, precision())


@functools.lru_cache(maxsize=256)
def _gauss(count: int, working_bits: int) -> Rule:
    nodes, weights = enclosed_gauss(count)
    return [node.mid() for node in nodes], [weight.mid() for weight in weights]


def tanh_sinh(bits: int) -> Rule:
    """Takahasi and Mori's rule for about ``bits`` bits, for a singularity at or near an end.

    The area of a half disc is π/2:

    >>> area = sum(w * (1 - x * x).sqrt() for x, w in zip(*tanh_sinh(30)) if abs(x) < 1)
    >>> abs(area - arb.pi() / 2) < 2**-30
    True
    """
    return _tanh_sinh(bits, precision())


@functools.lru_cache(maxsize=16)
def _tanh_sinh(bits: int, working_bits: int) -> Rule:
    step = arb(4) / (bits + 8)
    count = math.ceil(math.asinh((bits + 8) * math.log(2) / math.pi) / float(step))
    taus = [step * k for k in range(-count, count + 1)]
    nodes = [(arb.pi() / 2 * tau.sinh()).tanh().mid() for tau in taus]
    slopes = (arb.pi() / 2 * tau.cosh() * (1 - t * t) for tau, t in zip(taus, nodes, strict=True))
    return nodes, [(step * slope).mid() for slope in slopes]


def root_of_unity(k: int, n: int) -> acb:
    """e^(2πik/n), a node of the trapezoid rule on a circle.

    For the coefficient of z^j that rule returns the sum over j, j ± n, j ± 2n, …. A bound on the
    others needs a fact about the function, so each caller brings its own.

    >>> root_of_unity(-1, 4) == acb(0, -1)
    True
    """
    sine, cosine = arb.sin_cos_pi_fmpq(fmpq(2 * (k % n), n))
    return acb(cosine, sine)
