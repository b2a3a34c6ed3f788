"""Models, laws and derivations as mathematics in Jupyter."""

import sympy

from symlindley.derivation.derivation import Derivation
from symlindley.derivation.notation import Operator, expectation, numeral, probability
from symlindley.derivation.steps import Line
from symlindley.distributions.base import Distribution
from symlindley.export.typeset.latex import aligned, math
from symlindley.export.typeset.markdown import SETTER
from symlindley.laws.law import Law
from symlindley.models.base import Model
from symlindley.specification import Specification, Table


def specification_mathematics(specification: Specification) -> str:
    """A distribution or a model. A model opens with its equation, if it shows one."""
    equation = specification.equation() if isinstance(specification, Model) else None
    opening = "" if equation is None else rf"{math(SETTER.inline(equation))}: \quad "
    return rf"$\displaystyle {opening}{_term(specification)}$"


def law_mathematics(law: Law) -> str:
    W = sympy.Symbol("W")
    values = {
        probability(sympy.Eq(W, 0, evaluate=False)): law.atom(),
        expectation(W): law.mean(),
        Operator("Var", W): law.var(),
    }
    rows = [_term(law.model) + rf" \quad \text{{({law.of})}}"]
    for left, number in values.items():
        formula = math(SETTER.inline(Line(left, value=numeral(number))))
        rows.append(rf"{formula} \quad \text{{({number.accuracy})}}")
    body = r" \\ ".join(f"&{row}" for row in rows)
    return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"


def derivation_mathematics(derivation: Derivation) -> str:
    """The formulas alone, for front ends that show LaTeX but not Markdown."""
    paragraphs = SETTER.paragraphs(derivation)
    return "\n".join(f"$${aligned(eq.lines)}$$" for part in paragraphs for eq in part.equations)


def _term(value: object) -> str:
    """A specification, or any of its arguments."""
    if isinstance(value, Distribution) and (size := value.sample_size()):
        return rf"\mathrm{{Empirical}}\left(n = {size}\right)"
    if isinstance(value, Specification):
        parts = []
        for name, item in value.arguments.items():
            keyword = f"{SETTER.style.symbol(name).text} = " if name in value.keywords else ""
            parts.append(keyword + _term(item))
        return rf"\mathrm{{{type(value).__name__}}}\left({', '.join(parts)}\right)"
    if isinstance(value, Table):
        pairs = ", ".join(f"{_term(key)}: {_term(item)}" for key, item in value)
        return rf"\left\lbrace {pairs} \right\rbrace"
    if isinstance(value, tuple) and _is_square(value):
        rows = r" \\ ".join(" & ".join(map(_term, row)) for row in value)
        return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"
    if isinstance(value, sympy.Basic) and value.has(sympy.Piecewise):
        return str(sympy.latex(value))
    if isinstance(value, tuple):
        return rf"\left[{', '.join(map(_term, value))}\right]"
    return math(SETTER.inline(sympy.Integer(value) if isinstance(value, int) else value))


def _is_square(rows: tuple[object, ...]) -> bool:
    return all(type(row) is tuple and len(row) == len(rows) for row in rows)
