"""``symlindley simulate``."""

import click

from symlindley import lazy, limits
from symlindley.cli import options
from symlindley.cli.terminal import echo, print_json, progress_shown
from symlindley.errors import InvalidInputError

with lazy.imports():
    from symlindley.checks import simulation
    from symlindley.cli.language import read_model
    from symlindley.laws import law
    from symlindley.laws.queries import read_query


@click.command(short_help="Estimates with confidence intervals, for any A, B and Y.")
@options.model
@click.argument("queries", metavar="[QUERY]...", nargs=-1)
@click.option(
    "--size",
    default="1000000",
    metavar="STEPS",
    show_default=True,
    help="Steps of the recursion, 10 per busy period, or 1 per 10 slots of a long cycle; "
    f"up to {limits.SIMULATION_STEPS:,}.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="The random seed.")
@click.option(
    "--level", default="0.99", metavar="LEVEL", show_default=True, help="The confidence level."
)
@options.of
@options.slot
@options.as_json
def simulate(
    text: str,
    queries: tuple[str, ...],
    size: str,
    seed: int,
    level: str,
    of: str | None,
    slot: str | None,
    as_json: bool,
) -> None:
    """Estimate queries about the law of MODEL by simulation, or print a summary of it.

    \b
    Queries:
      atom  mean  var  std  cdf(x)  sf(x)  pmf(x)  quantile(q)  moment(k)  lst(s)

    \b
    Examples:
      symlindley simulate "Lindley(A=Uniform(0, 3), B=Beta(1/2, 2), p=1/2)"
      symlindley simulate "Lindley(A=Exponential(1), B=Exponential(2))" \\
          mean "sf(3)" --size 1e7 --level 0.95
    """
    with progress_shown():
        model = read_model(text)
        questions = {query: read_query(query) for query in queries or law.SUMMARY}
        for question in questions.values():
            if not hasattr(simulation.Simulation, question.name):
                raise InvalidInputError(
                    f"a simulation does not estimate {question.name}. "
                    "Ask for cdf(x) or quantile(q), or use solve."
                )
        result = model.simulate(size, seed=seed, level=level, of=of, slot=slot)
        answers = {query: question(result) for query, question in questions.items()}
    if as_json:
        facts = {
            "of": result.of,
            "method": result.method,
            "steps": result.steps,
            "cycles": result.cycles,
            "seed": result.seed,
            "level": result.level,
            "warning": result.warning,
        }
        if result.choice.slot is not None:
            facts["slot"] = result.choice.slot
        results = {query: answer.to_json() for query, answer in answers.items()}
        print_json({"model": repr(model), **facts, "results": results})
        return
    echo(result.table(answers))
