"""Options, inputs and questions that a model or its law refuses, each with its own reason."""

import pytest

from symlindley import Chain, InvalidInputError, read_model
from tests.support import agree

MM1 = "Lindley(A=Exponential(1), B=Exponential(2))"
LIGHT = "TrafficLight(4, 2, 1/4)"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Lindley(A=Exponential(1), B=Exponential(2), p=1, Y={1: 1})", "only one of them"),
        ("TrafficLight(4, 2)", "either p or arrivals"),
        ("TrafficLight(4, 5, 1/4)", "longer than the cycle"),
        ("PeriodicService([4], 1/4)", "a subcycle is a pair"),
        ("PeriodicService([(4, 5)], 1/4)", "longer than its subcycle"),
        ("PeriodicService([(4, 2)], [1/4, 1/4])", "the cycle has 4 slots"),
        ("PeriodicService([(4, 2)], 1/4, service=0)", "1 slot or phase at least"),
        ("PeriodicService([(4, 2)], 1/4, service=Phases(1, 1))", "no phase would end"),
        ("PeriodicService([(2, 2)], 1/4, service=[1, Phases(1, 1/2)])", "one beta holds"),
        ("PeriodicService([(4, 2)], 1/4, overtime_from=2)", "Give overtime too"),
        ("PeriodicService([(4, 2), (4, 2)], 1/4, regular=1)", "a single subcycle"),
        ("PeriodicService([(4, 2)], 1/4, service=Phases(1, 1/4), stock=1)", "Take beta = 0"),
        ("PeriodicService([(4, 2)], 1/4, stock=1, pass_through=True)", "do not go together"),
        ("PeriodicService([(4, 2)], 1/4, batches=[1])", "batches must be written"),
    ],
)
def test_inputs_that_make_no_model(text, reason):
    with pytest.raises(InvalidInputError, match=reason):
        read_model(text)


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        (MM1, {"method": "exakt"}, "Did you mean exact"),
        (MM1, {"tail_from": 3}, "belongs to the method geometric_tail"),
        (MM1, {"slot": 2}, "has no slots"),
        (LIGHT, {"slot": 5}, "from 1 to 4, or any, not 5"),
        (LIGHT, {"slot": 0}, "from 1 to 4, or any, not 0"),
        (LIGHT, {"slot": 2, "of": "sojourn"}, "not with sojourn"),
        ("Lindley(A=Exponential(1), B=Exponential(2), Y={2: 1/2, 1/2: 1/2})", {}, "E log Y"),
        ("Lindley(A=Pareto(1, 1), B=Pareto(1, 1))", {}, "the load is undefined"),
    ],
)
def test_laws_that_a_model_does_not_have(text, options, reason):
    with pytest.raises(InvalidInputError, match=reason):
        read_model(text).solve(**options)


def test_a_count_has_no_density_and_its_pgf_has_a_radius():
    """The law is geometric with ratio 1/2, so E z^X = 1/(2 − z) for |z| < 2."""
    law = Chain({1: "1/3", -1: "2/3"}).solve(10)
    assert agree(law.pgf(0), "0.5", 10) and agree(law.pgf("3/2"), "2", 10)
    assert law.pgf(3) == float("inf")
    assert agree(law.pgf("-1/2"), "0.4", 10)
    with pytest.raises(InvalidInputError, match="diverges"):
        law.pgf(-3)
    with pytest.raises(InvalidInputError, match="no density"):
        law.pdf(1)


def test_a_comparison_shows_differences_and_refusals():
    """The fit to an exponential time is exact, and Bernstein's method is not for p = 1."""
    comparison = read_model(MM1).compare("mean", "pgf(1/2)", digits=5, degree=2)
    assert comparison["mean"]["exact"].value == 0.5
    assert comparison["mean"]["moment_iteration"].difference == "0"
    assert "pgf does not apply" in comparison["pgf(1/2)"]["exact"].refusal
    assert repr(comparison).count("refused: ") == 4
