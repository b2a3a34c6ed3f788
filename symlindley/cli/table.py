"""``symlindley table``."""

from pathlib import Path
from typing import Any

import click

from symlindley import lazy
from symlindley.cli import options
from symlindley.cli.terminal import echo, print_json, progress_shown
from symlindley.cli.workers import workers
from symlindley.errors import InvalidInputError

with lazy.imports():
    from symlindley.cli.language import read_ranges
    from symlindley.cli.table_template import read_swept_model
    from symlindley.export import tables
    from symlindley.models.sweep import Sweep


@click.command(short_help="Numbers over a range of parameters.")
@options.model
@click.argument("queries", metavar="QUERY...", nargs=-1, required=True)
@click.option(
    "--over",
    metavar="NAME=VALUES",
    multiple=True,
    required=True,
    help="START:STOP:STEP with its ends, or a list such as 1,2,5. Repeat it for a grid.",
)
@options.digits
@options.choice
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path, readable=False),
    help="Write a .csv, .json, .md, .tex or .txt file.",
)
@click.option("--fragment", is_flag=True, help="LaTeX without a preamble, to be \\input.")
@click.option(
    "--jobs", "-j", type=click.IntRange(1, 256), default=1, metavar="N", help="Use N processes."
)
@options.as_json
def table(
    text: str,
    queries: tuple[str, ...],
    over: tuple[str, ...],
    digits: int,
    output: Path | None,
    fragment: bool,
    jobs: int,
    as_json: bool,
    **choice: Any,
) -> None:
    """Answer the queries of solve for every value of the symbols in MODEL or in a QUERY.

    A point without an answer is marked in its row. If no point has one, no file is written and
    the exit status is 1.

    \b
    Examples:
      symlindley table "Lindley(A=Exponential(1), B=Uniform(0, 1), p=p)" \\
          atom mean --over p=0:1:1/10 -o sweep.csv
      symlindley table "Lindley(A=Exponential(lambda), B=Deterministic(1))" \\
          "cdf(x)" --over lambda=0.5,0.9 --over x=0:5:1/2 --digits 10
    """
    if as_json and (output or fragment):
        raise InvalidInputError("--json prints JSON. Drop it, or drop -o and --fragment.")
    target = None if output is None else tables.checked_target(output, fragment)
    ranges = read_ranges(over)
    sweep = Sweep(read_swept_model(text, ranges), queries, ranges, digits, **choice)
    if fragment or (target and target.suffix.lower() == ".tex"):
        tables.require_narrow((sweep.digits + 10) * len(sweep.questions))
    with workers(min(jobs, len(sweep.tasks))) as executor, progress_shown():
        result = sweep.run(executor)
    is_answered = any(tables.has_value(result, row) for row in result.rows)
    if target:
        if is_answered:
            result.save(target, fragment=fragment)
            echo(f"wrote {output}")
        else:
            echo(f"No point has an answer, so {output} was not written.", err=True)
        for line in (*tables.reasons(result), *result.caveats):
            echo(line, err=True)
    elif as_json:
        print_json(result.to_json())
    elif fragment:
        echo(result.latex(fragment=True).rstrip())
    else:
        echo(f"{result.model!r}\n{result.subject}\n\n{result}")
    if not is_answered:
        click.get_current_context().exit(1)
