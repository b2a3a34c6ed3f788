"""What GitHub would spoil in a page's mathematics. It parses the Markdown first."""

import re

_HAZARDS = [
    r"\\[^A-Za-z\s]",  # a backslash before punctuation is dropped
    r"[^\w\s]_\S|[*~`]",  # emphasis, a strike or code
    r"\]\(|<[A-Za-z/]",  # a link or a tag
    r"\n\s*(?:\n|[-+>#=]+\s|\d+[.)]\s)",  # a new block
    r"\\(?:operatorname|phantom|mbox|def|newcommand)\b",  # macros that GitHub refuses
]
_FORMULA = re.compile(
    r"(?<=\n\n)\$\$(\n.*?\n)\$\$\n(?=\n|$)|(?<![^\s(])\$(\S[^$\n]*)(?<! )\$", re.S
)


def markdown_hazards(page):
    """The formulas at risk, and the lines with a dollar sign that delimits none."""
    page = f"\n\n{page}"
    formulas = [match[1] or match[2] for match in _FORMULA.finditer(page)]
    spoiled = [formula for formula in formulas if re.search("|".join(_HAZARDS), formula)]
    return spoiled + [line for line in _FORMULA.sub("", page).splitlines() if "$" in line]
