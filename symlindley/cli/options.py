"""Arguments and options that several commands share."""

import json
from typing import Any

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
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def print_json(content: Any) -> None:
    click.echo(json.dumps(content, indent=2))
