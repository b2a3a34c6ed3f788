"""Bejan's iterations, and the checks of busy periods: they pass the truth and fail the rest."""

import copy
import math

import pytest
import sympy
from click.testing import CliRunner
from flint import arb
from hypothesis import given, settings

from symlindley import (
    BusyPeriod,
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    InvalidInputError,
    NoMethodError,
    PriorityBusyPeriod,
)
from symlindley.checks.busy_period import busy_period_checks
from symlindley.checks.busy_period.enclosures import Enclosures, worst
from symlindley.checks.busy_period.priority import PriorityChecks
from symlindley.checks.simulation import simulation_check
from symlindley.cli.check import check
from symlindley.cli.simulate import simulate
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.number import to_arb
from tests.support import fractions

MM1 = BusyPeriod(1, Exponential(2))
STAIRS = BusyPeriod("1/2", Deterministic(1))
DEFECTIVE = BusyPeriod(2, Exponential(1))
CRITICAL = BusyPeriod(1, Exponential(1))
PRIORITY = PriorityBusyPeriod(
    ["1/2", "1/3"], [Erlang(2, 5), Deterministic(1)], [Deterministic("1/10"), Deterministic("1/2")]
)


def holds_mm1(result, rate, mu):
    """Whether the stated error reaches the smaller root of M/M/1's quadratic."""
    total = sympy.S(rate) + mu + result.s
    with working_precision(300):
        true = ball((total - sympy.sqrt(total**2 - 4 * rate * mu)) / (2 * rate))
        gap = abs(true.real - to_arb(result.value.real)) + abs(
            true.imag - to_arb(result.value.imag)
        )
        return bool(gap <= to_arb(result.value.error) + arb(10) ** -80)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(fractions(1, 5), fractions(1, 5), fractions(1, 5))
def test_every_scheme_is_within_its_error(rate, mu, s):
    model = BusyPeriod(rate, Exponential(mu))
    results = [model.iterate(s), model.iterate(s + sympy.I, start=1), model.iterate_two_sided(s)]
    assert [one.value.accuracy for one in results] == ["approximate", "approximate", "proved"]
    assert all(one.converged and one.value.error < 1e-13 for one in results)
    for two_sided in (False, True):
        results += model.iterate_on_grid(s / 9, 4, two_sided=two_sided, cap=100)
    assert all(holds_mm1(one, rate, mu) for one in results)


def test_the_count_is_that_of_the_recurrence_and_a_warm_start_lowers_it():
    x, count = 0.0, 1
    while abs(2 / (4 - x) - x) >= 1e-10:
        x, count = 2 / (4 - x), count + 1
    assert MM1.iterate(1, tolerance="1e-10").iterations == count
    warm = MM1.iterate_on_grid("1/100", 3)[2]
    assert warm.iterations < MM1.iterate(warm.s).iterations


def test_the_cap_and_the_root_at_one():
    for result in (CRITICAL.iterate("1e-9", cap=50), CRITICAL.iterate_two_sided(0, cap=50)):
        assert (result.iterations, result.converged) == (50, False) and holds_mm1(result, 1, 1)
    assert repr(BusyPeriod(1, Deterministic(100)).iterate_two_sided(1)).startswith("|lst(1)| <= ")
    mass = DEFECTIVE.iterate_two_sided(0)
    assert mass.converged and holds_mm1(mass, 2, 1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: MM1.iterate(-1),
        lambda: MM1.iterate(1, start=2),
        lambda: MM1.iterate(1, tolerance=0),
        lambda: MM1.iterate(1, cap=0),
        lambda: MM1.iterate_two_sided(1j),
        lambda: MM1.iterate_on_grid(0, 3),
        lambda: DEFECTIVE.iterate(0, start=1),
    ],
)
def test_bad_options_are_refused(call):
    with pytest.raises(InvalidInputError):
        call()


@pytest.mark.parametrize(
    "model", [BusyPeriod("1/2", Gamma("1/2", rate=1)), STAIRS, DEFECTIVE, CRITICAL], ids=repr
)
def test_true_laws_pass(model):
    checks = busy_period_checks(model.solve())
    assert [one for one in checks if one.verdict == "failed"] == []
    assert sum(one.verdict == "passed" for one in checks) >= 5


def failures(law):
    return {one.name for one in busy_period_checks(law) if one.verdict == "failed"}


@pytest.mark.parametrize(
    ("model", "answer", "order", "noticed_by"),
    [
        (MM1, "lst", 28, "Kendall's equation"),
        (MM1, "moment", 28, "moments"),
        (MM1, "moment", 12, "moments and transform"),
        (MM1, "cdf", 6, "cdf and transform"),
        (STAIRS, "cdf", 25, "cdf and transform"),
        (DEFECTIVE, "mass", 28, "total mass"),
        (PRIORITY, "lst", 28, "priority system"),
        (PRIORITY, "moment", 28, "mean"),
    ],
)
def test_a_spoiled_answer_fails(model, answer, order, noticed_by):
    law = model.solve()
    true, law.solution = law.solution, copy.copy(law.solution)
    law.solution.exact_moment = lambda k: None
    law.solution.exact_mass = None if answer == "mass" else true.known.exact_mass
    setattr(law.solution, answer, lambda *a: getattr(true, answer)(*a) * (1 - arb(10) ** -order))
    assert noticed_by in failures(law)


def test_the_other_root_fails():
    law = MM1.solve()
    true, law.solution = law.solution, copy.copy(law.solution)
    law.solution.lst = lambda s: 2 / true.lst(s)  # the roots' product is μ/λ
    found = failures(law)
    assert "smallest root" in found and "Kendall's equation" not in found


def test_an_overloaded_queue_with_mass_one_fails():
    law = DEFECTIVE.solve(10)
    law.solution = copy.copy(law.solution)
    law.solution.exact_mass = sympy.S.One  # the other root at s = 0
    assert failures(law) == {"total mass"}


def test_an_overloaded_class_needs_an_infinite_mean_and_the_right_mass():
    def verdicts(law):
        with working_precision(128):
            checks = PriorityChecks(law.model, Enclosures(law, 10))
            return checks.mean("mean").verdict, checks.mass("mass").verdict

    law = PriorityBusyPeriod([2], [Exponential(1)]).solve(10)
    assert verdicts(law) == ("passed", "passed")
    law.mass = PriorityBusyPeriod(["2 + 1e-8"], [Exponential(1)]).solve(10).mass
    assert verdicts(law) == ("passed", "failed")
    law.moment = MM1.solve(10).moment
    assert verdicts(law) == ("failed", "failed")


def test_a_gap_that_is_no_number_fails():
    assert worst("any", [arb(0), arb.nan()], arb(1), "").verdict == "failed"


def test_the_priority_law_passes():
    assert failures(PRIORITY.solve()) == set()


@pytest.mark.parametrize(
    ("model", "other"),
    [
        (DEFECTIVE, BusyPeriod("11/5", Exponential(1))),
        (STAIRS, BusyPeriod("11/20", Deterministic(1))),
        (
            PriorityBusyPeriod([1], [Exponential(3)], [Exponential(9)]),
            PriorityBusyPeriod([1], [Exponential(3)]),
        ),
    ],
)
def test_the_simulation_tells_a_law_from_its_neighbour(model, other):
    law = model.solve(10)
    assert simulation_check(law).verdict == "passed"
    law.solution = other.solve(10).solution
    assert simulation_check(law).verdict == "failed"


def test_the_simulated_discipline_gives_the_reference_transform():
    B = [Exponential(4), Exponential(3), Exponential(2)]
    switches = [Deterministic(time) for time in ("1/10", "1/5", "3/20")]
    run = PriorityBusyPeriod(["3/10", "2/5", "1/5"], B, switches).simulate(level=0.9999)
    assert 0.565272154 in run.lst(1) and 0.57 not in run.lst(1)
    run = PriorityBusyPeriod(PRIORITY.rates, PRIORITY.B).simulate(level=0.9999)
    assert 0.315715012 in run.lst(2) and 0.32 not in run.lst(2)


def test_periods_that_are_cut_off_widen_the_intervals():
    run = DEFECTIVE.simulate(20_000, level=0.9999)
    assert run.unfinished and "cut off" in run.warning
    assert 1 / 2 in run.cdf(run.horizon / 2) and 0.6 not in run.cdf(run.horizon / 2)
    assert 1 / 2 in run.cdf(math.inf) and run.cdf(math.inf).high == 1
    assert math.inf in run.mean() and math.inf in run.quantile(0.9)
    assert CRITICAL.simulate(1_000).mean().high == math.inf
    mean = MM1.simulate(200_000, level=0.9999).mean()
    assert 1 in mean and 1.2 not in mean


def test_claims():
    assert MM1.check(value=["lst(1)=2 - sqrt(2)", "mean=1"]) and not MM1.check(value="mean=1.01")
    assert BusyPeriod(1, Exponential(1 + sympy.Symbol("d", positive=True))).check(value="mean=1/d")
    plain = PriorityBusyPeriod(PRIORITY.rates, PRIORITY.B)
    assert plain.check(value="lst(2)=0.315715") and not plain.check(value="lst(2)=0.315716")
    for claim in ({"cdf": "1 - exp(-x)"}, {"pdf": "exp(-x)"}):
        with pytest.raises(NoMethodError, match="Claim values"):
            plain.check(**claim)


def test_the_commands():
    result = CliRunner().invoke(simulate, [repr(PRIORITY), "--size", "1e4"])
    assert result.exit_code == 0 and "1,000 busy periods" in result.output
    assert CliRunner().invoke(check, [repr(DEFECTIVE), "--value", "mass=1/2"]).exit_code == 0
