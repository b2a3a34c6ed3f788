"""The report passes a right law, and fails one that is spoiled."""

import json
import math

import pytest
from flint import arb
from hypothesis import given, settings
from sympy import Rational as Q

from symlindley import Deterministic, Exponential, Law, Lindley, Uniform, read_model
from symlindley.checks.lindley.contraction import contraction_constant
from symlindley.methods.lindley.reflection.deterministic.solution import DelaySolution
from symlindley.methods.lindley.reflection.polynomial.solution import PolynomialSolution
from symlindley.numerics.balls import working_precision
from symlindley.numerics.interpolation.tabulated import Tabulated, bits_for_tolerance
from symlindley.numerics.series.expsum import ExpSum
from tests.support import fractions, reference_cases, run

BETA = "Lindley(A=Exponential(1), B=Beta(2, 2), p=0)"
DELAY = "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"
QUEUE = "Lindley(A=Exponential(1/4), B=Deterministic(1), p=1)"


def failed(report):
    return {check.name for check in report.failures}


def spoiled(text, kind, digits=30, **changes):
    """The law, with each named method's result passed through a change."""
    law = read_model(text).solve(digits)

    def override(name, change):
        return lambda self, *arguments: change(getattr(kind, name)(self, *arguments))

    subclass = type("Spoiled", (kind,), {k: override(k, change) for k, change in changes.items()})
    law.solution.__class__ = subclass
    return Law(law.model, law.solution, digits, law.method, law.of)


def first_term_times(factor, function):
    (rate, coefficients), *rest = function.terms
    return ExpSum([(rate, [c * factor() for c in coefficients]), *rest], distinct=True)


@pytest.mark.parametrize("case", reference_cases("polynomial", "deterministic"))
def test_every_reference_law_is_verified(case):
    report = read_model(case["model"]).solve(8).verify()
    assert report, report
    assert report["fixed point"].verdict == report["total mass"].verdict == "passed"


@settings(max_examples=5)
@given(fractions(Q(1, 5), 4), fractions(0, Q(9, 10)))
def test_random_delay_laws_are_verified(rate, p):
    assert Lindley(Exponential(rate), Deterministic(1), p).solve(10).verify()


@pytest.mark.parametrize(
    "change",
    [
        lambda density: first_term_times(lambda: 1 + arb(10) ** -25, density),
        lambda density: ExpSum(density.terms[1:], distinct=True),
        lambda density: first_term_times(lambda: -1, density),
    ],
    ids=["25th digit", "dropped root", "sign"],
)
def test_a_spoiled_polynomial_law_fails(change):
    def changed(solved):
        atom, (first, *rest) = solved
        return atom, [change(first), *rest]

    # Both the exponentials and the expansion that serves many points are built from the parts.
    report = spoiled(BETA, PolynomialSolution, parts=changed).verify()
    assert not report
    assert {"fixed point", "cdf error", "total mass"} <= failed(report)


@pytest.mark.parametrize(("text", "place"), [(DELAY, 25), (QUEUE, 6)])
def test_a_delay_law_that_is_wrong_in_one_digit_fails(text, place):
    def change(cell):
        return first_term_times(lambda: 1 + arb(10) ** -place, cell)

    law = spoiled(text, DelaySolution, place + 2, first_cell=change)
    law.solution._erlang_loss = math.inf  # Erlang's sum would not use the first cell
    assert failed(law.verify()) & {"fixed point", "tail vanishes"}


def test_a_tail_from_erlangs_sum_that_is_wrong_in_one_digit_fails():
    law = spoiled(QUEUE, DelaySolution, 8, sf=lambda tail: tail * (1 + arb(10) ** -6))
    assert "fixed point" in failed(law.verify())


@pytest.mark.parametrize(
    ("method", "change", "check"),
    [
        ("moment", lambda value: value * (1 + arb(10) ** -8), "moments"),
        ("lst", lambda value: value * (1 + arb(10) ** -8), "moments"),
        ("pdf", lambda value: value * (1 + arb(10) ** -8), "density jump"),
        ("pdf", lambda value: -value, "nonnegative"),
        ("cdf", lambda value: value + arb(10) ** -8, "total mass"),
        ("sf", lambda value: value + (1 - value) / 10**8, "tail vanishes"),
    ],
)
def test_each_identity_fails_on_its_own_fault(method, change, check, monkeypatch):
    monkeypatch.setattr("symlindley.limits.CELLS", 4096)
    monkeypatch.setattr("symlindley.numerics.interpolation.tabulated._MOST_DOUBLINGS", 6)
    assert check in failed(spoiled(DELAY, DelaySolution, 12, **{method: change}).verify())


def test_without_a_contraction_nothing_is_claimed():
    report = read_model(QUEUE).solve(10).verify()
    assert report["cdf error"].verdict == report["iteration"].verdict == "not applicable"
    assert "sampled" in report["fixed point"].note


def test_the_contraction_constant():
    waits = math.exp(-1)  # P(B > A) = 1 − E e^(−B)
    assert contraction_constant(Lindley(Exponential(1), Uniform(0, 1), 0)) == pytest.approx(waits)
    mixed = Lindley(Exponential(1), Uniform(0, 1), "1/4")
    assert contraction_constant(mixed) == pytest.approx((1 - waits) / 4 + 3 * waits / 4)
    assert contraction_constant(Lindley(Exponential(1), Uniform(0, 1), "3/4")) == 0.75


def test_a_table_finds_a_kink_and_a_root_by_itself():
    with working_precision(bits_for_tolerance(20)):
        table = Tabulated.of(
            lambda x: x.sqrt() + abs(3 * x - 1), [arb(0), arb(1)], arb(10) ** -20
        ).primitive()
        assert abs(table.after - arb(2) / 3 - arb(5) / 6) < 1e-19


def test_the_command_reports_and_sets_its_status(monkeypatch):
    result = run("verify", BETA, "--json", "--digits", 10)
    report = json.loads(result.stdout)
    assert (result.exit_code, report["passed"]) == (0, True)
    assert {"fixed point", "simulation", "step ode"} <= {c["name"] for c in report["checks"]}
    monkeypatch.setattr(PolynomialSolution, "atom", lambda self: arb(0.5))
    result = run("verify", BETA, "--digits", 10)
    assert result.exit_code == 1
    assert "NOT verified" in result.stdout


def test_a_symbolic_model_has_its_steps_checked():
    report = read_model("Lindley(A=Exponential(mu), B=Uniform(0, 1), p=0)").verify()
    assert report
    assert report["numbers"].verdict == "not applicable"
