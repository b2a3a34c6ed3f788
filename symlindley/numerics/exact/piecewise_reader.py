"""Reads formulas that have cases, steps and finite sums."""

import ast
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NoReturn

import sympy

from symlindley import limits
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.reader import Reader

_LARGEST_FACTORIAL = 5_000
_MOST_ARGUMENTS = 20  # SymPy compares each pair of the arguments of Min and Max
_MOST_CASES = 200
_MOST_FOLDED = 4  # SymPy multiplies out the cases inside a sum or a comparison
_COMPARISONS = {ast.Lt: sympy.Lt, ast.LtE: sympy.Le, ast.Gt: sympy.Gt, ast.GtE: sympy.Ge}
_JOINS = {ast.And: sympy.And, ast.BitAnd: sympy.And, ast.Or: sympy.Or, ast.BitOr: sympy.Or}
# Each function, with the least and the most arguments that it takes.
_FUNCTIONS = {
    **dict.fromkeys(("Min", "min"), (sympy.Min, 2, _MOST_ARGUMENTS)),
    **dict.fromkeys(("Max", "max"), (sympy.Max, 2, _MOST_ARGUMENTS)),
    **dict.fromkeys(("ceiling", "ceil"), (sympy.ceiling, 1, 1)),
    "Heaviside": (sympy.Heaviside, 1, 2),
    "factorial": (sympy.factorial, 1, 1),
    "binomial": (sympy.binomial, 2, 2),
}


class PiecewiseReader(Reader):
    """Adds ``a if x < 1 else b``, ``Piecewise``, ``Min``, ``Max``, ``Heaviside`` and ``Sum``.

    >>> PiecewiseReader("x if 0 <= x < 1 else 1").read()
    Piecewise((x, (x >= 0) & (x < 1)), (1, True))
    >>> PiecewiseReader("Sum(x^k/factorial(k), (k, 0, floor(x)))").read()
    Sum(x**k/factorial(k), (k, 0, floor(x)))
    """

    def callable_names(self) -> list[str]:
        return [*super().callable_names(), *_FUNCTIONS, "Piecewise", "Sum"]

    def visit_IfExp(self, node: ast.expr) -> sympy.Expr:
        cases = []
        while isinstance(node, ast.IfExp):
            cases.append((self.number(node.body), self.condition(node.test)))
            node = node.orelse
        return self._piecewise([*cases, (self.number(node), sympy.true)])

    def visit_Compare(self, node: ast.Compare) -> NoReturn:
        raise self.refusal("a comparison is not a number. Write a if x < 1 else b")

    def visit_Call(self, node: ast.Call) -> Any:
        name = self.name_of(node.func)
        if name == "Piecewise":
            pairs = [self._items(item, 2) for item in node.args]
            if node.keywords or not pairs or not all(pairs):
                raise self.refusal("write cases as Piecewise((a, x < 1), (b, True))")
            return self._piecewise([(self.number(a), self.condition(b)) for a, b in pairs])
        if name == "Sum":
            return self._sum(node)
        if name not in _FUNCTIONS:
            return super().visit_Call(node)
        function, least, most = _FUNCTIONS[name]
        if node.keywords or not least <= len(node.args) <= most:
            count = least if least == most else f"{least} to {most}"
            noun = "arguments" if most > 1 else "argument"
            raise self.refusal(f"{name} takes {count} {noun}")
        arguments = [self.number(argument) for argument in node.args]
        if name in ("factorial", "binomial"):
            for argument in arguments:
                _require_small(argument, f"the argument of {name}")
        return self._checked(self._ordered(function, *arguments))

    def condition(self, node: ast.expr) -> sympy.Basic:
        """Visit a node that must be true or false."""
        if isinstance(node, ast.Constant) and isinstance(node.value, bool):
            return sympy.true if node.value else sympy.false
        if isinstance(node, ast.BoolOp):
            return _JOINS[type(node.op)](*map(self.condition, node.values))
        if isinstance(node, ast.BinOp) and type(node.op) in _JOINS:
            return _JOINS[type(node.op)](self.condition(node.left), self.condition(node.right))
        if not isinstance(node, ast.Compare) or any(type(o) not in _COMPARISONS for o in node.ops):
            raise self.refusal("a condition compares with < <= > >=, as in 0 <= x < 1")
        sides = [node.left, *node.comparators]
        if any(isinstance(side, ast.BinOp) and type(side.op) in _JOINS for side in sides):
            raise self.refusal("& and | need brackets, as in (x > 0) & (x < 1)")
        pairs = pairwise(self._foldable(self.number(side)) for side in sides)
        steps = zip(node.ops, pairs, strict=True)
        return sympy.And(*(self._ordered(_COMPARISONS[type(op)], *pair) for op, pair in steps))

    def _piecewise(self, cases: list[tuple[sympy.Expr, sympy.Basic]]) -> sympy.Expr:
        limits.require_at_most(len(cases), _MOST_CASES, "the number of cases", "Use Sum.")
        return self._checked(sympy.Piecewise(*cases))

    def _sum(self, node: ast.Call) -> sympy.Expr:
        ranges = [self._items(item, 3) for item in node.args[1:]]
        if node.keywords or not ranges or not all(r and self.name_of(r[0]) for r in ranges):
            raise self.refusal("write a sum as Sum(term, (k, 0, floor(x)))")
        outside, bounds = dict(self.symbols), []
        for index, *ends in reversed(ranges):  # as in SymPy, the last range is the outermost
            low, high = (self._foldable(self.number(end)) for end in ends)
            if low.has(sympy.oo, -sympy.oo) or high.has(sympy.oo, -sympy.oo):
                raise self.refusal("a sum must be finite. End it at a number, or at floor(x)")
            name = str(self.name_of(index))
            self.symbols[name] = sympy.Symbol(name, integer=True)
            bounds.append((self.symbols[name], low, high))
        term = self._foldable(self.number(node.args[0]))
        for symbol, _, _ in bounds:
            self.symbols.pop(symbol.name, None)
        self.symbols.update(outside)
        return self._checked(sympy.Sum(term, *reversed(bounds)))

    def _items(self, node: ast.expr, count: int) -> list[ast.expr]:
        """The items of a tuple or list of this length. Any other node has none."""
        if isinstance(node, ast.Tuple | ast.List) and len(node.elts) == count:
            return list(node.elts)
        return []

    def _foldable(self, value: sympy.Expr) -> sympy.Expr:
        what = "the number of piecewise parts inside one sum or comparison"
        limits.require_at_most(value.count(sympy.Piecewise), _MOST_FOLDED, what, "Join them.")
        return value

    def _ordered(self, function: Callable[..., sympy.Basic], *arguments: sympy.Expr) -> sympy.Basic:
        """Apply a function that may have to order its arguments."""
        try:
            return function(*arguments)
        except (TypeError, ValueError):
            raise self.refusal("it compares numbers that are not real") from None


def _require_small(value: sympy.Expr, what: str) -> None:
    if not value.free_symbols:
        with working_precision(64):
            size = int(float(ball(value).abs_upper().min(10**18))) if value.is_finite else 10**18
        limits.require_at_most(size, _LARGEST_FACTORIAL, what, "Use a smaller one.")
