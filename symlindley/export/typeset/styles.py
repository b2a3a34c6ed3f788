"""The notations that a formula can be set in. Widths are in characters, or in ems for LaTeX."""

import re
from collections.abc import Sequence

import sympy

from symlindley.derivation.letters import GREEK, as_letter
from symlindley.export.typeset.boxes import Box, fused


class Style:
    """Plain text on one line, with Unicode's Greek letters and operators."""

    stacks = False  # whether fractions and matrices take several rows
    longest_numeral = 10**9  # in digits; a longer one may be broken over lines
    signs = {
        "+": " + ", "-": " - ", "neg": "-", "=": " = ", "~": " ≈ ", "<": " < ", ">": " > ",
        "<=": " ≤ ", ">=": " ≥ ", "!=": " ≠ ", ",": ", ", "gap": ",   ", "times": " ", "dot": "·",
        "/": "/", "!": "!", "i": "i", "e": "e", "pi": "π", "inf": "∞", "...": "…", "d": " d",
        ".": ".", "comma": ",", ":": "…", "continued": "· ", "'": "'",
    }  # fmt: skip
    bracket_pairs = {"(": "()", "[": "[]", "{": "{}", "|": "||", "floor": "⌊⌋"}

    def sign(self, name: str) -> Box:
        return self.plain(self.signs[name])

    def plain(self, text: str) -> Box:
        return Box(text, len(text))

    def indentation(self, width: float) -> Box:
        return self.plain(" " * int(width))

    def digits(self, text: str) -> Box:
        return self.plain(text)

    def power_of_ten(self, exponent: str) -> Box:
        return self.plain(f"e{exponent}")

    def operator(self, name: str) -> Box:
        return self.plain(name)

    def symbol(self, name: str) -> Box:
        letter = as_letter(name)
        if letter is None or (letter.stem not in GREEK and "_" not in name):
            return self.plain(name)
        stem = self.plain(
            GREEK.get(letter.stem, letter.stem) + "~" * letter.tildes + "'" * letter.primes
        )
        if not letter.index:
            return stem
        return self.subscripted(stem, self.plain(GREEK.get(letter.index, letter.index)))

    def superscripted(self, base: Box, exponent: Box) -> Box:
        return fused([base, self.plain("^"), self._script(exponent)])

    def subscripted(self, base: Box, index: Box) -> Box:
        return fused([base, self.plain("_"), self._script(index)])

    def brackets(self, kind: str, height: int, *, split: bool = False) -> tuple[Box, Box]:
        """The opening and the closing one. With ``split``, they may stand on different lines."""
        return self.plain(self.bracket_pairs[kind][0]), self.plain(self.bracket_pairs[kind][1])

    def large_operator(self, name: str, low: Box, high: Box) -> Box:
        """An integral, sum or product sign with its limits."""
        sign = self.plain({"int": "∫", "sum": "Σ", "prod": "Π"}[name])
        return fused([self.superscripted(self.subscripted(sign, low), high), self.plain(" ")])

    def binomial(self, top: Box, bottom: Box) -> Box:
        return self.plain(f"binomial({top.text}, {bottom.text})")

    def other(self, expression: sympy.Basic) -> Box:
        """An expression that the layout has no rule for, as SymPy prints it."""
        return self.plain(str(expression))

    # Only a style that ``stacks`` is asked for the next three.

    def fraction(self, top: Box, bottom: Box) -> Box:
        raise NotImplementedError

    def root(self, body: Box) -> Box:
        raise NotImplementedError

    def matrix(self, rows: Sequence[Sequence[Box]], kind: str) -> Box:
        raise NotImplementedError

    def _script(self, box: Box) -> Box:
        if re.fullmatch(r"[^\W_]+|[∞*+-]|\([^()]*\)", box.text):
            return box
        return self.plain("(" + box.text.replace(" = ", "=") + ")")


_WIDE, _NARROW = "mwMWQNHKXUVODG", "ijltfrI"
_ESCAPES = {c: f"\\{c}" for c in "_%&#$"} | {
    "{": r"\lbrace ", "}": r"\rbrace ", "\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ",
    " ": "~", "-": r"\text{-}", "'": r"\prime ", '"': r"\prime\prime ", "`": r"\prime ",
    "<": r"\mathord{<} ", ">": r"\mathord{>} ", "*": r"\ast ", "|": r"\vert ",
}  # fmt: skip
_SCRIPT = 0.78  # the scale of exponents and indices


class LatexStyle(Style):
    """LaTeX with amsmath. Widths are those of Computer Modern, rounded up.

    Spacing and braces are spelled as words, since Markdown would eat ``\\,`` and ``\\{``.
    """

    stacks = True
    longest_numeral = 53
    _signs = {
        "+": (" + ", 1.23), "-": (" - ", 1.23), "neg": ("-", 0.78), "=": (" = ", 1.34),
        "~": (r" \approx ", 1.34), "<": (" < ", 1.34), ">": (" > ", 1.34), "<=": (r" \le ", 1.34),
        ">=": (r" \ge ", 1.34), "!=": (r" \ne ", 1.34), ",": (", ", 0.45),
        "gap": (r", \quad ", 1.5), "times": (" ", 0), "dot": (r" \cdot ", 0.73),
        "/": (r" \big/ ", 0.6), "!": ("!", 0.28), "i": (r"\mathrm{i}", 0.28), "e": ("e", 0.47),
        "pi": (r"\pi ", 0.61), "inf": (r"\infty ", 1), "...": (r"\dots ", 1.4),
        "d": (r"\thinspace\mathrm{d}", 0.73), ".": (".", 0.28), ":": (r"\vdots ", 0.4),
        "comma": (",", 0.28), "continued": (r"\times ", 1.23), "'": ("'", 0.3),
    }  # fmt: skip
    _bracket_pairs = {
        "(": ("(", ")"), "[": ("[", "]"), "{": (r"\lbrace ", r"\rbrace "),
        "|": (r"\lvert ", r"\rvert "), "floor": (r"\lfloor ", r"\rfloor "),
    }  # fmt: skip

    def sign(self, name: str) -> Box:
        return Box(*self._signs[name])

    def indentation(self, width: float) -> Box:
        return Box(r"\qquad{}", width)

    def digits(self, text: str) -> Box:
        return Box(text, 0.5 * len(text) - 0.22 * text.count("."))

    def power_of_ten(self, exponent: str) -> Box:
        return Box(rf" \cdot 10^{{{exponent}}}", 2 + 0.45 * len(exponent))

    def operator(self, name: str) -> Box:
        if name in ("P", "E"):
            return Box(rf"\mathbb{{{name}}}", 0.67)
        if name in ["exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "det", "max", "min"]:
            return Box(f"\\{name} ", 0.5 * len(name) + 0.2)
        return Box(rf"\mathrm{{{_escaped(name)}}}", _width(name))

    def symbol(self, name: str) -> Box:
        letter = as_letter(name)
        if letter is None:
            return Box(rf"\thinspace\mathit{{{_escaped(name)}}}\thinspace ", _width(name) + 0.4)
        stem = self._letter(letter.stem)
        text = r"\tilde{" * letter.tildes + stem.text + "}" * letter.tildes + "'" * letter.primes
        box = Box(text, stem.width + 0.3 * letter.primes)
        if not letter.index:
            return box
        if letter.index in GREEK:
            return self.subscripted(box, self._letter(letter.index))
        index = re.sub(r"[A-Za-z]{2,}", r"\\mathrm{\g<0>}", letter.index).replace("*", r"\ast")
        return self.subscripted(box, Box(index, _width(letter.index)))

    def superscripted(self, base: Box, exponent: Box) -> Box:
        text = f"{{{base.text}}}" if base.text.endswith("'") else base.text.rstrip()
        width = base.width + _SCRIPT * exponent.width + 0.05
        return Box(f"{text}^{{{exponent.text.strip()}}}", width, base.height)

    def subscripted(self, base: Box, index: Box) -> Box:
        width = base.width + _SCRIPT * index.width + 0.05
        return Box(f"{base.text.rstrip()}_{{{index.text.strip()}}}", width, base.height)

    def brackets(self, kind: str, height: int, *, split: bool = False) -> tuple[Box, Box]:
        left, right = self._bracket_pairs[kind]
        if height > 1 and not split:
            return Box(rf"\left{left}", 0.95, height), Box(rf"\right{right}", 0.95, height)
        if split:  # \left and \right cannot span lines
            size, width = ("bigg", 0.75) if height > 1 else ("big", 0.48)
            return Box(rf"\{size}l{left}", width, height), Box(rf"\{size}r{right}", width, height)
        return Box(left, 0.42), Box(right, 0.42)

    def large_operator(self, name: str, low: Box, high: Box) -> Box:
        limits = _SCRIPT * max(low.width, high.width)
        width = 1.25 + limits if name == "int" else max(1.45, limits) + 0.35
        return Box(rf"\{name}_{{{low.text.strip()}}}^{{{high.text.strip()}}} ", width, 2)

    def fraction(self, top: Box, bottom: Box) -> Box:
        text = rf"\frac{{{top.text.strip()}}}{{{bottom.text.strip()}}}"
        return Box(text, max(top.width, bottom.width) + 0.25, 2)

    def binomial(self, top: Box, bottom: Box) -> Box:
        text = rf"\binom{{{top.text.strip()}}}{{{bottom.text.strip()}}}"
        return Box(text, max(top.width, bottom.width) + 1.5, 2)

    def root(self, body: Box) -> Box:
        return Box(rf"\sqrt{{{body.text.strip()}}}", body.width + 1.05, body.height)

    def matrix(self, rows: Sequence[Sequence[Box]], kind: str) -> Box:
        columns = [max(box.width for box in column) for column in zip(*rows, strict=True)]
        body = " \\\\\n".join(" & ".join(box.text.strip() for box in row) for row in rows)
        name = "vmatrix" if kind == "|" else "pmatrix"
        return Box(
            f"\\begin{{{name}}} {body} \\end{{{name}}}", sum(columns) + len(columns) + 1.2, 2
        )

    def other(self, expression: sympy.Basic) -> Box:
        names = {symbol: self.symbol(symbol.name).text for symbol in expression.atoms(sympy.Symbol)}
        return Box(sympy.latex(expression, symbol_names=names), 0.55 * len(str(expression)), 2)

    def _letter(self, stem: str) -> Box:
        if stem in GREEK:
            return Box(f"\\{stem} ", 0.85 if stem[0].isupper() else 0.64)
        return Box(stem, _width(stem))


def _width(text: str) -> float:
    """In ems. A character beyond ASCII may be spelled as its code point."""

    def one(character: str) -> float:
        if not character.isascii():
            return 4.5
        if character in _WIDE:
            return 1.08 if character in "MW" else 0.92
        if character in _NARROW:
            return 0.6 if character in "fIj" else 0.48
        return 0.55 if character.islower() or character.isdigit() else 0.8

    return sum(map(one, text))


def _escaped(name: str) -> str:
    """Any name as inert text that pdflatex can set."""
    spelled = {character: f"\\{word} " for word, character in GREEK.items()}

    def one(character: str) -> str:
        if character in _ESCAPES or character in spelled:
            return _ESCAPES.get(character) or spelled[character]
        printable = character.isascii() and character.isprintable()
        return character if printable else rf"\text{{U+{ord(character):04X}}}"

    return "".join(map(one, name))
