"""``symlindley derive``."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

import click

from symlindley import lazy
from symlindley.cli import options
from symlindley.cli.answers import Answer, answer_json, answer_table
from symlindley.cli.terminal import echo, print_json, progress_shown
from symlindley.errors import InvalidInputError

with lazy.imports():
    from symlindley import export
    from symlindley.cli.language import read_assignments, read_model
    from symlindley.derivation.derivation import Derivation
    from symlindley.export.typeset import step_records
    from symlindley.numerics.exact.conversion import checked_digits

_CODE = ("python", "mathematica")
_NARROWEST, _WIDEST = 60, 100


@click.command(short_help="The derivation, as text, LaTeX, Markdown, PDF or code.")
@options.model
@click.option("--step", metavar="NAME", help="Only this step's formula.")
@click.option(
    "--at",
    "assignments",
    metavar="NAME=VALUE",
    multiple=True,
    help="A value for a symbol; repeat for more. With --step, evaluates the formula in mpmath.",
)
@click.option("--evaluate", is_flag=True, help="Evaluate a --step that needs no --at.")
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path),
    help="Write a .tex, .pdf, .md or .txt file, or code: .py (mpmath), .wl or .m (Mathematica).",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "latex", "markdown", "python", "mathematica"]),
    default="text",
    help="What to print.",
)
@click.option("--fragment", is_flag=True, help="LaTeX without a preamble, to be \\input.")
@options.digits
@options.choice
@options.as_json
def derive(
    text: str,
    step: str | None,
    assignments: tuple[str, ...],
    evaluate: bool,
    output: Path | None,
    form: str,
    fragment: bool,
    digits: int,
    as_json: bool,
    **choice: Any,
) -> None:
    """Derive the law of MODEL, whose parameters may be symbols.

    A model without symbols ends with its main values, to --digits digits.

    \b
    Examples:
      symlindley derive "Lindley(A=Exponential(mu), B=Uniform(0, 1), p=0)"
      symlindley derive "Lindley(A=Exponential(1), B=Beta(2, 2), p=0)" -o beta.pdf
      symlindley derive "Lindley(A=Exponential(mu), B=Beta(2, 2), p=0)" -o beta.py
      symlindley derive "Lindley(A=Exponential(2), B=Deterministic(1), p=p)" \\
          --step d1 --at p=1/3 --digits 50
    """
    with progress_shown():
        model, at, digits = read_model(text), read_assignments(assignments), checked_digits(digits)
        is_evaluated = step is not None and (evaluate or bool(at))
        if evaluate and step is None:
            raise InvalidInputError("--evaluate needs --step NAME, such as --step atom.")
        if output is not None:
            if is_evaluated:
                raise InvalidInputError("-o writes formulas, not their values. Drop -o or --at.")
            export.require_derivation_file(output)
        if step is None and at:
            model = model.subs(at)
        elif at:  # a bad value is refused before the derivation, which may be long
            own = {symbol.name for symbol in model.free_symbols}
            model.subs({name: at[name] for name in own & at.keys()}).require_stable()
        is_code = output.suffix.lower() in export.CODE_SUFFIXES if output else form in _CODE
        if fragment and is_code:
            raise InvalidInputError("only LaTeX can be a fragment. Drop --fragment.")
        has_values = step == "values" or (step is None and not is_code)
        steps = model.derive(digits if has_values else None, **choice)
        if output is not None:
            steps.save(output, step=step, fragment=fragment, digits=digits)
        answer = steps.evaluate(step, at, digits) if step and is_evaluated else None
        if as_json:
            content = _as_json(steps, step, answer, digits)
        elif answer is not None:
            printed = answer_table({str(step): answer})
        elif output:
            printed = f"wrote {output}"
        else:
            printed = _rendered(steps, step, form, fragment, digits)
    if as_json:
        print_json(content)
    else:
        echo(printed)


def _rendered(steps: Derivation, step: str | None, form: str, fragment: bool, digits: int) -> str:
    if form == "python":
        return steps.python(step, digits=digits).rstrip()
    if form == "mathematica":
        return steps.mathematica(step, digits=digits).rstrip()
    if form == "latex" or fragment:
        return steps.latex(step, fragment=fragment).rstrip()
    if form == "markdown":
        return steps.markdown(step).rstrip()
    columns = shutil.get_terminal_size((88, 24)).columns
    return steps.text(step, width=max(_NARROWEST, min(columns, _WIDEST)))


def _as_json(
    steps: Derivation, step: str | None, answer: Answer | None, digits: int
) -> dict[str, object]:
    if answer is not None:
        results = {step: answer_json(answer)}
        return {"model": repr(steps.model), "digits": digits, "results": results}
    facts = {"model": repr(steps.model), "title": steps.title, "source": steps.source}
    return {**facts, "steps": step_records(steps, step)}
