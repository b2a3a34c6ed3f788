"""Methods that factor 1 − p·α(−s)·β(s), where α and β are the transforms of A and B.

The transform ω of W is analytic in the right half-plane, and what max(0, ·) cuts off is analytic in
the left. Splitting that function into one factor for each half-plane separates the two, and
Liouville's theorem then gives ω. The methods differ in how they find the factors.

    phase_type          β is rational, and Y is 1, 0 or negative: from the zeros on the left
    rational_arrivals   α is rational, and Y = 1: from the zeros on the right
    general             any A and B, and Y = 1: by Pollaczek's integral, or on a lattice

The first two find their zeros with ``shared.kernel``. ``opening`` writes the steps that all three
derivations share at p = 1, from the recursion to the Wiener–Hopf equation.
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.lindley.wiener_hopf.general import GeneralMethod
    from symlindley.methods.lindley.wiener_hopf.phase_type import PhaseTypeMethod
    from symlindley.methods.lindley.wiener_hopf.rational_arrivals import RationalArrivalsMethod

__all__ = ["GeneralMethod", "PhaseTypeMethod", "RationalArrivalsMethod"]
