"""What ``verify`` reports when a check cannot run, or is stopped."""

import pytest
from flint import arb

from symlindley import Exponential, Lindley, read_model
from symlindley.checks.report import Check, Report
from symlindley.checks.shared.gaps import largest_gap
from symlindley.errors import NoMethodError, UnknownStepError

MM1 = Lindley(A=Exponential(1), B=Exponential(2))


def test_a_misspelt_check_gets_a_suggestion():
    report = Report(MM1, (Check.exact("fixed point", True, ""),))
    with pytest.raises(UnknownStepError, match="fixed point"):
        report["fixed_point"]


def test_a_gap_that_is_no_number_is_the_largest():
    gaps = [(arb(1), "first"), (arb(-2), "second")]
    assert largest_gap(gaps)[1] == "second"
    assert largest_gap([*gaps, (arb.nan(), "third")])[1] == "third"


def test_an_impossible_value_of_the_wait_fails_the_sojourn(monkeypatch):
    sojourn = MM1.solve(4, of="sojourn")
    wait = MM1.solve(4)
    wait.solution.exact_atom = None
    wait.solution.sf = lambda x: arb(2)
    monkeypatch.setattr(Lindley, "solve", lambda model, digits: wait)
    assert [check.name for check in sojourn.verify().failures] == ["possible values"]


def test_an_approximation_without_an_exact_law_is_not_compared(monkeypatch):
    def refuse(*arguments, **options):
        raise NoMethodError("no method applies.")

    law = read_model("Lindley(A=Erlang(2, 1), B=Uniform(0, 2))").solve(method="moment_iteration")
    monkeypatch.setattr(Lindley, "solve", refuse)
    report = law.verify()
    assert not report and report["distance from exact"].verdict == "not applicable"
