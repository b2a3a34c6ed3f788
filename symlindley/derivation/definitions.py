"""What the letters in a derivation stand for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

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


@dataclass(frozen=True)
class Condition:
    """``residual`` = 0: once, or for each value of ``index`` from ``first`` to ``last``."""

    residual: sympy.Expr
    index: sympy.Symbol | None = None
    first: int = 0
    last: int = 0


@dataclass(frozen=True)
class DeterminedBy:
    """The unknowns of linear conditions that are too many to write as a matrix."""

    symbols: tuple[sympy.Symbol, ...]
    conditions: tuple[Condition, ...]


@dataclass(frozen=True)
class Flow:
    """z' = Mz on a cell, where z in the cell's middle is the unknowns, twice, and then 1."""

    rows: tuple[Mapping[int, sympy.Expr], ...]  # the nonzero entries of M, by column
    width: sympy.Expr
    unknowns: tuple[sympy.Symbol, ...]
    conditions: tuple[sympy.Expr, ...]  # each is zero
    columns: Mapping[str, int]  # the functions that are entries of z
    transform: str  # the function s ↦ Σ weight·∫ exp(−s(cell·width + t))·z[column](t) dt
    weights: tuple[tuple[int, int, sympy.Expr], ...]  # (cell, column, weight)


Implicit: TypeAlias = RootsOf | ZerosOf | SolutionOf | DeterminedBy
Meaning: TypeAlias = sympy.Expr | Implicit
# From the model's values, a point and a count, to so many Taylor coefficients at that point.
Computed: TypeAlias = Callable[[Values, acb, int], Sequence[acb]]
# From an ``Evaluation``, whose module imports this one, and an argument, to the value there.
Solved: TypeAlias = Callable[[Any, acb], acb]


@dataclass
class Definitions:
    """Abbreviations and functions are written out by ``expanded``; constants keep their names."""

    abbreviations: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    functions: dict[str, sympy.Lambda] = field(default_factory=dict)
    constants: dict[sympy.Symbol, Meaning] = field(default_factory=dict)
    computed: dict[str, Computed] = field(default_factory=dict)  # functions known in balls
    sequences: dict[str, tuple[sympy.Symbol, ...]] = field(default_factory=dict)  # ξ_i, from i = 1
    of_any_order: dict[str, sympy.Lambda] = field(default_factory=dict)  # (s, k) ↦ f^(k)(s)
    solved: dict[str, Solved] = field(default_factory=dict)  # solutions of the stated equations
    flow: Flow | None = None  # those equations, for exported code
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
            formula = substituted(rewritten(self.unrolled(formula), self._written_out), letters)
        return formula

    def unrolled(self, formula: sympy.Basic, *, inside: bool = False) -> sympy.Basic:
        """The formula with its sums and products over sequences written term by term.

        ``inside`` says that it is a term of such a sum, so that its own sums are written out too.
        """
        if not self.sequences or not formula.has(sympy.Sum, sympy.Product):
            return formula
        indexed = self.sequences.keys() | self.of_any_order.keys()
        changes = {}
        for whole in formula.atoms(sympy.Sum, sympy.Product):
            *inner, (index, first, last) = whole.limits
            names = {call.name for call in whole.atoms(Named)}
            if first.is_Integer and last.is_Integer and (inside or names & indexed):
                body = whole.func(whole.function, *inner) if inner else whole.function
                parts = (body.xreplace({index: sympy.S(k)}) for k in range(first, last + 1))
                join = sympy.Add if isinstance(whole, sympy.Sum) else sympy.Mul
                changes[whole] = join(*(self.unrolled(part, inside=True) for part in parts))
        return substituted(formula, changes)

    def termwise(self, formula: sympy.Basic) -> sympy.Basic:
        """The formula without indices. Abbreviations and plain functions keep their names."""
        while (written := rewritten(self.unrolled(formula), self._indexed)) != formula:
            formula = written
        return formula

    def _indexed(self, call: Named) -> sympy.Expr | None:
        """The term of a sequence, or the derivative of a function of any order; else None."""
        if call.name in self.sequences and call.argument.is_Integer:
            return self.sequences[call.name][call.argument - 1]
        if call.name in self.of_any_order:
            general = self.of_any_order[call.name]
            point, order = general.variables
            return general.expr.xreplace({point: call.argument, order: call.order})
        return None

    def _written_out(self, call: Named) -> sympy.Expr:
        """By its definition as far as there is one, and else as SymPy's own derivative."""
        if (indexed := self._indexed(call)) is not None:
            return indexed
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
        if point in call.free_symbols:
            point = sympy.Dummy("xi")
        slope = sympy.Derivative(function(point), (point, call.order))
        return sympy.Subs(slope, point, call.argument)
