"""What the two languages of code export share: safe names, and arithmetic with few brackets."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable

import sympy

from symlindley.derivation.definitions import DeterminedBy
from symlindley.derivation.notation import InOrder, Named
from symlindley.export.code.program import CONSTANTS, IS_EQUATION, Key, Program
from symlindley.numerics.exact.tokens import canonical_name

Scope = dict[sympy.Symbol, str]  # the names of the bound variables


class Names:
    """Gives each thing an identifier of its own, in ASCII."""

    def __init__(self, spelling: Callable[[str], str], reserved: Iterable[str], mark: str) -> None:
        """A name that is taken gets ``mark`` appended until it is free."""
        self.spelling, self.taken, self.mark = spelling, set(reserved), mark
        self.given: dict[Hashable, str] = {}

    def __call__(self, thing: Hashable, wish: str) -> str:
        if thing not in self.given:
            plain = canonical_name(wish).replace("~", "").replace("*", "star")
            name = self.spelling(re.sub(r"[^\x00-\x7f]", lambda c: f"u{ord(c[0]):x}", plain))
            while name in self.taken:
                name += self.mark
            self.taken.add(name)
            self.given[thing] = name
        return self.given[thing]


class Printer(ABC):
    """Writes a formula. A language supplies the abstract methods, one for each kind of node."""

    power: str  # the operator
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
            return self.constant(node)
        if isinstance(node, sympy.Add | InOrder):
            return self.added([self.code(term, scope) for term in node.args])
        if node.is_Mul or _is_reciprocal(node):
            return self._product(node, scope)
        if node.is_Pow:
            return self._power(node.base, node.exp, scope)
        if isinstance(node, sympy.Rel):
            return f"{self.number(node.lhs, scope)} {node.rel_op} {self.code(node.rhs, scope)}"
        if node.is_Symbol:
            return self.symbol(node)
        if isinstance(node, Named):
            return self.defined_function(node, scope)
        if isinstance(node, sympy.Sum | sympy.Product):
            return self.sum_or_product(node, scope)
        if isinstance(node, sympy.Piecewise):
            return self.cases(node, scope)
        if isinstance(node, sympy.Determinant):
            return self.determinant(node.arg, scope)
        if isinstance(node, sympy.Tuple):
            return self.vector(node, scope)
        return self.standard_function(node, scope)

    def listed(self, nodes: Iterable[sympy.Basic], scope: Scope) -> str:
        return ", ".join(self.code(node, scope) for node in nodes)

    def added(self, terms: list[str]) -> str:
        return terms[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:])

    def number(self, node: sympy.Basic, scope: Scope) -> str:
        """The same as ``code``, where a bare integer would get the language's own arithmetic."""
        return self.code(node, scope)

    def _factor(self, node: sympy.Basic, scope: Scope, *, tight: bool = False) -> str:
        """In brackets if a product needs them, or with ``tight`` if a power does."""
        text = self.number(node, scope) if tight else self.code(node, scope)
        is_compound = isinstance(node, sympy.Add | sympy.Mul | InOrder) or text[0] == "-"
        is_compound |= (tight and node.is_Pow) or _is_reciprocal(node)
        return f"({text})" if is_compound else text

    def _power(self, base: sympy.Expr, exponent: sympy.Expr, scope: Scope) -> str:
        if exponent == 1:
            return self._factor(base, scope, tight=True)
        is_plain = exponent.is_Integer and exponent > 0
        raised = str(exponent) if is_plain else self._factor(exponent, scope, tight=True)
        return f"{self._factor(base, scope, tight=True)}{self.power}{raised}"

    def _product(self, node: sympy.Expr, scope: Scope) -> str:
        negative, above, below = False, [], []
        for factor in sympy.Mul.make_args(node):
            if factor.is_Rational:
                negative ^= bool(factor < 0)
                if abs(factor) != 1:
                    above.append(self._factor(abs(factor), scope))
            elif _is_reciprocal(factor):
                below.append(self._power(factor.base, -factor.exp, scope))
            else:
                above.append(self._factor(factor, scope))
        quotient = "/".join(["*".join(above) or "1", *below])
        return f"-{quotient}" if negative else quotient

    def omissions(self) -> list[str]:
        """A sentence on each step that is left out although it is no equation."""
        left_out = self.program.left_out.items()
        return [f"The step {name} {why}." for name, why in left_out if why != IS_EQUATION]

    @abstractmethod
    def _bound(self, symbols: Iterable[sympy.Symbol], scope: Scope | None = None) -> Scope:
        """The scope, with names for these bound variables."""

    @abstractmethod
    def fraction(self, number: sympy.Rational) -> str: ...

    @abstractmethod
    def constant(self, constant: sympy.Expr) -> str:
        """One of ``CONSTANTS``."""

    @abstractmethod
    def symbol(self, symbol: sympy.Symbol) -> str:
        """A parameter of the model, or a constant that the program defines."""

    @abstractmethod
    def defined_function(self, call: Named, scope: Scope) -> str:
        """A function that the program defines, or its derivative."""

    @abstractmethod
    def standard_function(self, call: sympy.Basic, scope: Scope) -> str:
        """One of ``FUNCTIONS``, or a logical connective."""

    @abstractmethod
    def sum_or_product(self, node: sympy.Sum | sympy.Product, scope: Scope) -> str: ...

    @abstractmethod
    def cases(self, node: sympy.Piecewise, scope: Scope) -> str: ...

    @abstractmethod
    def determinant(self, matrix: sympy.ImmutableMatrix, scope: Scope) -> str: ...

    @abstractmethod
    def vector(self, entries: Iterable[sympy.Basic], scope: Scope) -> str: ...


def _is_reciprocal(node: sympy.Basic) -> bool:
    """Whether it is a power that belongs under a fraction bar."""
    return bool(node.is_Pow and node.exp.is_Rational and node.exp < 0)
