"""Reads models, written as in Python, and values for their symbols. No text is evaluated."""

import ast
import inspect
from collections.abc import Iterable

import sympy

from symlindley import distributions, models
from symlindley.errors import InvalidInputError, abridged, suggest
from symlindley.models.base import Model
from symlindley.numerics.exact.piecewise_reader import PiecewiseReader
from symlindley.specification import Specification

_EXAMPLE = "Lindley(A=Exponential(2), B=Uniform(0, 1), p=0)"
_CLASSES: dict[str, type[Specification]] = {
    name: getattr(package, name)
    for package in (models, distributions)
    for name in package.__all__
    if name != "Distribution" and isinstance(getattr(package, name), type)
}


class ModelReader(PiecewiseReader):
    """Reads formulas, and also lists, dicts and calls of the public models and distributions."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        # A symbol takes the assumptions of its place, also where it occurs again elsewhere.
        for call in ast.walk(self.tree.root):
            if isinstance(call, ast.Call) and (name := self.name_of(call.func)) in _CLASSES:
                for parameter, node in self._arguments(name, call).items():
                    self._assume(node, _CLASSES[name].assumptions.get(parameter))

    def callable_names(self) -> list[str]:
        return [*_CLASSES, *super().callable_names()]

    def visit_Call(self, node: ast.Call) -> object:
        name = self.name_of(node.func)
        if name not in _CLASSES:
            return super().visit_Call(node)
        arguments = self._arguments(name, node)
        return _CLASSES[name](**{key: self.visit(value) for key, value in arguments.items()})

    def visit_List(self, node: ast.List | ast.Tuple) -> list[object]:
        return [self.visit(item) for item in node.elts]

    visit_Tuple = visit_List

    def visit_Dict(self, node: ast.Dict) -> dict[sympy.Expr, object]:
        keys = [self.number(key) for key in node.keys if key is not None]
        if len(set(keys)) < len(node.values):
            raise self.refusal("a key occurs twice in {...}")
        return dict(zip(keys, map(self.visit, node.values), strict=True))

    def visit_Constant(self, node: ast.Constant) -> object:
        return node.value

    def _arguments(self, name: str, call: ast.Call) -> dict[str, ast.expr]:
        """The arguments of a call, by the names of the class's parameters."""
        signature = inspect.signature(_CLASSES[name].__init__)
        extra = [n for n, p in signature.parameters.items() if p.kind is p.VAR_POSITIONAL]
        parameters = [n for n in list(signature.parameters)[1:] if n not in extra]
        named = {self.tree.names.get(k.arg or "", "**"): k.value for k in call.keywords}
        for key in named.keys() - set(parameters):
            raise InvalidInputError(f"{name} has no argument {key}. {suggest(key, parameters)}")
        if len(named) < len(call.keywords):
            raise InvalidInputError(f"{name} is given one of its arguments twice.")
        try:
            bound = signature.bind(None, *call.args, **named)
        except TypeError as error:
            usage = f"{name}({', '.join(parameters)})"
            raise InvalidInputError(f"{name}: {error}. Write {usage}.") from None
        if any(bound.arguments.get(key) for key in extra):
            usage = " or ".join(f"{key}=..." for key in _CLASSES[name].keywords)
            raise InvalidInputError(f"{name} takes its last argument by name. Write {usage}.")
        return {key: value for key, value in bound.arguments.items() if key != "self"}

    def _assume(self, node: ast.expr, assumption: str | None) -> None:
        """Give an assumption to the symbols of an argument that it must hold for."""
        if assumption == "rates":  # a generator's entries are sums of rates, with either sign
            for name_node in ast.walk(node):
                if isinstance(name_node, ast.Name):
                    self._assume(name_node, "positive")
        elif isinstance(node, ast.List | ast.Tuple):
            for item in node.elts:
                self._assume(item, assumption)
        elif assumption == "factors":  # the values of Y: 1, 0, and negative ones written −u
            if isinstance(node, ast.Dict):
                for item in filter(None, [*node.keys, *node.values]):
                    self._assume(item, "rates")
        elif isinstance(node, ast.Dict):
            for item in filter(None, [*node.keys, *node.values]):
                self._assume(item, assumption)
        elif isinstance(node, ast.UnaryOp) and assumption == "positive":
            self._assume(node.operand, assumption)  # so that a rate of −mu is refused
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div):
            for side, other in ((node.left, node.right), (node.right, node.left)):
                if isinstance(other, ast.Name) and other.id in self.tree.numerals:
                    self._assume(side, assumption)
        elif assumption and (name := self.name_of(node)):
            known = self.symbols.get(name, sympy.Dummy())
            if not known.is_positive:
                self.symbols[name] = sympy.Symbol(name, **{assumption: True})


def read_model(text: str) -> Model:
    """The model that a text describes. ``repr(model)`` gives such a text.

    >>> read_model("Lindley(A=Exponential(lambda), B=Deterministic(2^-1), p=0.1)")
    Lindley(A=Exponential(lambda), B=Deterministic(1/2), p=1/10)
    """
    model = ModelReader(text).read()
    if not isinstance(model, Model):
        raise InvalidInputError(f'{abridged(text)!r} is not a model. Write one like "{_EXAMPLE}".')
    return model


def read_assignments(texts: Iterable[str]) -> dict[str, str]:
    """``name=value`` pairs, one to a text or separated by commas."""
    pairs: dict[str, str] = {}
    for text in texts:
        for item in _split(text):
            name, equals, value = (part.strip() for part in item.partition("="))
            if not (name and equals and value):
                raise InvalidInputError(f"cannot read {abridged(item)!r}. Write NAME=VALUE.")
            if name in pairs:
                raise InvalidInputError(f"{name} is given twice. Keep one value.")
            pairs[name] = value
    return pairs


def read_ranges(texts: tuple[str, ...]) -> dict[str, str]:
    """The texts of ``--over``, each ``name=values``."""
    ranges: dict[str, str] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not (name and values) or "=" in values:
            raise InvalidInputError(
                f"cannot read --over {abridged(text)!r}. Write one --over for each symbol, as in "
                "--over p=0:1:1/10 --over x=1,2,5."
            )
        if name in ranges:
            raise InvalidInputError(f"{name} is given twice. Keep one list of values.")
        ranges[name] = values
    return ranges


def _split(text: str) -> list[str]:
    """At the commas outside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return items
