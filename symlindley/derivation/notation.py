"""SymPy objects for the notation that papers use and SymPy lacks."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from sympy.core.symbol import Str


class Named(sympy.Expr):
    """The derivative of some order of a named function, at an argument: f''(1 − x).

    SymPy's own ``Subs(Derivative(...))`` is slow, and does not print as in a paper.

    >>> x = sympy.Symbol("x")
    >>> named("f")(1 - x).diff(x)
    -f^(1)(1 - x)
    """

    is_commutative = True
    is_number = False

    def __new__(
        cls, name: str | Str, order: sympy.Expr | int, argument: sympy.Expr | int
    ) -> "Named":
        return sympy.Expr.__new__(cls, Str(str(name)), sympy.S(order), sympy.S(argument))

    @property
    def name(self) -> str:
        return self.args[0].name

    @property
    def order(self) -> sympy.Expr:
        return self.args[1]

    @property
    def argument(self) -> sympy.Expr:
        return self.args[2]

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return Named(self.name, self.order + 1, self.argument) * self.argument.diff(symbol)

    def _sympystr(self, printer: sympy.StrPrinter) -> str:
        order = f"^({self.order})" if self.order else ""
        return f"{self.name}{order}({printer._print(self.argument)})"


NamedFunction = Callable[..., Named]


def named(name: str) -> NamedFunction:
    """The function ``f``, called as ``f(x)`` or, for its k-th derivative, ``f(x, k)``."""
    return functools.partial(_called, name)


def _called(name: str, argument: sympy.Expr | int, order: sympy.Expr | int = 0) -> Named:
    return Named(name, order, argument)


def rewritten(expression: sympy.Basic, rule: Callable[[Named], sympy.Expr | None]) -> sympy.Basic:
    """Replace each named function for which ``rule`` gives something."""
    changes = {call: rule(call) for call in expression.atoms(Named)}
    return substituted(expression, {old: new for old, new in changes.items() if new is not None})


def substituted(expression: sympy.Basic, changes: Mapping[sympy.Basic, sympy.Basic]) -> sympy.Basic:
    """``xreplace`` that leaves an equation an equation, even if its sides become equal."""
    if isinstance(expression, sympy.Tuple):
        return sympy.Tuple(*(substituted(item, changes) for item in expression))
    if isinstance(expression, sympy.Rel):
        return expression.func(
            *(side.xreplace(changes) for side in expression.args), evaluate=False
        )
    return expression.xreplace(changes)


def equation(left: sympy.Expr | int, right: sympy.Expr | int) -> sympy.Eq:
    return sympy.Eq(left, right, evaluate=False)


def coefficients_of(expression: sympy.Expr, *kinds: type) -> dict[sympy.Expr, sympy.Expr]:
    """The coefficients of an expression that is linear in these kinds; the rest is under 1."""
    collected: dict[sympy.Expr, list[sympy.Expr]] = {}
    for term in sympy.Add.make_args(sympy.expand_mul(expression, deep=False)):
        factors = sympy.Mul.make_args(term)
        key = sympy.Mul(*(f for f in factors if isinstance(f, kinds)))
        rest = sympy.Mul(*(f for f in factors if not isinstance(f, kinds)))
        collected.setdefault(key, []).append(rest)
    sums = {key: sympy.Add(*terms) for key, terms in collected.items()}
    return {key: total for key, total in sums.items() if total != 0}


def gathered(expression: sympy.Expr, *kinds: type) -> sympy.Expr:
    """One term for each object of these kinds, with its coefficient factored."""
    terms = coefficients_of(expression, *kinds)
    return sympy.Add(*(sympy.factor(coefficient) * key for key, coefficient in terms.items()))


class Numeral(sympy.Symbol):
    """Digits to be shown as they are."""


def numeral(number: object) -> sympy.Expr:
    text = str(number)
    if text == "0":
        return sympy.S.Zero
    if text == "inf":
        return sympy.oo
    return -Numeral(text[1:]) if text.startswith("-") else Numeral(text)


class InOrder(sympy.Expr):
    """A sum whose terms are shown in the given order."""

    is_commutative = True

    def doit(self, **hints: Any) -> sympy.Expr:
        return sympy.Add(*self.args).doit(**hints)


class NestedSum(sympy.Sum):
    """A double sum that ``doit`` unrolls from the outside.

    SymPy's own starts inside, where the limit is a symbol, and seeks a closed form for minutes.
    """

    def doit(self, **hints: Any) -> sympy.Expr:
        *inner, (index, first, last) = self.limits
        if not (first.is_Integer and last.is_Integer):
            return self
        body = sympy.Sum(self.function, *inner)
        return sympy.Add(*(body.subs(index, k).doit(**hints) for k in range(first, last + 1)))


class Operator(sympy.Expr):
    """P[…], E[…] or det around an event, a variable or a letter; for display only."""

    is_commutative = True

    def __new__(cls, letter: str | Str, body: sympy.Basic) -> "Operator":
        return sympy.Expr.__new__(cls, Str(str(letter)), body)


def probability(event: sympy.Basic) -> Operator:
    return Operator("P", event)


def expectation(variable: sympy.Basic) -> Operator:
    return Operator("E", variable)


DOTS, ROW_DOTS = sympy.Symbol("..."), sympy.Symbol("⋮")


class Chain(sympy.Basic):
    """a < b < c; for display only."""


class Maximum(sympy.Expr):
    """max{a, b} in the given order; for display only."""

    is_commutative = True


class Stieltjes(sympy.Expr):
    """∫ g dF, from its integrand g, its measure F and its two limits; for display only."""

    is_commutative = True


class SideBySide(sympy.Basic):
    """A product in the given order, which may hold matrices; for display only."""


class Valued(sympy.Basic):
    """A letter and its exact or rounded value, as one item of a list; for display only."""
