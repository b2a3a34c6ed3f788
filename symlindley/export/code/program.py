"""Finds the steps of a derivation that are closed forms, and all that they rest on."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy

from symlindley.derivation.definitions import Condition, DeterminedBy, RootsOf, SolutionOf, ZerosOf
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import InOrder, Named
from symlindley.errors import ExportError
from symlindley.export.code.roots import NotClosed, Roots, listed_roots, named_roots

# SymPy's name, with mpmath's and Mathematica's.
FUNCTIONS = {
    **{
        name: (name, name.capitalize())
        for name in (
            *("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "re", "im", "sign"),
            *("floor", "factorial", "binomial", "gamma", "erf", "erfc"),
        )
    },
    "Abs": ("fabs", "Abs"),
    "atan": ("atan", "ArcTan"),
    "conjugate": ("conj", "Conjugate"),
    "LambertW": ("lambertw", "ProductLog"),
    "uppergamma": ("gammainc", "Gamma"),
    "lowergamma": ("gammainc", "Gamma"),
    "besseli": ("besseli", "BesselI"),
    "besselk": ("besselk", "BesselK"),
    "expint": ("expint", "ExpIntegralE"),
    "Ei": ("ei", "ExpIntegralEi"),
    "KroneckerDelta": ("", "KroneckerDelta"),
}
CONSTANTS = {
    sympy.pi: ("Q(+mp.pi)", "Pi"),
    sympy.E: ("Q(+mp.e)", "E"),
    sympy.I: ("Q(mp.j)", "I"),
    sympy.oo: ("Q(mp.inf)", "Infinity"),
}
_PLAIN = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Rel, sympy.And, sympy.Or, sympy.Tuple, InOrder)
_WRITTEN_ORDER = 2  # higher derivatives are left to the exported code

Bound: TypeAlias = frozenset[sympy.Symbol]
Key: TypeAlias = (
    sympy.Symbol | tuple[str, int] | int
)  # a constant, a function's derivative, or a group


@dataclass(frozen=True)
class Member:
    """One of a group of constants that are found together."""

    group: int
    place: int


@dataclass(frozen=True)
class Listed:
    """A function of an index from 1, whose values are these letters or a whole group."""

    values: tuple[sympy.Symbol, ...] | int


@dataclass(frozen=True)
class OfFlow:
    """An entry of the state of a piecewise model, or for None the transform J."""

    group: int
    column: int | None


@dataclass(frozen=True)
class Exported:
    name: str
    variables: tuple[sympy.Symbol, ...]
    formula: sympy.Basic
    is_limit: bool


class Program:
    """``needed`` maps each constant, function and group that the steps use to its meaning."""

    def __init__(self, derivation: Derivation, step: str | None) -> None:
        self.derivation, self.definitions = derivation, derivation.definitions
        self.parameters = tuple(sorted(derivation.model.free_symbols, key=str))
        self.needed: dict[Key, Any] = {}
        self.open_cases: set[sympy.Basic] = set()  # branches of a formula with no closed form
        self.steps: list[Exported] = []
        self.left_out: dict[str, str] = {}
        self._groups: dict[Any, int] = {}
        self._roots: dict[int, Roots] = {}
        for name in derivation.names if step is None else (derivation.step(step).name,):
            if name != "values" or step:
                self._add(name)
        if not self.steps or (step is None and not any(_is_result(s.name) for s in self.steps)):
            results = [name for name in self.left_out if _is_result(name)]
            name = next(iter(results or self.left_out))
            raise ExportError(
                f"there is no closed form to export: the step {name} {self.left_out[name]}. "
                "Use solve or table for numbers, or write a .tex file for the equations."
            )
        self.requirements = [(c, why) for c, why in self._requirements() if not self._fault(c)]

    def function_key(self, call: Named) -> tuple[str, int]:
        """The function that code calls. If its order is not the call's, code differentiates."""
        is_written = call.name in self.definitions.functions and call.order.is_Integer
        return call.name, int(call.order) if is_written and call.order <= _WRITTEN_ORDER else 0

    def _add(self, name: str) -> None:
        formula, defined = self.derivation.evaluated_formula(name), self.definitions
        items = formula if isinstance(formula, sympy.Tuple) else [formula]
        if not items or not all(isinstance(item, sympy.Expr) for item in items):
            self.left_out[name] = "is an equation"
            return
        free = formula.free_symbols - defined.abbreviations.keys() - defined.constants.keys()
        variables = tuple(v for v in self.derivation.variables if v in free)
        if fault := self._fault(formula, frozenset(variables)):
            self.left_out[name] = fault
        else:
            is_limit = variables == (self.derivation.approached(name),)
            self.steps.append(Exported(name, variables, formula, is_limit))

    def _requirements(self) -> list[tuple[sympy.Basic, str]]:
        """What the model's symbols must satisfy, as far as the derivation records it."""
        if not self.parameters:
            return []
        found = []
        for letter, value in self.definitions.abbreviations.items():
            if value.free_symbols and value.free_symbols <= set(self.parameters):
                if letter.name.rstrip("~") == "p":
                    inside = sympy.Ge(value * (1 - value), 0, evaluate=False)
                    found.append((inside, f"{value} must be from 0 to 1."))
                elif letter.is_positive:
                    found.append((sympy.Gt(value, 0, evaluate=False), f"{value} must be positive."))
        special = "other formulas hold at these values. Export the model with the values in it."
        found += [(sympy.Ne(c, 0, evaluate=False), special) for c in self.derivation.nonzero]
        for name in {"atom", "wait_atom"} & set(self.derivation.names):
            atom = self.derivation.evaluated_formula(name)
            if self.definitions.abbreviations.get(atom, atom).free_symbols:
                unstable = "the model is unstable or invalid at these values."
                found.append((sympy.Gt(atom, 0, evaluate=False), unstable))
        return found

    def _fault(self, formula: sympy.Basic, bound: Bound = frozenset()) -> str | None:
        """Why a formula is not closed. If it is, what it needs is kept."""
        before = dict(self.needed)
        try:
            self._walk(formula, bound)
        except NotClosed as fault:
            self.needed = before
            return str(fault)
        return None

    def _walk(self, node: sympy.Basic, bound: Bound = frozenset()) -> None:
        if node.is_Rational or node in CONSTANTS or node in bound or node is sympy.true:
            return
        if isinstance(node, sympy.Symbol):
            if node not in self.parameters and node not in self.needed:
                self._constant(node)
        elif isinstance(node, Named):
            self._walk(sympy.Tuple(node.order, node.argument), bound)
            if (key := self.function_key(node)) not in self.needed:
                self._function(key)
        elif isinstance(node, sympy.Sum | sympy.Product):
            for index, *ends in reversed(node.limits):
                self._walk(sympy.Tuple(*ends), bound)
                bound |= {index}
            self._walk(node.function, bound)
        elif isinstance(node, sympy.Piecewise):
            self._cases(node, bound)
        elif isinstance(node, sympy.Determinant):
            self._walk(sympy.Tuple(*node.arg), bound)
        elif isinstance(node, _PLAIN) or type(node).__name__ in FUNCTIONS:
            for argument in node.args:
                self._walk(argument, bound)
        else:
            raise NotClosed(f"holds {type(node).__name__}, which has no closed form")

    def _cases(self, cases: sympy.Piecewise, bound: Bound) -> None:
        self._walk(sympy.Tuple(*(condition for _, condition in cases.args)), bound)
        faults = {formula: self._fault(formula, bound) for formula, _ in cases.args}
        if not any(faults.values()):
            return
        if all(fault or formula.is_number for formula, fault in faults.items()):
            raise NotClosed(next(filter(None, faults.values())))
        self.open_cases |= {formula for formula, fault in faults.items() if fault}

    def _constant(self, symbol: sympy.Symbol) -> None:
        defined = self.definitions
        meaning = defined.abbreviations.get(symbol, defined.constants.get(symbol))
        if meaning is None:
            raise NotClosed(f"holds the unknown {symbol}")
        if defined.flow and symbol in defined.flow.unknowns:
            self.needed[symbol] = Member(self._flow(), defined.flow.unknowns.index(symbol))
        elif isinstance(meaning, sympy.Expr):
            self.needed[symbol] = meaning
            self._walk(meaning)
        else:
            self.needed[symbol] = Member(self._group(meaning), meaning.symbols.index(symbol))

    def _function(self, key: tuple[str, int]) -> None:
        (name, order), defined, flow = key, self.definitions, self.definitions.flow
        if name in defined.sequences:
            self.needed[key] = Listed(defined.sequences[name])
            self._walk(sympy.Tuple(*defined.sequences[name]))
        elif name in defined.of_any_order or name in defined.functions:
            function = defined.of_any_order.get(name) or defined.derivative(name, order)
            self.needed[key] = function
            self._walk(function.expr, frozenset(function.variables))
        elif flow and (name in flow.columns or name == flow.transform):
            self.needed[key] = OfFlow(self._flow(), flow.columns.get(name))
        elif name in defined.computed and name.replace("~", "") in ("z_", "zeta_"):
            self.needed[key] = Listed(self._group(name))
        else:
            raise NotClosed(f"holds the function {name}, which has no closed form")

    def _flow(self) -> int:
        flow = self.definitions.flow
        assert flow is not None
        entries = [c for row in flow.rows for c in row.values()]
        self._walk(sympy.Tuple(flow.width, *entries, *(w for _, _, w in flow.weights)))
        return self._group(DeterminedBy(flow.unknowns, tuple(map(Condition, flow.conditions))))

    def _group(self, meaning: Any) -> int:
        number = self._groups.setdefault(meaning, len(self._groups) + 1)
        if number in self.needed:
            return number
        if isinstance(meaning, RootsOf | ZerosOf | str):
            if number not in self._roots:
                find = listed_roots if isinstance(meaning, str) else named_roots
                self._roots[number] = find(self.derivation, meaning)  # type: ignore[arg-type]
            meaning = self._roots[number]
        self.needed[number] = meaning
        if isinstance(meaning, SolutionOf):
            self._walk(sympy.Tuple(*meaning.matrix, *meaning.right_side))
        elif isinstance(meaning, DeterminedBy):
            for condition in meaning.conditions:
                self._walk(condition.residual, frozenset({condition.index}))
        elif meaning.function is None:
            self._walk(sympy.Tuple(*meaning.coefficients))
        else:
            self._walk(meaning.function.expr, frozenset(meaning.function.variables))
        return number


def _is_result(name: str) -> bool:
    return name in ("atom", "mean", "cdf", "density", "pmf", "lst", "pgf")
