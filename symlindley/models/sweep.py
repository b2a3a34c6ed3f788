"""Fills a table: one solve for each point of the model, here or on an executor."""

from __future__ import annotations

import ast
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, Protocol, cast

import sympy

from symlindley import progress
from symlindley.errors import (
    FewerDigitsWarning,
    FreeSymbolError,
    InvalidInputError,
    RoughFloatWarning,
    abridged,
    suggest,
)
from symlindley.laws.law import Law
from symlindley.laws.queries import Query, read_query
from symlindley.models.grid import read_axes
from symlindley.models.table import Parametric, Refusal, Table
from symlindley.numerics.exact.conversion import checked_digits, rough_floats, warn_if_rough
from symlindley.numerics.exact.reader import Reader
from symlindley.numerics.exact.tokens import canonical_name
from symlindley.numerics.number import ComplexNumber, Number

if TYPE_CHECKING:
    from symlindley.hooks import Model

Point = dict[str, sympy.Expr]  # by canonical name
Answer = Number | ComplexNumber | Refusal
_OPTIONS = ("of", "method", "slot", "tail_from", "degree")


class Future(Protocol):
    def result(self) -> Any: ...


class Executor(Protocol):
    """As in ``concurrent.futures``, or a Dask client."""

    def submit(self, call: Callable[[], Any], /) -> Future: ...


@dataclass(frozen=True)
class _Question:
    """A query whose argument may have symbols."""

    text: str
    name: str
    symbols: tuple[str, ...] = ()

    @classmethod
    def read(cls, text: str) -> _Question:
        try:
            return cls(text, read_query(text).name)
        except FreeSymbolError:
            reader = Reader(text)
            call, _ = _call(reader)
            return cls(text, reader.name_of(call.func) or "", tuple(reader.symbols))

    def at(self, point: Point) -> Query:
        if not self.symbols:
            return read_query(self.text)
        # Read anew, so that the reader's limits on powers hold for these values too.
        values = {name: point[canonical_name(name)] for name in self.symbols}
        _, argument = _call(Reader(self.text, values))
        return Query(self.name, (argument,))


def _call(reader: Reader) -> tuple[ast.Call, sympy.Expr]:
    """The query's call, and its one argument. Reading that makes the reader note its symbols."""
    call = reader.tree.root
    assert isinstance(call, ast.Call)
    return call, reader.read(call.args[0] if call.args else call.keywords[0].value)


@dataclass(frozen=True)
class _Outcome:
    """What a task gives back: the answers in each of its rows."""

    answers: list[tuple[Answer, ...]]
    method: str | None = None
    caveat: str = ""


@dataclass(frozen=True)
class _Task:
    """One point of the model, with the rows that its law answers. It pickles."""

    model: Parametric
    digits: int
    options: dict[str, Any]
    questions: tuple[_Question, ...]
    points: list[Point]

    def refused(self, error: Exception) -> _Outcome:
        row = (Refusal.from_error(error),) * len(self.questions)
        return _Outcome([row] * len(self.points))


class Sweep:
    """A table that is checked but not yet computed. See :meth:`Model.table`."""

    def __init__(
        self, model: Parametric, queries: Any, over: Any, digits: int, **options: Any
    ) -> None:
        for name in options.keys() - set(_OPTIONS):
            raise InvalidInputError(f"table has no option {name}. {suggest(name, _OPTIONS)}")
        self.model, self.digits = model, checked_digits(digits)
        self.subject = model.choice(**options).subject()
        self.questions = _questions(queries)
        given = _named(over)
        in_model = {symbol.name for symbol in model.free_symbols}
        _require_same_names(given, in_model.union(*(q.symbols for q in self.questions)))
        self.axes = read_axes(given)
        warn_if_rough((*model.rough_floats, *rough_floats(list(given.values()))), self.digits)

        names = list(map(canonical_name, self.axes))
        self.points = [dict(zip(names, row, strict=True)) for row in product(*self.axes.values())]
        self.places = _grouped(self.points, in_model)
        self.tasks = [
            _Task(model, self.digits, options, self.questions, [self.points[k] for k in places])
            for places in self.places
        ]

    def run(self, executor: Executor | None = None) -> Table:
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InvalidInputError(
                f"{abridged(executor)} is no executor. Give one with submit(), such as "
                "concurrent.futures.ProcessPoolExecutor()."
            )
        rows: list[tuple[Any, ...]] = [()] * len(self.points)
        methods: list[str | None] = [None] * len(self.points)
        caveats: list[str] = []
        with _quiet():
            for places, outcome in zip(self.places, self._outcomes(executor), strict=True):
                if outcome.caveat and outcome.caveat not in caveats:
                    caveats.append(outcome.caveat)
                for place, answers in zip(places, outcome.answers, strict=True):
                    rows[place] = (*self.points[place].values(), *answers)
                    methods[place] = outcome.method
        table = Table(
            self.model,
            self.subject,
            self.digits,
            parameters=tuple(self.axes),
            queries=tuple(question.text for question in self.questions),
            rows=rows,
            methods=methods,
            caveats=tuple(caveats),
        )
        if short := len([row for row in rows if table.shortfalls(row)]):
            message = f"{short} of {len(rows)} rows reached fewer than {self.digits} digits."
            warnings.warn(message, FewerDigitsWarning, stacklevel=3)
        return table

    def _outcomes(self, executor: Executor | None) -> Iterator[_Outcome]:
        # In a partial, since Dask would take a plain argument apart in search of futures.
        calls = [partial(_answered, task) for task in self.tasks]
        results: Sequence[Callable[[], _Outcome]] = calls
        if executor is not None:
            results = [executor.submit(call).result for call in calls]
        for done, (task, result) in enumerate(zip(self.tasks, results, strict=True)):
            progress.report("point %d of %d", done + 1, len(results))
            try:
                yield result()
            except Exception as error:  # also a worker that died: the other points are kept
                yield task.refused(error)


def _grouped(points: list[Point], in_model: set[str]) -> list[list[int]]:
    """The places of the points that give the model the same values, and so share one law."""
    names = sorted(map(canonical_name, in_model))
    groups: dict[tuple[sympy.Expr, ...], list[int]] = {}
    for place, point in enumerate(points):
        groups.setdefault(tuple(point[name] for name in names), []).append(place)
    return list(groups.values())


def _answered(task: _Task) -> _Outcome:
    with _quiet():
        first = task.points[0]
        values = {s.name: first[canonical_name(s.name)] for s in task.model.free_symbols}
        try:
            model = task.model.subs(values) if values else cast("Model", task.model)
            law = model.solve(task.digits, **task.options)
        except Exception as error:
            return task.refused(error)
        fixed = {q: _answer(q, first, law) for q in task.questions if not q.symbols}
        rows = []
        for done, point in enumerate(task.points):
            if done:
                progress.report("row %d of %d of this law", done + 1, len(task.points))
            rows.append(
                tuple(_answer(q, point, law) if q.symbols else fixed[q] for q in task.questions)
            )
        return _Outcome(rows, law.method, law.caveat())


def _answer(question: _Question, point: Point, law: Law) -> Answer:
    try:
        return question.at(point)(law)
    except Exception as error:
        return Refusal.from_error(error)


@contextmanager
def _quiet() -> Iterator[None]:
    """The table warns once, and not for each cell. Filters are shared, so threads leave them be."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FewerDigitsWarning)
        warnings.simplefilter("ignore", RoughFloatWarning)
        yield


def _questions(queries: Any) -> tuple[_Question, ...]:
    listed = isinstance(queries, Iterable) and not isinstance(queries, str)
    texts = list(queries) if listed else [queries]
    if not texts or not all(isinstance(text, str) for text in texts):
        raise InvalidInputError('a table needs queries as text, such as ["mean", "cdf(1)"].')
    questions = tuple(map(_Question.read, dict.fromkeys(" ".join(t.split()) for t in texts)))
    if any(question.name == "support" for question in questions):
        raise InvalidInputError("support is two numbers. Ask for quantile(0) and quantile(1).")
    return questions


def _named(over: Any) -> dict[str, Any]:
    """``over``, checked, and keyed by names in place of symbols."""
    if not isinstance(over, Mapping) or not over:
        raise InvalidInputError('a table needs values to run over. Write over={"p": "0:1:1/10"}.')
    seen = set()
    for name in (canonical_name(str(key)) for key in over):
        if name in seen:
            raise InvalidInputError(f"{name} is given twice. Keep one list of values.")
        seen.add(name)
    return {str(key): values for key, values in over.items()}


def _require_same_names(given: Iterable[str], symbols: set[str]) -> None:
    known = set(map(canonical_name, symbols))
    for name in given:
        if canonical_name(name) not in known:
            advice = suggest(name, sorted(symbols)) if symbols else "Put it in place of a number."
            raise InvalidInputError(
                f"{abridged(name)} is no symbol of the model or of a query. {advice}"
            )
    swept = set(map(canonical_name, given))
    if missing := sorted(name for name in symbols if canonical_name(name) not in swept):
        raise FreeSymbolError(
            f"the table has no values for the free symbol {', '.join(missing)}. "
            "Run over it too, or put a number in its place."
        )
