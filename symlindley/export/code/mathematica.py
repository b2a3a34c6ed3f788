"""A derivation's closed forms as Mathematica definitions.

Every definition takes the model's symbols as its last arguments, so nothing global is assigned.
"""

import re
import textwrap
from collections.abc import Iterable, Sequence

import sympy

from symlindley.derivation.definitions import DeterminedBy, SolutionOf
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named
from symlindley.export.code.printer import Names, Printer, Scope
from symlindley.export.code.program import (
    CONSTANTS,
    FUNCTIONS,
    ClosedForm,
    Definition,
    FlowEntry,
    Group,
    Indexed,
    Key,
    Member,
    Program,
)
from symlindley.export.code.roots import Roots
from symlindley.numerics.exact.conversion import checked_digits

_GUARD_DIGITS = 30
_OWN = ("workingDigits", "tt", "unknown", "trial", "parts", "flowMatrix", "flowState")


def derivation_mathematica(derivation: Derivation, step: str | None, digits: int) -> str:
    digits = checked_digits(digits)
    return _Mathematica(Program(derivation, step)).text(digits)


def _identifier(name: str) -> str:
    """An underscore would make a pattern, and a capital could be built in, as N, E and D are."""
    first, *rest = re.findall(r"[A-Za-z0-9]+", name) or ["v"]
    name = first + "".join(word[0].upper() + word[1:] for word in rest)
    return name if name[0].islower() else f"v{name}"


def _comment(text: str) -> str:
    safe = ascii(text)[1:-1].replace("\\", "/").replace("(*", "( *").replace("*)", "* )")
    return "(* " + "\n   ".join(textwrap.wrap(re.sub("[\"']", "`", safe), 92)) + " *)"


class _Mathematica(Printer):
    power = "^"

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.names = Names(_identifier, _OWN, "x")
        self.parameters = [self.name(symbol) for symbol in program.parameters]
        self.public = {s.name: self.names(("step", s.name), s.name) for s in program.steps}
        self._bound(program.derivation.variables)

    def text(self, digits: int) -> str:
        program = self.program
        working = 2 * digits + _GUARD_DIGITS + program.derivation.model.input_bits
        calls = [
            self._call(self.public[s.name], *self._bound(s.variables).values())
            for s in program.steps
        ]
        lines = [
            _comment(f"Closed forms for {program.derivation.model!r}, exported by symlindley."),
            _comment(f"Give exact arguments, and take N[..., {digits}] of: {', '.join(calls)}."),
            *map(_comment, self.omissions()),
            *(_comment(f"Assumed: {self.code(c, {})}") for c, _ in program.requirements),
            "",
            f"workingDigits = {working};",
            *self._flow(),
            *(self._definition(key, meaning) + ";" for key, meaning in program.needed.items()),
            "",
            *(self._step(step) + ";" for step in program.steps),
        ]
        return "\n".join(lines) + "\n"

    def _bound(self, symbols: Iterable[sympy.Symbol], scope: Scope | None = None) -> Scope:
        return {**(scope or {}), **{s: self.names(("bound", s), s.name) for s in symbols}}

    def _call(self, name: str, *arguments: str) -> str:
        return f"{name}[{', '.join([*arguments, *self.parameters])}]"

    def _rule(self, name: str, variables: Iterable[str], body: str) -> str:
        patterns = ", ".join(f"{v}_" for v in (*variables, *self.parameters))
        return f"{name}[{patterns}] := {body}"

    def _step(self, step: ClosedForm) -> str:
        scope = self._bound(step.variables)
        return self._rule(self.public[step.name], scope.values(), self.code(step.formula, scope))

    def _definition(self, key: Key, meaning: Definition) -> str:
        name = self.name(key)
        if isinstance(meaning, Member):
            group = self._call(self.name(meaning.group))
            return self._rule(name, [], f"Part[{group}, {meaning.place + 1}]")
        if isinstance(meaning, Indexed):
            values = meaning.values
            if isinstance(values, int):
                text = self._call(self.name(values))
            else:
                text = self.vector(values, {})
            return self._rule(name, ["tt"], f"Indexed[{text}, tt]")
        if isinstance(meaning, FlowEntry):
            return self._rule(name, ["tt"], self._flow_entry(meaning))
        if isinstance(meaning, Roots | SolutionOf | DeterminedBy):
            value = self._group(name, meaning)
        elif isinstance(key, tuple):
            scope = self._bound(meaning.variables)
            return self._rule(name, scope.values(), self.code(meaning.expr, scope))
        else:
            value = self.code(meaning, {})
        return self._rule(name, [], f"{self._call(name)} = {value}")  # computed only once

    def _flow(self) -> list[str]:
        """The matrix M of a piecewise model, and the solution of z' = Mz, if they are used."""
        groups = [m.group for m in self.program.needed.values() if isinstance(m, FlowEntry)]
        if not groups:
            return []
        flow = self.program.flow
        size = len(flow.rows)
        matrix = sympy.ImmutableMatrix(size, size, lambda i, j: flow.rows[i].get(j, 0))
        a, h = self._call(self.name(groups[0])), self.code(flow.width, {})
        state = f"Dot[MatrixExp[{self._call('flowMatrix')}*(tt - ({h})/2)], Join[{a}, {a}, {{1}}]]"
        return [
            self._rule("flowMatrix", [], f"N[{self._matrix(matrix, {})}, workingDigits];"),
            self._rule("flowState", ["tt"], state + ";"),
        ]

    def _flow_entry(self, meaning: FlowEntry) -> str:
        flow = self.program.flow
        if meaning.column is not None:
            return f"Part[{self._call('flowState', 'tt')}, {meaning.column + 1}]"
        # The integral of exp((M − s)t) is a corner of one larger exponential.
        n, h = len(flow.rows), f"({self.code(flow.width, {})})"
        unit = f"IdentityMatrix[{n}]"
        top = f"{{{self._call('flowMatrix')} - tt*{unit}, {unit}}}"
        larger = f"ArrayFlatten[{{{top}, {{0*{unit}, 0*{unit}}}}}]"
        parts = f"Dot[Take[MatrixExp[{h}*{larger}], {n}, -{n}], {self._call('flowState', '0')}]"
        terms = (
            f"({self.code(weight, {})})*Exp[-{cell}*{h}*tt]*Part[parts, {column + 1}]"
            for cell, column, weight in flow.weights
        )
        return f"With[{{parts = {parts}}}, {' + '.join(terms) or 0}]"

    def _group(self, name: str, group: Group) -> str:
        if isinstance(group, SolutionOf):
            matrix, right_side = self._matrix(group.matrix, {}), self.vector(group.right_side, {})
            return f"LinearSolve[{matrix}, {right_side}]"
        if isinstance(group, DeterminedBy):
            rows = self._conditions(group, "Table[{row}, {{{index}, {first}, {last}}}]")
            residuals = "Expand[Flatten[{\n  " + ",\n  ".join(rows) + "}]]"
            return (
                f"Module[{{trial = Array[unknown, {len(group.symbols)}], parts}}, "
                f"{self._call(name)} = trial; "
                f"parts = Normal[CoefficientArrays[{residuals}, trial]]; "
                "LinearSolve[Last[parts], -First[parts]]]"
            )
        roots = self._polished(group) if group.starts else self._selected(group)
        return f"Sqrt[{roots}]" if group.square_roots else roots

    def _polynomial(self, coefficients: Sequence[sympy.Expr]) -> str:
        return f"Dot[{self.vector(coefficients, {})}, tt^Range[0, {len(coefficients) - 1}]]"

    def _polished(self, group: Roots) -> str:
        """From starting points. A multiple root is a simple root of a derivative."""
        if group.function is None:
            function = self._polynomial(group.coefficients)
        else:
            function = self.code(group.function.expr, {group.function.variables[0]: "tt"})
        starts = ",\n  ".join(
            self.vector(
                [sympy.Rational(real) + sympy.I * sympy.Rational(imag), sympy.S(order - 1)], {}
            )
            for real, imag, order in group.starts
        )
        return (
            f"Table[ReplaceAll[tt, FindRoot[Evaluate[D[{function}, {{tt, Last[trial]}}]], "
            "{tt, First[trial]}, WorkingPrecision -> workingDigits, "
            "AccuracyGoal -> Infinity, PrecisionGoal -> workingDigits/2]], "
            f"{{trial, {{\n  {starts}}}}}]"
        )

    def _selected(self, group: Roots) -> str:
        """From all roots of the polynomial."""
        polynomial = self._polynomial(group.coefficients)
        roots = f"ReplaceAll[tt, NSolve[{polynomial} == 0, tt, WorkingPrecision -> workingDigits]]"
        if group.which == "smallest":
            return f"Reverse[Take[SortBy[{roots}, Abs], {group.count}]]"
        if group.which == "left":
            roots = f"Select[{roots}, Composition[Negative, Re]]"
        return f"Reverse[SortBy[{roots}, Re]]"

    def _matrix(self, matrix: sympy.ImmutableMatrix, scope: Scope) -> str:
        return "{\n  " + ",\n  ".join(self.vector(row, scope) for row in matrix.tolist()) + "}"

    def fraction(self, number: sympy.Rational) -> str:
        return f"{'-' * (number.p < 0)}({abs(number.p)}/{number.q})"

    def constant(self, constant: sympy.Expr) -> str:
        return CONSTANTS[constant].mathematica

    def symbol(self, symbol: sympy.Symbol) -> str:
        name = self.name(symbol)
        return name if symbol in self.program.parameters else self._call(name)

    def defined_function(self, call: Named, scope: Scope) -> str:
        key = self.program.function_key(call)
        name = self.name(key)
        order, point = self.code(call.order, scope), self.code(call.argument, scope)
        if call.name in self.program.definitions.of_any_order:
            return self._call(name, point, order)
        if call.order == key[1]:
            return self._call(name, point)
        t = self.names(("point", key), "t")
        return f"ReplaceAll[D[{self._call(name, t)}, {{{t}, {order}}}], {t} -> {point}]"

    def standard_function(self, call: sympy.Basic, scope: Scope) -> str:
        if call is sympy.true:
            return "True"
        kind = type(call).__name__
        arguments = [self.code(argument, scope) for argument in call.args]
        if kind == "lowergamma":
            arguments.insert(1, "0")
        if kind == "LambertW":
            arguments.reverse()
        head = kind if kind in ("And", "Or") else FUNCTIONS[kind].mathematica
        return f"{head}[{', '.join(arguments)}]"

    def sum_or_product(self, node: sympy.Sum | sympy.Product, scope: Scope) -> str:
        inner = self._bound([limit[0] for limit in node.limits], scope)
        limits = ", ".join(self.vector(limit, inner) for limit in reversed(node.limits))
        head = "Sum" if isinstance(node, sympy.Sum) else "Product"
        return f"{head}[{self.code(node.function, inner)}, {limits}]"

    def cases(self, node: sympy.Piecewise, scope: Scope) -> str:
        cases = []
        for formula, condition in node.args:
            is_open = formula in self.program.open_cases
            value = "Indeterminate" if is_open else self.code(formula, scope)
            cases.append(f"{{{value}, {self.code(condition, scope)}}}")
        return "Piecewise[{" + ",\n  ".join(cases) + "}]"

    def determinant(self, matrix: sympy.ImmutableMatrix, scope: Scope) -> str:
        return f"Det[{self._matrix(matrix, scope)}]"

    def vector(self, entries: Iterable[sympy.Basic], scope: Scope) -> str:
        return f"{{{self.listed(entries, scope)}}}"

    def _power(self, base: sympy.Expr, exponent: sympy.Expr, scope: Scope) -> str:
        text = super()._power(base, exponent, scope)
        # Mathematica leaves 0^0 indeterminate, but the first term of a sum means 1 by it.
        if not (exponent.free_symbols & scope.keys() and (base.is_Add or base in scope)):
            return text
        return f"Piecewise[{{{{1, {self.code(exponent, scope)} == 0}}, {{{text}, True}}}}]"
