"""The parts of a step: its sentence, its displayed formulas and its value."""

import re
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy


@dataclass(frozen=True)
class Reference:
    """The number of an earlier step's first formula."""

    step: str


@dataclass(frozen=True)
class Line:
    """``left = right ≈ value``, followed by a condition. All but ``left`` may be missing."""

    left: sympy.Basic
    right: sympy.Basic | None = None
    value: sympy.Expr | None = None
    where: "Sentence" = ()


Sentence: TypeAlias = tuple[str | Reference | Line | sympy.Basic, ...]
Display: TypeAlias = tuple[Line, ...]  # lines that share one equation number


def say(template: str, *formulas: Any) -> Sentence:
    """A sentence in which ``{}`` stands for the next formula and ``@name`` refers to a step."""
    remaining = iter(formulas)
    parts: list[Any] = []
    for piece in re.split(r"(\{\}|@\w+)", template):
        if piece == "{}":
            formula = next(remaining)
            parts.append(sympy.Integer(formula) if isinstance(formula, int) else formula)
        elif piece:
            parts.append(Reference(piece[1:]) if piece.startswith("@") else piece)
    return tuple(parts)


@dataclass(frozen=True)
class Step:
    """One step. ``formula`` is its result in the derivation's abbreviations."""

    name: str
    sentence: Sentence
    displays: tuple[Display, ...]
    formula: sympy.Basic
    source: str | None = None  # the paper's equation number
    keep: tuple[sympy.Symbol, ...] = ()  # abbreviations that ``steps[name]`` leaves standing
    everywhere: sympy.Expr | None = None  # the formula, continued outside the range it holds in
