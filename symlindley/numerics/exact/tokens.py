"""Turns users' text into a Python syntax tree in which every number is still exact.

Three rewrites happen on tokens, before parsing: ``^`` becomes ``**`` (``ast`` would group
``1-x^2`` wrongly), keywords such as ``lambda`` become plain names, and numerals are set aside
(``ast`` would round ``0.1``). In quotes a backslash is part of a path; only ``u'...'`` has escapes.
"""

import ast
import keyword
import re
import unicodedata
from dataclasses import dataclass

import sympy
from flint import fmpz

from symlindley import limits
from symlindley.errors import InvalidInputError, LimitExceededError, abridged

_ESCAPE = r"""\\(?:[\\'"nrt]|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})"""
_TOKEN = re.compile(
    rf"""(?P<escaped>u"(?:[^"\\\n]|{_ESCAPE})*"|u'(?:[^'\\\n]|{_ESCAPE})*')
      | (?P<string>"[^"\n]*"|'[^'\n]*')
      | (?P<numeral>(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)(?:[eE][-+]?[0-9]+)?j?)
      | (?P<name>[^\W\d]\w*)
      | (?P<space>\s+)
      | (?P<operator>[-+*/^()\[\]{{}},:=<>&|−×·])
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_OPERATORS = {"^": "**", "−": "-", "×": "*", "·": "*"}
_KEPT_KEYWORDS = {"if", "else", "and", "or", "True", "False", "None"}


@dataclass(frozen=True)
class Tree:
    """A parsed text, with the numerals and names that its placeholders stand for."""

    root: ast.expr
    numerals: dict[str, sympy.Expr]
    names: dict[str, str]


def parse(text: str) -> Tree:
    """Parse one expression. Nothing is evaluated."""
    limits.require_at_most(len(text), limits.TEXT_LENGTH, "the text's length", "Use Python.")
    numerals: dict[str, sympy.Expr] = {}
    placeholders: dict[str, str] = {}
    pieces = []
    depth = 0
    for match in _TOKEN.finditer(text.strip()):
        token = match.group()
        if match.lastgroup == "numeral":
            key = f"n{len(numerals)}"
            numerals[key] = _numeral(token)
            token = f" {key} "
        elif match.lastgroup == "name" and token not in _KEPT_KEYWORDS:
            _require_name(token)
            name = unicodedata.normalize("NFKC", token)
            token = f" {placeholders.setdefault(name, f'v{len(placeholders)}')} "
        elif match.lastgroup == "string":
            token = repr(_unescaped(token[1:-1]))
        elif match.lastgroup == "space":
            token = " "
        elif match.lastgroup == "other":
            raise InvalidInputError(
                f"cannot read {abridged(text)!r}: {token!r} at position {match.start() + 1} has no "
                "meaning here. Use numbers, names, brackets and + - * / ^."
            )
        if token in "([{":
            depth += 1
        elif token in ")]}":
            depth -= 1
        limits.require_at_most(depth, limits.TEXT_DEPTH, "the depth of brackets", "Flatten them.")
        pieces.append(_OPERATORS.get(token, token))
    try:
        root = ast.parse("".join(pieces).strip(), mode="eval").body
    except (RecursionError, MemoryError):
        raise LimitExceededError(
            "the text is nested too deeply. Split it, or use Python."
        ) from None
    except (SyntaxError, ValueError):
        advice = "Check its brackets." if depth else "Write it as in Python, with * in products."
        raise InvalidInputError(f"cannot read {abridged(text)!r}. {advice}") from None
    return Tree(root, numerals, {key: name for name, key in placeholders.items()})


def quoted(text: str) -> str:
    r"""A literal that both Python and :func:`parse` read as the text.

    >>> print(quoted("it's.csv"), quoted("two\nlines"))
    "it's.csv" u'two\nlines'
    """
    literal = repr(text)
    return literal if _unescaped(literal[1:-1]) == text else f"u{literal}"


def on_one_line(text: str) -> str:
    """The text with single spaces between its tokens. What is in quotes stays as it is."""
    return _TOKEN.sub(lambda token: " " if token.lastgroup == "space" else token[0], text.strip())


def _unescaped(text: str) -> str:
    """A backslash is part of a path. Only if all are doubled, as by ``repr``, is a pair one."""
    return text if "\\" in text.replace("\\\\", "") else text.replace("\\\\", "\\")


def _require_name(token: str) -> None:
    if not (token.isidentifier() or keyword.iskeyword(token)):
        raise InvalidInputError(f"{token!r} is not a name. Write powers with ^, as in x^2.")


def _numeral(token: str) -> sympy.Expr:
    unit = sympy.I if token.endswith("j") else sympy.S.One
    mantissa, _, exponent = token.rstrip("j").replace("_", "").lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    shift = int(fmpz(exponent.lstrip("+") or 0)) - len(fraction)
    size = max(len(whole + fraction) + max(shift, 0), -shift)
    limits.require_at_most(
        size, limits.NUMBER_DIGITS, f"the number of digits in {abridged(token, 20)}", "Rescale it."
    )
    digits = int(fmpz(whole + fraction))
    value = sympy.Integer(digits * 10**shift) if shift >= 0 else sympy.Rational(digits, 10**-shift)
    return value * unit


def canonical_name(name: str) -> str:
    """A name with its Greek letters spelled out, so that λ and lambda can be matched.

    >>> canonical_name("λ_1"), canonical_name("lamda"), canonical_name("Δ")
    ('lambda_1', 'lambda', 'Delta')
    """

    def spelled(letter: str) -> str:
        match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
        if not match:
            return letter
        return match[2].lower() if match[1] == "SMALL" else match[2].capitalize()

    return re.sub(r"\b([lL])amda(?![a-z])", r"\1ambda", "".join(map(spelled, name)))
