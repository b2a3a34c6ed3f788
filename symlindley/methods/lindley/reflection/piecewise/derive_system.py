"""The lattice equation as a system z' = Mz on one cell, and its solution."""

import sympy
from sympy.polys.matrices import DomainMatrix

from symlindley.derivation.notation import (
    DOTS,
    Chain,
    InOrder,
    SideBySide,
    equation,
)
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.piecewise.setting import ZERO, Setting

_LARGEST_PRINTED_MATRIX = 9
_MOST_LETTERS = 3  # in a characteristic polynomial that is multiplied out
_MOST_OPERATIONS = 160  # in one that is printed


def derive_system(setting: Setting) -> None:
    _system(setting)
    _matrix_exponential(setting)
    if setting.prints_system:
        _characteristic_polynomial(setting)


def _shown_order(setting: Setting) -> int | str:
    """The second index of the states: k, unless the printed system has only the order 0."""
    return 0 if setting.n == 0 and setting.prints_system else "k"


def _system(setting: Setting) -> None:
    draft, h, t, u, v = setting.draft, setting.h, setting.t, setting.u, setting.v
    j, k, order = draft.letter("j"), draft.letter("k"), _shown_order(setting)
    lines, formula = _printed_rows(setting) if setting.prints_system else _general_row(setting)
    if setting.n > 0:
        higher = say("{}", sympy.Ge(k, 1, evaluate=False))
        lines.append(Line(u("j", "k", t, 1), u("j", "k-1", t), where=higher))
    cells = range(setting.m) if setting.m <= 3 else (0, DOTS, setting.m - 1)
    draft.step(
        "system",
        say(
            "For {} and {}, put {} and {}. On these cells @lattice_equation has constant "
            "coefficients:",
            Chain(ZERO, t, h),
            Line(j, sympy.Tuple(*cells)),
            Line(u("j", order, t), setting.G(order, InOrder(j * h, t))),
            Line(v("j", order, t), setting.G(order, InOrder((j + 1) * h, -t))),
        ),
        lines,
        formula=formula,
    )


def _printed_rows(setting: Setting) -> tuple[list[Line], sympy.Basic]:
    """A line for each u_j0', and the equations of all the states but the constant."""
    states, derivatives = setting.states(), setting.states(1)
    sides = [sympy.Add(*(c * states[column] for column, c in row.items())) for row in setting.rows]
    shown = [setting.column(j, 0) for j in range(setting.m)]
    lines = [Line(derivatives[row], setting.in_order(sides[row])) for row in shown]
    equations = [equation(derivatives[row], sides[row]) for row in range(2 * setting.size)]
    return lines, sympy.Tuple(*equations)


def _general_row(setting: Setting) -> tuple[list[Line], sympy.Basic]:
    """One line, and its equation, for u_j0' at any j."""
    lam, p, t, u, v = setting.lam, setting.p, setting.t, setting.u, setting.v
    (i, k, c), j = setting.general_letters(), setting.draft.letter("j")
    orders = (k, 0, setting.n)
    delayed = sympy.Sum(c * u("j-i", "k", t), orders, (i, 0, j))
    reflected = sympy.Sum((-1) ** k * c * v("i-j-1", "k", t), orders, (i, j + 1, setting.m))
    terms = (lam * u("j", 0, t), -lam * p * delayed, lam * (1 - p) * reflected, -lam * (1 - p))
    left, right = u("j", 0, t, 1), InOrder(*terms)
    return [Line(left, right)], equation(left, sympy.Add(*right.args))


def _matrix_exponential(setting: Setting) -> None:
    draft, h, t, u, v, z = setting.draft, setting.h, setting.t, setting.u, setting.v, setting.z
    M, order, state_count = draft.letter("M"), _shown_order(setting), 2 * setting.size + 1
    entries = []
    if setting.prints_system:
        formula = sympy.ImmutableMatrix(setting.matrix())
        if state_count <= _LARGEST_PRINTED_MATRIX:
            entries.append(Line(M, formula))
    else:
        formula = equation(z(t, 1), M * z(t))
    draft.step(
        "matrix_exponential",
        say(
            "Since {}, the equations for {} follow by swapping {} and {} and changing the sign. "
            "Let {} list the {}, then the {}, and last the constant 1. Then {} with a matrix of "
            "order {}, and in the middle of the cells {}, say. So",
            Line(v("j", order, t), u("j", order, InOrder(h, -t))),
            draft.letter("v"),
            draft.letter("u"),
            draft.letter("v"),
            z(t),
            u("j", order, t),
            v("j", order, t),
            Line(z(t, 1), SideBySide(M, z(t))),
            state_count,
            Line(u("j", order, h / 2), v("j", order, h / 2), setting.a("j", order)),
        ),
        Line(z(t), SideBySide(sympy.exp(M * InOrder(t, -h / 2)), z(h / 2))),
        entries,
        formula=formula,
    )


def _characteristic_polynomial(setting: Setting) -> None:
    """u + v and u − v are each other's derivatives up to a matrix, so the polynomial is even.

    That is apart from a factor r for the constant state. The step is left out if it would be long.
    """
    draft, size = setting.draft, setting.size
    matrix, r = setting.with_short_values(setting.matrix()), draft.letter("r")
    is_polynomial = all(entry.is_polynomial() and not entry.has(sympy.Function) for entry in matrix)
    is_polynomial &= all(power.exp.is_Integer for power in matrix.atoms(sympy.Pow))
    if not is_polynomial or len(matrix.free_symbols) > _MOST_LETTERS:
        return
    of_u, of_v = matrix[:size, :size], matrix[:size, size:-1]
    square = DomainMatrix.from_Matrix(((of_u + of_v) * (of_u - of_v)).expand())
    coefficients = [square.domain.to_sympy(c) for c in square.charpoly()]
    terms = [sympy.factor(c) * r ** (2 * (size - k) + 1) for k, c in enumerate(coefficients)]
    if sympy.count_ops(terms) > _MOST_OPERATIONS:
        return
    chi = sympy.Function(draft.letter("chi").name)
    draft.step(
        "characteristic_polynomial",
        say(
            "The reflection pairs each eigenvalue of {} with its opposite. The characteristic "
            "polynomial is",
            draft.letter("M"),
        ),
        Line(chi(r), InOrder(*terms)),
        formula=sympy.Add(*terms),
    )
