"""Random models of every family, against themselves at twice the digits and against verify."""

import mpmath
import numpy as np
import pytest
from click.testing import CliRunner

from symlindley.cli.language import read_model
from symlindley.cli.main import main
from symlindley.laws.queries import read_query
from tests.random_models import FAMILIES, drawn

# Each family's draw is one that is quick.
SEEDS = dict.fromkeys(FAMILIES, 0) | {"general": 4, "fitted": 5, "priority": 0, "measured": 1}
VERIFIED = ["traffic_light", "periodic_service", "chain", "erlang_queue"]


@pytest.mark.filterwarnings("ignore::symlindley.errors.FewerDigitsWarning")
@pytest.mark.parametrize("family", FAMILIES)
def test_twice_the_digits_confirm_every_digit(family):
    text, options = drawn(family, SEEDS[family])
    laws = [read_model(text).solve(digits, **options) for digits in (4, 8)]
    for query in ("atom", "mean", "lst(2)", "cdf(1/3)"):
        short, long = map(read_query(query), laws)
        with mpmath.workdps(30):
            assert short == long or abs(short - long) <= short.error + long.error, (text, query)
            assert f"{short:.{short.digits - 1}e}" == f"{long:.{short.digits - 1}e}", (text, query)


@pytest.mark.parametrize("family", VERIFIED)
def test_a_random_model_is_verified(family):
    text, options = drawn(family, SEEDS[family])
    report = read_model(text).solve(8, **options).verify()
    assert report, report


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
    assert reason in result.output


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
