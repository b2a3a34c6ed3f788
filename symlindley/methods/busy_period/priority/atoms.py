"""The atoms of the busy period: the lengths that it has if nothing is interrupted.

If a time T is followed by a busy period of rate λ and service h, the ballot theorem gives the
whole the mass Σ_n e^(−λt)·λ^n·t^(n−1)/n! · E[T; T + H_1 + … + H_n = t] at t > 0.
"""

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.priority.classes import Classes, PriorityClass
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.decide import compare, floor_of_ratio
from symlindley.numerics.exact.points import gathered

Atoms = dict[sympy.Expr, arb]  # the mass at each place
_ZERO = sympy.S.Zero


def has_atoms(classes: Classes) -> bool:
    """Whether some class has a switch and a service that both have atoms."""
    return any(all(law.atoms() for law in own.laws) for own in classes)


def atoms_up_to(classes: Classes, end: sympy.Expr) -> Atoms:
    """Each atom in [0, end], with its mass."""
    convolutions = _Convolutions(end)
    atoms: Atoms = {}
    for own in classes:
        atoms = _with_class(atoms, own, convolutions)
    return atoms


def _with_class(above: Atoms, own: PriorityClass, convolutions: "_Convolutions") -> Atoms:
    """The atoms of π_k from those of π_(k−1), term by term of the system's last equation."""
    rate, sigma = ball(own.rate), ball(own.sigma)
    h, nu = (convolutions.uninterrupted(law, sigma) for law in (own.B, own.C))
    # Services of length zero change nothing, so they are taken out of the arrivals.
    arrivals = {x: rate * mass for x, mass in h.items() if x != 0}
    thinned_rate = rate * (1 - h.get(_ZERO, 0))

    def at_z(start: Atoms, least: int = 0) -> Atoms:
        return convolutions.followed(start, arrivals, thinned_rate, least)

    terms = [(rate, at_z(convolutions.product(nu, h)))]
    if own.C is None:
        terms.append((sigma, at_z(above)))
    else:
        alone = _damped(above, rate)
        # π(z) − π(s + λ): a customer of this class arrived, so a switch follows.
        if _ZERO not in h:
            not_alone = at_z(above, least=1)
        else:
            subtracted = [(x, -mass) for x, mass in alone.items()]
            not_alone = dict(gathered([*at_z(above).items(), *subtracted]))
            not_alone.pop(_ZERO, None)
        terms += [(sigma, alone), (sigma, convolutions.product(not_alone, at_z(nu)))]
    shares: list[tuple[sympy.Expr, arb]] = []
    for weight, term in terms:
        shares += [(x, weight * mass / (sigma + rate)) for x, mass in term.items()]
    return dict(gathered(shares))


class _Convolutions:
    """Convolutions of atoms up to ``end``, within one limit on their work."""

    def __init__(self, end: sympy.Expr) -> None:
        self.end, self.terms = end, 0

    def uninterrupted(self, law: Distribution | None, sigma: arb) -> Atoms:
        """The law's atoms, on the event that no higher class arrives."""
        atoms = [(_ZERO, sympy.S.One)] if law is None else law.atoms()
        return _damped({x: ball(p) for x, p in atoms if compare(x, self.end) <= 0}, sigma)

    def product(self, left: Atoms, right: Atoms) -> Atoms:
        self.terms += len(left) * len(right)
        _require_few(self.terms)
        result: Atoms = {}
        for x, first in left.items():
            for y, second in right.items():
                if compare(total := x + y, self.end) <= 0:
                    result[total] = result.get(total, 0) + first * second
        return result

    def followed(self, start: Atoms, arrivals: Atoms, rate: arb, least: int) -> Atoms:
        """``start`` and then a busy period of at least ``least`` services.

        ``arrivals`` has the rate at which each length of service arrives, and ``rate`` is that of
        all services that take time.
        """
        result: Atoms = {}
        if least == 0 and _ZERO in start:
            result[_ZERO] = start[_ZERO]
        term = {x: mass * ball(x) for x, mass in start.items() if x != 0}
        if term and arrivals:  # any one service can be repeated up to the end
            _require_few(floor_of_ratio(self.end - next(iter(term)), next(iter(arrivals))))
        n = 0
        while term:
            if n >= least:
                for x, mass in term.items():
                    result[x] = result.get(x, 0) + mass * ball(x) ** (n - 1) / arb.fac_ui(n)
            term, n = self.product(term, arrivals), n + 1
        return _damped(result, rate)


def _require_few(terms: int) -> None:
    limits.require_at_most(
        terms, limits.PRIORITY_ATOM_TERMS, "the number of sums of atoms", "Take a lower x."
    )


def _damped(atoms: Atoms, rate: arb) -> Atoms:
    """The atoms on the event that a Poisson stream of this rate brings nobody."""
    return {x: mass * (-rate * ball(x)).exp() for x, mass in atoms.items()}
