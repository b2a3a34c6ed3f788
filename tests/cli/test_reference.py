"""The command line against independently computed values."""

import json

import pytest

from tests.support import agree, reference_cases, run


@pytest.mark.parametrize(
    "case",
    reference_cases("polynomial", "deterministic", "phase_type", "traffic_light", "piecewise"),
)
def test_closed_forms_are_right_and_proved(case):
    result = run("solve", case["model"], *case["expect"], "--json", "--digits", 34)
    answers = json.loads(result.stdout)["results"]
    for query, want in case["expect"].items():
        assert agree(answers[query]["value"], want, 34), query
        assert answers[query]["accuracy"] == "proved"


@pytest.mark.parametrize("case", reference_cases("general", "busy_period", "smooth"))
def test_general_queues_are_right(case):
    result = run("solve", case["model"], *case["expect"], "--json", "--digits", 30)
    answers = json.loads(result.stdout)["results"]
    for query, want in case["expect"].items():
        assert agree(answers[query]["value"], want, 30), query


def test_the_comparison_notices_a_wrong_digit():
    assert not agree("0.12345678901234567892", "0.12345678901234567890", 20)
