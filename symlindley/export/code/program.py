"""Finds the steps of a derivation that are closed forms, and all that they rest on."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import sympy

from symlindley.derivation.definitions import (
    Condition,
    DeterminedBy,
    Flow,
    Implicit,
    RootsOf,
    SolutionOf,
    ZerosOf,
)
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import InOrder, Named
from symlindley.errors import ExportError
from symlindley.export.code.roots import NotClosed, Roots, indexed_roots, named_roots


class Spelling(NamedTuple):
    python: str
    mathematica: str


# By SymPy's name. Python's are those of mpmath.
FUNCTIONS = {
    **{
        name: Spelling(name, name.capitalize())
        for name in (
            *("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "re", "im", "sign"),
            *("floor", "factorial", "binomial", "gamma", "erf", "erfc"),
        )
    },
    "Abs": Spelling("fabs", "Abs"),
    "atan": Spelling("atan", "ArcTan"),
    "conjugate": Spelling("conj", "Conjugate"),
    "LambertW": Spelling("lambertw", "ProductLog"),
    "uppergamma": Spelling("gammainc", "Gamma"),
    "lowergamma": Spelling("gammainc", "Gamma"),
    "besseli": Spelling("besseli", "BesselI"),
    "besselk": Spelling("besselk", "BesselK"),
    "expint": Spelling("expint", "ExpIntegralE"),
    "Ei": Spelling("ei", "ExpIntegralEi"),
    "KroneckerDelta": Spelling("", "KroneckerDelta"),
}
CONSTANTS = {
    sympy.pi: Spelling("Q(+mp.pi)", "Pi"),
    sympy.E: Spelling("Q(+mp.e)", "E"),
    sympy.I: Spelling("Q(mp.j)", "I"),
    sympy.oo: Spelling("Q(mp.inf)", "Infinity"),
}
_PLAIN = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Rel, sympy.And, sympy.Or, sympy.Tuple, InOrder)
_WRITTEN_ORDER = 2  # higher derivatives are left to the exported code

_RESULTS = ("atom", "mean", "cdf", "density", "pmf", "lst", "pgf")  # a program needs one of these
IS_EQUATION = "is an equation"

Bound: TypeAlias = frozenset[sympy.Symbol]  # the variables and indices in whose scope a formula is
# What is defined: a constant, a function's name and order of derivative, or a group's number.
Key: TypeAlias = sympy.Symbol | tuple[str, int] | int
Group: TypeAlias = Roots | SolutionOf | DeterminedBy  # constants that are found together


@dataclass(frozen=True)
class Member:
    """One of a group of constants that are found together."""

    group: int
    place: int


@dataclass(frozen=True)
class Indexed:
    """A function of an index from 1, whose values are these letters or a whole group."""

    values: tuple[sympy.Symbol, ...] | int


@dataclass(frozen=True)
class FlowEntry:
    """An entry of the state of a piecewise model, or for None the transform J."""

    group: int
    column: int | None


@dataclass(frozen=True)
class ClosedForm:
    """A step that can be exported."""

    name: str
    variables: tuple[sympy.Symbol, ...]
    formula: sympy.Basic
    is_limit: bool  # it is a transform, which may be 0/0 at a point


Definition: TypeAlias = Group | Member | Indexed | FlowEntry | sympy.Lambda | sympy.Expr


class Program:
    """``needed`` maps each constant, function and group that the steps use to its meaning."""

    def __init__(self, derivation: Derivation, step: str | None) -> None:
        self.derivation, self.definitions = derivation, derivation.definitions
        self.parameters = tuple(sorted(derivation.model.free_symbols, key=str))
        self.needed: dict[Key, Definition] = {}
        self.open_cases: set[sympy.Basic] = set()  # branches of a formula with no closed form
        self.steps: list[ClosedForm] = []
        self.left_out: dict[str, str] = {}  # each other step, with the reason
        self._groups: dict[Implicit | str, int] = {}
        self._roots: dict[RootsOf | ZerosOf | str, Roots] = {}
        for name in derivation.names if step is None else (derivation.step(step).name,):
            if name != "values" or step:
                self._add(name)
        if not self.steps or (step is None and not any(s.name in _RESULTS for s in self.steps)):
            results = [name for name in self.left_out if name in _RESULTS]
            name = next(iter(results or self.left_out))
            raise ExportError(
                f"there is no closed form to export: the step {name} {self.left_out[name]}. "
                "Use solve or table for numbers, or write a .tex file for the equations."
            )
        self.requirements = [(c, why) for c, why in self._requirements() if not self._obstacle(c)]

    def function_key(self, call: Named) -> tuple[str, int]:
        """The function that code calls. If its order is not the call's, code differentiates."""
        is_written = call.name in self.definitions.functions and call.order.is_Integer
        return call.name, int(call.order) if is_written and call.order <= _WRITTEN_ORDER else 0

    @property
    def flow(self) -> Flow:
        """The linear system of a piecewise model, which any ``FlowEntry`` belongs to."""
        assert self.definitions.flow is not None
        return self.definitions.flow

    def _add(self, name: str) -> None:
        formula, defined = self.derivation.evaluated_formula(name), self.definitions
        items = formula if isinstance(formula, sympy.Tuple) else [formula]
        if not items or not all(isinstance(item, sympy.Expr) for item in items):
            self.left_out[name] = IS_EQUATION
            return
        free = formula.free_symbols - defined.abbreviations.keys() - defined.constants.keys()
        variables = tuple(v for v in self.derivation.variables if v in free)
        if obstacle := self._obstacle(formula, frozenset(variables)):
            self.left_out[name] = obstacle
        else:
            is_limit = variables == (self.derivation.approached(name),)
            self.steps.append(ClosedForm(name, variables, formula, is_limit))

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
        for name in ("wait_atom", "atom"):
            if name not in self.derivation:
                continue
            atom = self.derivation.evaluated_formula(name)
            if self.definitions.abbreviations.get(atom, atom).free_symbols:
                unstable = "the model is unstable or invalid at these values."
                found.append((sympy.Gt(atom, 0, evaluate=False), unstable))
        return found

    def _obstacle(self, formula: sympy.Basic, bound: Bound = frozenset()) -> str | None:
        """Why a formula is not closed. If it is, what it needs is kept."""
        before = dict(self.needed)
        try:
            self._collect(formula, bound)
        except NotClosed as obstacle:
            self.needed = before
            return str(obstacle)
        return None

    def _collect(self, node: sympy.Basic, bound: Bound = frozenset()) -> None:
        """Add all that a formula rests on to ``needed``, or raise ``NotClosed``."""
        if node.is_Rational or node in CONSTANTS or node in bound or node is sympy.true:
            return
        if isinstance(node, sympy.Symbol):
            if node not in self.parameters and node not in self.needed:
                self._constant(node)
        elif isinstance(node, Named):
            self._collect(sympy.Tuple(node.order, node.argument), bound)
            if (key := self.function_key(node)) not in self.needed:
                self._function(key)
        elif isinstance(node, sympy.Sum | sympy.Product):
            for index, *ends in reversed(node.limits):
                self._collect(sympy.Tuple(*ends), bound)
                bound |= {index}
            self._collect(node.function, bound)
        elif isinstance(node, sympy.Piecewise):
            self._cases(node, bound)
        elif isinstance(node, sympy.Determinant):
            self._collect(sympy.Tuple(*node.arg), bound)
        elif isinstance(node, _PLAIN) or type(node).__name__ in FUNCTIONS:
            for argument in node.args:
                self._collect(argument, bound)
        else:
            raise NotClosed(f"holds {type(node).__name__}, which has no closed form")

    def _cases(self, cases: sympy.Piecewise, bound: Bound) -> None:
        """Some cases may be left open, if one that is more than a number is closed."""
        self._collect(sympy.Tuple(*(condition for _, condition in cases.args)), bound)
        obstacles = {formula: self._obstacle(formula, bound) for formula, _ in cases.args}
        if not any(obstacles.values()):
            return
        if all(obstacle or formula.is_number for formula, obstacle in obstacles.items()):
            raise NotClosed(next(filter(None, obstacles.values())))
        self.open_cases |= {formula for formula, obstacle in obstacles.items() if obstacle}

    def _constant(self, symbol: sympy.Symbol) -> None:
        defined = self.definitions
        meaning = defined.abbreviations.get(symbol, defined.constants.get(symbol))
        if meaning is None:
            raise NotClosed(f"holds the unknown {symbol}")
        if defined.flow and symbol in defined.flow.unknowns:
            self.needed[symbol] = Member(self._flow_group(), defined.flow.unknowns.index(symbol))
        elif isinstance(meaning, sympy.Expr):
            self.needed[symbol] = meaning
            self._collect(meaning)
        else:
            self.needed[symbol] = Member(self._group(meaning), meaning.symbols.index(symbol))

    def _function(self, key: tuple[str, int]) -> None:
        (name, order), defined, flow = key, self.definitions, self.definitions.flow
        if name in defined.sequences:
            self.needed[key] = Indexed(defined.sequences[name])
            self._collect(sympy.Tuple(*defined.sequences[name]))
        elif name in defined.of_any_order or name in defined.functions:
            function = defined.of_any_order.get(name) or defined.derivative(name, order)
            self.needed[key] = function
            self._collect(function.expr, frozenset(function.variables))
        elif flow and (name in flow.columns or name == flow.transform):
            self.needed[key] = FlowEntry(self._flow_group(), flow.columns.get(name))
        elif name in defined.computed and name.replace("~", "") in ("z_", "zeta_"):
            self.needed[key] = Indexed(self._group(name))
        else:
            raise NotClosed(f"holds the function {name}, which has no closed form")

    def _flow_group(self) -> int:
        flow = self.flow
        entries = [c for row in flow.rows for c in row.values()]
        self._collect(sympy.Tuple(flow.width, *entries, *(w for _, _, w in flow.weights)))
        return self._group(DeterminedBy(flow.unknowns, tuple(map(Condition, flow.conditions))))

    def _group(self, meaning: Implicit | str) -> int:
        """The number of a group of constants. A name stands for the traffic light's roots."""
        number = self._groups.setdefault(meaning, len(self._groups) + 1)
        if number in self.needed:
            return number
        if isinstance(meaning, SolutionOf):
            self.needed[number] = meaning
            self._collect(sympy.Tuple(*meaning.matrix, *meaning.right_side))
        elif isinstance(meaning, DeterminedBy):
            self.needed[number] = meaning
            for condition in meaning.conditions:
                self._collect(condition.residual, frozenset({condition.index}))
        else:
            roots = self.needed[number] = self._roots_of(meaning)
            if roots.function is None:
                self._collect(sympy.Tuple(*roots.coefficients))
            else:
                self._collect(roots.function.expr, frozenset(roots.function.variables))
        return number

    def _roots_of(self, meaning: RootsOf | ZerosOf | str) -> Roots:
        """Roots take long to find, so they outlast a failed step, which rolls ``needed`` back."""
        if meaning not in self._roots:
            if isinstance(meaning, str):
                self._roots[meaning] = indexed_roots(self.derivation, meaning)
            else:
                self._roots[meaning] = named_roots(self.derivation, meaning)
        return self._roots[meaning]
