"""Rules for Chain and GIErlangQueue. The roots and the constants are treated as unknowns."""

import sympy

from symlindley.checks.steps.algebra import OutOfReach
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
from symlindley.models import Chain

_UNKNOWNS = 6


class ChainRules(Rules):
    unruled = {
        **dict.fromkeys(("transform", "boundary"), DEFINITION),
        "roots": COMPUTED,
        "balance": FOR_UNKNOWNS,
        "geometric_tail": APPROXIMATION,
        **dict.fromkeys(("tail", "pgf", "pmf"), OVER_ROOTS),
    }

    @classmethod
    def optional(cls, steps: Derivation) -> set[str]:
        model, names = steps.model, {*steps.names}
        is_table = isinstance(model, Chain)
        rises, has_rows = not is_table or model.steps[-1][0] > 0, is_table and model.boundary
        needed = {"increments", *(["boundary"] if has_rows else [] if is_table else ["transform"])}
        needed |= {"characteristic"} if rises else set()
        if "geometric_tail" in names:
            needed |= {"balance"}
        else:
            needed |= {"pgf", "atom", "mean"} | ({"roots"} if rises else set())
            needed |= {"tail", "balance"} if has_rows or not rises else set()
        if names & {"coefficients", "pmf"}:  # only where the roots are simple
            needed |= {"coefficients", "pmf"}
        return {*cls.known()} - needed

    def __init__(self, steps: Derivation) -> None:
        super().__init__(steps)
        self.z = self.variable("z")

    def opened(self, name: str) -> sympy.Basic:
        """A step term by term, with its abbreviations written out."""
        definitions = self.steps.definitions
        if sum(map(len, definitions.sequences.values())) > 2 * _UNKNOWNS:
            raise OutOfReach("there are too many roots and constants for an exact check")
        return definitions.expanded(self.steps.step(name).formula)

    @rule("It is the generating function of the model's steps.")
    def increments(self) -> bool:
        return _is_zero(self.opened("increments") - self._step_function())

    @rule("It says that the generating function of the steps is 1 at 1/z.")
    def characteristic(self) -> bool:
        equation = self.opened("characteristic")
        return _is_zero(
            equation.rhs / equation.lhs - self._step_function().subs(self.z, 1 / self.z)
        )

    @rule("It is the generating function at 0.")
    def atom(self) -> bool:
        return _is_zero(self.opened("atom") - self.opened("pgf").subs(self.z, 0))

    @rule("It is the slope of the generating function at 1.")
    def mean(self) -> bool:
        return _is_zero(self.opened("mean") - self.opened("pgf").diff(self.z).subs(self.z, 1))

    @rule("Each is the residue of the generating function at the inverse of its root.")
    def coefficients(self) -> bool:
        pgf, weights = self.opened("pgf"), self.opened("coefficients")
        return all(
            _is_zero(weight - (pgf * (1 - root * self.z)).subs(self.z, 1 / root))
            for root, weight in zip(self.opened("roots"), weights, strict=True)
        )

    def _step_function(self) -> sympy.Expr:
        model = self.steps.model
        if isinstance(model, Chain):
            return sympy.Add(*(q * self.z**h for h, q in model.steps))
        if (transform := model.A.lst(model.rate * (1 - 1 / self.z))) is None:
            raise OutOfReach("the transform of A has no closed form")
        return self.z**model.r * transform


def _is_zero(expression: sympy.Expr) -> bool:
    """Terms are first collected, so that only what is left goes over one denominator."""
    rest = sympy.factor_terms(expression)
    return bool(rest == 0 or sympy.expand(sympy.numer(sympy.together(rest))) == 0)
