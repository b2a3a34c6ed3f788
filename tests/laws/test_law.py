"""What every law promises, whatever its method."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational as Q

from symlindley import InvalidInputError, read_model
from tests.support import agree, fractions

MODELS = [
    "Lindley(A=Exponential(2), B=Beta(2, 3), p=0)",
    "Lindley(A=Exponential(2), B=Deterministic(1), p=0)",
    "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)",
    "Lindley(A=Exponential(9/10), B=Deterministic(1), p=1)",
]


@pytest.fixture(params=MODELS)
def law(request):
    return read_model(request.param).solve(25)


def test_every_real_argument_has_scipys_meaning(law):
    assert (law.cdf(-1), law.sf(-1), law.pdf(-1)) == (0, 1, 0)
    assert (law.cdf("inf"), law.sf(float("inf")), law.pdf(mpmath.inf)) == (1, 0, 0)
    assert law.cdf(0) == law.atom() == law.lst("inf")
    assert law.mass() == law.moment(0) == law.lst(0) == 1
    assert (law.quantile(0), law.ppf(1)) == law.support()
    assert law.quantile("1e-6") == 0


@given(st.sampled_from(MODELS), fractions(Q(3, 4), Q(19, 20)), st.integers(1, 60))
def test_the_quantile_inverts_the_cdf(text, level, digits):
    model = read_model(text)
    assert agree(model.solve(digits + 5).cdf(model.solve(digits).quantile(level)), level, digits)


def test_quantiles_at_the_edges_keep_their_digits(law):
    fine = law.model.solve(120)
    assert agree(fine.sf(fine.quantile("1 - 1e-40")), "1e-40", 30)
    with mpmath.workdps(120):
        just_above = fine.atom() + mpmath.mpf("1e-50")
        assert agree(law.quantile(just_above), mpmath.mpf("1e-50") / fine.pdf(0), 25)


def test_a_tie_with_a_rational_atom_is_decided():
    assert read_model(MODELS[1]).solve().quantile("1/3") == 0


@given(st.sampled_from(MODELS), st.integers(1, 80), fractions(0, Q(9, 10)))
def test_the_error_bound_holds_and_is_tight(text, digits, x):
    model = read_model(text)
    rough, fine = model.solve(digits).sf(x), model.solve(digits + 60).sf(x)
    with mpmath.workdps(digits + 100):
        assert abs(rough - fine) <= rough.error + fine.error
        assert rough.error < abs(rough) * mpmath.mpf(10) ** -digits
        assert abs(mpmath.mpf(str(rough)) - fine) <= mpmath.mpf(rough.printed_error()) + fine.error


def test_the_transform_has_the_moments_as_its_series(law):
    fine = law.model.solve(60)
    with mpmath.workdps(60):
        h = mpmath.mpf(10) ** -15
        assert agree((fine.lst("-1e-15") - fine.lst("1e-15")) / (2 * h), law.mean(), 24)
        assert agree(fine.lst("1e-15j").imag / -h, law.mean(), 24)
        assert agree(law.std() ** 2, fine.moment(2) - fine.mean() ** 2, 24)


def test_a_diverging_transform_is_infinite():
    law = read_model(MODELS[3]).solve()
    assert law.lst(-1) == mpmath.inf
    with pytest.raises(InvalidInputError, match="diverges"):
        law.lst(-1 + 1j)


def test_no_work_means_no_wait():
    law = read_model("Lindley(A=Exponential(1), B=Polynomial([1]), p=0)").solve()
    assert (law.atom(), law.var(), law.quantile(0.5), law.cdf(0), law.pdf(0)) == (1, 0, 0, 1, 0)


def test_models_laws_and_derivations_pickle(law):
    law.mean()
    model, copy, steps = pickle.loads(pickle.dumps((law.model, law, law.model.derive())))
    assert model == law.model and hash(model) == hash(law.model)
    assert agree(steps.evaluate("mean"), copy.mean(), 25)
    with pytest.raises(AttributeError, match="immutable"):
        model.p = 1


def test_threads_and_the_callers_precision_are_left_alone():
    before = (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap)
    start = threading.Barrier(4)
    model = read_model(MODELS[2])

    def work(digits):
        start.wait()
        return model.solve(digits).sf(40), model.derive().evaluate("atom", digits=digits)

    with ThreadPoolExecutor(4) as pool:
        for tail, atom in pool.map(work, (34, 300, 40, 100)):
            assert agree(tail, "1.4391918058980036790298876888377786e-30", 34)
            assert agree(atom, "0.32356442690465660944787379462482873", 34)
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == before
