"""``symlindley reproduce``."""

import shutil

import click

from symlindley import lazy
from symlindley.cli import options
from symlindley.cli.terminal import echo, print_json, progress_shown

with lazy.imports():
    from symlindley.reproduce import display, sources

_NARROWEST, _WIDEST = 72, 120


@click.command(short_help="Published formulas against derived ones.")
@click.argument("words", metavar="[SOURCE]", nargs=-1)
@click.option(
    "--only",
    metavar="ROW",
    multiple=True,
    help="Show every case of one row in full, such as 2.17 or theorem-3. May be repeated.",
)
@click.option("--all", "everything", is_flag=True, help="Every figure of a table, not a sample.")
@click.option(
    "--jobs",
    type=click.IntRange(1, 64),
    default=1,
    metavar="N",
    help="Processes that share the work of --all.",
)
@options.as_json
@click.pass_context
def reproduce(
    context: click.Context,
    words: tuple[str, ...],
    only: tuple[str, ...],
    everything: bool,
    jobs: int,
    as_json: bool,
) -> None:
    """Compare the formulas and figures that SOURCE prints with those derived here.

    SOURCE is vlasiou-adan, boxma-vlasiou, selvaraju-lecture, bejan or van-eenige, with or without
    the year, or one author's name.
    Without it, every source runs. An erratum counts as reproduced if the printed form fails and
    the corrected one holds. The exit status is 1 if a row is not reproduced.

    \b
    Examples:
      symlindley reproduce
      symlindley reproduce vlasiou-adan --only 2.17
      symlindley reproduce van-eenige --all --jobs 2
    """
    with progress_shown():
        source = " ".join(words) if words else None
        outcomes = sources.reproduce(source, only, everything=everything, jobs=jobs)
    if as_json:
        print_json(display.to_json(outcomes))
    else:
        width = min(max(shutil.get_terminal_size((100, 24)).columns, _NARROWEST), _WIDEST)
        echo(display.in_full(outcomes, width) if only else display.table(outcomes, width))
    context.exit(0 if display.all_reproduced(outcomes) else 1)
