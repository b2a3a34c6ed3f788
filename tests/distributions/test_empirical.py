"""Measured values, from Python and from files."""

import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st

from symlindley import (
    BusyPeriod,
    Discrete,
    Empirical,
    Erlang,
    Exponential,
    Lindley,
    SymlindleyError,
    read_model,
)
from symlindley.numerics.balls import working_precision

VALUES = ["12.5", "0.75", "7", "0.75"]
TABLE = "Nr,Größe\n1,12.5\n2,0.75\n3,7\n4,0.75\n"
EUROPEAN = TABLE.replace(",", ";").replace(".", ",")
_RANDOM = random.Random(1)
MANY = [_RANDOM.randrange(10**9) for _ in range(3000)]
LARGE = Empirical([Fraction(n, 10**9) for n in MANY])


@pytest.fixture
def read(tmp_path):
    def reading(content, **options):
        path = tmp_path / "times.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Empirical(path, **options)

    return reading


@pytest.mark.parametrize("kind", [float, np.float32, Decimal, Fraction, sympy.Rational, str])
def test_values_are_the_decimals_written(kind):
    law = Empirical([kind("0.1"), kind("2.3"), kind("0.1")])
    assert law.atoms() == Discrete({"1/10": "2/3", "23/10": "1/3"}).atoms()
    assert law == Empirical(np.array([2.3, 0.1, 0.1], dtype=np.float32))


def test_a_measured_float_is_not_rough():
    assert Lindley(A=Empirical([2**0.5]), B=Exponential(1), p=0).rough_floats == ()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 30), min_size=1, max_size=8), st.integers(-1, 31))
def test_it_is_the_discrete_law(quarters, at):
    law = Empirical([n / 4 for n in quarters])
    same = Discrete({Fraction(n, 4): Fraction(quarters.count(n), len(quarters)) for n in quarters})
    assert (law.pieces(), law.support()) == (same.pieces(), same.support())
    assert law.moment(3) == same.moment(3)
    assert law.cdf(at / 4) == same.cdf(at / 4)
    above = sum(n > at for n in quarters) / len(quarters)
    assert float(law.tail(arb(at / 4))) == pytest.approx(above)
    assert law.float_cdf(np.array([at / 4]))[0] == pytest.approx(1 - above)
    assert set(law.sample(20, np.random.default_rng(0)) * 4) <= set(quarters)


@pytest.mark.parametrize("s", [0, 1, -30, 10**5, 2 + 90j, 3j, 1 + 10**6 * 1j])
def test_the_binned_transform_encloses_the_plain_sum(s):
    point = acb(s) if isinstance(s, complex) else arb(s)
    with working_precision(120):
        found = LARGE.transform_series(point, 3)
    with working_precision(300):
        terms = [(x, (-point * x).exp()) for x in (arb(n) / 10**9 for n in MANY)]
        for k, factor in enumerate((1, -1, 0.5)):
            expected = sum(x**k * term for x, term in terms) * factor / len(MANY)
            assert found[k].contains(expected)
            assert found[k].rad() < abs(expected) * 1e-28


def test_the_transform_of_a_wide_ball_holds_its_ends():
    wide = LARGE.transform(arb(2, 0.25))
    assert all(wide.contains(LARGE.transform(arb(end))) for end in (1.75, 2.25))


def test_queues_with_a_large_sample():
    x = np.array(MANY) / 1e9
    mean = Lindley(A=Exponential(1), B=LARGE, p=1).solve(digits=12).mean()
    assert float(mean) == pytest.approx(np.mean(x**2) / (2 * (1 - x.mean())), 1e-10)
    assert float(BusyPeriod(1, LARGE).solve(digits=12).mean()) == pytest.approx(
        x.mean() / (1 - x.mean()), 1e-10
    )
    # In GI/M/1 the probability of a wait solves σ = α(μ − μσ).
    sigma = 1 - float(Lindley(A=LARGE, B=Exponential(4), p=1).solve(digits=12).atom())
    assert sigma < 0.9
    assert sigma == pytest.approx(np.mean(np.exp(-4 * (1 - sigma) * x)), 1e-10)


def test_it_prints_briefly_and_reads_back(read, tmp_path):
    from_file = read(EUROPEAN.replace(";", "\t"), column=2, delimiter="\t", decimal=",")
    for law in (from_file, Empirical([0.5, "1/3"])):
        model = Lindley(A=law, B=Erlang(2, 3), p=0)
        assert read_model(repr(model)) == model
    (tmp_path / "times.csv").unlink()
    copy = pickle.loads(pickle.dumps(from_file))
    assert (copy, hash(copy)) == (Empirical(VALUES), hash(Empirical(VALUES)))
    model = Lindley(A=Exponential(sympy.Symbol("r", positive=True)), B=LARGE, p=0)
    assert model.subs({"r": 1}).B == LARGE
    assert len(repr(model) + model._repr_latex_()) < 500


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        TABLE.encode("cp850"),
        TABLE.replace("\n", "\r"),
        TABLE.replace("\n", "\r\n\r\n,\r\n"),
        TABLE.replace(",", "\t"),
        TABLE.replace("\n", ",\n"),
        "Größe,\nMeasured in May, by hand\n\n" + TABLE,
        "Times, May\n" + EUROPEAN,
        "sep=;\n" + EUROPEAN,
        'note, GRÖSSE \n"a,\nb","12,5"\nc,"0,75"\nd,7\ne,"7,5e-1"',
        "Größe,tags\n12.5,a;b\n0.75,a;c\n7,b;c\n0.75,a;d",
        "Größe\n12,5\n0,75\n7,0\n0,75",
    ],
)
def test_a_named_column(read, content):
    assert read(content, column="größe") == Empirical(VALUES)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1.5\n2.250\n", {}, [1.5, 2.25]),
        ("1,5\n2\n", {}, [1.5, 2]),
        ("Carousel\n\ntime\n1,5\n2,5\n", {}, [1.5, 2.5]),
        ("day;time\nMon;1.234,5\nTue;1.500\n", {}, [1234.5, 1500]),
        ("1,5\n2,7\n", {"decimal": ","}, [1.5, 2.7]),
        ("1,5\n2,7\n", {"column": 2}, [5, 7]),
        ("t\n1,234\n", {"decimal": "."}, [1234]),
        ("t,t\n1,2\n", {"column": 2}, [2]),
        ("0\n1.5\n2.5\n", {"header": 1}, [1.5, 2.5]),
        ("0\n1.5\n2.5\n", {"header": False}, [0, 1.5, 2.5]),
        ("a  b\n1  2.5\n", {"delimiter": "space", "column": "b"}, [2.5]),
        ("Время\n3\n".encode("cp1251"), {"column": "время"}, [3]),
    ],
)
def test_other_layouts(read, content, options, expected):
    assert read(content, **options) == Empirical(expected)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("t\n1,234\n2,500\n", {}, "line 2: 1,234 is ambiguous.*decimal="),
        ("a;t\nx;1.234\n", {}, "line 2: 1.234 is ambiguous"),
        ("1,5\n2,7\n", {}, "line 1: 1,5 may be one number or two"),
        ("t, s\n1,5\n2,7\n", {"column": "t"}, "line 2: 1,5 may be one number or two"),
        ("a;t\nx;1.5\ny;2,5\n", {}, "line 3: '2,5' does not have the decimal mark"),
        (TABLE, {}, 'line 1: several columns.*column="Größe"'),
        (TABLE, {"column": "grösze"}, "Did you mean Größe"),
        (TABLE, {"column": 3}, "no column 3"),
        (TABLE, {"column": 0}, "a number from 1"),
        (TABLE + "Total,21\n", {"column": 2}, "line 6: 'Total' marks a summary"),
        (TABLE + ",21\n", {"column": 2}, "line 6: .* may be a total"),
        (TABLE + "5,1,5\n", {"column": 2}, "line 6: this row has 3 cells"),
        (TABLE + "5\n", {"column": 2}, "line 6: this row has 1 cell"),
        (TABLE + "5,\n", {"column": 2}, "line 6: the cell in column 2 is empty"),
        ('t,note\n1,"a\n2,b\n3,c\n', {"column": "t"}, "line 2: a quote opens"),
        ("T,t\n1,2\n", {"column": "t"}, "line 1: columns 1 and 2"),
        ("1.5\nt\n2.5\n", {"column": "t"}, "line 1: .*above the header"),
        ("0\n1.5\n2.5\n", {}, "line 1: '0' may be the header"),
        ("about 12.5\n1\n2\n", {}, "line 1: .*may be the header"),
        ("t\noops\n1\n2\n", {}, "line 2: 'oops' may be the header"),
        ("t\n1\n\n-2\n", {}, "line 4: '-2' is negative"),
        ("t\n1\nNaN\n", {}, "line 3: 'NaN' is not a number"),
        ("t\n1\n2 s\n", {}, "line 3: .*unit"),
        ("t\n1\n1e999999999\n", {}, "line 3: .*out of the range"),
        ("t\n1\n", {"header": 5}, "line 5: no row starts here"),
        ("1\n2\n", {"column": "t"}, "no column 't', and no header"),
        ("a b\n1 2\n", {"column": "b"}, "If spaces separate the columns"),
        ("t\n1 234\n", {}, "line 2: '1 234' may be one number or several"),
        ("a,b\nc,d\n", {}, "no column holds numbers"),
        ("1,a\n2,b\n3,c\n4,d\n5,e\n6,f\n", {}, "the only numbers count the rows"),
        ("t\n", {}, "no values"),
        ("", {}, "is empty"),
        (b"PK\x03\x04", {}, "spreadsheet"),
        (bytes(range(256)), {}, "binary"),
        (b"t\n\xff", {"encoding": "utf-8"}, "line 2: this is not utf-8"),
        (TABLE, {"encoding": "hex"}, "no encoding"),
    ],
)
def test_a_doubtful_file_is_refused(read, content, options, message):
    with pytest.raises(SymlindleyError, match=message):
        read(content, **options)


def test_a_wrong_path_is_refused(read, tmp_path):
    read("1\n")
    with pytest.raises(SymlindleyError, match=r"Did you mean .*times\.csv"):
        Empirical(tmp_path / "time.csv")
    with pytest.raises(SymlindleyError, match="directory"):
        Empirical(tmp_path)


@pytest.mark.parametrize(
    "values",
    [[], [1, -1], [np.nan], [np.inf], [1, True], [None], [[1]], np.ones((2, 2)), {1: 1}, 3],
)
def test_bad_values_are_refused(values):
    with pytest.raises(SymlindleyError, match="Empirical"):
        Empirical(values)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (sympy.sqrt(2), "neither a decimal nor a fraction"),
        ("1/0", "neither a decimal nor a fraction"),
        (Fraction(1, 10**101), "out of the range"),
        ("1" * 101, "more than 100 digits"),
    ],
)
def test_a_bad_value_is_named_with_its_fault(value, message):
    with pytest.raises(SymlindleyError, match=f"value 2 of Empirical.*{message}"):
        Empirical([1, value])


@pytest.mark.filterwarnings("ignore::symlindley.FewerDigitsWarning")
def test_the_busy_period_of_a_large_sample_follows_takacs_series():
    x, cells = 1.5, 15_000
    masses = np.bincount(np.rint(np.array(MANY) / 1e5).astype(int), minlength=cells) / len(MANY)
    times, spectrum = np.arange(cells) / 1e4, np.fft.rfft(masses, 2 * cells)
    expected, weights = 0, np.exp(-times)
    for n in range(1, 15):
        expected += masses @ weights
        masses = np.fft.irfft(np.fft.rfft(masses, 2 * cells) * spectrum)[:cells]
        weights = weights * times / (n + 1)
    assert float(BusyPeriod(1, LARGE).solve().cdf(x)) == pytest.approx(expected, abs=1e-3)
