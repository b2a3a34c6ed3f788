"""What the two waits on a grid share, and what the sojourn time needs of them."""

import sympy
from flint import acb, arb

from symlindley.distributions.doubles import Floats, double
from symlindley.laws.capabilities import Approximation
from symlindley.laws.solution import Solution
from symlindley.numerics.number import Accuracy

_FURTHEST = 1e200  # past every grid, and yet safe to compute with


class GridWait(Approximation, Solution):
    facts = Accuracy.PROVED
    is_on_grid = True
    has_atoms = False  # above zero
    span: sympy.Rational | None = None  # of the lattice that holds W, if the grid is that lattice

    def mean_tail(self, x: sympy.Expr, shifts: Floats, weights: Floats) -> arb:
        """Σ weight·P(W > x − shift), for shifts up to x."""
        raise NotImplementedError


def as_point(x: sympy.Expr) -> float:
    """An argument as a finite double."""
    if x.is_Rational and x < _FURTHEST:
        return x.p / x.q
    return min(double(x), _FURTHEST)


def disc(centre: complex, radius: float) -> acb:
    """A ball that holds this disc."""
    return acb(arb(float(centre.real), float(radius)), arb(float(centre.imag), float(radius)))
