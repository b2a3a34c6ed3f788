"""A derivation's closed forms as a script that needs only mpmath."""

import ast
import builtins
import keyword
import re
import textwrap
from collections.abc import Iterable
from importlib import resources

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

_MAIN = ("atom", "mass", "mean", "second_moment", "variance", "decay_rate")
_NO_CLOSED_FORM = "the formula has no closed form in this range."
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
    """The script has a class ``Formulas``, whose ``self`` is called ``m``, and a function per step.

    The class holds the model's symbols, and has a member for each constant, function and step. The
    functions evaluate its steps at a rising precision.
    """

    power = "**"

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
        self.names = Names(_identifier, own, "_")  # attributes of Formulas
        self.locals = Names(_identifier, taken, "_")  # variables and indices
        self.public = Names(_identifier, [*taken, *dir(builtins)], "_")  # the script's functions
        self.parameters = [self.name(symbol) for symbol in program.parameters]
        self.locals.taken |= set(self.parameters)
        self._bound(program.derivation.variables)  # these get the plain names

    def script(self, digits: int) -> str:
        formulas = self._formulas_class()
        main = self._main()
        header = self._header()
        parts = [
            self.runtime.rstrip(),
            *self._solvers_for(formulas),
            f"DIGITS = {digits}",
            formulas,
            *map(self._public, self.program.steps),
            f'if __name__ == "__main__":\n    import sys\n\n    {main}',
        ]
        return header + "\n" + "\n\n\n".join(parts) + "\n"

    def _header(self) -> str:
        """The docstring, and comments with the model, the functions, and the steps left out."""
        model = ascii(repr(self.program.derivation.model))[1:-1]
        notes = ["", *textwrap.wrap(model, 96), "", *map(self._signature, self.program.steps)]
        if omissions := self.omissions():
            notes += ["", *(ascii(note)[1:-1] for note in omissions)]
        return _USAGE + "\n" + "".join(f"# {note}".rstrip() + "\n" for note in notes)

    def _formulas_class(self) -> str:
        program = self.program
        start = ["m._known = {}", *(f"m.{name} = {name}" for name in self.parameters)]
        checks = [
            f"if not ({self.code(condition, {})}):\n    refuse({why!a})"
            for condition, why in program.requirements
        ]
        members = [
            f"_bits = {2 * program.derivation.model.input_bits}",
            _def("__init__", ["m", *self.parameters], *start),
            _def("_check", ["m"], *(checks or ["pass"])),
            *(self._definition(key, meaning) for key, meaning in program.needed.items()),
            *(self._step(step) for step in program.steps),
        ]
        return "class Formulas:\n" + textwrap.indent("\n\n".join(members), "    ")

    def _solvers_for(self, code: str) -> list[str]:
        """The source of the solvers that this code calls, directly or not."""
        for name in reversed(self.solvers):  # each uses only those before it
            if f"{name}(" in code:
                code += self.solvers[name]
        return [source for name, source in self.solvers.items() if f"{name}(" in code]

    def _main(self) -> str:
        """What the script does when it is run: print its main values, if it has any."""
        steps = self.program.steps
        numbers = [step for step in steps if not step.variables]
        if not numbers:
            return f"print({'Import this file, and call ' + self._signature(steps[0])!a})"
        shown = [step for step in numbers if step.name in _MAIN] or numbers
        functions = ", ".join(self.public(step.name, step.name) for step in shown)
        return f"show([{functions}], {self.parameters}, DIGITS, sys.argv[1:])"

    def _bound(self, symbols: Iterable[sympy.Symbol], scope: Scope | None = None) -> Scope:
        return {**(scope or {}), **{s: self.locals(s, s.name) for s in symbols}}

    def _signature(self, step: ClosedForm) -> str:
        arguments = [*self._bound(step.variables).values(), *self.parameters]
        return f"{self.public(step.name, step.name)}({', '.join(arguments)})"

    def _step(self, step: ClosedForm) -> str:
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

    def _public(self, step: ClosedForm) -> str:
        variables = list(self._bound(step.variables).values())
        method = self.names(("step", step.name), "")
        given = f"[{', '.join(variables)}], [{', '.join(self.parameters)}]"
        limit = ", limit=True" if step.is_limit else ""
        return _def(
            self.public(step.name, step.name),
            [*variables, *self.parameters, "*", "digits=DIGITS"],
            f"return settle(Formulas, Formulas.{method}, {given}, digits{limit})",
        )

    def _definition(self, key: Key, meaning: Definition) -> str:
        name, cached = self.name(key), "@functools.cached_property\n"
        if isinstance(meaning, Roots | SolutionOf | DeterminedBy):
            return cached + _def(name, ["m"], f"return {self._group(name, meaning)}")
        if isinstance(meaning, Member):
            value = f"m.{self.name(meaning.group)}[{meaning.place}]"
            return f"{name} = property(lambda m: {value})"
        if isinstance(meaning, Indexed):
            values = meaning.values
            text = f"m.{self.name(values)}" if isinstance(values, int) else self.vector(values, {})
            check = 'if not 1 <= k <= len(values):\n    refuse("the index is out of range.")'
            return _def(name, ["m", "k"], f"values = {text}", check, "return values[k - 1]")
        if isinstance(meaning, FlowEntry):
            return self._flow_entry(name, meaning)
        if isinstance(key, tuple):
            scope = self._bound(meaning.variables)
            body = f"return {self.code(meaning.expr, scope)}"
            return "@remembered\n" + _def(name, ["m", *scope.values()], body)
        return cached + _def(name, ["m"], f"return {self.number(meaning, {})}")

    def _flow_entry(self, name: str, meaning: FlowEntry) -> str:
        flow = self.program.flow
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

    def _group(self, name: str, group: Group) -> str:
        if isinstance(group, SolutionOf):
            right_side = self.listed(group.right_side, {})
            return f"linear_solve({self._matrix(group.matrix, {})}, [{right_side}])"
        if isinstance(group, DeterminedBy):
            rows = self._conditions(group, "*({row} for {index} in span({first}, {last}))")
            return f'determined(m, "{name}", {len(group.symbols)}, lambda: {_rows(rows)})'
        return self._roots(group)

    def _roots(self, group: Roots) -> str:
        coefficients = self.vector(group.coefficients, {})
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
        return _rows(self.vector(row, scope) for row in matrix.tolist())

    def fraction(self, number: sympy.Rational) -> str:
        return f"{'-' * (number.p < 0)}Q({abs(number.p)}, {number.q})"

    def number(self, node: sympy.Basic, scope: Scope) -> str:
        return f"Q({node})" if node.is_Integer else self.code(node, scope)

    def added(self, terms: list[str]) -> str:
        return f"total({_rows(terms)})" if len(terms) > _LONG_SUM else super().added(terms)

    def constant(self, constant: sympy.Expr) -> str:
        return CONSTANTS[constant].python

    def symbol(self, symbol: sympy.Symbol) -> str:
        return f"m.{self.name(symbol)}"

    def defined_function(self, call: Named, scope: Scope) -> str:
        key = self.program.function_key(call)
        function, point = f"m.{self.name(key)}", self.code(call.argument, scope)
        if call.name in self.program.definitions.of_any_order:
            return f"{function}({point}, {self.code(call.order, scope)})"
        if call.order == key[1]:
            return f"{function}({point})"
        return f"derivative({function}, {self.code(call.order, scope)}, {point})"

    def standard_function(self, call: sympy.Basic, scope: Scope) -> str:
        kind = type(call).__name__
        arguments = [self.code(argument, scope) for argument in call.args]
        if kind in ("And", "Or"):
            return "(" + f" {kind.lower()} ".join(arguments) + ")"
        if kind == "KroneckerDelta":
            return f"Q(int({arguments[0]} == {arguments[1]}))"
        if kind == "lowergamma":
            arguments.insert(1, "0")
        return f"fn.{FUNCTIONS[kind].python}({', '.join(arguments)})"

    def cases(self, node: sympy.Piecewise, scope: Scope) -> str:
        text, refusal = "", f"refuse({_NO_CLOSED_FORM!r})"
        for formula, condition in node.args:
            is_open = formula in self.program.open_cases
            value = refusal if is_open else self.number(formula, scope)
            if condition is sympy.true:
                return f"({text}{value})"
            text += f"{value} if {self.code(condition, scope)}\n    else "
        return f"({text}{refusal})"

    def determinant(self, matrix: sympy.ImmutableMatrix, scope: Scope) -> str:
        return f"eliminated({self._matrix(matrix, scope)})[1]"

    def vector(self, entries: Iterable[sympy.Basic], scope: Scope) -> str:
        return f"[{self.listed(entries, scope)}]"

    def sum_or_product(self, node: sympy.Sum | sympy.Product, scope: Scope) -> str:
        return self._loops(node, list(node.limits), scope)

    def _loops(self, node: sympy.Expr, limits: list[sympy.Tuple], scope: Scope) -> str:
        """The loops over these limits, of which the last is the outermost."""
        if not limits:
            return self.code(node.function, scope)
        index, first, last = limits[-1]
        inner = self._bound([index], scope)
        body = self._loops(node, limits[:-1], inner)
        if last is sympy.oo:
            return f"series(lambda {inner[index]}: {body}, {self.code(first, scope)})"
        join = "total" if isinstance(node, sympy.Sum) else "product"
        return f"{join}({body} for {inner[index]} in span({self.listed((first, last), scope)}))"


def _def(name: str, arguments: list[str], *body: str) -> str:
    return f"def {name}({', '.join(arguments)}):\n" + textwrap.indent("\n".join(body), "    ")


def _rows(rows: Iterable[str]) -> str:
    return "[\n" + "".join(f"    {row},\n" for row in rows) + "]"
