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
from symlindley.numerics.enclosures import weighted_sum
from symlindley.numerics.quadrature.rules import root_of_unity
from symlindley.numerics.series.expsum import ExpSum


def far_tail(
    formulas: Formulas, first_tail: ExpSum, decay: arb, cell: int, t: arb, bits: int
) -> arb:
    """T(cell·b + t) to about ``bits``, from T on [0, b]. It needs 3/2 of that precision."""
    if not decay > 0:
        raise NeedsPrecision
    k = cell - 1  # the wanted power of z
    opposite = cell + 1  # the node on the negative axis
    nodes = 2 * opposite
    convergence = (decay * formulas.b).exp().lower()  # U converges within this radius
    radius = (convergence * arb(2) ** -(arb(bits) / nodes)).mid()
    U = _GeneratingFunction(formulas, first_tail, t)
    total = arb(0)
    for node in range(opposite + 1):  # the lower half of the circle is the conjugate
        value = U(radius * root_of_unity(node, nodes)) * root_of_unity(-node * k, nodes)
        total += value.real if node in (0, opposite) else 2 * value.real
    ratio = (radius / convergence) ** nodes
    if not ratio < 1:
        raise NeedsPrecision
    later_coefficients = ratio / (1 - ratio) / convergence**k
    return total / (nodes * radius**k) + arb(0, later_coefficients.upper())


class _GeneratingFunction:
    """U(z) at one t.

    As a function of t it solves U' = λ·(1 − pz)·U − λp·T(t), with U(0) = T(b) + z·U(b).
    """

    def __init__(self, formulas: Formulas, first_tail: ExpSum, t: arb) -> None:
        self.formulas, self.t = formulas, t
        self.tail_at_b = first_tail(formulas.b)
        forcing = first_tail * (-formulas.lam * formulas.p)
        self.exponents = [exponent for exponent, _ in forcing.terms]
        self.forcing_terms = [_terms_at(forcing, x) for x in (arb(0), formulas.b, t)]

    def __call__(self, z: acb) -> acb:
        rate = self.formulas.lam * (1 - self.formulas.p * z)
        # A particular solution divides each term c·e^(rt) of the forcing by r − rate.
        inverses = [1 / (r - rate) for r in self.exponents]
        at_zero, at_b, at_t = (weighted_sum(terms, inverses) for terms in self.forcing_terms)
        constant = (self.tail_at_b - at_zero + z * at_b) / (1 - z * (rate * self.formulas.b).exp())
        return at_t + constant * (rate * self.t).exp()


def _terms_at(function: ExpSum, x: arb) -> list[arb]:
    return [coefficient * (rate * x).exp() for rate, (coefficient,) in function.terms]
