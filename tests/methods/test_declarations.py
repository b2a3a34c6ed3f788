"""Methods and solutions declare what they offer, and nobody guesses."""

import ast
import pkgutil
from importlib import import_module

import pytest

import symlindley.methods
from symlindley import BusyPeriod, Exponential, Lindley, NoMethodError, read_model
from symlindley.laws.capabilities import CAPABILITIES
from symlindley.laws.choice import Choice
from symlindley.laws.solution import Solution
from symlindley.laws.zero import Zero
from symlindley.methods.base import Method
from symlindley.methods.lindley.wiener_hopf import GeneralMethod, PhaseTypeMethod
from tests.support import ROOT, agree


def descendants(kind):
    for info in pkgutil.walk_packages(symlindley.methods.__path__, "symlindley.methods."):
        import_module(info.name)
    found, waiting = set(), [kind]
    while waiting:
        found.add(parent := waiting.pop())
        waiting += parent.__subclasses__()
    return {kind for kind in found if kind.__module__.startswith("symlindley.")}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A=Deterministic(2), B=Uniform(0, 1), Y={3: 1/2, -1: 1/2}", "NoWaitMethod"),
        ("A=Exponential(1), B=Deterministic(1), p=1/2", "DeterministicMethod"),
        ("A=Exponential(1), B=Uniform(0, 1), p=0", "PolynomialMethod"),
        ("A=Uniform(0, 3), B=Erlang(2, 3), Y={1: 1/2, -2: 1/2}", "PhaseTypeMethod"),
        ("A=Exponential(1), B=Uniform(0, 1), p=1/2", "PiecewiseMethod"),
        ("A=Exponential(1), B=Empirical([0.1234, 0.5, 0.9]), p=1/2", "MeasuredMethod"),
        ("A=Exponential(1), B=Uniform(0, 1)", "RationalArrivalsMethod"),
        ("A=Uniform(0, 3), B=Uniform(0, 1)", "GeneralMethod"),
        ("A=Exponential(1), B=LogNormal(0, 1), p=1/2", "FittedMethod"),
    ],
)
def test_the_first_method_without_an_obstacle_is_taken(text, expected):
    model = read_model(f"Lindley({text})")
    assert type(model.method("wait")).__name__ == expected
    earlier = model.solvers[: model.solvers.index(type(model.method("wait")))]
    assert all(kind(model, Choice("wait")).obstacle() for kind in earlier)


def test_a_refusal_notes_the_obstacle_of_every_method():
    with pytest.raises(NoMethodError, match="no method solves") as refusal:
        read_model("Lindley(A=Uniform(0, 1), B=Uniform(0, 1), p=1/2)").solve()
    notes = refusal.value.__notes__
    assert len(notes) == sum(kind.quantities == ("wait",) for kind in Lindley.solvers)
    assert {"GeneralMethod: p is not 1", "FittedMethod: A is not exponential"} <= set(notes)


def test_a_subclass_may_order_its_own_table():
    class ByIntegral(Lindley):
        solvers = (GeneralMethod, PhaseTypeMethod)

    law = ByIntegral(Exponential(1), Exponential(2)).solve(10)
    assert law.method == GeneralMethod.name and agree(law.mean(), "0.5", 10)
    with pytest.raises(NoMethodError, match="lists no exact method for idle"):
        law.model.solve(of="idle")


def test_a_subclass_may_still_override_method():
    class Never(Method):
        name = "never busy"

        def solution(self):
            return Zero()

    class Idle(BusyPeriod):
        def method(self, of):
            return Never(self, Choice(of))

    assert Idle(1, Exponential(2)).solve().mean() == 0


def own_members(kind):
    """What the class's body defines, and what it sets on ``self``."""
    path = ROOT.joinpath(*kind.__module__.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    classes = (
        node for node in ast.parse(file.read_text("utf-8")).body if type(node) is ast.ClassDef
    )
    body = next(node for node in classes if node.name == kind.__name__)
    stores = (n for n in ast.walk(body) if type(n) is ast.Attribute and type(n.ctx) is ast.Store)
    return {*vars(kind), *(node.attr for node in stores if ast.unparse(node.value) == "self")}


def test_a_solution_declares_every_capability_whose_members_it_defines():
    """Without the class before Solution among its bases, nobody would read those members."""
    undeclared = [
        (kind.__name__, capability.__name__)
        for kind in descendants(Solution) - {Solution}
        for members in [own_members(kind)]
        for capability in CAPABILITIES
        if any(name in vars(capability) and not name.startswith("_") for name in members)
        and capability not in kind.__mro__[: kind.__mro__.index(Solution)]
    ]
    assert undeclared == []


def test_nobody_asks_for_the_class_or_attributes_of_a_method_or_solution():
    kinds = {kind.__name__ for kind in descendants(Solution) | descendants(Method)}
    guesses = []
    for file in (ROOT / "symlindley").rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_text("utf-8"))):
            if type(call) is not ast.Call or type(call.func) is not ast.Name:
                continue
            if call.func.id in ("isinstance", "hasattr", "getattr"):
                subject = ast.unparse(call.args[0]).rpartition(".")[2]
                named = {node.id for node in ast.walk(call.args[1]) if type(node) is ast.Name}
                if subject in ("solution", "wait", "method") or named & kinds:
                    guesses.append(f"{file.name}: {ast.unparse(call)}")
    assert guesses == []
