"""``symlindley check``."""

import click

from symlindley import lazy
from symlindley.cli import options
from symlindley.cli.terminal import echo, print_json, progress_shown

with lazy.imports():
    from symlindley.cli.language import read_model


@click.command(short_help="Whether your own formula or number is right.")
@options.model
@click.option("--cdf", metavar="FORMULA", help="P(W <= x), as a formula in x.")
@click.option("--pdf", metavar="FORMULA", help="The density, as a formula in x. Needs --atom.")
@click.option("--atom", metavar="VALUE", help="P(W = 0).")
@click.option(
    "--value",
    "values",
    metavar="QUERY=VALUE",
    multiple=True,
    help="A claimed number, such as mean=0.5493. May be repeated.",
)
@options.digits
@options.of
@options.slot
@options.as_json
def check(
    text: str,
    cdf: str | None,
    pdf: str | None,
    atom: str | None,
    values: tuple[str, ...],
    digits: int,
    of: str | None,
    slot: str | None,
    as_json: bool,
) -> None:
    """Check a claim about the law of MODEL. Exit 0 if it holds, and 1 if it fails.

    A formula is read as holding on the support of W. It may use the model's symbols, cases such
    as "a if x < 1 else b", Min, Max, Heaviside, floor and Sum(term, (k, 0, floor(x))).

    \b
    Examples:
      symlindley check "Lindley(A=Exponential(lambda), B=Exponential(mu))" \\
          --cdf "1 - lambda/mu*exp(-(mu - lambda)*x)"
      symlindley check "Lindley(A=Exponential(2), B=Deterministic(1), p=0)" \\
          --pdf 2/3 --atom 1/3 --value mean=0.3333
    """
    with progress_shown():
        model = read_model(text)
        outcome = model.check(
            cdf, pdf=pdf, atom=atom, value=values or None, digits=digits, of=of, slot=slot
        )
    if as_json:
        print_json(outcome.to_json())
    else:
        echo(f"{model!r}\n\n{outcome!r}")
    if not outcome:
        raise SystemExit(1)
