"""Reads a formula by walking an allow-listed syntax tree. Text is never evaluated."""

import ast
import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from symlindley import limits
from symlindley.errors import InvalidInputError, LimitExceededError, abridged, suggest
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.tokens import parse

_CONSTANTS = {"pi": sympy.pi, "π": sympy.pi, "inf": sympy.oo}
_SYMPY_NAMES = "exp sqrt log sin cos tan sinh cosh tanh asin acos atan erf erfc floor Abs LambertW"
_FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    "ln": sympy.log,
    "abs": sympy.Abs,
    **{name: getattr(sympy, name) for name in _SYMPY_NAMES.split()},
}
_TWO_ARGUMENTS = {"log", "LambertW"}
_GROWING = {"exp", "sinh", "cosh"}
_LARGEST_ROOT = 1_000  # SymPy factors the base of a root, so both must stay modest
_LARGEST_RADICAND_DIGITS = 400


class Reader:
    """Reads numbers, symbols, arithmetic and elementary functions. Subclasses add more."""

    def __init__(self, text: str, symbols: Mapping[str, sympy.Symbol] | None = None) -> None:
        self.text = text
        self.tree = parse(text)
        self.symbols = dict(symbols or {})

    def read(self, node: ast.expr | None = None) -> Any:
        """The value of the whole text, or of one node of it."""
        try:
            return self.visit(node or self.tree.root)
        except RecursionError:
            raise LimitExceededError("the text is nested too deeply. Use Python.") from None

    def visit(self, node: ast.expr) -> Any:
        handler = getattr(self, f"visit_{type(node).__name__}", None)
        if handler is None:
            raise self.refusal("it is not a formula. Use numbers, names and + - * / ^")
        return handler(node)

    def number(self, node: ast.expr) -> sympy.Expr:
        """Visit a node that must be a number or a formula."""
        value = self.visit(node)
        if not isinstance(value, sympy.Expr):
            raise self.refusal(f"{abridged(value, 30)} stands where a number is needed")
        return value

    def refusal(self, reason: str) -> InvalidInputError:
        return InvalidInputError(f"cannot read {abridged(self.text)!r}: {reason}.")

    def name_of(self, node: ast.expr) -> str | None:
        """The name that a node spells, if it is one."""
        return self.tree.names.get(node.id) if isinstance(node, ast.Name) else None

    def callable_names(self) -> list[str]:
        return list(_FUNCTIONS)

    def visit_Name(self, node: ast.Name) -> Any:
        name = self.name_of(node)
        if name is None:
            return self.tree.numerals[node.id]
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        return self.symbols.setdefault(name, sympy.Symbol(name, real=True))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> sympy.Expr:
        operand = self.number(node.operand)
        return -operand if isinstance(node.op, ast.USub) else operand

    def visit_BinOp(self, node: ast.BinOp) -> Any:
        if isinstance(node.op, ast.Add | ast.Sub):
            return self._checked(sympy.Add(*self._summands(node)))
        left, right = self.number(node.left), self.number(node.right)
        if isinstance(node.op, ast.Mult):
            return self._checked(left * right)
        if isinstance(node.op, ast.Div):
            return self._checked(left / right)
        if isinstance(node.op, ast.Pow):
            _require_modest_power(left, right)
            return self._checked(left**right)
        raise self.refusal("only + - * / ^ join numbers")

    def visit_Call(self, node: ast.Call) -> Any:
        name = self.name_of(node.func)
        if name is None:
            raise self.refusal("a product needs *, as in 2*(1 - x)")
        if name not in _FUNCTIONS:
            raise InvalidInputError(f"unknown name {name}. {suggest(name, self.callable_names())}")
        most = 2 if name in _TWO_ARGUMENTS else 1
        if node.keywords or not 1 <= len(node.args) <= most:
            raise self.refusal(f"{name} takes one argument")
        arguments = [self.number(argument) for argument in node.args]
        if name in _GROWING:
            _require_modest_power(sympy.E, arguments[0])
        if name == "sqrt":
            _require_modest_power(arguments[0], sympy.S.Half)
        if name == "LambertW" and arguments[1:] not in ([], [0], [-1]):
            raise self.refusal("the branch of LambertW is 0 or -1")
        return self._checked(_FUNCTIONS[name](*arguments))

    def _summands(self, node: ast.expr) -> list[sympy.Expr]:
        """A long sum leans left; a loop keeps it off the call stack."""
        terms = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            term = self.number(node.right)
            terms.append(-term if isinstance(node.op, ast.Sub) else term)
            node = node.left
        return [self.number(node), *terms]

    def _checked(self, value: sympy.Expr) -> sympy.Expr:
        if value.has(sympy.zoo, sympy.nan, sympy.AccumBounds):
            raise self.refusal("it divides by zero or is undefined")
        require_modest(value)
        return value


def read_formula(text: str, symbols: Mapping[str, sympy.Symbol] | None = None) -> sympy.Expr:
    """The exact value of a formula. Unknown names become real symbols.

    >>> read_formula("1 - x^2 + 0.1*lambda")
    lambda/10 - x**2 + 1
    """
    return Reader(text, symbols).read()


def require_modest(value: sympy.Expr) -> None:
    """Refuse numbers that are too long to compute with."""
    limits.require_at_most(
        math.floor(height(value) * math.log10(2)),
        limits.NUMBER_DIGITS,
        "the number of digits in a number",
        "Rescale it.",
    )


def height(value: sympy.Basic) -> int:
    """The bit length of the longest numerator or denominator in an expression."""
    numbers = [value] if value.is_Rational else value.atoms(sympy.Rational)
    return max((max(abs(n.p), n.q).bit_length() for n in numbers), default=1)


def _require_modest_power(base: sympy.Expr, exponent: sympy.Expr) -> None:
    """Judge a power by its size before SymPy starts to compute it."""
    constant, _ = exponent.as_independent(*exponent.free_symbols, as_Add=True)
    if constant.is_infinite or base in (0, 1, -1):
        return
    with working_precision(64):
        size = float(ball(constant).abs_upper().min(10**18))
        if not base.free_symbols:
            growth = float(abs(abs(ball(base)).log()).abs_upper().min(10**6)) / math.log(10)
    if base.free_symbols:
        limits.require_at_most(int(size), limits.SYMBOLIC_POWER, "an exponent", "Lower it.")
        growth = 0.0
    if base is not sympy.E:
        growth = max(growth, (height(base) - 1) * math.log10(2))
    limits.require_at_most(
        int(size * growth), limits.NUMBER_DIGITS, "the number of digits in a power", "Rescale it."
    )
    if exponent.is_Rational and not exponent.is_Integer and not base.free_symbols:
        limits.require_at_most(exponent.q, _LARGEST_ROOT, "the order of a root", "Use exp and log.")
        limits.require_at_most(
            int(height(base) * math.log10(2)),
            _LARGEST_RADICAND_DIGITS,
            "the number of digits under a root",
            "Use exp and log.",
        )
