"""Answers as lines of text and as JSON, each with its accuracy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

from symlindley import lazy

if TYPE_CHECKING:
    from symlindley.numerics.number import ComplexNumber, Number

with lazy.imports():
    from symlindley.models.table import is_bound

Numbers: TypeAlias = "tuple[Number | ComplexNumber, ...]"
Answer: TypeAlias = "Number | ComplexNumber | Numbers"


def answer_json(answer: Answer) -> dict[str, object]:
    """Several numbers give lists of values and of errors."""
    if not isinstance(answer, tuple):
        return answer.to_json()
    parts = [number.to_json() for number in answer]
    merged = {key: [part[key] for part in parts] for key in ("value", "error")}
    if any("imag" in part for part in parts):
        merged["imag"] = [part.get("imag", "0") for part in parts]
    return {**merged, "accuracy": _weakest_accuracy(answer)}


def answer_table(answers: Mapping[str, Answer], digits: int = 0) -> str:
    """A line for each query. One that reached fewer than ``digits`` digits says so."""
    width = max(map(len, answers))
    rows = []
    for query, answer in answers.items():
        numbers = answer if isinstance(answer, tuple) else (answer,)
        quality, reached = _weakest_accuracy(numbers), min(number.digits for number in numbers)
        if is_bound(query):
            quality = "a bound on the cdf's error, rounded up"
        elif reached < digits:
            quality += f", {reached} of {digits} digits"
        rows.append(f"{query:<{width}} = {', '.join(map(str, numbers))}  ({quality})")
    return "\n".join(rows)


def _weakest_accuracy(numbers: Numbers) -> str:
    return min(number.accuracy.value for number in numbers)  # approximate < estimated < proved
