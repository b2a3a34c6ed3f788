"""Solves indexed linear conditions in balls, since n of them take n² terms and many bits.

The conditions are evaluated as they are written, with a linear form in the place of each unknown.
"""

import functools
import math
import operator
from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, Protocol

import sympy
from flint import acb, acb_mat, fmpq

from symlindley.derivation.bridge import Value, to_ball
from symlindley.derivation.definitions import Definitions, DeterminedBy
from symlindley.derivation.notation import Named

Entry = Any  # an fmpq, an acb or a LinearForm
Compiled = Callable[[dict[sympy.Symbol, Entry]], Entry]

_ON_INTEGERS: dict[type, Callable[..., int]] = {
    sympy.factorial: math.factorial,
    sympy.binomial: math.comb,
    sympy.KroneckerDelta: operator.eq,
}


class Givens(Protocol):
    """The source of everything in the conditions that holds no unknown."""

    definitions: Definitions

    def value(self, expression: sympy.Expr) -> Value: ...

    def derivative(self, name: str, order: int, argument: Value) -> Value: ...

    def sampled(self, enclosure: acb) -> Value: ...


class LinearForm:
    """a_1·u_1 + … + a_n·u_n + a_0 in unknowns u, as one row of balls that ends with a_0."""

    def __init__(self, row: acb_mat) -> None:
        self.row = row

    @classmethod
    def unit(cls, place: int, length: int) -> "LinearForm":
        return cls(acb_mat([[int(k == place) for k in range(length)]]))

    def __mul__(self, factor: Entry) -> "LinearForm":
        return LinearForm(self.row * acb(factor))

    def __add__(self, other: Entry) -> "LinearForm":
        if not isinstance(other, LinearForm):
            other = self.unit(self.row.ncols() - 1, self.row.ncols()) * other
        return LinearForm(self.row + other.row)


def solved(system: DeterminedBy, givens: Givens) -> list[acb]:
    """The unknowns, at the ambient precision. ZeroDivisionError asks for more of it."""
    compiler, rows = _Compiler(system, givens), []
    for condition in system.conditions:
        residual = compiler.compiled(condition.residual)
        for k in range(condition.first, condition.last + 1):
            rows.append(residual({condition.index: fmpq(k)}).row.entries())
    matrix, right_side = acb_mat([r[:-1] for r in rows]), acb_mat([[-r[-1]] for r in rows])
    return list(matrix.solve(right_side, algorithm="precond").entries())


class _Compiler:
    """Turns an expression into a function of its indices, so that it is walked only once."""

    def __init__(self, system: DeterminedBy, givens: Givens) -> None:
        self.givens, self.definitions = givens, givens.definitions
        length = len(system.symbols) + 1
        self.known: dict[Hashable, Entry] = {
            symbol: LinearForm.unit(place, length) for place, symbol in enumerate(system.symbols)
        }
        self.compiled = functools.cache(self._compiled)

    def _compiled(self, node: sympy.Expr) -> Compiled:
        if node.is_Symbol:
            return lambda scope: scope[node] if node in scope else self._given(node)
        if isinstance(node, sympy.Sum):
            return self._sum(node)
        if isinstance(node, Named):
            order, argument = self.compiled(node.order), self.compiled(node.argument)
            return lambda scope: self._called(node.name, int(order(scope)), argument(scope))
        is_power = node.is_Pow and (node.exp.is_Integer or not node.exp.is_number)
        if not (node.is_Add or node.is_Mul or is_power or type(node) in _ON_INTEGERS):
            value = self._given(node)
            return lambda scope: value
        parts = list(map(self.compiled, node.args))
        if is_power:
            return lambda scope: parts[0](scope) ** int(parts[1](scope))
        if function := _ON_INTEGERS.get(type(node)):
            return lambda scope: fmpq(int(function(*(int(part(scope)) for part in parts))))
        operation = operator.add if node.is_Add else operator.mul
        return lambda scope: _folded(operation, [part(scope) for part in parts])

    def _sum(self, total: sympy.Sum) -> Compiled:
        ((index, *ends),) = total.limits
        body, first, last = map(self.compiled, (total.function, *ends))

        def value(scope: dict[sympy.Symbol, Entry]) -> Entry:
            indices = range(int(first(scope)), int(last(scope)) + 1)
            return _folded(operator.add, [body({**scope, index: fmpq(k)}) for k in indices])

        return value

    def _given(self, node: sympy.Expr) -> Entry:
        if node not in self.known:
            self.known[node] = _entry(self.givens.value(node))
        return self.known[node]

    def _called(self, name: str, order: int, argument: Entry) -> Entry:
        if name in self.definitions.sequences:
            return self._given(self.definitions.sequences[name][int(argument) - 1])
        place: Hashable = argument
        if not isinstance(argument, fmpq):  # a ball is no key
            place = argument.real.mid().fmpq(), argument.imag.mid().fmpq()
        key = name, order, place
        if key not in self.known:
            self.known[key] = self._derivative(name, order, argument)
        return self.known[key]

    def _derivative(self, name: str, order: int, argument: Entry) -> Entry:
        if general := self.definitions.of_any_order.get(name):
            scope = dict(zip(general.variables, (argument, fmpq(order)), strict=True))
            return self.compiled(general.expr)(scope)
        if isinstance(argument, fmpq):
            point = Fraction(int(argument.p), int(argument.q))
        else:
            point = self.givens.sampled(argument)
        return _entry(self.givens.derivative(name, order, point))


def _folded(operation: Callable[[Entry, Entry], Entry], entries: list[Entry]) -> Entry:
    """Numbers are combined first, so that a row is touched once."""
    numbers = [entry for entry in entries if not isinstance(entry, LinearForm)]
    forms = [entry for entry in entries if isinstance(entry, LinearForm)]
    combined = [functools.reduce(operation, numbers)] if numbers else []
    return functools.reduce(operation, forms + combined)


def _entry(value: Value) -> Entry:
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    return to_ball(value)
