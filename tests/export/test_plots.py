"""The plotted data, against elementary formulas and identities."""

import math
import sys

import matplotlib
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from matplotlib.figure import Figure

from symlindley import ExportError, LimitExceededError, SymlindleyError, read_model
from symlindley.export.plots import canvas, curves, landmarks, values
from tests.support import fractions, reference_cases, run

MD = "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"
MM1 = "Lindley(A=Exponential(1), B=Exponential(2))"
WALK = "Chain({1: 1/3, -1: 2/3})"
LIGHT = "TrafficLight(10, 5, p=0.3)"


def plot(model, kind, of=None, **options):
    return read_model(model).solve(of=of).plot(kind, **options)


def drawn(ax, gid, index=0):
    return [line for line in ax.lines if line.get_gid() == gid][index].get_xydata().T


def roots(model):
    x, y = drawn(plot(model, "roots"), "roots")
    return x + 1j * y


@pytest.mark.parametrize(
    ("kind", "formula"),
    [
        ("cdf", lambda x: 1 - np.exp(-x) / 2),
        ("density", lambda x: np.exp(-x) / 2),
        ("tail", lambda x: np.exp(-x) / 2),
    ],
)
def test_curves_of_mm1(kind, formula):
    ax = plot(MM1, kind)
    x, y = drawn(ax, "law")
    assert y == pytest.approx(formula(x), rel=1e-3)
    assert x[0] == 0 and x[-1] > 5
    assert ax.get_yscale() == ("log" if kind == "tail" else "linear")
    assert "waiting time" in ax.get_xlabel() and "W" in ax.get_ylabel()


@settings(max_examples=5, deadline=None, derandomize=True)
@given(fractions("1/2", 3), fractions("1/2", 2), fractions(0, "1/2"))
def test_the_density_breaks_at_b_by_lambda_times_the_atom(rate, b, p):
    ax = plot(f"Lindley(A=Exponential({rate}), B=Deterministic({b}), p={p})", "density")
    x, y = drawn(ax, "law")
    (gap,) = np.flatnonzero(np.isnan(y))
    assert x[[gap - 1, gap + 1]] == pytest.approx([float(b)] * 2)
    (mass,) = (float(text.get_text().split()[-1]) for text in ax.texts)
    assert y[gap - 1] - y[gap + 1] == pytest.approx(float(rate) * mass, rel=1e-2)
    assert mass + np.nansum(np.diff(x) * (y[1:] + y[:-1]) / 2) == pytest.approx(1, abs=0.01)
    assert drawn(ax, "atoms").tolist() == [[0], [0]]
    assert drawn(ax, "limits")[1] == [y[gap - 1]]


def test_a_jump_that_was_not_foreseen_is_found(monkeypatch):
    monkeypatch.setattr(curves, "possible_jumps", lambda *_: [])
    ((left, right),) = curves.curve(read_model(MD).solve(4), "pdf", sympy.S(3)).jumps
    assert left.x < 1 <= right.x < left.x + 1e-3


def test_a_pole_is_no_jump():
    law = read_model("Lindley(A=Deterministic(2), B=Beta(1/2, 1))").solve(4, of="sojourn")
    (piece, *_) = curves.curve(law, "pdf", sympy.S.Half).pieces
    assert piece[0].x < 0.01 and piece[-1].x == pytest.approx(0.5)
    assert [p.y for p in piece] == pytest.approx([0.5 / math.sqrt(p.x) for p in piece], rel=1e-3)


def test_a_pole_does_not_flatten_the_rest():
    ax = plot("Lindley(A=Deterministic(2), B=Beta(1/2, 1))", "density", of="sojourn")
    assert drawn(ax, "poles")[0] == pytest.approx([0], abs=1e-6) and 1 < ax.get_ylim()[1] < 30


def test_a_discrete_law_has_flat_steps_and_stems():
    x, y = drawn(plot(WALK, "cdf", upto=4.5), "law")
    assert x[0::3].tolist() == [0, 1, 2, 3, 4] and x[1::3].tolist() == [1, 2, 3, 4, 4.5]
    assert y[0::3] == pytest.approx(1 - 0.5 ** (x[0::3] + 1), rel=1e-3)
    assert (y[0::3] == y[1::3]).all() and np.isnan(y[2::3]).all()
    x, y = drawn(plot(WALK, "density"), "law")
    assert y == pytest.approx(0.5 ** (x + 1), rel=1e-3)


def test_the_busy_period_has_borels_masses():
    x, y = drawn(plot("BusyPeriod(1/2, Deterministic(1))", "density", upto=5), "law")
    borel = [math.exp(-n / 2) * (n / 2) ** (n - 1) / math.factorial(n) for n in range(1, 6)]
    assert x.tolist() == [1, 2, 3, 4, 5] and y == pytest.approx(borel, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "count", "equation"),
    [
        (MD, 10, lambda s: s - 2 + 2 / 3 * np.exp(-s)),
        (MM1, 1, lambda s: s + 1),
        (WALK, 1, lambda z: z - 1 / 2),
        (LIGHT, 5, lambda z: (0.3 + 0.7 * z) ** 10 / z**5 - 1),
        (
            "Lindley(A=Erlang(2, 1), B=Uniform(0, 1))",
            2,
            lambda s: s * (1 - s) ** 2 - 1 + np.exp(-s),
        ),
    ],
)
def test_roots_solve_their_equations(model, count, equation):
    found = roots(model)
    assert len(set(found)) == count and abs(equation(found)).max() < 1e-5


def test_the_roots_of_a_polynomial_b_come_in_pairs():
    found = roots("Lindley(A=Exponential(1), B=Beta(2, 2), p=0)")
    assert len(found) == 8 and set(found) == set(-found) == set(found.conjugate())


@pytest.mark.parametrize("model", [LIGHT, "PeriodicService([(10, 5)], p=0.3)"])
def test_the_queue_grows_by_p_in_each_red_slot(model):
    x, y = drawn(plot(model, "cycle"), "law")
    assert x.tolist() == list(range(1, 11))
    assert np.diff(y[:6]) == pytest.approx([0.3] * 5, abs=2e-3) and (np.diff(y[5:]) < 0).all()


@pytest.mark.parametrize("kind", ["cdf", "density", "tail"])
def test_simulated_intervals_hold_the_truth(kind):
    (bars,) = plot(MM1, kind, upto=3, simulate=20_000).containers
    (x, low), (_, high) = np.transpose(bars.lines[2][0].get_segments(), (1, 2, 0))
    truth = 1 - np.exp(-x) / 2 if kind == "cdf" else np.exp(-x) / 2
    assert len(x) >= 16 and ((low < truth) & (truth < high) & (high < low + 0.6)).all()


def test_a_sweep_marks_its_unstable_points():
    model = read_model("Lindley(A=Exponential(a), B=Exponential(1))")
    ax = model.table("mean", over={"a": "1/4:5/4:1/4"}, digits=4).plot()
    assert drawn(ax, "law")[1] == pytest.approx([1 / 3, 1, 3, np.nan, np.nan], 1e-3, nan_ok=True)
    assert drawn(ax, "unstable")[0].tolist() == [1, 1.25] and ax.get_xlabel() == "$a$"


def test_given_axes_are_used_and_global_state_is_left_alone():
    before, ax = dict.copy(matplotlib.rcParams), Figure().add_subplot()
    had_pyplot = "matplotlib.pyplot" in sys.modules
    assert plot(MM1, "cdf", ax=ax) is ax and ax.lines
    assert dict.copy(matplotlib.rcParams) == before
    assert ("matplotlib.pyplot" in sys.modules) == had_pyplot


@pytest.mark.parametrize(("end", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?x")])
def test_formats(end, start, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")  # no TeX
    model, target = "Lindley(A=Exponential(a), B=Exponential(1))", tmp_path / f"a.{end}"
    assert not run("plot", model, "atom", "--over=a=0.2,0.5", "--size=2000", "-o", target).exit_code
    assert target.read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((MD, "--kind", "densty"), "Did you mean density"),
        ((MD, "--kind", "cycle"), "has no cycle"),
        ((MD, "--kind", "roots", "--simulate"), "no roots"),
        ((MD, "--upto", "0"), "must be positive"),
        ((MD, "--kind", "roots", "--upto", "1"), "Drop it"),
        ((MD, "mean"), "a sweep needs"),
        ((MD, "mean", "--over", "p=0", "--kind", "tail"), "Drop --kind"),
        (("Lindley(A=Deterministic(2), B=Uniform(0, 1))", "--kind", "tail"), "always 0"),
        (("TrafficLight(5, 5, p=0.3)", "--kind", "roots"), "never grows"),
        (("PeriodicService([(4, 2)], p=0.3)", "--kind", "cycle", "--of", "sojourn"), "Take work"),
        ((MM1, "lst(s + 1j)", "--over", "s=1"), "complex value"),
        ((MM1, "cdf(x + y)", "--over", "x=1", "--over", "y=1:21"), "over 20 curves"),
        (("BusyPeriod(1, Exponential(2))", "--kind", "roots"), "not built on roots"),
        ((MM1.replace("(1)", "(a)"), "mean", "--over", "a=3,4"), "no point of the sweep"),
    ],
)
def test_a_refusal_leaves_the_file(arguments, cause, tmp_path):
    (target := tmp_path / "old.png").write_text("old")
    result = run("plot", *arguments, "-o", target)
    assert result.exit_code == 2 and cause in result.stderr and target.read_text() == "old"


def test_a_failed_write_leaves_the_file(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (target := tmp_path / "old.svg").write_text("old")
    monkeypatch.setattr(type(target), "replace", full)
    with pytest.raises(ExportError, match="No space"):
        canvas.save_plot(canvas.axes(), target)
    assert target.read_text() == "old" and list(tmp_path.iterdir()) == [target]


def test_without_matplotlib_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(SymlindleyError, match="pip install matplotlib"):
        plot(MD, "cdf")


def test_a_notebook_gets_a_figure_that_it_can_show(monkeypatch):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    figure = read_model("Lindley(A=Exponential(1), B=Exponential(2))").solve().plot().figure
    assert figure.number in pyplot.get_fignums()
    pyplot.close(figure)


def test_a_rough_value_of_an_inverted_law_lies_within_its_error():
    model = "Lindley(A=Exponential(1), B=Gamma(1/2, rate=5/8), p=1)"
    (case,) = (case.values[0] for case in reference_cases("general") if case.id == model)
    law = read_model(model).solve(4)
    assert values.is_estimated(law, "sf", sympy.S(5))
    _, y, error = values.value_at(law, "sf", sympy.S(5))
    assert abs(y - float(case["expect"]["sf(5)"])) <= error < 1e-2


@pytest.mark.parametrize(
    ("model", "of", "place"),
    [
        ("Lindley(A=Discrete({2: 1/2, 3: 1/2}), B=Uniform(0, 3/2))", "idle", 2),  # I = A − B
        ("BusyPeriod(1/4, Uniform(1, 2))", None, 2),  # the longest single service
        ("PriorityBusyPeriod([1/8, 1/8], [Uniform(1, 2), Uniform(1, 3)])", None, 3),
    ],
)
def test_a_jump_of_the_density_is_foreseen(model, of, place):
    assert place in landmarks.possible_jumps(read_model(model).solve(4, of=of), [], sympy.S(4))


def test_the_simulated_cycle_holds_the_exact_means():
    ax = plot("TrafficLight(4, 2, p=0.3)", "cycle", simulate=2_000)
    (bars,) = ax.containers
    (slots, low), (_, high) = np.transpose(bars.lines[2][0].get_segments(), (1, 2, 0))
    x, y = drawn(ax, "law")
    assert slots.tolist() == x.tolist() and ((low < y) & (y < high) & (high < low + 1)).all()


def test_a_plot_that_takes_too_long_gives_up(monkeypatch):
    monkeypatch.setattr(values, "_MOST_SECONDS", -1)
    with pytest.raises(LimitExceededError, match="shorter range"):
        plot(MM1, "cdf")


def test_ax_must_be_axes():
    with pytest.raises(SymlindleyError, match="one matplotlib Axes"):
        plot(MM1, "cdf", ax=Figure())


@pytest.mark.parametrize("is_everywhere", [False, True])
def test_a_curve_does_without_a_few_refused_values(is_everywhere, monkeypatch):
    def value_at(law, name, x):
        if is_everywhere or 1 < x < 1.2:
            raise LimitExceededError("refused here")
        return values.Point(float(x), float(x), 0)

    monkeypatch.setattr(curves, "value_at", value_at)
    law = read_model(MM1).solve(4)
    if is_everywhere:
        with pytest.raises(LimitExceededError, match="refused here"):
            curves.curve(law, "cdf", sympy.S(3))
    else:
        (piece,) = curves.curve(law, "cdf", sympy.S(3)).pieces
        assert piece[0].x == 0 and piece[-1].x == pytest.approx(3)
        assert not any(1 < p.x < 1.2 for p in piece)
