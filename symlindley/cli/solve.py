"""``symlindley solve``."""

import textwrap
from typing import Any

import click

from symlindley import lazy
from symlindley.cli import options
from symlindley.cli.answers import answer_json, answer_table
from symlindley.cli.terminal import echo, print_json, progress_shown
from symlindley.errors import InvalidInputError

with lazy.imports():
    from symlindley.cli.language import read_model
    from symlindley.laws.queries import read_query


@click.command(short_help="Numbers, right to the digits asked for.")
@options.model
@click.argument("queries", metavar="[QUERY]...", nargs=-1)
@options.digits
@options.choice
@click.option("--compare", is_flag=True, help="Show every method beside the exact one.")
@options.as_json
def solve(
    text: str, queries: tuple[str, ...], digits: int, compare: bool, as_json: bool, **choice: Any
) -> None:
    """Answer queries about the law of MODEL, or print a summary of it.

    \b
    Queries:
      atom  mean  var  std  mass  support
      cdf(x)  sf(x)  pdf(x)  pmf(x)  quantile(q)  moment(k)  lst(s)  pgf(z)
      error_bound for a fit
      decay_rate; at p = 1 also mean_in_queue  mean_in_system  kingman_bound
      with measured data also sampling_bound  sampling_bound(level)
      at a traffic light also mean_delay  mean_queue(slot)

    \b
    Examples:
      symlindley solve "Lindley(A=Exponential(1), B=Beta(2, 2), p=0)"
      symlindley solve "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)" \\
          atom "cdf(7/2)" --digits 50
    """
    if compare:
        _compare(text, queries, digits, as_json, choice)
        return
    with progress_shown():
        model = read_model(text)
        questions = {query: read_query(query) for query in queries}
        law = model.solve(digits, **choice)
        questions = questions or {query: read_query(query) for query in law.summary()}
        answers = {query: question(law) for query, question in questions.items()}
    if as_json:
        results = {query: answer_json(answer) for query, answer in answers.items()}
        facts: dict[str, object] = {
            "model": repr(model),
            "of": law.of,
            "method": law.method,
            "digits": digits,
        }
        if law.caveat():
            facts["data"] = {"sizes": model.sample_sizes(), "caveat": law.caveat()}
        print_json({**facts, "results": results})
        return
    echo(f"{model!r}\n{law.choice.subject()}, by the method for {law.method}\n")
    echo(answer_table(answers, digits))
    if law.caveat():
        echo("\n" + textwrap.fill(law.caveat(), 88))


def _compare(
    text: str, queries: tuple[str, ...], digits: int, as_json: bool, choice: dict[str, Any]
) -> None:
    if choice.pop("method") is not None:
        raise InvalidInputError("--compare runs every method. Drop --method.")
    with progress_shown():
        model = read_model(text)
        table = model.compare(*queries, digits=digits, **choice)
    if as_json:
        facts = {"model": repr(model), "of": model.choice(choice["of"]).of, "digits": digits}
        print_json({**facts, "results": table.to_json()})
    else:
        echo(f"{model!r}\n{table.subject}, by each method\n\n{table}")
