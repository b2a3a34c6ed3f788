"""The letters of the M/D derivation."""

import sympy

from symlindley.derivation.draft import Draft, require_equal
from symlindley.methods.lindley.reflection.deterministic.formulas import Formulas


class Setting:
    """λ, b and p as letters; p = 0 and p = 1 stay numbers, since they change the formulas."""

    def __init__(self, draft: Draft, rate: sympy.Expr, b: sympy.Expr, p: sympy.Expr) -> None:
        self.draft = draft
        self.lam = draft.parameter("lambda", rate, show_numbers=False, positive=True)
        self.b = draft.parameter("b", b, show_numbers=False, positive=True)
        self.parameters = [self.lam, self.b]
        self.p = p
        if p not in (0, 1):
            self.p = draft.parameter("p", p, show_numbers=False, positive=True)
            self.parameters.append(self.p)
            draft.nonzero += [self.p, 1 - self.p]
        self.formulas = Formulas(self.lam, self.b, self.p)
        self.r = draft.letter("r_1", positive=True)
        self.q, self.d1, self.d2 = (draft.letter(name) for name in ("q", "d_1", "d_2"))

    def require_equal(self, derived: sympy.Expr, expected: sympy.Expr) -> None:
        """Equality of rational functions, given that r² = λ²·p·(2 − p)."""
        difference = sympy.numer(sympy.together(derived - expected))
        square = sympy.expand(self.r**2 - self.formulas.root() ** 2)
        require_equal(sympy.rem(sympy.expand(difference), square, self.r), sympy.S.Zero)
