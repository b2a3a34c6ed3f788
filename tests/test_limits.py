"""The limits are those that the manual states, and the code keeps to them."""

import re

import pytest
import sympy

from symlindley import (
    Beta,
    Binomial,
    Chain,
    Discrete,
    Empirical,
    Erlang,
    Exponential,
    FromCDF,
    LimitExceededError,
    Lindley,
    PeriodicService,
    PhaseType,
    Polynomial,
    PriorityBusyPeriod,
    TrafficLight,
    limits,
    read_model,
)
from symlindley.numerics.precision import ESTIMATE_BITS
from tests.support import ROOT

LIMITS = {name: value for name, value in vars(limits).items() if name.isupper()}
WRITTEN = {name: f"{value:,}" for name, value in LIMITS.items()}


def test_each_limit_has_one_row_in_the_manual_and_each_row_one_limit():
    section = (ROOT / "docs" / "accuracy.md").read_text("utf-8").split("\n## Limits\n")[1]
    rows = re.findall(r"^\|(?! Size \|| --- \|).*", section.split("\n## ")[0], re.M)
    stated = [tuple(row.strip("| ").split(" | ")[1:]) for row in rows]
    assert sorted(stated) == sorted((value, f"`{name}`") for name, value in WRITTEN.items())


# The sentences elsewhere that repeat a limit.
REPEATED = {
    "README.md": [
        "proves up to {DIGITS} digits",
        "exactly up to degree {DEGREE},",
        "up to {SOLVED_PHASES} phases at p = 1, else {REFLECTED_PHASES}.",
    ],
    "docs/accuracy.md": [f"For an estimate, {ESTIMATE_BITS:,} bits"],
    "docs/busy-period.md": ["to all digits up to {VERIFIED_DIGITS} "],
    "docs/chains.md": ["up to {FORMULA_UNKNOWNS} unknown coefficients"],
    "docs/check.md": ["a sum {FORMULA_TERMS} terms"],
    "docs/data.md": ["holds up to {SAMPLE} values", "more than {SAMPLE_TERMS} distinct values"],
    "docs/general.md": ["within {LATTICE} steps of a lattice"],
    "docs/high-precision.md": ["up to {DIGITS} significant digits"],
    "docs/models.md": ["up to {PIECEWISE_CELLS} cells"],
    "docs/piecewise.md": [
        "| Cells, m | {PIECEWISE_CELLS} |",
        "| Unknowns, m(n + 1) | {PIECEWISE_UNKNOWNS} |",
        "| Degree, n | {PIECEWISE_DEGREE} |",
        "about λh | {PIECEWISE_STIFFNESS} |",
        "| Unknowns in `evaluate` | {FORMULA_UNKNOWNS},",
    ],
    "docs/quantities.md": ["up to x = {IDLE_CELLS}·b"],
    "docs/rational-arrivals.md": [
        "breakpoint) | {DELAY_TERMS} |",
        "modulus of a pole | {DELAY_EXPONENT} |",
        "| Terms × exponent | {DELAY_WORK} |",
        "by its order | {DELAY_DEGREE} |",
    ],
    "docs/simulate.md": ["to {SIMULATION_STEPS} steps"],
    "docs/tables.md": ["up to {TABLE_ROWS} rows"],
    "docs/traffic-light.md": [
        "Slots, up to {SLOTS}.",
        "x stops at {LIGHT_STATES}.",
        "may reach {STATES}.",
    ],
}


@pytest.mark.parametrize("page", REPEATED)
def test_a_page_that_repeats_a_limit_has_its_value(page):
    text = " ".join((ROOT / page).read_text("utf-8").split())
    phrases = [phrase.format_map(WRITTEN) for phrase in REPEATED[page]]
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_the_code_reads_every_limit():
    code = "\n".join(path.read_text("utf-8") for path in (ROOT / "symlindley").rglob("*.py"))
    without_comments = re.sub(r"# .*", "", code)
    assert set(re.findall(r"limits\.([A-Z_]+)\b", without_comments)) == set(LIMITS)


def solved(text, **options):
    return read_model(text).solve(5, **options)


def evaluated(text, step):
    return read_model(text).derive().evaluate(step, digits=5)


UNIT = Exponential(1)
MM1 = "Lindley(A=Exponential(1), B=Exponential(2))"
CONSTANT = "Lindley(A=Exponential(1), B=Deterministic(1), p=1/2)"
PIECEWISE = "Lindley(A=Exponential(1), B=Uniform(0, 1), p=1/2)"
UNIFORMS = "Lindley(A=Uniform(0, 3), B=Uniform(0, 1))"
PRIORITY = "PriorityBusyPeriod([1/4, 1/4], [Exponential(1), Deterministic(1)])"
WALK = "Chain(steps={1: 1/3, -1: 2/3})"
DATA = f"Lindley(A=Exponential(1), B=Empirical({[k / 1009 for k in range(1, 500, 2)]}), p=0)"
x, k = sympy.symbols("x k")

# For each limit, a call that asks for the size n.
OF_SIZE = {
    "DIGITS": lambda n: read_model(MM1).solve(n),
    "TABLE_ROWS": lambda n: read_model(MM1).table("cdf(x)", {"x": f"1:{n}"}),
    "MOMENT": lambda n: solved(MM1).moment(n),
    "SIMULATION_STEPS": lambda n: read_model(MM1).simulate(n),
    "NUMBER_DIGITS": lambda n: Exponential("7" * n),
    "SYMBOLIC_POWER": lambda n: Exponential(f"mu^{n}"),
    "TEXT_LENGTH": lambda n: Exponential("1 +" + " " * (n - 4) + "1"),
    "TEXT_DEPTH": lambda n: Exponential("(" * n + "1" + ")" * n),
    "DEGREE": lambda n: Polynomial([0] * n + [1]),
    "BETA_DEGREE": lambda n: Lindley(UNIT, Beta(1, n), p=0).solve(),
    "SAMPLE": lambda n: Empirical([1] * n),
    "PHASES": lambda n: Erlang(n, 1),
    "MATRIX_PHASES": lambda n: PhaseType([1] + [0] * (n - 1), []),
    "PARTS": lambda n: Discrete(dict.fromkeys(range(n), f"1/{n}")),
    "PIECES": lambda n: FromCDF(sympy.Sum(x**k, (k, 1, n + 1)) / (n + 1), 1),
    "CELLS": lambda n: solved(CONSTANT).sf(n + 0.5),
    "IDLE_CELLS": lambda n: solved(CONSTANT, of="idle").sf(n + 0.5),
    "PIECEWISE_IDLE": lambda n: solved(PIECEWISE, of="idle").sf(n + 0.5),
    "SOLVED_PHASES": lambda n: Lindley(UNIT, Erlang(n, 2 * n)).solve(),
    "REFLECTED_PHASES": lambda n: Lindley(UNIT, Erlang(n, 2 * n), p="1/2").solve(),
    "GRID_MOMENT": lambda n: solved(DATA).moment(n),
    "INTEGRAL_MOMENT": lambda n: solved(UNIFORMS).moment(n),
    "INTEGRAL_SPANS": lambda n: solved(UNIFORMS).sf(n + 0.5),
    "PRIORITY_CLASSES": lambda n: PriorityBusyPeriod(["1/1000"] * n, [UNIT] * n),
    "SWITCHOVER_CLASSES": lambda n: PriorityBusyPeriod(["1/1000"] * n, [UNIT] * n, [UNIT] * n),
    "PRIORITY_MOMENT": lambda n: solved(PRIORITY).moment(n),
    "SLOTS": lambda n: TrafficLight(n, 1, p="1/10000"),
    "COUNT": lambda n: Binomial(n, "1/2"),
    "STATES": lambda n: read_model(WALK).transition(n, n),
    "CYCLE_ROWS": lambda n: PeriodicService([(n + 1, n)], p="1/10").solve(),
    "CHAIN_DEGREE": lambda n: Chain({1: "1/2", 1 - n: "1/2"}).roots(),
    "TAIL_UNKNOWNS": lambda n: solved(WALK, method="geometric_tail", tail_from=n - 1),
    "LIGHT_STATES": lambda n: solved("TrafficLight(4, 2, arrivals=Poisson(1/4))").pmf(n),
}


@pytest.mark.parametrize("name", OF_SIZE)
def test_one_past_a_limit_is_refused(name):
    size = LIMITS[name] + 1
    with pytest.raises(LimitExceededError, match=f"is {size:,}, past the limit of {size - 1:,}"):
        OF_SIZE[name](size)


def test_a_file_one_byte_too_long_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "times.csv"
    path.write_bytes(b"1\n3\n")
    monkeypatch.setattr(limits, "SAMPLE_BYTES", 4)
    assert Empirical(path).mean() == 2
    monkeypatch.setattr(limits, "SAMPLE_BYTES", 3)
    with pytest.raises(LimitExceededError, match="in bytes is 4, past the limit of 3"):
        Empirical(path)


CYCLE = "PeriodicService([(6, 4)], p=1/5, service=2)"
UNBOUNDED = "PeriodicService([(6, 4)], p=1/5, batches={1: Poisson(1/5)})"
ERLANG = "Lindley(A=Deterministic(1), B=Erlang(3, 5), p=1/2)"
BATCHES = "Lindley(A=Mixture([1/4, 3/4], [Deterministic(0), Exponential(1/4)]), B=Deterministic(1))"
FITTED = "Lindley(A=Exponential(1), B=Truncated(Exponential(1), 0, 1), p=0)"
STAIRCASE = "PriorityBusyPeriod([1/4, 1/4], [Deterministic(1/2), Deterministic(1)])"
ITERATED = {"method": "moment_iteration"}

# These sizes are counts of work, which no input sets directly.
WORK = {
    "FORMULA_TERMS": lambda: evaluated(ERLANG, "atom"),
    "FORMULA_UNKNOWNS": lambda: evaluated(PIECEWISE, "atom"),
    "FORMULA_ORDER": lambda: evaluated(ERLANG, "atom"),
    "BATCH_ATOMS": lambda: solved(BATCHES).pmf(5),
    "FIT_STRETCHES": lambda: solved(FITTED).lst(1000),
    "PRIORITY_ATOM_TERMS": lambda: solved(STAIRCASE).pmf(3),
    "ITERATED_SLOTS": lambda: solved(CYCLE, **ITERATED).mean(),
    "FITTED_STATES": lambda: solved(CYCLE, **ITERATED, of="sojourn").mean(),
    "FITTED_WORK": lambda: solved(CYCLE, **ITERATED, of="sojourn").mean(),
    "SOJOURN_TERMS": lambda: solved(CYCLE, of="sojourn").moment(2),
    "CHAIN_ENTRIES": lambda: solved(UNBOUNDED).mean(),
    "CYCLE_WORK": lambda: solved(CYCLE).mean(),
    "ROW_WORK": lambda: solved(CYCLE, method="geometric_tail").mean(),
    "SETTLED_TAIL_UNKNOWNS": lambda: solved(WALK, method="geometric_tail").mean(),
}


@pytest.mark.parametrize("name", WORK)
def test_a_small_model_is_refused_under_a_lowered_limit(name, monkeypatch):
    monkeypatch.setattr(limits, name, 0)
    with pytest.raises(LimitExceededError, match=r"past the limit of 0|over 0 atoms"):
        WORK[name]()
