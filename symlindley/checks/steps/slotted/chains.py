"""Rules for Chain and GIErlangQueue. The roots and the constants are treated as unknowns."""

import sympy

from symlindley.checks.steps.rules import (
    APPROXIMATION,
    COMPUTED,
    DEFINITION,
    FOR_UNKNOWNS,
    OVER_ROOTS,
    Rules,
    rule,
)
from symlindley.derivation.derivation import Derivation
from symlindley.errors import UndecidedError
from symlindley.models import Chain, GIErlangQueue

_MOST_UNKNOWNS = 12  # roots and constants together


class ChainRules(Rules[Chain | GIErlangQueue]):
    unruled = {
        **dict.fromkeys(("transform", "boundary"), DEFINITION),
        "roots": COMPUTED,
        "balance": FOR_UNKNOWNS,
        "geometric_tail": APPROXIMATION,
        **dict.fromkeys(("tail", "pgf", "pmf"), OVER_ROOTS),
    }

    @classmethod
    def optional(cls, queue: Chain | GIErlangQueue, steps: Derivation) -> set[str]:
        names, needed = {*steps.names}, {"increments"}
        if isinstance(queue, Chain):
            can_rise, has_boundary = queue.steps[-1][0] > 0, bool(queue.boundary)
        else:
            can_rise, has_boundary = True, False
            needed.add("transform")
        if has_boundary:
            needed.add("boundary")
        if can_rise:
            needed.add("characteristic")
        if "geometric_tail" in names:
            needed.add("balance")
        else:
            needed |= {"pgf", "atom", "mean"}
            if can_rise:
                needed.add("roots")
            if has_boundary or not can_rise:
                needed |= {"tail", "balance"}
        if names & {"coefficients", "pmf"}:  # only where the roots are simple
            needed |= {"coefficients", "pmf"}
        return {*cls.known()} - needed

    def __init__(self, queue: Chain | GIErlangQueue, steps: Derivation) -> None:
        super().__init__(queue, steps)
        self.z = self.variable("z")

    def written_out(self, name: str) -> sympy.Basic:
        """A step term by term, with its abbreviations written out."""
        definitions = self.steps.definitions
        if sum(map(len, definitions.sequences.values())) > _MOST_UNKNOWNS:
            raise UndecidedError("there are too many roots and constants for an exact check")
        return definitions.expanded(self.steps.step(name).formula)

    @rule("It is the generating function of the model's steps.")
    def increments(self) -> bool:
        return _is_zero(self.written_out("increments") - self._increment_pgf())

    @rule("It says that the generating function of the steps is 1 at 1/z.")
    def characteristic(self) -> bool:
        equation = self.written_out("characteristic")
        return _is_zero(
            equation.rhs / equation.lhs - self._increment_pgf().subs(self.z, 1 / self.z)
        )

    @rule("It is the generating function at 0.")
    def atom(self) -> bool:
        return _is_zero(self.written_out("atom") - self.written_out("pgf").subs(self.z, 0))

    @rule("It is the slope of the generating function at 1.")
    def mean(self) -> bool:
        return _is_zero(
            self.written_out("mean") - self.written_out("pgf").diff(self.z).subs(self.z, 1)
        )

    @rule("Each is the residue of the generating function at the inverse of its root.")
    def coefficients(self) -> bool:
        pgf, weights = self.written_out("pgf"), self.written_out("coefficients")
        return all(
            _is_zero(weight - (pgf * (1 - root * self.z)).subs(self.z, 1 / root))
            for root, weight in zip(self.written_out("roots"), weights, strict=True)
        )

    def _increment_pgf(self) -> sympy.Expr:
        model = self.queue
        if isinstance(model, Chain):
            return sympy.Add(*(q * self.z**h for h, q in model.steps))
        if (transform := model.A.lst(model.rate * (1 - 1 / self.z))) is None:
            raise UndecidedError("the transform of A has no closed form")
        return self.z**model.r * transform


def _is_zero(expression: sympy.Expr) -> bool:
    """Terms are first collected, so that only what is left goes over one denominator."""
    rest = sympy.factor_terms(expression)
    return bool(rest == 0 or sympy.expand(sympy.numer(sympy.together(rest))) == 0)
