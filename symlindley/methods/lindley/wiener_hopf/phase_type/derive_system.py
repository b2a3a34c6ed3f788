"""The constants of ω(s) = c_0 + Σ c_i/(s − ξ_i)^k, from conditions at the poles of β.

With V(s) = E e^(−sYW), the function ω + ψ = α(−s)·β(s)·V(s) has no pole where ω has none. So V
vanishes at the poles of β if p > 0, and at p = 0 the two sides have equal principal parts there.
These conditions take the place of the infinite sums (3.9) to (3.13) of Boxma and Vlasiou (2006).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from symlindley.derivation.definitions import Condition, DeterminedBy
from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import DOTS, InOrder, NamedFunction, equation
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.methods.lindley.wiener_hopf.opening import omega
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_points import (
    WRITTEN_OUT,
    IndexRange,
    Points,
    is_short,
)
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_setting import LISTED, Setting

_FACTORED = 80  # operations in a matrix whose solution may factor into something short


class _LinearEquation(NamedTuple):
    left: sympy.Expr
    right: sympy.Expr
    indices: IndexRange | None  # if it stands for one equation for each j in a range


def derive_constants(setting: Setting, roots: Points) -> None:
    """Write ``partial_fractions``, ``conditions`` and ``coefficients``."""
    draft, s = setting.draft, setting.draft.s
    c_0 = draft.letter(f"{setting.c(setting.i).name}0")
    terms = _fractions(setting, roots, s)
    draft.step(
        "partial_fractions",
        _why_rational(setting),
        Line(omega(s), InOrder(c_0, *terms)),
        formula=c_0 + sympy.Add(*terms),
        source=None if setting.p == 1 else "(3.6)",
        keep=(c_0, *setting.constants),
    )
    V, general = _reflected_transform(setting, roots, c_0)
    if setting.p == 0:
        sentence, lines, equations = _principal_parts(setting, V)
    else:
        sentence, lines, equations = _vanishing(setting, V)
    mass = c_0 + sympy.Add(*_fractions(setting, roots, sympy.S.Zero))
    equations.append(_LinearEquation(mass, sympy.S.One, None))
    draft.step(
        "conditions",
        sentence
        + say(
            " With {}, that makes {} linear equations:", Line(omega(0), sympy.S.One), setting.n + 1
        ),
        [Line(a, b, where=_range(setting.j, indices)) for a, b, indices in equations],
        formula=sympy.Tuple(*_listed(setting, equations)),
        keep=(c_0, *setting.constants),
    )
    draft.step(
        "derivatives",
        say("where, by @partial_fractions,"),
        general,
        lines,
        formula=general.left,
        keep=(c_0, *setting.constants),
    )
    if setting.n <= WRITTEN_OUT:
        _coefficients_by_cramer(setting, equations, c_0)
    else:
        _coefficients_by_name(setting, equations, c_0)
    if setting.p != 1:
        atom = draft.definitions.abbreviations.get(c_0, c_0)
        draft.define(draft.pi_0, atom)
        sentence = say("The limit of {} at infinity is the mass at zero,", omega(s))
        draft.step("atom", sentence, Line(draft.pi_0, c_0), formula=atom)
        lst = InOrder(draft.pi_0, *terms)
        draft.step("lst", say("and"), Line(omega(s), lst), formula=sympy.Add(*lst.args))


def _fractions(setting: Setting, roots: Points, s: sympy.Expr) -> list[sympy.Expr]:
    return roots.terms(setting.i, lambda i, xi, order: setting.c(i) / (s - xi) ** order)


def _why_rational(setting: Setting) -> Sentence:
    s, n = setting.draft.s, setting.n
    if setting.p == 1:
        return say("Its partial fractions have the form")
    if setting.p == 0:
        return say(
            "The right side of @transform_equation continues {} to the left half-plane, with no "
            "poles but those of {}, and is bounded at infinity. So by Liouville's theorem",
            *(omega(s), setting.beta(s)),
        )
    return say(
        "Multiplied by {}, the right side of @kernel is analytic in the left half-plane and of "
        "order {} there. So {} continues to that half-plane, with no poles but these zeros, and is "
        "bounded at infinity. By Liouville's theorem",
        *(setting.D(s), sympy.Abs(s, evaluate=False) ** n, omega(s)),
    )


def _reflected_transform(
    setting: Setting, roots: Points, c_0: sympy.Symbol
) -> tuple[NamedFunction, Line]:
    """V with one formula for all its derivatives, and the line that states it."""
    draft, s, ell = setting.draft, setting.draft.s, setting.draft.letter("ell")

    def slope(xi: sympy.Expr, m: sympy.Expr, y: sympy.Expr) -> sympy.Expr:
        """The derivative of order ℓ of 1/(ys − ξ)^m, but for a factor free of y."""
        return ((-y) ** ell if y != 0 else sympy.KroneckerDelta(ell, 0)) / (y * s - xi) ** (ell + m)

    def term(i: sympy.Expr, xi: sympy.Expr, m: sympy.Expr) -> sympy.Expr:
        rising = sympy.factorial(ell + m - 1) / sympy.factorial(m - 1)
        return setting.c(i) * rising * sympy.Add(*(q * slope(xi, m, y) for y, q in setting.Y))

    xi, m, y = (sympy.Dummy() for _ in range(3))
    step = slope(xi, m, y).diff(s) / ((ell + m) * slope(xi, m, y).xreplace({ell: ell + 1}))
    require_equal(sympy.cancel(sympy.powsimp(step)), sympy.S.One)  # the induction on ℓ
    terms = [c_0 * sympy.KroneckerDelta(ell, 0), *roots.terms(setting.i, term)]
    V = draft.function_of_any_order("V", s, ell, sympy.Add(*terms))
    if setting.poles.all_simple:
        plain = [t.xreplace({ell: sympy.S.Zero}) for t in terms]
        return V, Line(V(s), InOrder(*plain))
    return V, Line(V(s, ell), InOrder(*terms))


def _vanishing(
    setting: Setting, V: NamedFunction
) -> tuple[Sentence, list[Line], list[_LinearEquation]]:
    """The conditions for p > 0, with their sentence and the lines that explain their letters."""
    s, equations = setting.draft.s, []
    for indices in setting.poles.index_ranges():
        for j in indices.written(setting.j):
            left = V(indices.point(j), indices.order(j) - 1)
            equations.append(_LinearEquation(left, sympy.S.Zero, None if j.is_Integer else indices))
    if setting.p == 1:
        sentence = say("By @lst, {} vanishes", Line(V(s), omega(s)))
    else:
        sentence = say(
            "So {} is finite at the poles of {}, and by @transform_equation {} vanishes",
            *(InOrder(omega(s), setting.psi(s)), setting.beta(s), V(s)),
        )
    return sentence + say(" at each pole, to the order of that pole."), [], equations


def _principal_parts(
    setting: Setting, V: NamedFunction
) -> tuple[Sentence, list[Line], list[_LinearEquation]]:
    """As :func:`_vanishing`, for p = 0."""
    draft, s, poles, alpha = setting.draft, setting.draft.s, setting.poles, setting.alpha
    ell, r = draft.letter("ell"), draft.letter("r")
    leibniz = (-1) ** r * sympy.binomial(ell, r) * alpha(-s, r) * V(s, ell - r)
    g = draft.function_of_any_order("g", s, ell, sympy.Sum(leibniz, (r, 0, ell)))
    b, letters = draft.sequence("b", setting.n)
    draft.definitions.abbreviations.update(zip(letters, _partial_fractions(setting), strict=True))
    equations: list[_LinearEquation] = []
    for indices in poles.index_ranges():
        for j in indices.written(setting.j):
            point = indices.point(j)
            top = indices.last - j if indices.is_multiple else sympy.S.Zero  # derivatives of g
            if top.is_Integer:
                parts = (b(j + k) * g(point, k) / math.factorial(k) for k in range(top + 1))
                right = sympy.Add(*parts)
            else:
                right = sympy.Sum(b(j + ell) * g(point, ell) / sympy.factorial(ell), (ell, 0, top))
            equations.append(
                _LinearEquation(setting.c(j), right, None if j.is_Integer else indices)
            )
    sentence = say(
        "Write {}, and let {} be to {} what {} is to {}. The two sides of @transform_equation have "
        "the same principal part at each pole.",
        *(Line(g(s), alpha(-s) * V(s)), b(setting.i), setting.beta(s)),
        *(setting.c(setting.i), omega(s)),
    )
    lines = [] if poles.all_simple else [Line(g(s, ell), sympy.Sum(leibniz, (r, 0, ell)))]
    values = [draft.definitions.abbreviations[letter] for letter in letters]
    if setting.n <= LISTED and sum(map(sympy.count_ops, values)) <= 20 * LISTED:
        lines += map(Line, letters, values)
    return sentence, lines, equations


def _partial_fractions(setting: Setting) -> list[sympy.Expr]:
    """The coefficients of β, pole by pole and from the lowest order.

    These are ``series.shifted`` and ``series.quotient`` in the form that is printed: each
    derivative is a flat sum, and each coefficient is tidied before the next one uses it.
    """
    poles, found = setting.poles, []

    def taylor(coefficients: Sequence[sympy.Expr], at: sympy.Expr, order: int) -> sympy.Expr:
        powers = range(order, len(coefficients))
        return sympy.Add(
            *(math.comb(k, order) * coefficients[k] * at ** (k - order) for k in powers)
        )

    for place, m in enumerate(poles.multiplicities):
        pole = poles.letters[place] if poles.values is None else poles.values[place]
        tidy = sympy.S if poles.values is None else _tidy
        bottom = [tidy(taylor(setting.rational.denominator, pole, m + k)) for k in range(m)]
        series: list[sympy.Expr] = []
        for k in range(m):
            known = sympy.Add(*(d * b for d, b in zip(bottom[1:], reversed(series), strict=False)))
            series.append(tidy((taylor(setting.rational.numerator, pole, k) - known) / bottom[0]))
        found += reversed(series)
    return found


def _tidy(value: sympy.Expr) -> sympy.Expr:
    if value.is_Rational:
        return value
    if value.free_symbols:
        return sympy.factor(value)
    return sympy.expand(sympy.radsimp(sympy.expand(value)))


def _range(index: sympy.Symbol, indices: IndexRange | None) -> Sentence:
    if indices is None:
        return ()
    return say("{}", Line(index, sympy.Tuple(indices.first, DOTS, indices.last)))


def _listed(setting: Setting, equations: list[_LinearEquation]) -> list[sympy.Eq]:
    """One equation for each index, unless they are many."""
    listed = []
    for left, right, indices in equations:
        if indices is None or setting.n > LISTED:
            listed.append(equation(left, right))
        else:
            places = ({setting.j: sympy.Integer(j)} for j in range(indices.first, indices.last + 1))
            listed += [equation(left.xreplace(at), right.xreplace(at)) for at in places]
    return listed


def _coefficients_by_name(
    setting: Setting, equations: list[_LinearEquation], c_0: sympy.Symbol
) -> None:
    """Too many for a formula: the constants are defined as the solution of the system."""
    unknowns = (c_0, *setting.constants)
    conditions = []
    for left, right, indices in equations:
        if indices is None:
            conditions.append(Condition(left - right))
        else:
            conditions.append(Condition(left - right, setting.j, indices.first, indices.last))
    setting.draft.constants(DeterminedBy(unknowns, tuple(conditions)))
    setting.show_only_atom_if_large(c_0)
    values = setting.listed([c_0]) + setting.listed(setting.constants)
    sentence = "The law is unique, so they have one solution" + (", with" if values else ".")
    setting.draft.step("coefficients", say(sentence), values, formula=sympy.Tuple(*unknowns))


def _coefficients_by_cramer(
    setting: Setting, equations: list[_LinearEquation], c_0: sympy.Symbol
) -> None:
    """One or two unknowns remain once the last equation has removed c_0."""
    draft, unknowns = setting.draft, setting.constants
    *residuals, mass = (draft.definitions.termwise(left - right) for left, right, _ in equations)
    atom, zero = c_0 - mass, dict.fromkeys(unknowns, sympy.S.Zero)
    short = {old: new for old, new in draft.definitions.abbreviations.items() if is_short(new)}
    residuals = [residual.xreplace({c_0: atom}).xreplace(short) for residual in residuals]
    rows = [[residual.diff(c) for c in unknowns] for residual in residuals]
    right_side = [-residual.xreplace(zero) for residual in residuals]
    entries: list[sympy.Symbol] = []
    solution = _cramer(rows, right_side)
    if setting.n == 1 or sympy.count_ops(rows) <= _FACTORED:
        solution = list(map(sympy.factor, solution))
    if setting.n == 1 or max(map(sympy.count_ops, solution)) <= _FACTORED // 2:
        whole = atom.xreplace(dict(zip(unknowns, solution, strict=True)))
        atom, sentence = sympy.factor(whole), say("Their solution is")
    else:
        entries = [draft.letter(f"m_{j},{k}") for j in (1, 2) for k in (1, 2)]
        draft.definitions.abbreviations.update(zip(entries, [*rows[0], *rows[1]], strict=True))
        solution = _cramer([entries[:2], entries[2:]], right_side)
        sentence = say(
            "The last equation removes {} from the others, and leaves the matrix {}. Cramer's rule "
            "gives",
            *(c_0, draft.letter("m_j,k")),
        )
    draft.definitions.abbreviations.update(zip((c_0, *unknowns), (atom, *solution), strict=True))
    draft.step(
        "coefficients",
        sentence,
        setting.listed([*unknowns, c_0]),
        [Line(entry, draft.definitions.abbreviations[entry]) for entry in entries],
        formula=sympy.Tuple(c_0, *unknowns),
    )


def _cramer(rows: list[list[sympy.Expr]], right_side: list[sympy.Expr]) -> list[sympy.Expr]:
    if len(rows) == 1:
        return [right_side[0] / rows[0][0]]
    (a, b), (c, d) = rows
    u, v = right_side
    return [top / (a * d - b * c) for top in (u * d - b * v, a * v - u * c)]
