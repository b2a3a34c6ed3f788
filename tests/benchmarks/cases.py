"""What is measured, against what, and to which target."""

from dataclasses import dataclass, field

from tests.benchmarks.measure import Job

MOST_MEGABYTES = 1024


@dataclass(frozen=True)
class Baseline:
    title: str
    job: Job
    target: float | None = None  # the least ratio of its time to ours
    aim: float | None = None  # a ratio that is hoped for
    peer: str | None = None  # the distribution that it needs


@dataclass(frozen=True)
class Comparison:
    name: str
    title: str
    job: Job
    baselines: list[Baseline]


@dataclass(frozen=True)
class Start:
    name: str
    title: str
    arguments: list[str]
    most: float  # times the time of IMPORT_SYMPY


@dataclass(frozen=True)
class Growth:
    name: str
    title: str
    function: str
    parameter: str
    sizes: list[int]
    fixed: dict = field(default_factory=dict)
    most_seconds: float | None = None

    def job(self, size):
        arguments = self.fixed | {self.parameter: size}
        return Job(f"ours.{self.function}", arguments, warm_up={self.parameter: self.sizes[0]})


def _ours(function, warm_up=None, **arguments):
    return Job(f"ours.{function}", arguments, warm_up or {}, reference={"digits": 100})


def _flint(degree, target=None):
    job = Job("closed_form.with_flint", {"n": degree}, warm_up=None)
    return Baseline("python-flint, doubling its precision", job, target)


# 71 working digits give 49. root_bits is the extra precision of polyroots, at its default.
_MPMATH = Job("closed_form.with_mpmath", {"n": 41, "working_digits": 72, "root_bits": 10}, None)
_POINTS, _TIMES = [1, 10, 50, 100], [1, 10, 100]
_LIGHT = {"cycle": 600, "green": 210, "p": 0.3, "states": 90}  # P(X ≥ 90) is below 1e-18

COMPARISONS = [
    Comparison(
        "degree-41",
        "π0, Bernstein fit of degree 41",
        _ours("bernstein_atom", degree=41),
        [Baseline("mpmath's `polyroots` and `lu_solve`", _MPMATH, 30, 100), _flint(41)],
    ),
    Comparison(
        "degree-101",
        "π0, Bernstein fit of degree 101",
        _ours("bernstein_atom", {"degree": 41}, degree=101),
        [_flint(101, 3)],
    ),
    Comparison(
        "erlang-50",
        "E_10/E_50/1 mean, load 0.95",
        _ours("erlang_mean", phases=50),
        [Baseline("BuTools' `MMAPPH1FCFS`", Job("doubles.butools_mean"), 10, peer="line-solver")],
    ),
    Comparison(
        "erlang-3",
        "E_2/E_3/1 atom and mean, load 0.9",
        _ours("small_erlang_atom_and_mean"),
        [
            Baseline("`qsys_mapphc`", Job("doubles.mapphc_atom_and_mean"), 1, peer="line-solver"),
            Baseline(
                "`qsys_mapphc`, one moment and one probability",
                Job("doubles.mapphc_atom_and_mean", {"max_num_comp": 1, "num_w_moms": 1}),
                peer="line-solver",
            ),
        ],
    ),
    Comparison(
        "erlang-3-mean",
        "E_2/E_3/1 mean, load 0.9",
        _ours("small_erlang_mean"),
        [Baseline("`PhPh1Calc`", Job("doubles.phph1_mean"), aim=1, peer="most-queue")],
    ),
    Comparison(
        "md1",
        "M/D/1 tail at 1, 10, 50, 100, load 0.95",
        _ours("md1_tail", points=_POINTS),
        [
            Baseline("`MDn`", Job("doubles.mdn_tail", {"points": _POINTS}), 20, peer="most-queue"),
            Baseline(
                "`MDn`, 101 probabilities",
                Job("doubles.mdn_tail", {"points": _POINTS, "p_num": 101}),
                peer="most-queue",
            ),
        ],
    ),
    Comparison(
        "busy-period",
        "M/E_2/1 busy-period cdf at 1, 10, 100, load 0.8",
        _ours("busy_period_cdf", times=_TIMES),
        [
            Baseline(
                "mpmath's `invertlaplace` over iteration",
                Job("inversion.busy_period_cdf", {"times": _TIMES}, warm_up=None),
                10,
            )
        ],
    ),
    Comparison(
        "traffic-light",
        "Traffic light mean, cycle 600",
        _ours("traffic_light_mean", cycle=600),
        [
            Baseline(
                "NumPy, a chain of 90 states", Job("doubles.truncated_chain_mean", _LIGHT), aim=1
            )
        ],
    ),
]

IMPORT_SYMPY = ["-c", "import sympy"]
_SMALL = "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"
STARTS = [
    Start(
        "start-solve", f'`symlindley solve "{_SMALL}"`', ["-m", "symlindley", "solve", _SMALL], 1.5
    ),
    Start("start-help", "`symlindley --help`", ["-m", "symlindley", "--help"], 1 / 3),
]

_DIGITS, _FAR, _GRID = [50, 500, 5000], [100, 1000, 10_000], [1000, 10_000]
GROWTH = [
    Growth(
        "digits-polynomial",
        "π0, Bernstein fit of degree 10",
        "bernstein_atom",
        "digits",
        _DIGITS,
        {"degree": 10},
    ),
    Growth("digits-erlang", "E_10/E_10/1 mean", "erlang_mean", "digits", _DIGITS, {"phases": 10}),
    Growth("digits-md", "π0, M/D with p = 1/3", "reflected_md_atom", "digits", _DIGITS),
    Growth("degree", "π0, Bernstein fit", "bernstein_atom", "degree", [10, 100, 200]),
    Growth("phases", "E_10/E_n/1 mean", "erlang_mean", "phases", [10, 100, 1000]),
    Growth("cycle-light", "`TrafficLight` mean", "traffic_light_mean", "cycle", [60, 600]),
    Growth("cycle-periodic", "`PeriodicService` mean", "periodic_mean", "cycle", [60, 600]),
    Growth("tail-md1", "M/D/1 tail, b = 1", "md1_far_tail", "x", _FAR),
    Growth("tail-md", "M/D tail, p = 1/3, b = 1", "reflected_md_tail", "x", _FAR),
    Growth(
        "cdf-polynomial",
        "cdf on [0, 1), Bernstein fit of degree 10",
        "bernstein_cdf",
        "points",
        _GRID,
    ),
    Growth("cdf-erlang", "cdf on [0, 10), E_10/E_10/1", "erlang_cdf", "points", _GRID),
    Growth("cdf-md1", "cdf on [0, 10), M/D/1", "md1_cdf", "points", _GRID),
    Growth(
        "derive",
        "`derive` and LaTeX, polynomial B, symbolic μ",
        "symbolic_latex",
        "degree",
        [3, 12],
        most_seconds=5,
    ),
    Growth("sample", "Mean from a sample of B, 5 digits", "sample_mean", "size", [10_000, 100_000]),
    Growth(
        "priority-lst",
        "Priority `lst(1)`, constant switches, 30 digits",
        "priority_transform",
        "classes",
        [3, 10],
    ),
    Growth(
        "priority-cdf",
        "Priority `cdf(1)`, exponential switches, 30 digits",
        "priority_cdf",
        "classes",
        [2, 3],
    ),
    Growth("general", "Gamma/Gamma/1 `cdf(1)`", "general_cdf", "digits", [6, 30]),
]
