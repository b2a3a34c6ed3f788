"""``symlindley table``."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from symlindley import lazy
from symlindley.cli import options
from symlindley.cli.terminal import echo, progress_shown
from symlindley.errors import InvalidInputError, abridged

with lazy.imports():
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context, parent_process

    from symlindley.cli.table_template import read_swept_model
    from symlindley.export.tables.cells import has_value, reasons
    from symlindley.export.tables.formats import checked_target
    from symlindley.export.tables.latex import require_narrow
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
    target = output and checked_target(output, fragment)
    ranges = read_ranges(over)
    sweep = Sweep(read_swept_model(text, ranges), queries, ranges, digits, **choice)
    if fragment or (target and target.suffix.lower() == ".tex"):
        require_narrow((sweep.digits + 10) * len(sweep.questions))
    with _workers(min(jobs, len(sweep.tasks))) as executor, progress_shown():
        result = sweep.run(executor)
    is_answered = any(has_value(result, row) for row in result.rows)
    if target:
        if is_answered:
            result.save(target, fragment=fragment)
            echo(f"wrote {output}")
        else:
            echo(f"No point has an answer, so {output} was not written.", err=True)
        for line in (*reasons(result), *result.caveats):
            echo(line, err=True)
    elif as_json:
        options.print_json(result.to_json())
    elif fragment:
        echo(result.latex(fragment=True).rstrip())
    else:
        echo(f"{result.model!r}\n{result.subject}\n\n{result}")
    if not is_answered:
        click.get_current_context().exit(1)


def read_ranges(texts: tuple[str, ...]) -> dict[str, str]:
    ranges: dict[str, str] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not (name and values) or "=" in values:
            raise InvalidInputError(
                f"cannot read --over {abridged(text)!r}. Write one --over for each symbol, as in "
                "--over p=0:1:1/10 --over x=1,2,5."
            )
        if name in ranges:
            raise InvalidInputError(f"{name} is given twice. Keep one list of values.")
        ranges[name] = values
    return ranges


@contextmanager
def _workers(count: int) -> Iterator[Any]:
    """A pool of processes, or None for one."""
    if count == 1:
        yield None
        return
    # A fork need not import SymPy again, but is safe only on Linux and without other threads.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    count = min(count, 61) if sys.platform == "win32" else count
    pool = ProcessPoolExecutor(count, get_context("fork" if can_fork else "spawn"), _start_worker)
    try:
        pool.submit(int).result()  # forks now, before the thread that shows progress
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """A worker ends with Ctrl-C, and with its parent however that ends."""

    def follow_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()
