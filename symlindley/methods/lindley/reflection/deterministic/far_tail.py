"""The M/D tail many cells out, where the closed form cancels by thousands of digits.

Let T = 1 − F and U(z) = Σ T((k + 1)·b + t)·z^k. By Boxma and Vlasiou (2006), (4.12), U solves an
ordinary equation in t, so it is elementary. Its coefficient comes from the trapezoid rule on a
circle, which returns that coefficient plus later ones. Those are positive, and bounded by
T(x) ≤ e^(−θ(x − b)), where θ is the decay rate; the bound follows from T(x) = p·E T(x − b + A) by
induction on the recursion. So the result is an enclosure, at a cost linear in the cell's number.

It serves between the closed form and ``residues``: that sum is quicker far out, but nearer in, or
at many digits, it needs too many terms.
"""

from flint import acb, arb

from symlindley.methods.lindley.reflection.deterministic.formulas import Formulas
from symlindley.numerics.balls import NeedsPrecision
from symlindley.numerics.quadrature.rules import root_of_unity
from symlindley.numerics.series.expsum import ExpSum


def far_tail(model: Formulas, first: ExpSum, decay: arb, cell: int, t: arb, bits: int) -> arb:
    """T(cell·b + t) from T on the first cell, to about ``bits`` of the 3/2·bits that it needs."""
    if not decay > 0:
        raise NeedsPrecision
    k, half = cell - 1, cell + 1
    nodes = 2 * half
    convergence = (decay * model.b).exp().lower()
    radius = (convergence * arb(2) ** -(arb(bits) / nodes)).mid()
    forcing = first * (-model.lam * model.p)
    at_zero, at_b, at_t = (_summands(forcing, x) for x in (arb(0), model.b, t))
    start = first(model.b)
    total = arb(0)
    for node in range(half + 1):  # the lower half of the circle is the conjugate
        z = radius * root_of_unity(node, nodes)
        rate = model.lam * (1 - model.p * z)
        inverses = [1 / (r - rate) for r, _ in forcing.terms]
        left, right, inside = (_dot(values, inverses) for values in (at_zero, at_b, at_t))
        free = (start - left + z * right) / (1 - z * (rate * model.b).exp())
        value = (inside + free * (rate * t).exp()) * root_of_unity(-node * k, nodes)
        total += value.real if node in (0, half) else 2 * value.real
    ratio = (radius / convergence) ** nodes
    if not ratio < 1:
        raise NeedsPrecision
    aliases = ratio / (1 - ratio) / convergence**k
    return total / (nodes * radius**k) + arb(0, aliases.upper())


def _summands(function: ExpSum, x: arb) -> list[arb]:
    return [coefficient * (rate * x).exp() for rate, (coefficient,) in function.terms]


def _dot(left: list[arb], right: list[acb]) -> acb:
    return sum((a * b for a, b in zip(left, right, strict=True)), acb(0))
