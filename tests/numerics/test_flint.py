"""What we assume of flint, and that the caller's settings change nothing."""

from contextlib import contextmanager

import mpmath
import pytest
import sympy
from flint import acb, acb_poly, acb_series, arb, arb_mat, ctx, fmpz_poly

from symlindley import read_model
from symlindley.methods.busy_period.kendall.iterations import Iterated
from symlindley.numerics.balls import ANALYTIC, ball, ball_function, working_precision
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import from_ball
from symlindley.numerics.quadrature import integrals
from tests.support import agree

T = sympy.Symbol("t", positive=True)


@contextmanager
def settings(**fields):
    before = {name: getattr(ctx, name) for name in fields}
    try:
        for name, value in fields.items():
            setattr(ctx, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(ctx, name, value)


@pytest.mark.parametrize("cap", [0, 1])
def test_short_series_do_not_spoil_a_priority_transform(cap):
    """The reference solves the nested equations one by one (Bejan 2006, section 1.1)."""
    text = "[1/8, 1/9, 1/10], [Exponential(2), Gamma(3/2, rate=4), Exponential(3)]"
    with settings(cap=cap, prec=2), mpmath.workprec(3):
        value = read_model(f"PriorityBusyPeriod({text})").solve(50).lst(1)
        assert (ctx.cap, ctx.prec, mpmath.mp.prec) == (cap, 2, 3)

    def busy(k, s):
        def completion(z):
            beta = transforms[k](z + sigma)
            above = busy(k - 1, z) if k else 0
            return beta + sigma / (z + sigma) * (1 - beta) * above, above

        sigma = sum(rates[:k])
        z = mpmath.findroot(lambda z: s + rates[k] * (1 - completion(z)[0]) - z, s)
        h, above = completion(z)
        return (sigma * above + rates[k] * h) / (sigma + rates[k])

    with mpmath.workdps(55):
        rates = [mpmath.mpf(1) / n for n in (8, 9, 10)]
        transforms = [lambda s: 2 / (2 + s), lambda s: (4 / (4 + s)) ** 1.5, lambda s: 3 / (3 + s)]
        assert agree(value, busy(2, mpmath.mpf(1)), 50)


def test_the_context_is_restored_after_an_error():
    with settings(prec=10, cap=1):
        with pytest.raises(ZeroDivisionError), working_precision(100):
            assert (acb_series([1, 1], prec=2) ** 3)[1] == 3
            arb_mat([[0]]).solve(arb_mat([[1]]))
        assert (ctx.prec, ctx.cap) == (10, 1)


def test_an_integrand_runs_without_the_callers_threads():
    """With them the crash is a race. The first call comes before any worker starts."""

    def integrand(x, analytic):
        assert ctx.threads == 1
        return 1 / (1 + x)

    with settings(threads=4):
        assert integrals._integral(integrand, arb(0), arb(1)).real.overlaps(arb(2).log())
        mean = read_model("BusyPeriod(1/2, FromCDF('log(1 + x)/log(2)'))").solve(20).mean()
        assert ctx.threads == 4
    with mpmath.workdps(30):
        service = 1 / mpmath.log(2) - 1
        assert agree(mean, service / (1 - service / 2), 20)


@pytest.mark.parametrize("kind", [KeyboardInterrupt, ValueError, RuntimeError])
def test_what_an_integrand_raises_comes_out_as_it_is(kind):
    def integrand(x, analytic):
        raise kind("from the integrand")

    with pytest.raises(kind, match="from the integrand"):
        integrals._integral(integrand, arb(0), arb(1))


def test_an_integral_encloses_at_a_branch_point_with_ball_ends_and_when_cut_short(monkeypatch):
    def of_root(high):
        return integrals.share_integrals(sympy.sqrt(T), T, arb(0), high, arb(0), [0], 2)[0].real

    with working_precision(64):
        sharp = of_root(arb(1))
        assert (3 * sharp).contains(2) and sharp.rad() < 1e-15
        wide = of_root(arb(1, 2**-10))
        assert all(wide.contains(2 * (1 + arb(d)) ** 1.5 / 3) for d in (-(2**-10), 2**-10))
        monkeypatch.setattr(integrals, "_MOST_CALLS", 5)
        rough = of_root(arb(1))
        assert (3 * rough).contains(2) and 1e-6 < rough.rad() < 2


@pytest.mark.parametrize(
    ("formula", "on_cut"),
    [
        (sympy.sqrt(T), -1),
        (sympy.log(T), -1),
        (sympy.LambertW(T), -1),
        (sympy.asin(T), 2),
        (sympy.betainc_regularized(sympy.S.Half, 2, 0, T), -1),
        (sympy.betainc_regularized(sympy.S.Half, 2, T, sympy.Rational(3, 4)), -1),
    ],
)
def test_a_formula_tells_the_integrator_of_its_cuts(formula, on_cut):
    def near(x):
        return ball_function(formula)({T: acb(arb(x, 1e-3), arb(0, 1e-3)), ANALYTIC: True})

    with working_precision(64):
        assert near(0.5).is_finite() and not near(on_cut).is_finite()


def test_lambert_w_has_mpmaths_branches_and_covers_both_sides_of_a_cut():
    with working_precision(64):
        for k in (-2, -1, 0, 1, 2):
            value = ball(sympy.LambertW(sympy.Rational(-1, 4), k, evaluate=False))
            assert abs(complex(value) - complex(mpmath.lambertw(-0.25, k))) < 1e-13
            assert isinstance(value, arb) == (k in (0, -1))
        assert arb(-1).lambertw().is_nan() and arb(1).lambertw(-1).is_nan()
        assert not (-arb(-1).exp()).lambertw().is_finite()
        above, across = acb(-5).lambertw(), acb(-5, arb(0, 1e-10)).lambertw()
        assert above.imag > 0 and across.overlaps(above) and across.overlaps(above.conjugate())


def test_roots_are_isolated_or_refused():
    with working_precision(128):
        roots = acb_poly([-2, 0, 1]).roots(maxprec=256)
        assert all((root * root).contains(2) for root in roots)
        assert len(roots) == 2 and not roots[0].overlaps(roots[1])
        for coefficients in ([1, -2, 1], [1, 1, arb(0, 1e-30)]):  # a double root; no sure degree
            with pytest.raises(ValueError, match="converge"):
                acb_poly(coefficients).roots(maxprec=256)
        close = fmpz_poly([10**80 + 1, -2 * 10**80, 10**80])  # 1 ± 1e-40·i
        found = (close * fmpz_poly([-2, 0, 1]) ** 2).complex_roots()
        kinds = sorted((m, z.imag.is_zero(), z.imag > 0, z.imag < 0) for z, m in found)
        assert kinds == [(1, 0, 0, 1), (1, 0, 1, 0), (2, 1, 0, 0), (2, 1, 0, 0)]


@pytest.mark.parametrize("algorithm", [None, "lu", "precond"])
def test_a_solve_encloses_or_refuses(algorithm):
    with working_precision(64):
        matrix = arb_mat([[arb(2, 0.25), 0], [1, 1]])
        first = matrix.solve(arb_mat([[63], [0]]), algorithm=algorithm)[0, 0]
        assert first.contains(28) and first.contains(36)
        doubtful, right = arb_mat([[1, 1], [1, arb(1.125, 0.25)]]), arb_mat([[1], [0]])
        with pytest.raises(ZeroDivisionError):
            doubtful.solve(right, algorithm=algorithm)
        assert doubtful.solve(right, nonstop=True, algorithm=algorithm)[0, 0].is_nan()


def test_bernsteins_bound_holds_at_any_precision_of_the_caller():
    """The fit of degree 1 is x, so the distance is the largest x − x³, which is 2/√27."""
    model = read_model("Lindley(A=Exponential(1), B=Polynomial([0, 0, 0, 1]), p=0)")
    with settings(prec=2), mpmath.workprec(3):
        bound = model.solve(5, method="bernstein", degree=1).fit_error()
    assert 2 / 27**0.5 <= bound < 0.39


def test_an_iterations_bound_is_printed_alike_at_any_precision_of_the_caller():
    value = from_ball(arb(0.6875, 0.125), 5, Accuracy.PROVED)
    with settings(prec=2), mpmath.workprec(1):
        assert repr(Iterated(sympy.S.One, value, 1, False)).startswith("|lst(1)| <= 0.82 ")
