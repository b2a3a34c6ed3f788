"""The atoms of the busy period: the lengths that it has if nothing is interrupted.

If a time T is followed by a busy period of rate λ and service h, the ballot theorem gives the
whole the mass Σ_n e^(−λt)·λ^n·t^(n−1)/n! · E[T; T + H_1 + … + H_n = t] at t > 0.
"""

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.priority.classes import Classes
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.decide import compare, floor_of_ratio
from symlindley.numerics.exact.points import gathered

Atoms = dict[sympy.Expr, arb]
_ZERO = sympy.S.Zero


def has_atoms(classes: Classes) -> bool:
    return any(all(law.atoms() for law in own.laws) for own in classes)


def atoms_up_to(classes: Classes, end: sympy.Expr) -> Atoms:
    """Each atom in [0, end], with its mass."""
    sums = _Sums(end)
    found: Atoms = {}
    for own in classes:
        rate, sigma = ball(own.rate), ball(own.sigma)
        h, nu = (sums.uninterrupted(law, sigma) for law in (own.B, own.C))
        # Services of length zero change nothing, so they are taken out of the arrivals.
        lasting = {x: rate * mass for x, mass in h.items() if x != 0}
        leaving = rate * (1 - h.get(_ZERO, 0))
        parts = [(rate, sums.followed(sums.product(nu, h), lasting, leaving))]
        if own.C is None:
            parts.append((sigma, sums.followed(found, lasting, leaving)))
        else:
            alone = _damped(found, rate)
            parts.append((sigma, alone))
            # π(z) − π(s + λ): a customer of this class arrived, so a switch follows.
            if _ZERO not in h:
                waiting = sums.followed(found, lasting, leaving, least=1)
            else:
                every = sums.followed(found, lasting, leaving).items()
                waiting = dict(gathered([*every, *((x, -m) for x, m in alone.items())]))
                waiting.pop(_ZERO, None)
            parts.append((sigma, sums.product(waiting, sums.followed(nu, lasting, leaving))))
        shares = ((x, w * mass / (sigma + rate)) for w, part in parts for x, mass in part.items())
        found = dict(gathered(shares))
    return found


class _Sums:
    """Convolutions of atoms up to ``end``, within one limit on their work."""

    def __init__(self, end: sympy.Expr) -> None:
        self.end, self.terms = end, 0

    def uninterrupted(self, law: Distribution | None, sigma: arb) -> Atoms:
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

    def followed(self, start: Atoms, arrivals: Atoms, rate: arb, least: int = 0) -> Atoms:
        """``start`` and then a busy period of at least ``least`` services."""
        result = {x: mass for x, mass in start.items() if x == 0 and not least}
        term, count = {x: mass * ball(x) for x, mass in start.items() if x != 0}, 0
        if term and arrivals:  # any one service can be repeated up to the end
            _require_few(floor_of_ratio(self.end - next(iter(term)), next(iter(arrivals))))
        while term:
            for x, mass in term.items() if count >= least else ():
                share = mass * ball(x) ** (count - 1) / arb.fac_ui(count)
                result[x] = result.get(x, 0) + share
            term, count = self.product(term, arrivals), count + 1
        return _damped(result, rate)


def _require_few(terms: int) -> None:
    limits.require_at_most(
        terms, limits.PRIORITY_ATOM_TERMS, "the number of sums of atoms", "Take a lower x."
    )


def _damped(atoms: Atoms, rate: arb) -> Atoms:
    return {x: mass * (-rate * ball(x)).exp() for x, mass in atoms.items()}
