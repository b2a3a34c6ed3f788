"""Busy periods: Figures 3 and 4 of Bejan.

How many iterations Kendall's equation takes, by accuracy and by s, from a cold start and from the
paper's warm one.
"""

from fractions import Fraction
from pathlib import Path

from _gallery import table, write_page
from matplotlib.figure import Figure

from symlindley import BusyPeriod, Deterministic, Erlang, Exponential, HyperExponential

services = {
    "Deterministic": Deterministic(1),
    "Erlang": Erlang(3, 3),
    "Exponential": Exponential(1),
    "Hyperexponential": HyperExponential(["1/4", "3/4"], ["2/5", 2]),
}
models = {name: BusyPeriod("9/10", B) for name, B in services.items()}
orders, step, points = range(1, 16), Fraction(1, 20), 41
grid = [k * step for k in range(points)]

by_order = {
    name: [model.iterate(2, tolerance=f"1e-{order}").iterations for order in orders]
    for name, model in models.items()
}
schemes = {
    "(17) from 0": lambda model: [model.iterate(s) for s in grid],
    "(17) from (18)": lambda model: model.iterate_on_grid(step, points),
    "(19) from 0 and 1": lambda model: [model.iterate_two_sided(s) for s in grid],
    "(19) from the grid": lambda model: model.iterate_on_grid(step, points, two_sided=True),
}
# The first two points of a grid have no warm start.
counts = {
    name: {label: [one.iterations for one in run(model)[2:]] for label, run in schemes.items()}
    for name, model in models.items()
}

figure = Figure(figsize=(9, 3.8), layout="constrained")
left, right = figure.subplots(1, 2)
for colour, name in enumerate(models):
    left.plot(orders, by_order[name], ".-", color=f"C{colour}", label=name)
    for label, line in zip(schemes, ("-", "--"), strict=False):
        legend = None if colour else label
        right.plot(grid[2:], counts[name][label], line, color=f"C{colour}", label=legend)
left.set(xlabel="order of accuracy", title="(17) from 0, at $s = 2$", xticks=orders[::2])
right.set(xlabel="$s$", title="Cold and warm start, at order 15", xlim=(0, 2))
for axes in (left, right):
    axes.set(ylabel="iterations", ylim=(0, None))
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.25)
    axes.legend()
picture = Path(__file__).with_suffix(".png")
figure.savefig(picture, dpi=110, metadata={"Software": None})

totals = {name: [sum(row) for row in rows.values()] for name, rows in counts.items()}
savings = [1 - warm / cold for cold, warm, *_ in totals.values()]
critical = BusyPeriod(1, Exponential(1))
slow = [critical.iterate(Fraction(1, 10**k)) for k in range(6)]
write_page(
    __file__,
    "Our copy of the paper has only the captions of these figures, so there are no curves to"
    " compare with. The captions fix $s = 2$ for the first and the order 15 for the second. The"
    " distributions, the arrival rate 9/10 and the grid's step 1/20 are our own choice.",
    f"![Iterations against the order of accuracy, and against s]({picture.name})",
    "Order $n$ means that (17) stops at a step below $10^{-n}$, and (19) at a half-width below it.",
    "## Figure 3: iterations at s = 2",
    "Every service time has mean 1.",
    table(
        ["Service", "B", "Order 5", "Order 10", "Order 15"],
        [(name, f"`{services[name]!r}`", *row[4::5]) for name, row in by_order.items()],
    ),
    "## Figure 4: iterations over the grid",
    f"These are totals from $s = 0.1$ to $s = 2$. The warm start saves {min(savings):.0%} to"
    f" {max(savings):.0%} of the plain iterations. An iteration of (19) costs two of (17), and"
    " gives an enclosure.",
    table(["Service", *schemes], [(name, *row) for name, row in totals.items()]),
    "## Load one",
    "A better start does not change the rate of convergence, which vanishes at load one as $s$"
    " tends to 0. A small step then hides a larger error. This is M/M/1 at order 15.",
    table(
        ["$s$", "Iterations of (17)", "Bound on the error"],
        [(one.s, one.iterations, f"{float(one.value.error):.0e}") for one in slow],
    ),
)
