"""Pickles work in another process and in a later release.

The files in ``pickles/`` have format 1. They were stored after some queries, so they hold the
insides of solvers that no longer exist. They cannot be made again.
"""

import copy
import io
import pickle
import subprocess
import sys

import mpmath
import pytest
import sympy

from symlindley import Exponential, Law, Truncated, migration, read_model
from symlindley.distributions.base import VARIABLE, Piece
from symlindley.laws.law import restored_law
from symlindley.laws.zero import Zero
from tests.support import ROOT, agree


def stored(name):
    return pickle.loads((ROOT / "tests" / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["truncated", "sojourn"])
def test_a_stored_law_answers_new_questions_as_a_fresh_one_does(name):
    old = stored(name)
    new = read_model(repr(old.model)).solve(10, of=old.of)
    assert old.model == new.model and old.model.B.pieces() == new.model.B.pieces()
    for query, argument in [("cdf", 0.7), ("pdf", 0.7), ("lst", 2), ("quantile", 0.85)]:
        assert agree(getattr(old, query)(argument), getattr(new, query)(argument), 10)


def test_a_stored_law_with_an_integral_keeps_the_busy_periods_identities():
    law = stored("integral")
    with mpmath.workdps(20):

        def average(f):
            return mpmath.quad(lambda x: f(x) / ((1 + x) * mpmath.log(2)), [0, 1])

        slack = 1 - average(lambda x: x) / 2
        assert agree(law.moment(2), average(lambda x: x * x) / slack**3, 10)
        root = law.lst(2)
        assert agree(root, average(lambda x: mpmath.exp(-x * (2 + (1 - root) / 2))), 10)


def test_a_new_pickle_has_the_same_variables_in_another_process():
    script = (
        "import pickle, sys; from symlindley import *;"
        "from symlindley.distributions.base import VARIABLE;"
        "B = FromCDF('log(1 + x)/log(2)');"
        "sys.stdout.buffer.write(pickle.dumps((B, B.mean(), VARIABLE)))"
    )
    made = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=ROOT, check=True)
    B, mean, variable = pickle.loads(made.stdout)
    assert variable == VARIABLE and B.mean() == mean
    assert B.cdf("1/2") == sympy.log(sympy.Rational(3, 2)) / sympy.log(2)


@pytest.mark.parametrize("kind", [sympy.Symbol, sympy.Dummy])
def test_a_users_t_is_not_the_variable(kind):
    t = kind("t", positive=True)
    B = Truncated(Exponential(t), 0, 1)
    B.pieces()
    again = pickle.loads(pickle.dumps(B))
    expected = (1 - sympy.exp(-t / 2)) / (1 - sympy.exp(-t))
    assert sympy.simplify(again.cdf("1/2") - expected) == 0
    flat = Piece(sympy.S.Zero, sympy.S.One, t)
    assert pickle.loads(pickle.dumps(flat)).cdf == t != VARIABLE


def classes_in(thing):
    """The package's classes and functions that the thing's pickle names."""
    found = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("symlindley."):
                found.add(f"{module.removeprefix('symlindley.')}.{name}")
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(thing))).load()
    return found


# The means are those that the laws gave before they were stored.
OLD_LAWS = {
    "bernstein": ("0.100891", "BernsteinLaw", "approximate"),
    "moment_iteration": ("0.0760751", "TrafficLightLaw", "approximate"),
    "idle": ("1.02417", "Law", "proved"),
    "priority": ("0.714674", "Law", "proved"),
    "periodic_sojourn": ("5.66667", "IntegerLaw", "proved"),
}


@pytest.mark.parametrize("name", OLD_LAWS)
def test_an_old_law_keeps_its_answers_and_is_stored_anew_without_its_solver(name):
    old = stored(f"law_{name}")
    for law in (old, pickle.loads(pickle.dumps(old))):
        assert (str(law.mean()), type(law).__name__, law.mean().accuracy) == OLD_LAWS[name]
    assert classes_in(old) == classes_in(old.model) | {"laws.law.restored_law"}
    assert not [name for name in classes_in(old) if name.startswith(("methods", "migration"))]


def test_an_old_model_forgets_the_solver_that_it_had_cached():
    old = stored("model_traffic_light")
    assert old == read_model("TrafficLight(10, 5, 3/10)")
    assert agree(old.mean_queue(1), "0.0760744", 6)


@pytest.mark.parametrize(
    ("name", "step", "at", "value"),
    [
        ("zeros", "atom", {"a": 2, "mu": 1}, 1 + mpmath.lambertw(-2 * mpmath.exp(-2)) / 2),
        ("busy_period", "lst", {"lambda": 1, "mu": 2, "s": 1}, 2 - mpmath.sqrt(2)),
        ("traffic_light", "mean", {"p": "1/3"}, "0.210124"),
        ("integral", "atom", {}, 2 - 1 / mpmath.log(2)),
    ],
)
def test_an_old_derivation_still_evaluates(name, step, at, value):
    old = stored(f"derivation_{name}")
    for steps in (old, pickle.loads(pickle.dumps(old))):
        assert agree(steps.evaluate(step, at=at, digits=8), value, 6)
        assert steps.latex() == old.latex()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Lindley(A=Exponential(1), B=Triangular(0, 1/2, 1), p=1/4)", {}),
        ("Lindley(A=Erlang(3, 2), B=Uniform(0, 2))", {"of": "sojourn"}),
        ("PriorityBusyPeriod([1/4, 1/5], [Exponential(2), Uniform(0, 1)])", {}),
        ("Chain({2: 1/4, -1: 3/4})", {}),
    ],
)
def test_a_derivations_pickle_holds_no_private_class_and_no_solver(text, options):
    model = read_model(text)
    steps = model.derive(**options)
    own = classes_in(steps) - classes_in(model)
    assert [name for name in own if not name.startswith("derivation.") or "._" in name] == []
    again = pickle.loads(pickle.dumps(steps))
    assert agree(again.evaluate("mean", digits=10), model.solve(10, **options).mean(), 10)


def test_a_laws_pickle_is_its_format_model_choice_and_digits():
    model = read_model("TrafficLight(10, 5, 3/10)")
    law = model.solve(12, slot=3)
    law.mean()
    options = {"of": "work", "method": "exact", "slot": 3}
    assert law.__reduce_ex__(4) == (restored_law, (2, model, options, 12), None)
    law.note = "kept"
    for twin in (copy.deepcopy(law), pickle.loads(pickle.dumps(law))):
        assert (twin.note, twin.method, twin.mean()) == ("kept", law.method, law.mean())


def test_copies_of_an_opened_law_share_one_solution():
    law = pickle.loads(pickle.dumps(read_model("BusyPeriod(1, Exponential(2))").solve()))
    assert copy.copy(law).solution is copy.copy(law).solution is law.solution


def test_a_law_built_by_hand_keeps_its_own_solution():
    model = read_model("Lindley(A=Exponential(1), B=Exponential(2))")
    assert pickle.loads(pickle.dumps(Law(model, Zero(), 10, "mine", "wait"))).mean() == 0


def test_a_later_format_is_refused():
    with pytest.raises(ImportError, match="Upgrade"):
        restored_law(migration.FORMAT + 1, None, {}, 10)


def test_a_retired_name_cannot_be_used_by_mistake():
    from symlindley.methods.no_wait import NoWait

    with pytest.raises(ImportError, match="has moved"):
        NoWait()
    with pytest.raises(ImportError):
        import symlindley.methods.never_existed  # noqa: F401
