"""Computes the figures of van Eenige (1996), solving each model once."""

import functools
import multiprocessing
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import sympy
from flint import arb

from symlindley import progress
from symlindley.distributions import Deterministic, DiscreteFit, continuous_fit
from symlindley.errors import FewerDigitsWarning, SymlindleyError
from symlindley.models import GIErlangQueue, PeriodicService, Phases, TrafficLight
from symlindley.numerics.balls import working_precision
from symlindley.numerics.number import ComplexNumber, Number
from symlindley.reproduce.comparisons import BITS, enclosure
from symlindley.reproduce.van_eenige_data import Entry

_DIGITS = 10
# The law that a quantity belongs to, if not the model's default, and the query that gives it.
_QUERIES: dict[str, tuple[dict[str, str], str]] = {
    "pi": ({}, "pmf"),
    "mean": ({}, "mean"),
    "mean_phases": ({"of": "phases"}, "mean"),
    "sd_phases": ({"of": "phases"}, "std"),
    "mean_work": ({}, "mean"),
    "mean_work_any_slot": ({"slot": "any"}, "mean"),
    "mean_sojourn": ({"of": "sojourn"}, "mean"),
    "sojourn_quantile": ({"of": "sojourn"}, "quantile"),
}

Value = Number | str  # or why there is none
_known: dict[Entry, Value] = {}


def value_of(entry: Entry) -> Value:
    if entry not in _known:
        _known[entry] = _solver(entry.model).value(entry)
    return _known[entry]


def compute(wanted: Iterable[Entry], jobs: int = 1) -> None:
    """Find these values ahead of their use, model by model, in ``jobs`` processes."""
    groups = defaultdict(list)
    for entry in wanted:
        if entry not in _known:
            groups[entry.model].append(entry)
    for done, values in enumerate(_results(list(groups.values()), jobs), 1):
        _known.update(values)
        progress.report("van-eenige: %d of %d models solved", done, len(groups))


def _results(groups: list[list[Entry]], jobs: int) -> Iterator[dict[Entry, Value]]:
    if jobs == 1 or len(groups) < 2:
        yield from map(_values, groups)
        return
    with multiprocessing.get_context("spawn").Pool(min(jobs, len(groups))) as pool:
        yield from pool.imap_unordered(_values, groups)


def _values(group: list[Entry]) -> dict[Entry, Value]:
    solver = _Solver(group[0].model)
    return {entry: solver.value(entry) for entry in group}


class _Solver:
    """One model of the tables, which solves each of its laws once."""

    def __init__(self, text: str) -> None:
        kind, *words = text.split()
        self.model = _model(kind, dict(word.split("=") for word in words))
        self.law = functools.cache(functools.partial(self.model.solve, _DIGITS))

    def value(self, entry: Entry) -> Value:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FewerDigitsWarning)
                return self._value(entry)
        except SymlindleyError as error:
            return f"no value: {error}"

    def _value(self, entry: Entry) -> Number:
        if entry.quantity in ("dominant_root", "root_ratio"):
            assert isinstance(self.model, GIErlangQueue | TrafficLight)
            first, second = self.model.roots(digits=_DIGITS)[:2]
            return _ratio(first, 1) if entry.quantity == "dominant_root" else _ratio(second, first)
        options, query = _QUERIES.get(entry.quantity, ({}, ""))
        law = self.law(method=entry.method, tail_from=entry.tail_from, **options)
        if entry.quantity == "pi_ratio":
            return _ratio(law.pmf(int(entry.argument) + 1), law.pmf(entry.argument))
        if entry.quantity == "prob_nonempty":
            return law.sf(0)
        return getattr(law, query)(*filter(None, [entry.argument]))


_solver = functools.lru_cache(maxsize=16)(_Solver)


def _ratio(above: Number | ComplexNumber, below: Number | ComplexNumber | int) -> Number:
    """The ratio of the moduli."""
    with working_precision(BITS):
        ratio: arb = abs(enclosure(above)) / abs(enclosure(below))
        return Number.from_ball(ratio, _DIGITS - 1, above.accuracy)


def _model(kind: str, given: dict[str, str]) -> GIErlangQueue | TrafficLight | PeriodicService:
    if kind == "gi_erlang":
        r, mean = int(given["r"]), 1 / sympy.Rational(given["rho"])
        spread = {"E10": sympy.Rational(1, 10), "H2": sympy.S(2)}.get(given["interarrival"])
        A = Deterministic(mean) if spread is None else continuous_fit(mean, spread)
        return GIErlangQueue(A, r, r)
    cycle, on, p = int(given["C"]), int(given["A"]), given["p"]
    if kind == "traffic_light":
        return TrafficLight(cycle, on, p)
    if kind != "incidental":
        service = Phases(int(given["phases"]), given["beta"])
        names = {"V": "stock", "OT": "overtime", "L": "overtime_from"}
        further: dict[str, Any] = {
            name: int(given[key]) for key, name in names.items() if key in given
        }
        return PeriodicService([(cycle, on)], p, service, **further)
    fitted = DiscreteFit(given["service_mean"], given["service_sd"], minimum=1)
    if given["variant"] == "split":
        return PeriodicService([(cycle, on)], p, fitted, regular=given["regular_work"])
    batch = DiscreteFit(given["batch_mean"], given["batch_sd"])
    batches = {int(slot): batch for slot in given["batch_slots"].split(",")}
    return PeriodicService([(cycle, on)], p, fitted, batches=batches)
