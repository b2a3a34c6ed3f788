"""``symlindley verify``."""

from typing import Any

import click

from symlindley import lazy
from symlindley.cli import options
from symlindley.cli.terminal import echo, print_json, progress_shown

with lazy.imports():
    from symlindley.cli.language import read_model


@click.command(short_help="Check the solution by independent means.")
@options.model
@options.digits
@options.choice
@click.option("--seed", type=int, default=0, show_default=True, help="Seed of the simulation.")
@options.as_json
def verify(text: str, digits: int, seed: int, as_json: bool, **choice: Any) -> None:
    """Hold the law and the derivation of MODEL against the model's own equation.

    Each check gives its discrepancy, its tolerance and a verdict. The exit status is 1 unless
    the solution is verified. With symbols, only the derivation's steps are checked.

    \b
    Examples:
      symlindley verify "Lindley(A=Exponential(1), B=Beta(2, 2), p=0)"
      symlindley verify "Lindley(A=Exponential(lambda), B=Deterministic(b), p=p)"
    """
    with progress_shown():
        report = read_model(text).verify(digits, seed=seed, **choice)
    if as_json:
        print_json(report.to_json())
    else:
        echo(str(report))
    click.get_current_context().exit(0 if report else 1)
