"""Arguments and options that several commands share."""

from collections.abc import Callable

import click

from symlindley import limits

model = click.argument("text", metavar="MODEL")
digits = click.option(
    "--digits",
    "-d",
    type=int,
    default=30,
    show_default=True,
    help=f"Significant digits, up to {limits.DIGITS:,}.",
)
of = click.option(
    "--of", metavar="QUANTITY", help="Another quantity of the model than its default."
)
method = click.option(
    "--method",
    metavar="NAME",
    help="exact (the default), bernstein, geometric_tail or moment_iteration.",
)
slot = click.option("--slot", metavar="N|any", help="For periodic service: the slot to observe.")
tail_from = click.option(
    "--tail-from", metavar="J", help="The geometric tail's threshold, if not automatic."
)
degree = click.option("--degree", metavar="N", help="The degree of Bernstein's fit.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def choice(command: Callable[..., None]) -> Callable[..., None]:
    """The options that ``solve`` takes by name."""
    return of(method(slot(tail_from(degree(command)))))
