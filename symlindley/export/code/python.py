"""A derivation's closed forms as a script that needs only mpmath."""

import ast
import builtins
import keyword
import re
import textwrap
from importlib import resources
from typing import Any

import sympy

from symlindley.derivation.definitions import DeterminedBy, SolutionOf
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Named
from symlindley.export.code.printer import NO_CLOSED_FORM, Names, Printer, Scope
from symlindley.export.code.program import FUNCTIONS, Exported, Key, Listed, Member, OfFlow, Program
from symlindley.numerics.exact.conversion import checked_digits

_MAIN = ("atom", "mass", "mean", "second_moment", "variance", "decay_rate")
_LONG_SUM = 50  # Python's compiler recurses on a + b + ...
_USAGE = '''"""Closed forms, exported by symlindley. This script needs only mpmath.

Run it for the main values, or import it. Each function takes its variable, then the model's
symbols, then digits=. Give numbers as int, Fraction or text such as "1/3". The precision rises
until two runs agree: the digits are settled, not proved. Print with mpmath.nstr(value, digits).
"""
'''


def derivation_python(derivation: Derivation, step: str | None, digits: int) -> str:
    digits = checked_digits(digits)
    return _Python(Program(derivation, step)).script(digits)


def _source(name: str) -> str:
    return resources.files("symlindley.export.code").joinpath(name).read_text(encoding="utf-8")


def _identifier(name: str) -> str:
    name = re.sub(r"\W", "_", name).strip("_")
    return name if name[:1].isalpha() else f"v{name}"


class _Python(Printer):
    language, power = 0, "**"

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.runtime = _source("runtime.py").partition("\n\n")[2]  # past its header
        text = _source("solvers.py")
        self.solvers = {
            node.name: "\n".join(text.splitlines()[node.lineno - 1 : node.end_lineno])
            for node in ast.parse(text).body
            if isinstance(node, ast.FunctionDef)
        }
        own = [*keyword.kwlist, "m", "digits", "DIGITS", "Formulas", "settle", "refuse", "Fraction"]
        taken = re.findall(r"^(?:def |class |import |)(\w+)", self.runtime, re.MULTILINE)
        taken += [*own, *self.solvers, "sys"]
        self.names = Names(_identifier, own, "_")
        self.locals = Names(_identifier, taken, "_")
        self.public = Names(_identifier, [*taken, *dir(builtins)], "_")
        self.parameters = [self.name(symbol) for symbol in program.parameters]
        self.locals.taken |= set(self.parameters)
        self._bound(program.derivation.variables)  # these get the plain names

    def script(self, digits: int) -> str:
        program, steps = self.program, self.program.steps
        start = ["m._known = {}", *(f"m.{name} = {name}" for name in self.parameters)]
        checks = [
            f"if not ({self.code(condition, {})}):\n    refuse({why!a})"
            for condition, why in program.requirements
        ]
        methods = [
            f"_bits = {2 * program.derivation.model.input_bits}",
            _def("__init__", ["m", *self.parameters], *start),
            _def("_check", ["m"], *(checks or ["pass"])),
            *(self._definition(key, meaning) for key, meaning in program.needed.items()),
            *(self._step(step) for step in steps),
        ]
        formulas = "class Formulas:\n" + textwrap.indent("\n\n".join(methods), "    ")
        used = formulas
        for name in reversed(self.solvers):  # each uses only those before it
            used += self.solvers[name] if f"{name}(" in used else ""
        numbers = [step for step in steps if not step.variables]
        main = [
            self.public(s.name, s.name) for s in [s for s in numbers if s.name in _MAIN] or numbers
        ]
        run = f"show([{', '.join(main)}], {self.parameters}, DIGITS, sys.argv[1:])"
        if not main:
            run = f"print({'Import this file, and call ' + self._signature(steps[0])!a})"
        model = ascii(repr(program.derivation.model))[1:-1]
        notes = [*textwrap.wrap(model, 96), "", *map(self._signature, steps)]
        notes += [""] * bool(self.omissions()) + [ascii(note)[1:-1] for note in self.omissions()]
        parts = [
            _USAGE + "\n" + "".join(f"# {note}".rstrip() + "\n" for note in ["", "", *notes][1:]),
            self.runtime.rstrip(),
            *(text for name, text in self.solvers.items() if f"{name}(" in used),
            f"DIGITS = {digits}",
            formulas,
            *map(self._public, steps),
            f'if __name__ == "__main__":\n    import sys\n\n    {run}',
        ]
        return parts[0] + "\n" + "\n\n\n".join(parts[1:]) + "\n"

    def _bound(self, symbols: Any, scope: Scope | None = None) -> Scope:
        return {**(scope or {}), **{s: self.locals(s, s.name) for s in symbols}}

    def _signature(self, step: Exported) -> str:
        arguments = [*self._bound(step.variables).values(), *self.parameters]
        return f"{self.public(step.name, step.name)}({', '.join(arguments)})"

    def _step(self, step: Exported) -> str:
        scope = self._bound(step.variables)
        checks = [
            f'if int({name}) < 0:\n    refuse("{name} must be 0 or more.")'
            for symbol, name in scope.items()
            if symbol.name[0] in "ijkn"
        ]
        name = self.names(("step", step.name), f"step_{step.name}")
        return _def(
            name, ["m", *scope.values()], *checks, f"return {self.code(step.formula, scope)}"
        )

    def _public(self, step: Exported) -> str:
        variables = list(self._bound(step.variables).values())
        method = self.names(("step", step.name), "")
        given = f"[{', '.join(variables)}], [{', '.join(self.parameters)}]"
        return _def(
            self.public(step.name, step.name),
            [*variables, *self.parameters, "*", "digits=DIGITS"],
            f"return settle(Formulas, Formulas.{method}, {given}, digits"
            + (", limit=True)" if step.is_limit else ")"),
        )

    def _definition(self, key: Key, meaning: Any) -> str:
        name, cached = self.name(key), "@functools.cached_property\n"
        if isinstance(key, int):
            return cached + _def(name, ["m"], f"return {self._group(name, meaning)}")
        if isinstance(meaning, Member):
            value = f"m.{self.name(meaning.group)}[{meaning.place}]"
            return f"{name} = property(lambda m: {value})"
        if isinstance(meaning, Listed):
            values = meaning.values
            text = (
                f"m.{self.name(values)}"
                if isinstance(values, int)
                else self.code(sympy.Tuple(*values), {})
            )
            check = 'if not 1 <= k <= len(values):\n    refuse("the index is out of range.")'
            return _def(name, ["m", "k"], f"values = {text}", check, "return values[k - 1]")
        if isinstance(meaning, OfFlow):
            return self._of_flow(name, meaning)
        if isinstance(key, tuple):
            scope = self._bound(meaning.variables)
            body = f"return {self.code(meaning.expr, scope)}"
            return "@remembered\n" + _def(name, ["m", *scope.values()], body)
        return cached + _def(name, ["m"], f"return {self.number(meaning, {})}")

    def _of_flow(self, name: str, meaning: OfFlow) -> str:
        flow = self.program.definitions.flow
        assert flow is not None
        rows = (", ".join(f"{j}: {self.code(c, {})}" for j, c in row.items()) for row in flow.rows)
        start = [
            f"rows = {_rows('{' + row + '}' for row in rows)}",
            f"h = {self.number(flow.width, {})}",
            f"z = flow_series(m, rows, h, m.{self.name(meaning.group)})",
        ]
        if meaning.column is not None:
            return _def(name, ["m", "t"], *start, f"return horner(z[{meaning.column}], t - h/2)")
        terms = (
            f"({self.code(w, {})})*fn.exp(-{j}*h*s)*cell_transform(m, z[{column}], h, s)"
            for j, column, w in flow.weights
        )
        return _def(name, ["m", "s"], *start, f"return total({_rows(terms)})")

    def _group(self, name: str, group: Any) -> str:
        if isinstance(group, SolutionOf):
            right_side = self.listed(group.right_side, {})
            return f"linear_solve({self._matrix(group.matrix, {})}, [{right_side}])"
        if isinstance(group, DeterminedBy):
            rows = self._conditions(group, "*({row} for {index} in span({first}, {last}))")
            return f'determined(m, "{name}", {len(group.symbols)}, lambda: {_rows(rows)})'
        coefficients = f"[{self.listed(group.coefficients, {})}]"
        if not group.starts:
            roots = f'simple_roots({coefficients}, {group.count}, "{group.which}")'
        else:
            function = f"lambda z: horner({coefficients}, z)"
            if group.function is not None:
                scope = self._bound(group.function.variables)
                function = (
                    f"lambda {', '.join(scope.values())}: {self.code(group.function.expr, scope)}"
                )
            roots = f"polished({function}, {_rows(map(repr, group.starts))})"
        return f"[fn.sqrt(root) for root in {roots}]" if group.square_roots else roots

    def _matrix(self, matrix: sympy.ImmutableMatrix, scope: Scope) -> str:
        return _rows(f"[{self.listed(row, scope)}]" for row in matrix.tolist())

    def fraction(self, number: sympy.Rational) -> str:
        return f"{'-' * (number.p < 0)}Q({abs(number.p)}, {number.q})"

    def number(self, node: sympy.Basic, scope: Scope) -> str:
        return f"Q({node})" if node.is_Integer else self.code(node, scope)

    def added(self, terms: list[str]) -> str:
        return f"total({_rows(terms)})" if len(terms) > _LONG_SUM else super().added(terms)

    def special(self, node: sympy.Basic, scope: Scope) -> str:
        kind = type(node).__name__
        if node.is_Symbol:
            return f"m.{self.name(node)}"
        if isinstance(node, Named):
            key = self.program.function_key(node)
            function, point = f"m.{self.name(key)}", self.code(node.argument, scope)
            if node.name in self.program.definitions.of_any_order:
                return f"{function}({point}, {self.code(node.order, scope)})"
            if node.order == key[1]:
                return f"{function}({point})"
            return f"derivative({function}, {self.code(node.order, scope)}, {point})"
        if isinstance(node, sympy.Sum | sympy.Product):
            return self._repeated(node, list(node.limits), scope)
        if isinstance(node, sympy.Piecewise):
            text, refusal = "", f"refuse({NO_CLOSED_FORM!r})"
            for formula, condition in node.args:
                is_open = formula in self.program.open_cases
                value = refusal if is_open else self.number(formula, scope)
                if condition is sympy.true:
                    return f"({text}{value})"
                text += f"{value} if {self.code(condition, scope)}\n    else "
            return f"({text}{refusal})"
        if isinstance(node, sympy.Determinant):
            return f"eliminated({self._matrix(node.arg, scope)})[1]"
        if isinstance(node, sympy.And | sympy.Or):
            return "(" + f" {kind.lower()} ".join(self.code(a, scope) for a in node.args) + ")"
        arguments = [self.code(argument, scope) for argument in node.args]
        if isinstance(node, sympy.Tuple):
            return f"[{', '.join(arguments)}]"
        if kind == "KroneckerDelta":
            return f"Q(int({arguments[0]} == {arguments[1]}))"
        if kind == "lowergamma":
            arguments.insert(1, "0")
        return f"fn.{FUNCTIONS[kind][0]}({', '.join(arguments)})"

    def _repeated(self, node: sympy.Expr, limits: list[Any], scope: Scope) -> str:
        if not limits:
            return self.code(node.function, scope)
        index, first, last = limits[-1]
        inner = self._bound([index], scope)
        body = self._repeated(node, limits[:-1], inner)
        if last is sympy.oo:
            return f"series(lambda {inner[index]}: {body}, {self.code(first, scope)})"
        join = "total" if isinstance(node, sympy.Sum) else "product"
        return f"{join}({body} for {inner[index]} in span({self.listed((first, last), scope)}))"


def _def(name: str, arguments: list[str], *body: str) -> str:
    return f"def {name}({', '.join(arguments)}):\n" + textwrap.indent("\n".join(body), "    ")


def _rows(rows: Any) -> str:
    return "[\n" + "".join(f"    {row},\n" for row in rows) + "]"
