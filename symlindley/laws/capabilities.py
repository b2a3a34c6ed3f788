"""What a solution may offer beyond the core of :class:`~symlindley.laws.solution.Solution`.

A solution declares a capability by naming its class first among its bases, and overrides what it
knows. Callers get it from the solution's property, as in ``solution.known.exact_moment(2)``.
A solution that lacks it answers with a plain instance of the class, which knows nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import sympy
from flint import arb

from symlindley.errors import UnknownAtomsError
from symlindley.numerics.balls import Ball
from symlindley.numerics.series.expsum import ExpSum


class DiscretePart:
    """The atoms above zero. They are not known unless listed, or denied by ``is_continuous``."""

    is_discrete = False  # all the mass lies in atoms
    is_continuous = False  # it is known that there are none

    @property
    def discrete_part(self) -> Self:
        return self

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        """Where atoms may lie in [low, high], rising.

        The sequence may be lazy, and too long for ``len``: count it with ``solution.how_many``.
        Where that is not known it raises, and so does whatever is built on it.
        """
        if self.is_continuous:
            return ()
        raise UnknownAtomsError(
            "this law may have atoms above zero, but its method cannot tell where. Ask for the cdf."
        )

    def listed_atoms(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr] | None:
        """As ``atoms_between``, for a caller that can do without them: None if not known."""
        try:
            return self.atoms_between(low, high)
        except UnknownAtomsError:
            return None

    def pmf(self, x: sympy.Expr) -> arb:
        """The mass at one of ``atoms_between``."""
        raise NotImplementedError


class Continuous(DiscretePart):
    """There is no atom above zero."""

    is_continuous = True


class KnownValues:
    """Values that are known exactly, so that ties can be decided. None means not known."""

    exact_atom: sympy.Expr | None = None
    exact_mass: sympy.Expr | None = sympy.S.One  # a defective law says otherwise

    @property
    def known(self) -> Self:
        return self

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        """It decides a quantile at the top of a step."""
        return None

    def exact_moment(self, k: int) -> sympy.Expr | None:
        return None

    def plateaus(self) -> Sequence[tuple[sympy.Expr, sympy.Expr]]:
        """Some x from which the cdf stays level for a while, each with that level.

        No ball can decide a quantile at such a level, so one that is left out is refused.
        """
        return ()


class Costs:
    """Hints on how to ask. They change the time that an answer takes, and never its digits."""

    expected_loss = 0  # bits that the method is known to cancel

    @property
    def costs(self) -> Self:
        return self

    def largest_argument(self) -> sympy.Expr:
        """The largest x that the method accepts."""
        return sympy.oo

    def has_quick_quantiles(self) -> bool:
        """If not, a summary leaves them out."""
        return True

    def has_quick_density(self) -> bool:
        """If not, a search for a quantile does without it."""
        return True

    def size_hint(self) -> arb | None:
        """Where a search for a quantile should start, if not from the mean."""
        return None


class Approximation:
    """For a method with an error of its own: a fit, a grid or an iteration."""

    is_on_grid = False  # computed in doubles, so that checks of many digits do not apply
    offered: tuple[str, ...] = ()  # if it answers only a few queries, those

    @property
    def approximation(self) -> Self:
        return self

    def aim_at(self, digits: int) -> None:
        """Tells a method that fits once, whatever the precision, how many digits are wanted."""

    def error_bound(self) -> arb | None:
        """On the absolute error of the cdf, if the method has one."""
        return None


@dataclass(frozen=True)
class Terms:
    """The atom and the density, in balls. Complex terms come in conjugate pairs."""

    atom: arb
    density: ExpSum


@dataclass(frozen=True)
class RootSets:
    """The roots behind a law: for each description, in LaTeX, roots with their multiplicities."""

    letter: str  # of their plane
    sets: dict[str, list[tuple[Ball, int]]]


class InputTime(Protocol):
    """What an inversion asks of the distributions A and B."""

    def rational_transform(self) -> object | None: ...

    def ripples(self, x: arb, bits: int) -> list[arb]: ...


class Inversion(Protocol):
    """How a law's transform is inverted, for a law that is built on it."""

    most_terms: int

    @property
    def arrivals(self) -> InputTime | None: ...

    def abscissa(self) -> arb: ...


class Form:
    """How the law is made up, for those who build on it or draw it."""

    is_closed = False  # it has ``terms``

    @property
    def form(self) -> Self:
        return self

    def terms(self) -> Terms:
        """Only if ``is_closed``."""
        raise NotImplementedError

    def inversion(self) -> Inversion | None:
        """None unless the cdf comes from numerical inversion."""
        return None

    def root_sets(self) -> RootSets | None:
        """What a plot of the roots shows; None if the method has none."""
        return None


CAPABILITIES = (DiscretePart, KnownValues, Costs, Approximation, Form)
