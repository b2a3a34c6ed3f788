"""What the two languages of code export share: safe names, and arithmetic with few brackets."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

import sympy

from symlindley.derivation.definitions import DeterminedBy
from symlindley.derivation.notation import InOrder
from symlindley.export.code.program import CONSTANTS, Key, Program
from symlindley.numerics.exact.tokens import canonical_name

Scope = dict[sympy.Symbol, str]  # the bound variables
NO_CLOSED_FORM = "the formula has no closed form in this range."


class Names:
    """Gives each thing an identifier of its own, in ASCII."""

    def __init__(self, spelling: Callable[[str], str], reserved: Iterable[str], mark: str) -> None:
        self.spelling, self.taken, self.mark = spelling, set(reserved), mark
        self.given: dict[Any, str] = {}

    def __call__(self, thing: Any, wish: str) -> str:
        if thing not in self.given:
            plain = canonical_name(wish).replace("~", "").replace("*", "star")
            name = self.spelling(re.sub(r"[^\x00-\x7f]", lambda c: f"u{ord(c[0]):x}", plain))
            while name in self.taken:
                name += self.mark
            self.taken.add(name)
            self.given[thing] = name
        return self.given[thing]


class Printer(ABC):
    language: int  # the column of CONSTANTS and FUNCTIONS
    power: str
    names: Names

    def __init__(self, program: Program) -> None:
        self.program = program

    def _conditions(self, group: DeterminedBy, loop: str) -> list[str]:
        """The residuals. ``loop`` is how the language repeats one over its index."""
        rows = []
        for c in group.conditions:
            scope = self._bound([c.index] if c.index is not None else [])
            row = self.code(c.residual, scope)
            if scope:
                row = loop.format(row=row, index=scope[c.index], first=c.first, last=c.last)
            rows.append(row)
        return rows

    def name(self, key: Key) -> str:
        if isinstance(key, tuple):
            return self.names(key, key[0] + "_prime" * key[1])
        return self.names(key, f"group_{key}" if isinstance(key, int) else key.name)

    def code(self, node: sympy.Basic, scope: Scope) -> str:
        if node.is_Integer:
            return str(node)
        if node.is_Rational:
            return self.fraction(node)
        if node in scope:
            return scope[node]
        if node in CONSTANTS:
            return CONSTANTS[node][self.language]
        if isinstance(node, sympy.Add | InOrder):
            first, *rest = (self.code(term, scope) for term in node.args)
            return self.added([first, *rest])
        if node.is_Mul or (node.is_Pow and node.exp.is_Rational and node.exp < 0):
            return self._product(node, scope)
        if node.is_Pow:
            return self._power(node.base, node.exp, scope)
        if isinstance(node, sympy.Rel):
            return f"{self.number(node.lhs, scope)} {node.rel_op} {self.code(node.rhs, scope)}"
        return self.special(node, scope)

    def listed(self, nodes: Iterable[sympy.Basic], scope: Scope) -> str:
        return ", ".join(self.code(node, scope) for node in nodes)

    def added(self, terms: list[str]) -> str:
        return terms[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:])

    def number(self, node: sympy.Basic, scope: Scope) -> str:
        """The same as ``code``, where a bare integer would get the language's own arithmetic."""
        return self.code(node, scope)

    def _factor(self, node: sympy.Basic, scope: Scope, *, tight: bool = False) -> str:
        text = self.number(node, scope) if tight else self.code(node, scope)
        is_compound = isinstance(node, sympy.Add | sympy.Mul | InOrder) or text[0] == "-"
        is_compound |= node.is_Pow and (tight or bool(node.exp.is_Rational and node.exp < 0))
        return f"({text})" if is_compound else text

    def _power(self, base: sympy.Expr, exponent: sympy.Expr, scope: Scope) -> str:
        if exponent == 1:
            return self._factor(base, scope, tight=True)
        is_plain = exponent.is_Integer and exponent > 0
        raised = str(exponent) if is_plain else self._factor(exponent, scope, tight=True)
        return f"{self._factor(base, scope, tight=True)}{self.power}{raised}"

    def _product(self, node: sympy.Expr, scope: Scope) -> str:
        sign, above, below = 1, [], []
        for factor in sympy.Mul.make_args(node):
            if factor.is_Rational:
                sign *= -1 if factor < 0 else 1
                above += [self._factor(abs(factor), scope)] * (abs(factor) != 1)
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(self._power(factor.base, -factor.exp, scope))
            else:
                above.append(self._factor(factor, scope))
        return "-" * (sign < 0) + "/".join(["*".join(above) or "1", *below])

    def omissions(self) -> list[str]:
        left_out = self.program.left_out.items()
        return [f"The step {name} {why}." for name, why in left_out if why != "is an equation"]

    @abstractmethod
    def _bound(self, symbols: Any, scope: Scope | None = None) -> Scope:
        """The scope, with names for these bound variables."""

    @abstractmethod
    def fraction(self, number: sympy.Rational) -> str: ...

    @abstractmethod
    def special(self, node: sympy.Basic, scope: Scope) -> str:
        """All but arithmetic."""
