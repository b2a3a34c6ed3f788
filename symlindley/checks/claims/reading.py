"""From a user's text or SymPy expression to a formula in x and the model's own symbols."""

import ast
from dataclasses import dataclass

import sympy

from symlindley import limits
from symlindley.errors import InvalidInputError, abridged
from symlindley.models.base import Model
from symlindley.numerics.balls import ball_function
from symlindley.numerics.exact.conversion import exact
from symlindley.numerics.exact.piecewise_reader import PiecewiseReader
from symlindley.numerics.exact.tokens import canonical_name

X = sympy.Symbol("x", real=True)

Values = dict[sympy.Symbol, sympy.Expr]  # of a model's symbols

# These names mean a constant unless the model or a sum uses them.
_CONSTANTS = {"e": sympy.E, "E": sympy.E, "I": sympy.I, "oo": sympy.oo}


@dataclass(frozen=True)
class FormulaClaim:
    """A claimed cdf or, with its ``atom`` P(W = 0), a claimed density."""

    formula: sympy.Expr
    atom: sympy.Expr | None = None

    @property
    def name(self) -> str:
        return "cdf" if self.atom is None else "pdf"

    @property
    def expressions(self) -> list[sympy.Expr]:
        return [self.formula] if self.atom is None else [self.formula, self.atom]

    def at(self, values: Values) -> "FormulaClaim":
        return FormulaClaim(*(part.xreplace(values) for part in self.expressions))


class _ClaimReader(PiecewiseReader):
    def __init__(self, text: str, taken: set[str]) -> None:
        super().__init__(text)
        self.taken = taken

    def visit_Name(self, node: ast.Name) -> sympy.Basic:
        name = self.name_of(node)
        if name in _CONSTANTS and name not in self.taken and name not in self.symbols:
            return _CONSTANTS[name]
        return super().visit_Name(node)


def read_claim(given: object, model: Model, what: str, *, in_x: bool = True) -> sympy.Expr:
    """The formula, with each of its symbols replaced by the model's symbol of that name."""
    known = {canonical_name(symbol.name): symbol for symbol in model.free_symbols}
    if in_x:
        if X.name in known:
            raise InvalidInputError(f"x is the variable of {what}. Rename the model's symbol x.")
        known[X.name] = X
    if isinstance(given, str):
        given = _ClaimReader(given, set(known)).read()
    if callable(given) and not isinstance(given, sympy.Basic):
        raise InvalidInputError(f"{what} must be text or a SymPy expression, not a function.")
    formula = exact(given, what)
    names = {symbol: canonical_name(str(symbol)) for symbol in formula.free_symbols}
    if unknown := sorted(str(symbol) for symbol, name in names.items() if name not in known):
        allowed = ", ".join(sorted(map(str, known.values()))) or "numbers"
        raise InvalidInputError(
            f"{what} has the symbol {abridged(', '.join(unknown))}, which the model lacks. "
            f"Write it with {allowed} only."
        )
    for total in formula.atoms(sympy.Sum):
        if any(bounds.has(sympy.oo, -sympy.oo) for bounds in total.limits):
            raise InvalidInputError(f"{what} has an infinite sum. End it at floor(x) or a number.")
    formula = formula.xreplace({symbol: known[name] for symbol, name in names.items()})
    _require_modest_exponents(formula, model.free_symbols)
    ball_function(formula)  # refuses a function that cannot be evaluated
    return formula


def _require_modest_exponents(formula: sympy.Expr, parameters: set[sympy.Symbol]) -> None:
    """SymPy works a power out in full once the parameters in its exponent have values."""
    for part in formula.atoms(sympy.Pow, sympy.factorial):
        if (exponent := part.args[-1]).free_symbols & parameters:
            size = max((int(abs(n)) for n in exponent.atoms(sympy.Rational)), default=0)
            limits.require_at_most(size, limits.SYMBOLIC_POWER, "an exponent", "Use exp and log.")
