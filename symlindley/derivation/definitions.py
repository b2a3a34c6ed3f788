"""What the letters in a derivation stand for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy
from flint import acb

from symlindley.derivation.notation import Named, rewritten, substituted


@dataclass(frozen=True)
class RootsOf:
    """Distinct roots of a polynomial, in the order of ``ExactPolynomial.roots``.

    The lower of a conjugate pair follows the upper.
    """

    symbols: tuple[sympy.Symbol, ...]
    multiplicities: tuple[int, ...]
    coefficients: tuple[sympy.Expr, ...]
    square_roots: bool = False  # the symbols are the roots' principal square roots
    left_half_plane: bool = False  # only roots with a negative real part are named


@dataclass(frozen=True)
class SolutionOf:
    """The unknowns of a linear system."""

    symbols: tuple[sympy.Symbol, ...]
    matrix: sympy.ImmutableMatrix
    right_side: tuple[sympy.Expr, ...]


Values: TypeAlias = Mapping[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class ZerosOf:
    """Distinct zeros of an analytic function, such as a kernel that holds a transform.

    ``locate`` takes the values of the model's symbols, and encloses the zeros, with their
    multiplicities, at the ambient precision. ``evaluate`` starts there, and runs Newton's method
    on ``function``.
    """

    symbols: tuple[sympy.Symbol, ...]
    multiplicities: tuple[int, ...]
    function: sympy.Lambda
    locate: Callable[[Values], list[tuple[acb, int]]] = field(repr=False, compare=False)


Meaning: TypeAlias = sympy.Expr | RootsOf | ZerosOf | SolutionOf
Computed: TypeAlias = Callable[[Values, acb, int], acb]  # (values, argument, order of derivative)


@dataclass
class Definitions:
    """Abbreviations and functions are written out by ``expanded``; constants keep their names."""

    abbreviations: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    functions: dict[str, sympy.Lambda] = field(default_factory=dict)
    constants: dict[sympy.Symbol, Meaning] = field(default_factory=dict)
    computed: dict[str, Computed] = field(default_factory=dict)  # functions without a formula
    _derivatives: dict[tuple[str, int], sympy.Lambda] = field(default_factory=dict)

    def derivative(self, name: str, order: int) -> sympy.Lambda:
        """A defined function's derivative, as a function."""
        if (name, order) not in self._derivatives:
            function = self.functions[name]
            for k in range(order + 1):
                if k and (name, k) not in self._derivatives:
                    slope = sympy.expand_mul(function.expr.diff(*function.variables), deep=False)
                    function = sympy.Lambda(function.variables, slope)
                function = self._derivatives.setdefault((name, k), function)
        return self._derivatives[name, order]

    def expanded(self, formula: sympy.Basic, keep: tuple[sympy.Symbol, ...] = ()) -> sympy.Basic:
        """The formula in the model's own parameters and SymPy's own classes."""
        letters = {old: new for old, new in self.abbreviations.items() if old not in keep}
        while formula.has(Named) or formula.free_symbols & letters.keys():
            formula = substituted(rewritten(formula, self._written_out), letters)
        return formula

    def _written_out(self, call: Named) -> sympy.Expr:
        if call.name in self.functions and call.order.is_Integer:
            function = self.derivative(call.name, int(call.order))
            return function.expr.xreplace({function.variables[0]: call.argument})
        function = self.functions.get(call.name, sympy.Function(call.name))
        if call.order == 0:
            return function(call.argument)
        is_variable = call.argument.is_Symbol and call.argument not in self.abbreviations
        if is_variable and call.name not in self.functions:
            return sympy.Derivative(function(call.argument), (call.argument, call.order))
        point = sympy.Symbol("xi")
        point = sympy.Dummy("xi") if point in call.free_symbols else point
        slope = sympy.Derivative(function(point), (point, call.order))
        return sympy.Subs(slope, point, call.argument)
