"""A model for every method, against itself at more digits, an identity and a simulation."""

import warnings
from typing import NamedTuple

import mpmath
import numpy as np
import pytest
from click.testing import CliRunner

import symlindley
from symlindley import FewerDigitsWarning, read_model
from symlindley.cli.main import main
from symlindley.laws.queries import read_query
from symlindley.models.base import Model
from tests.random_models import FAMILIES, drawn

P, E, A = "proved", "estimated", "approximate"


class Case(NamedTuple):
    text: str
    options: dict
    x: str  # inside the support and past the first atom, so that the cdf has work to do
    labels: tuple[str, ...] = (P, P, P, P)  # of the queries
    least_cdf_digits: int | None = None  # where the manual promises fewer than are asked for

    @property
    def queries(self):
        return [read_query(query) for query in ("atom", "mean", "lst(2)", f"cdf({self.x})")]

    def solve(self, digits, **options):
        return read_model(self.text).solve(digits, **self.options, **options)


# Each draw is one that is quick.
EXACT = {
    "polynomial": Case(*drawn("polynomial", 0), "1/3"),
    "deterministic": Case(*drawn("deterministic", 0), "15"),
    "phase_type": Case(*drawn("phase_type", 4), "1/3"),
    "classical": Case(*drawn("classical", 0), "1/3"),
    "rational_arrivals": Case(*drawn("rational_arrivals", 0), "1/3", (P, P, P, E)),
    "delays": Case(*drawn("rational_arrivals", 5), "2/3"),
    "general": Case(*drawn("general", 5), "1/3", (E, E, E, E)),
    "lattice": Case(*drawn("general", 2), "1/3"),
    "piecewise": Case(*drawn("piecewise", 0), "3"),
    "fitted": Case(*drawn("fitted", 5), "2/3", (A, A, A, A)),
    "measured": Case(*drawn("measured", 1), "1/3", (P, P, P, E), least_cdf_digits=6),
    "sojourn_and_idle": Case(*drawn("sojourn_and_idle", 0), "5"),
    "idle": Case(*drawn("sojourn_and_idle", 4), "1/3"),
    "busy_period": Case(*drawn("busy_period", 4), "5/3"),
    "priority": Case(*drawn("priority", 0), "1/3", (P, P, P, E)),
    "traffic_light": Case(*drawn("traffic_light", 0), "1"),
    "light_by_roots": Case(*drawn("traffic_light", 2), "1"),
    "periodic_service": Case(*drawn("periodic_service", 0), "1"),
    "extra_capacity": Case(
        "PeriodicService([(4, 3)], p=1/10, regular=Binomial(6, 3/7))", {"of": "extra_capacity"}, "1"
    ),
    "chain": Case(*drawn("chain", 0), "2"),
    "erlang_queue": Case(*drawn("erlang_queue", 3), "2"),
}
NO_WAIT = Case("Lindley(A=Uniform(2, 3), B=Uniform(0, 1))", {}, "1/3")

# The model, the options, and how far off an answer may be. None: by the error that it states.
APPROXIMATE = [
    ("polynomial", {"method": "bernstein", "degree": 8}, None),
    ("chain", {"method": "geometric_tail"}, None),
    ("light_by_roots", {"method": "geometric_tail"}, None),
    ("classical", {"method": "moment_iteration"}, 0.01),
    ("light_by_roots", {"method": "moment_iteration"}, 0.001),
]


def test_every_family_and_every_method_has_a_case():
    def method(case, **options):
        model = read_model(case.text)
        return type(model.chosen(model.choice(**case.options, **options)))

    taken = {method(case) for case in (*EXACT.values(), NO_WAIT)}
    taken |= {method(EXACT[name], **options) for name, options, _ in APPROXIMATE}
    exported = [getattr(symlindley, name) for name in symlindley.__all__]
    models = [kind for kind in exported if isinstance(kind, type) and issubclass(kind, Model)]
    assert taken == {solver for model in models for solver in model.solvers}
    assert set(FAMILIES) <= set(EXACT)


def answers(case, digits):
    """Each has its label, and all the digits or else a warning; and its error allows them."""
    law, found = case.solve(digits), []
    least = [digits] * 3 + [min(digits, case.least_cdf_digits or digits)]
    for query, label, least_digits in zip(case.queries, case.labels, least, strict=True):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            answer = query(law)
        assert answer.accuracy == label, query
        assert least_digits <= answer.digits <= digits, query
        is_warned = any(warning.category is FewerDigitsWarning for warning in caught)
        assert is_warned == (answer.digits < digits), query
        assert answer.error <= abs(answer) * mpmath.mpf(10) ** (1 - answer.digits) / 2, query
        found.append(answer)
    return found


@pytest.mark.parametrize("name", EXACT)
def test_more_digits_and_a_simulation_confirm_every_answer(name):
    case = EXACT[name]
    # Four digits are worked out with 60 to 90 bits, so a proof is tested only well past those.
    many = 40 if set(case.labels) == {P} else 12
    few_digits, many_digits = answers(case, 4), answers(case, many)
    simulation = read_model(case.text).simulate(100_000, level=0.9999, **case.options)
    for query, short, long in zip(case.queries, few_digits, many_digits, strict=True):
        with mpmath.workdps(80):
            assert abs(short - long) <= short.error + long.error, query
        assert f"{short:.3e}" == f"{long:.3e}", query
        estimate = query(simulation)
        assert long in estimate, query
        assert estimate.high - estimate.low < 0.3 * long + 0.003, query
    atom, *_, cdf = many_digits
    assert atom < cdf < 1


@pytest.mark.parametrize("name", [name for name in EXACT if EXACT[name].labels[1:3] == (P, P)])
def test_the_mean_is_the_slope_of_the_transform_to_twenty_digits(name):
    law = EXACT[name].solve(50)
    with mpmath.workdps(60):
        slope = (1 - law.lst("1e-25")) * 10**25
        assert abs(slope / law.mean() - 1) < 1e-20


def test_nobody_waits_if_every_service_is_shorter_than_every_gap():
    assert answers(NO_WAIT, 40) == [1, 0, 1, 1]


@pytest.mark.parametrize(("name", "options", "tolerance"), APPROXIMATE)
def test_an_approximation_says_so_and_is_near_the_exact_law(name, options, tolerance):
    case = EXACT[name]
    exact, approximate = case.solve(30), case.solve(8, **options)
    for query in case.queries:
        answer = query(approximate)
        assert answer.accuracy == A, query
        with mpmath.workdps(40):
            assert abs(answer - query(exact)) <= (tolerance or answer.error) < 0.1, query


SUMS = {"total mass", "moments", "cdf and tail", "simulation"}
VERIFIED = {
    "traffic_light": {"balance equations", "slot recursion", *SUMS},
    "periodic_service": {"balance equations", "tagged customer", "matrix-geometric", *SUMS},
    "chain": {"balance equations", "empty start", *SUMS},
    "erlang_queue": {"balance equations", *SUMS},
}


@pytest.mark.parametrize("name", VERIFIED)
def test_verify_runs_the_checks_that_apply_and_they_pass(name):
    report = EXACT[name].solve(8).verify()
    assert report, report
    assert {check.name for check in report if check.verdict == "passed"} >= VERIFIED[name], report


UNIFORMS = "Lindley(A=Uniform(0, 3), B=Uniform(0, 1))"
PRIORITY = "PriorityBusyPeriod([1/4, 1/4], [Exponential(1), Deterministic(1)])"
FITTED = "Lindley(A=Exponential(1), B=Truncated(Exponential(1), 0, 1), p=0)"
SYMBOLIC = "Lindley(A=Exponential(2), B=Deterministic(1), p=p)"


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["solve", UNIFORMS, "pdf(0)"], "no density at 0"),
        (["solve", UNIFORMS, "sf(1e30)", "-d", "3"], "smaller x"),
        (["solve", SYMBOLIC.replace("=p", "=0"), "lst(1e30)", "--of", "idle"], "smaller s"),
        (["solve", PRIORITY, "sf(1e30)"], "lower x"),
        # Kendall's equation is π = −exp((π − 1)/2) there, whose root is −2·W(exp(−1/2)/2).
        (["solve", "BusyPeriod(1/2, Deterministic(1))", "lst(pi*1j)"], "real part -0.47767006"),
        (["derive", "Lindley(A=Exponential(-mu), B=Uniform(0, 1), p=0)"], "positive, not -mu"),
        (["derive", SYMBOLIC, "--step", "atom", "--at", "p=2"], "must lie in [0, 1]"),
        (["derive", FITTED, "--step", "mean", "--evaluate"], "rounded values"),
    ],
)
def test_what_does_not_apply_is_refused_with_its_reason(arguments, reason):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 2
    assert reason in result.stderr


def test_a_backslash_in_a_path_escapes_nothing(tmp_path):
    path = tmp_path / "new\\times.csv"
    path.parent.mkdir(exist_ok=True)
    path.write_text("1\n2\n")
    model = read_model(f"Lindley(A=Exponential(1), B=Empirical('{path}'), p=0)")
    assert model.B.mean() * 2 == 3
    assert read_model(repr(model)) == model


@pytest.mark.parametrize("B", ["Triangular(0, 1/2, 1)", "Triangular(0, 1, 3/2)"])
def test_a_busy_period_keeps_knots_between_whole_numbers(B):
    """The reference is Takács' series, with B sampled: P(Π ≤ x) = Σ E[P(N(S_n) = n − 1)/n]."""
    model = read_model(f"BusyPeriod(1/2, {B})")
    sums = model.B.sample(240_000, np.random.default_rng(0)).reshape(-1, 12).cumsum(axis=1)
    n = np.arange(1, 13)
    terms = np.exp(-sums / 2) * (sums / 2) ** (n - 1) / n.cumprod() * (sums <= 2)
    assert float(model.solve(10).cdf(2)) == pytest.approx(terms.sum(axis=1).mean(), abs=0.005)


def test_the_transform_of_a_count_at_a_huge_argument_is_its_first_term():
    law = read_model("TrafficLight(4, 2, p=1/4)").solve(8, slot="any")
    assert str(law.lst(10**30)) == str(law.atom())
