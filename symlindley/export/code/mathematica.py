"""A derivation's closed forms as Mathematica definitions.

Every definition takes the model's symbols as its last arguments, so nothing global is assigned.
"""

import re
import textwrap
from typing import Any

import sympy

from symlindley.derivation.definitions import DeterminedBy, SolutionOf
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named
from symlindley.export.code.printer import Names, Printer, Scope
from symlindley.export.code.program import FUNCTIONS, Exported, Key, Listed, Member, OfFlow, Program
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
    language, power = 1, "^"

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

    def _bound(self, symbols: Any, scope: Scope | None = None) -> Scope:
        return {**(scope or {}), **{s: self.names(("bound", s), s.name) for s in symbols}}

    def _call(self, name: str, *arguments: str) -> str:
        return f"{name}[{', '.join([*arguments, *self.parameters])}]"

    def _rule(self, name: str, variables: Any, body: str) -> str:
        patterns = ", ".join(f"{v}_" for v in (*variables, *self.parameters))
        return f"{name}[{patterns}] := {body}"

    def _step(self, step: Exported) -> str:
        scope = self._bound(step.variables)
        return self._rule(self.public[step.name], scope.values(), self.code(step.formula, scope))

    def _definition(self, key: Key, meaning: Any) -> str:
        name = self.name(key)
        if isinstance(meaning, Member):
            group = self._call(self.name(meaning.group))
            return self._rule(name, [], f"Part[{group}, {meaning.place + 1}]")
        if isinstance(meaning, Listed):
            values = meaning.values
            text = self._call(self.name(values)) if isinstance(values, int) else self._list(values)
            return self._rule(name, ["tt"], f"Indexed[{text}, tt]")
        if isinstance(meaning, OfFlow):
            return self._rule(name, ["tt"], self._of_flow(meaning))
        if isinstance(key, tuple):
            scope = self._bound(meaning.variables)
            return self._rule(name, scope.values(), self.code(meaning.expr, scope))
        value = self._group(name, meaning) if isinstance(key, int) else self.code(meaning, {})
        return self._rule(name, [], f"{self._call(name)} = {value}")

    def _flow(self) -> list[str]:
        flow = self.program.definitions.flow
        groups = [m.group for m in self.program.needed.values() if isinstance(m, OfFlow)]
        if flow is None or not groups:
            return []
        size = len(flow.rows)
        matrix = sympy.ImmutableMatrix(size, size, lambda i, j: flow.rows[i].get(j, 0))
        a, h = self._call(self.name(groups[0])), self.code(flow.width, {})
        state = f"Dot[MatrixExp[{self._call('flowMatrix')}*(tt - ({h})/2)], Join[{a}, {a}, {{1}}]]"
        return [
            self._rule("flowMatrix", [], f"N[{self._matrix(matrix, {})}, workingDigits];"),
            self._rule("flowState", ["tt"], state + ";"),
        ]

    def _of_flow(self, meaning: OfFlow) -> str:
        flow = self.program.definitions.flow
        assert flow is not None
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

    def _group(self, name: str, group: Any) -> str:
        if isinstance(group, SolutionOf):
            return f"LinearSolve[{self._matrix(group.matrix, {})}, {self._list(group.right_side)}]"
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

    def _polynomial(self, coefficients: Any) -> str:
        return f"Dot[{self._list(coefficients)}, tt^Range[0, {len(coefficients) - 1}]]"

    def _polished(self, group: Any) -> str:
        if group.function is None:
            function = self._polynomial(group.coefficients)
        else:
            function = self.code(group.function.expr, {group.function.variables[0]: "tt"})
        starts = ",\n  ".join(
            self._list(
                map(sympy.S, (sympy.Rational(real) + sympy.I * sympy.Rational(imag), order - 1))
            )
            for real, imag, order in group.starts
        )
        return (
            f"Table[ReplaceAll[tt, FindRoot[Evaluate[D[{function}, {{tt, Last[trial]}}]], "
            "{tt, First[trial]}, WorkingPrecision -> workingDigits, "
            "AccuracyGoal -> Infinity, PrecisionGoal -> workingDigits/2]], "
            f"{{trial, {{\n  {starts}}}}}]"
        )

    def _selected(self, group: Any) -> str:
        polynomial = self._polynomial(group.coefficients)
        roots = f"ReplaceAll[tt, NSolve[{polynomial} == 0, tt, WorkingPrecision -> workingDigits]]"
        if group.which == "smallest":
            return f"Reverse[Take[SortBy[{roots}, Abs], {group.count}]]"
        if group.which == "left":
            roots = f"Select[{roots}, Composition[Negative, Re]]"
        return f"Reverse[SortBy[{roots}, Re]]"

    def _list(self, nodes: Any, scope: Scope | None = None) -> str:
        return f"{{{self.listed(nodes, scope or {})}}}"

    def _matrix(self, matrix: sympy.ImmutableMatrix, scope: Scope) -> str:
        return "{\n  " + ",\n  ".join(self._list(row, scope) for row in matrix.tolist()) + "}"

    def fraction(self, number: sympy.Rational) -> str:
        return f"{'-' * (number.p < 0)}({abs(number.p)}/{number.q})"

    def special(self, node: sympy.Basic, scope: Scope) -> str:
        kind = type(node).__name__
        if node.is_Symbol:
            name = self.name(node)
            return name if node in self.program.parameters else self._call(name)
        if node is sympy.true:
            return "True"
        if isinstance(node, Named):
            key = self.program.function_key(node)
            name, (order, point) = self.name(key), (self.code(a, scope) for a in node.args[1:])
            if node.name in self.program.definitions.of_any_order:
                return self._call(name, point, order)
            if node.order == key[1]:
                return self._call(name, point)
            t = self.names(("point", key), "t")
            return f"ReplaceAll[D[{self._call(name, t)}, {{{t}, {order}}}], {t} -> {point}]"
        if isinstance(node, sympy.Sum | sympy.Product):
            inner = self._bound([limit[0] for limit in node.limits], scope)
            limits = ", ".join(self._list(limit, inner) for limit in reversed(node.limits))
            head = "Sum" if isinstance(node, sympy.Sum) else "Product"
            return f"{head}[{self.code(node.function, inner)}, {limits}]"
        if isinstance(node, sympy.Piecewise):
            cases = (
                "{"
                + ("Indeterminate" if value in self.program.open_cases else self.code(value, scope))
                + f", {self.code(condition, scope)}}}"
                for value, condition in node.args
            )
            return "Piecewise[{" + ",\n  ".join(cases) + "}]"
        if isinstance(node, sympy.Determinant):
            return f"Det[{self._matrix(node.arg, scope)}]"
        if isinstance(node, sympy.Tuple):
            return self._list(node, scope)
        arguments = [self.code(argument, scope) for argument in node.args]
        if kind == "lowergamma":
            arguments.insert(1, "0")
        if kind == "LambertW":
            arguments.reverse()
        return f"{kind if kind in ('And', 'Or') else FUNCTIONS[kind][1]}[{', '.join(arguments)}]"

    def _power(self, base: sympy.Expr, exponent: sympy.Expr, scope: Scope) -> str:
        text = super()._power(base, exponent, scope)
        # Mathematica leaves 0^0 indeterminate, but the first term of a sum means 1 by it.
        if not (exponent.free_symbols & scope.keys() and (base.is_Add or base in scope)):
            return text
        return f"Piecewise[{{{{1, {self.code(exponent, scope)} == 0}}, {{{text}, True}}}}]"
