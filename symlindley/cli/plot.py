"""``symlindley plot``."""

from pathlib import Path
from typing import Any

import click

from symlindley import lazy
from symlindley.cli import options
from symlindley.cli.terminal import echo, progress_shown
from symlindley.errors import InvalidInputError

with lazy.imports():
    from symlindley.cli.language import read_model, read_ranges
    from symlindley.export import plots


@click.command(short_help="A picture of the law, its roots, a cycle or a sweep.")
@options.model
@click.argument("queries", metavar="[QUERY]...", nargs=-1)
@click.option("--output", "-o", required=True, metavar="FILE", help="A .png, .pdf or .svg file.")
@click.option("--kind", metavar="KIND", help="cdf (the default), density, tail, roots or cycle.")
@click.option("--upto", metavar="X", help="Where the range of x ends, if not automatic.")
@click.option(
    "--over",
    multiple=True,
    metavar="NAME=VALUES",
    help="Plot each QUERY against a symbol, as in p=0:1:1/10. Another gives a curve per value.",
)
@click.option("--simulate", is_flag=True, help="Add a simulation, with 99% intervals.")
@click.option("--size", metavar="STEPS", help="Steps of that simulation.  [default: 1000000]")
@options.choice
def plot(
    text: str,
    queries: tuple[str, ...],
    output: str,
    kind: str | None,
    upto: str | None,
    over: tuple[str, ...],
    simulate: bool,
    size: str | None,
    **choice: Any,
) -> None:
    """Plot the law of MODEL, or with --over its QUERY against a parameter.

    \b
    Examples:
      symlindley plot "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)" \\
          --kind density --simulate -o density.pdf
      symlindley plot "TrafficLight(60, 30, p=0.4)" --kind cycle -o cycle.svg
      symlindley plot "Lindley(A=Exponential(1), B=Uniform(0, 1), p=p)" \\
          mean --over p=0:1:1/10 -o mean.png
    """
    if bool(queries) != bool(over):
        raise InvalidInputError("a sweep needs a query and values, as in mean --over p=0:1:1/10.")
    if over and (kind not in (None, "sweep") or upto):
        raise InvalidInputError("--over plots a query against a parameter. Drop --kind and --upto.")
    with progress_shown():
        target, model = Path(output).expanduser(), read_model(text)
        plots.require_picture(target)
        ax, steps = plots.axes(), plots.simulation_size(size or simulate)
        if over:
            table = model.table(queries, read_ranges(over), digits=plots.DIGITS, **choice)
            table.plot(ax)
            if choice["method"] not in (None, "exact"):
                ax.set_ylabel(f"{ax.get_ylabel()}, by {choice['method'].replace('_', ' ')}")
            if steps is not None:
                plots.simulate_table(ax, table, steps, choice["of"], choice["slot"])
        else:
            law = model.solve(plots.DIGITS, **choice)
            law.plot(kind or "cdf", ax, upto=upto, simulate=steps or False)
        plots.save_plot(ax, target)
    echo(f"wrote {output}")
