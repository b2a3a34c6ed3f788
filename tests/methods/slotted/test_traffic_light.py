"""The traffic light against a truncated chain, identities and published values."""

import json
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

from symlindley import TrafficLight, read_model
from symlindley.errors import InvalidInputError, LimitExceededError, UnstableModelError
from tests.support import agree, run, spoiled

STATES = 260


def by_slots(model):
    """The law as each slot opens, from the slot recursion on a truncated chain, in doubles."""
    arrive, red = [float(model.count.pmf(k)) for k in range(45)], np.zeros((STATES, STATES))
    for k, chance in enumerate(arrive):
        red += chance * np.eye(STATES, k=k)
    serve = np.eye(STATES, k=-1)
    serve[0, 0] = 1
    green = red @ serve
    if model.pass_through:
        green[0] = serve[0]
    slots = [red] * int(model.cycle - model.green) + [green] * int(model.green)
    system = np.linalg.multi_dot([np.eye(STATES), *slots]).T - np.eye(STATES)
    system[0] = 1
    laws = [np.linalg.solve(system, np.eye(STATES)[0])]
    for slot in slots[:-1]:
        laws.append(laws[-1] @ slot)
    return np.array(laws)


def assert_matches_the_chain(model):
    laws, law, j = by_slots(model), model.solve(15), np.arange(STATES)
    means = laws @ j
    got = [*map(law.pmf, range(6)), law.sf(2), law.moment(2), law.pgf(-1), *model.mean_queues()]
    want = [*laws[0, :6], laws[0, 3:].sum(), laws[0] @ j**2, laws[0] @ (-1.0) ** j, *means]
    assert [float(x) for x in got] == pytest.approx(want, rel=1e-7, abs=1e-9)
    assert float(law.mean_delay()) == pytest.approx(
        means.sum() / float(model.offered_work()), abs=1e-7
    )
    assert law.quantile("0.987") == np.searchsorted(laws[0].cumsum(), 0.987)
    assert {x.accuracy for x in got} == {"proved"}


@pytest.mark.parametrize("passes", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "10, 5, arrivals=Poisson(0.3)",
        "7, 1, arrivals=NegativeBinomial(2, 0.04)",
        "9, 8, arrivals=Binomial(2, 0.39)",
        "12, 8, arrivals=Discrete({0: 0.92, 4: 0.08})",  # zeros on the unit circle
        "12, 11, arrivals=Discrete({0: 0.25, 1: 0.7, 2: 0.05})",  # Y has a zero in the disc
        "4, 4, arrivals=Poisson(0.6)",
        "4, 4, p=0.6",
    ],
)
def test_any_arrivals_match_the_slot_recursion(text, passes):
    assert_matches_the_chain(read_model(f"TrafficLight({text}, pass_through={passes})"))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(1, 12), st.integers(1, 12), st.integers(1, 85))
def test_bernoulli_arrivals_match_the_slot_recursion(red, green, load):
    p = Rational(load * green, 100 * (red + green))
    assert_matches_the_chain(TrafficLight(red + green, green, p))


@pytest.mark.parametrize("j", [0, 3, 70, 10**6])
def test_one_red_and_one_green_slot_give_a_geometric_law(j):
    law, ratio = TrafficLight(2, 1, "1/3").solve(30), mpmath.mpf(1) / 4
    assert agree(str(law.sf(j)), mpmath.nstr(ratio ** (j + 1), 40), 30)
    assert law.quantile("3/4") == 0


def test_far_tails_keep_their_digits_and_balance():
    with mpmath.workdps(50):
        law, p = TrafficLight(12, 5, "0.3").solve(40), mpmath.mpf(3) / 10
        for j in (20, 64, 150, 5000):
            terms = (
                mpmath.binomial(12, h) * p**h * (1 - p) ** (12 - h) * law.pmf(j + 5 - h)
                for h in range(13)
            )
            assert abs(mpmath.fsum(terms) / law.pmf(j) - 1) < 1e-38
        law = read_model("TrafficLight(10, 5, arrivals=Poisson(0.3))").solve(40)
        assert abs(mpmath.log(law.sf(400) / law.sf(401)) - law.decay_rate()) < 1e-38


def test_very_light_traffic():
    """To first order, only two vehicles in the last slot leave one behind."""
    law = read_model("TrafficLight(10, 5, arrivals=Poisson(1e-30))").solve(20)
    assert agree(str(law.mean()), "5e-61", 20)
    assert agree(str(law.mean_delay()), "1.5", 20)  # (5 + 4 + 3 + 2 + 1)/10


@pytest.mark.parametrize(("rate", "mean"), [("0.3", "0.179993"), ("0.49", "23.2249")])
def test_the_road_model_on_the_command_line(rate, mean):
    model = f"TrafficLight(cycle=10, green=5, arrivals=Poisson({rate}), pass_through=True)"
    result = run("solve", model, "mean_queue(1)", "mean_delay", "--json", "--digits", 6)
    assert json.loads(result.stdout)["results"]["mean_queue(1)"]["value"] == mean


def test_the_roots_are_those_of_the_polynomial():
    roots = [complex(z) for z in TrafficLight(10, 4, "0.3").roots()]
    every = (np.poly1d([0.7, 0.3]) ** 10 - np.poly1d([1, 0]) ** 6).roots
    assert len(roots) == 6
    assert all(min(abs(z - root) for root in roots) < 1e-9 for z in every if abs(z) < 0.99)
    assert list(map(abs, roots)) == sorted(map(abs, roots), reverse=True)
    lattice = read_model("TrafficLight(12, 8, arrivals=Discrete({0: 0.9, 4: 0.1}))").roots()
    assert [complex(z) for z in lattice[:4]] == pytest.approx([1, 1j, -1j, -1])


def test_edges_and_refusals():
    empty = TrafficLight(10, 5, 0)
    assert (empty.solve().atom(), empty.solve().sf(0), empty.roots()) == (1, 0, ())
    light = TrafficLight(10, 5, "0.3")
    assert light.mean_delay() == pickle.loads(pickle.dumps(light)).mean_delay()
    for error, call in [
        (InvalidInputError, empty.mean_delay),
        ((InvalidInputError, LimitExceededError), lambda: light.mean_queue(11)),
        (UnstableModelError, TrafficLight(10, 5, "1/2").roots),
        (
            LimitExceededError,
            lambda: read_model("TrafficLight(4, 2, arrivals=Poisson(0.3))").solve().sf(10**5),
        ),
    ]:
        with pytest.raises(error):
            call()


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("C, A, p=p", {"C": 20, "A": 4, "p": "0.17"}),
        ("C, A, p=p", {"C": 4, "A": 4, "p": "0.17"}),
        ("C, A, arrivals=Poisson(a), pass_through=True", {"C": 10, "A": 5, "a": "0.3"}),
        ("3, 1, arrivals=Discrete({0: 0.9, 2: 0.1})", {}),
    ],
)
def test_the_derivation_evaluates_to_the_solution(text, at):
    model = read_model(f"TrafficLight({text})")
    steps, law = model.derive(), model.subs(at).solve(20)
    assert "traffic light" in steps.latex()
    for name, extra, want in [
        ("atom", {}, law.atom()),
        ("mean", {}, law.mean()),
        ("pgf", {"z": 1}, law.mass()),
        ("pgf", {"z": "-1/2"}, law.pgf("-1/2")),
    ]:
        assert str(steps.evaluate(name, {**at, **extra}, 20)) == str(want)


def test_the_explicit_coefficients_give_the_published_law():
    steps = TrafficLight(20, 4, "0.17").derive()
    assert agree(str(steps.evaluate("pmf", {"j": 3}, 20)), "0.076430604931231342504272917", 20)
    assert agree(str(steps.evaluate("tail", {"j": 50}, 20)), "1.67357144216895618816950e-9", 20)


@pytest.mark.parametrize("name", ["pgf", "coefficients", "pmf", "tail", "atom", "mean", "variance"])
def test_a_rule_passes_its_step_and_fails_a_spoiled_one(name):
    from symlindley.checks.steps import step_checks

    steps = read_model("TrafficLight(C, A, p=p)").derive()
    wrong = spoiled(steps, name, lambda right: 2 * right)
    assert "does not hold" in step_checks(wrong, [name])[0].note
    assert step_checks(steps, [name])[0].note.startswith("With three")
