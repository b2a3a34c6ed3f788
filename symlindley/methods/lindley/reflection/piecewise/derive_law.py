"""The atom, the cdf and the density, for piecewise polynomial B."""

import sympy

from symlindley.derivation.notation import (
    InOrder,
    equation,
)
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.reflection.piecewise.derive_transform import TransformSteps
from symlindley.methods.lindley.reflection.piecewise.setting import ZERO, Setting
from symlindley.methods.lindley.reflection.piecewise.shown_values import (
    rounded_value,
)
from symlindley.methods.shared import calculus
from symlindley.methods.shared.calculus import cdf as F
from symlindley.methods.shared.calculus import density as f


def derive_law(setting: Setting, transform: TransformSteps, cells: list[sympy.Expr]) -> None:
    """``cells`` is the cdf on each cell below b. It is empty if they have no explicit formulas."""
    if setting.p != 0:
        _later_cells(setting)
    _atom(setting, transform, cells)
    _cdf(setting, cells)
    _density(setting, cells)


def _later_cells(setting: Setting) -> None:
    draft, x, u, t = setting.draft, setting.draft.x, setting.u, setting.t
    lam, p, constant, order = (
        setting.lam,
        setting.p,
        setting.equation.constant,
        setting.general_order,
    )
    if setting.prints_jumps:
        terms = []
        for (i, k), c in setting.equation.delayed.items():
            cell = f"j-{i}" if i > 0 else "j"
            terms.append(c * u(cell, k, t))
        slope = setting.in_order(sympy.Add(constant, *terms))
    else:
        _, _, c = setting.general_letters()
        delayed = setting.sum_over_jumps(c * u("j-i", "k", t))
        slope = InOrder(lam * u("j", 0, t), -lam * p * delayed, constant)
    past_b = say("{}", sympy.Ge(draft.letter("j"), setting.m, evaluate=False))
    draft.step(
        "later_cells",
        say(
            "Past {} the reflected terms of @lattice_equation vanish. So each further cell "
            "follows from the earlier ones, by a linear equation with a known start:",
            setting.b,
        ),
        [
            Line(u("j", 0, t, 1), slope, where=past_b),
            Line(u("j", order, 0), u("j-1", order, setting.h)),
        ],
        formula=equation(f(x), setting.right_side(x, past_b=True)),
    )


def _atom(setting: Setting, transform: TransformSteps, cells: list[sympy.Expr]) -> None:
    draft = setting.draft
    if setting.p == 1:
        atom = shown = transform.queue_atom()
        draft.define(draft.pi_0, atom)
        value = draft.value_of(atom)
    else:
        shown = setting.u(0, 0, 0)
        atom = cells[0].xreplace({draft.x: ZERO}) if cells else shown
        draft.define(draft.pi_0, atom)
        value = rounded_value(setting, draft.pi_0)
    draft.step("atom", say("The mass at zero is"), Line(draft.pi_0, shown, value), formula=atom)


def _cdf(setting: Setting, cells: list[sympy.Expr]) -> None:
    draft, x, h, j = setting.draft, setting.draft.x, setting.h, setting.draft.letter("j")
    cdf = _by_cell(setting, cells, F(x))
    steps = "@cells below {}" if cells else "@matrix_exponential below {}"
    if setting.p != 0:
        steps += " and @later_cells above"
    where = say("{}", Line(j, sympy.floor(x / h)))
    draft.step(
        "cdf",
        say(f"With {steps}, the distribution function is", setting.b),
        Line(F(x), setting.u("j", 0, InOrder(x, -j * h)), where=where),
        formula=cdf,
        everywhere=calculus.on_support(cdf, x, setting.upper, 1),
    )


def _density(setting: Setting, cells: list[sympy.Expr]) -> None:
    draft, x, h, G = setting.draft, setting.draft.x, setting.h, setting.G
    lattice = setting.equation
    # At a lattice point the density is the limit from the right.
    terms = [(c * G(k, x - i * h), x >= i * h) for (i, k), c in lattice.delayed.items()]
    terms += [(c * G(k, i * h - x), x < i * h) for (i, k), c in lattice.reflected.items()]
    cases = (sympy.Piecewise(term, (0, True), evaluate=False) for term in terms)
    by_equation = sympy.Add(lattice.constant, *cases)
    density = _by_cell(setting, [cell.diff(x) for cell in cells], by_equation)
    draft.step(
        "density",
        say("Its derivative, which @lattice_equation also gives, is the density:"),
        Line(f(x), setting.u("j", 0, InOrder(x, -draft.letter("j") * h), 1)),
        formula=density,
        everywhere=calculus.on_support(density, x, setting.upper, 0),
    )


def _by_cell(setting: Setting, cells: list[sympy.Expr], otherwise: sympy.Expr) -> sympy.Expr:
    """The explicit formula on each cell that has one."""
    if cells and setting.p == 0:  # the support ends with the last cell
        *cells, otherwise = cells
    if not cells:
        return otherwise
    cases = [(cell, setting.draft.x < j * setting.h) for j, cell in enumerate(cells, 1)]
    return sympy.Piecewise(*cases, (otherwise, True), evaluate=False)
