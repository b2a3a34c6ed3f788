"""The zeros of p·α(−s)·β(s) − 1 in the left half-plane: in closed form, or else by name."""

import dataclasses
from dataclasses import dataclass

import sympy

from symlindley.derivation.definitions import ZerosOf
from symlindley.derivation.notation import NamedFunction
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_points import (
    Locator,
    Points,
)
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_setting import Setting, shortest
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.series.scalars import polynomial_in, real_part

_QUADRATIC = 2


@dataclass(frozen=True)
class _ExplicitRoots:
    roots: list[sympy.Expr]
    reason: Sentence
    lines: list[Line]


def state_roots(setting: Setting, K: NamedFunction) -> Points:
    """Write the step ``roots``."""
    draft, s, n = setting.draft, setting.draft.s, setting.n
    closed = _by_radicals(setting, K) or _by_lambert(setting)
    roots = Points(draft, "xi", [1] * n, closed.roots) if closed else _named(setting, K)
    count = say("exactly one zero") if n == 1 else say("exactly {} zeros", n)
    opening = (
        say("By Rouché's theorem, {} has ", K(s)) + count + say(" in the open left half-plane")
    )
    if closed:
        sentence, lines = opening + say(". ") + closed.reason, closed.lines
    else:
        xi = roots.letter(1 if len(roots.letters) == 1 else setting.i)
        on_the_left = sympy.Lt(real_part(xi), 0, evaluate=False)
        lines = [Line(K(xi), sympy.S.Zero, where=say("{}", on_the_left))]
        sentence = opening + _on_multiplicities(setting, roots)
    draft.step(
        "roots",
        sentence,
        lines,
        setting.listed(roots.letters),
        formula=sympy.Tuple(*roots.letters),
        source=None if setting.p == 1 else "Theorem 2",
    )
    return roots


def cleared_kernel(setting: Setting) -> list[sympy.Expr] | None:
    """For rational α, the coefficients of the kernel's numerator: monic, and without s = 0."""
    alpha, beta, s = setting.A.rational_transform(), setting.rational, sympy.Dummy()
    if alpha is None or alpha.degree > _QUADRATIC:
        return None
    top = polynomial_in(alpha.numerator, -s) * polynomial_in(beta.numerator, s)
    bottom = polynomial_in(alpha.denominator, -s) * polynomial_in(beta.denominator, s)
    terms = sympy.collect(sympy.expand_mul(setting.p * top - bottom), s, evaluate=False)
    powers = range(1 if setting.p == 1 else 0, alpha.degree + beta.degree + 1)
    coefficients = [terms.get(s**k, sympy.S.Zero) for k in powers]
    return [c / coefficients[-1] for c in coefficients]


def _by_radicals(setting: Setting, K: NamedFunction) -> _ExplicitRoots | None:
    """Where the cleared kernel is linear, or quadratic with distinct zeros."""
    draft, s = setting.draft, setting.draft.s
    coefficients = cleared_kernel(setting) if setting.n <= _QUADRATIC else None
    if coefficients is None or len(coefficients) - 1 > _QUADRATIC:
        return None
    coefficients = [shortest(c) for c in coefficients]
    if len(coefficients) == 2:  # linear
        roots = [shortest(-coefficients[0])]
    else:
        constant, slope, _ = coefficients
        discriminant = sympy.factor(slope**2 - 4 * constant)
        if is_zero(discriminant):
            return None
        if discriminant.free_symbols:
            draft.nonzero.append(discriminant)
        top, bottom = (_square_root(part) for part in sympy.fraction(discriminant))
        # With one zero on each side of the imaginary axis, ours is the smaller.
        signs = (-1,) if setting.n == 1 else (1, -1)
        roots = [sympy.expand_mul(-slope / 2) + sign * top / bottom / 2 for sign in signs]
    factored = sympy.factor(draft.definitions.expanded(K(s)))
    return _ExplicitRoots(roots, say("Here the kernel is rational:"), [Line(K(s), factored)])


def _square_root(radicand: sympy.Expr) -> sympy.Expr:
    """With squares of positive factors taken out, and the rest under one radical."""
    outside, inside = sympy.S.One, sympy.S.One
    for factor in sympy.Mul.make_args(radicand):
        root = sympy.sqrt(factor)
        if root.is_Rational or (factor.is_Pow and factor.exp.is_even and factor.base.is_positive):
            outside *= root
        else:
            inside *= factor
    return outside * sympy.sqrt(sympy.expand(inside))


def _by_lambert(setting: Setting) -> _ExplicitRoots | None:
    """Constant A = a and Erlang B, for which z = s + μ obeys z^n = p·μ^n·e^(a(z − μ))."""
    a, poles, n, s = setting.A.constant(), setting.poles, setting.n, setting.draft.s
    top = setting.rational.numerator
    is_erlang = len(poles.letters) == 1 and all(c == 0 for c in top[1:])
    if a is None or a == 0 or n > _QUADRATIC or not is_erlang or poles.values is None:
        return None
    mu, rate = -poles.values[0], a / n
    roots_of_unity = (1,) if n == 1 else (1, -1)
    scales = [sign * sympy.root(setting.p, n) * mu for sign in roots_of_unity]
    roots = [-mu - sympy.LambertW(-rate * k * sympy.exp(-rate * mu)) / rate for k in scales]
    reason = say("There the principal branch of Lambert's function solves ")
    reason += say(
        " and ".join(["{}"] * n) + ":", *(Line(s + mu, k * sympy.exp(rate * s)) for k in scales)
    )
    return _ExplicitRoots(roots, reason, [])


def _named(setting: Setting, K: NamedFunction) -> Points:
    draft, orders = setting.draft, (1,) * setting.n
    locator = Locator(setting.A, setting.B, setting.p)
    if not (setting.A.free_symbols | setting.B.free_symbols | setting.p.free_symbols):
        orders = locator.multiplicities(draft.model.input_bits)
        locator = dataclasses.replace(locator, expected=orders)
    roots = Points(draft, "xi", orders)
    draft.constants(ZerosOf(roots.letters, orders, sympy.Lambda(draft.s, K(draft.s)), locator))
    return roots


def _on_multiplicities(setting: Setting, roots: Points) -> Sentence:
    if setting.n == 1:
        return say(":")
    if not roots.all_simple:
        sentence = say(", counted with multiplicity")
        for letter, order in zip(roots.letters, roots.multiplicities, strict=True):
            if order > 1:
                sentence += say("; {} counts {} times", letter, order)
        return sentence + say(":")
    if setting.draft.is_numeric:
        return say(". They are simple, and we number them from the right:")
    return say(". We take them to be simple, and number them from the right:")
