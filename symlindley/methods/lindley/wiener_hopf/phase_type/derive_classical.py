"""p = 1: the kernel's two factors give the product formula, (3.15) of Boxma and Vlasiou (2006)."""

import itertools
import math

import sympy

from symlindley.derivation.draft import require_equal
from symlindley.derivation.notation import InOrder, SideBySide, equation
from symlindley.derivation.steps import Line, say
from symlindley.methods.lindley.wiener_hopf.opening import WienerHopfEquation, below_zero, omega
from symlindley.methods.lindley.wiener_hopf.phase_type import formulas
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_law import derive_law
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_points import WRITTEN_OUT, Points
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_roots import (
    cleared_kernel,
    state_roots,
)
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_setting import Setting, shortest
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_system import derive_constants
from symlindley.numerics.series.scalars import polynomial_in

_PRINTED_DEGREE = 4  # of a polynomial that stands in the place of a product over its roots


def derive_classical(setting: Setting, opening: WienerHopfEquation) -> None:
    setting.state_poles()
    roots = state_roots(setting, opening.K)
    steps = _QueueSteps(setting, opening, roots)
    steps.factors()
    steps.transform()
    if roots.all_simple:
        steps.residues()
    else:
        derive_constants(setting, roots)
    derive_law(setting, roots, steps.mean())
    steps.below_zero()


class _QueueSteps:
    """K = K_+·K_-, where K_+ = Π(s − ξ_i)/D. ``plus`` and ``minus`` are their formulas."""

    def __init__(self, setting: Setting, opening: WienerHopfEquation, roots: Points) -> None:
        self.setting, self.opening, self.roots = setting, opening, roots
        self.draft, self.s, self.n = setting.draft, setting.draft.s, setting.n
        # If α has one pole, the kernel has no zeros but 0 and the ξ, so the coefficients of
        # Π(s − ξ_i) are known without the ξ.
        cleared = cleared_kernel(setting)
        self.coefficients = cleared if cleared and len(cleared) == self.n + 1 else None
        self.product = roots.product(setting.i, lambda xi: self.s - xi)
        self.prints_coefficients = self.coefficients is not None and self.n <= _PRINTED_DEGREE
        if self.coefficients and self.prints_coefficients:
            self.product = polynomial_in([shortest(c) for c in self.coefficients], self.s)
        self.plus = self.product / setting.denominator(self.s)
        self.minus = opening.K(self.s) / self.plus

    def factors(self) -> None:
        draft, s, K = self.draft, self.s, self.opening.K
        K_plus = draft.function("K_+", s, self.plus)
        minus = K(s) / K_plus(s)
        if self.prints_coefficients:
            self.minus = minus = self._rational_minus()
        self.K_minus = K_minus = draft.function("K_-", s, minus)
        draft.step(
            "factors",
            say(
                "So {}, where the first factor is analytic and has no zero in the right "
                "half-plane, and the second likewise in the left:",
                Line(K(s), SideBySide(K_plus(s), K_minus(s))),
            ),
            [Line(K_plus(s), self.plus), Line(K_minus(s), minus)],
            formula=sympy.Tuple(K_plus(s), K_minus(s)),
        )
        psi, pi_0 = self.opening.psi, draft.pi_0
        draft.step(
            "liouville",
            say(
                "Divide @wiener_hopf by {}. Each side is then analytic and bounded in its own "
                "half-plane, so by Liouville's theorem both are one constant. As {} tends to "
                "infinity, {} tends to 1 and {} to {}, and so",
                *(K_minus(s), s, K_plus(s), omega(s), pi_0),
            ),
            Line(SideBySide(omega(s), K_plus(s)), psi(s) / K_minus(s), pi_0),
            formula=sympy.Tuple(
                equation(omega(s) * K_plus(s), pi_0), equation(psi(s), pi_0 * K_minus(s))
            ),
            keep=(pi_0,),
        )

    def _rational_minus(self) -> sympy.Expr:
        """K_- as a rational function, in which the ξ have cancelled."""
        beta, alpha, s = self.setting.rational, self.setting.A.rational_transform(), self.s
        assert alpha is not None
        kernel = alpha.expression(-s) * beta.expression(s) - 1
        return sympy.factor(kernel * polynomial_in(beta.denominator, s) / self.product)

    def transform(self) -> None:
        setting, draft, s, pi_0 = self.setting, self.draft, self.s, self.draft.pi_0
        atom = self.roots.product(setting.i, lambda xi: -xi) / setting.denominator(0)
        if self.n <= WRITTEN_OUT:
            require_equal(atom, formulas.classical_atom(*self._poles_and_zeros()))
        line = Line(pi_0, atom)
        if self.coefficients:
            atom = shortest(self.coefficients[0] / setting.rational.denominator[0])
            line = setting.with_value(Line(pi_0, atom))
        elif self.n == 1 and self.roots.values and not draft.is_numeric:
            atom = sympy.expand_mul(draft.definitions.expanded(atom), deep=False)
            line = Line(pi_0, line.right, atom)
        else:
            line = setting.with_value(line)
        draft.define(pi_0, atom)
        draft.step("atom", say("Since {},", Line(omega(0), sympy.S.One)), line, formula=atom)
        draft.step("lst", say("and the transform is"), Line(omega(s), pi_0 / self.plus))

    def residues(self) -> None:
        setting, draft, s, roots, n = self.setting, self.draft, self.s, self.roots, self.n
        i, j, c, pi_0 = setting.i, setting.j, setting.c, draft.pi_0
        if n <= WRITTEN_OUT:
            product = pi_0 * setting.denominator(s) / roots.product(i, lambda xi: s - xi)
            points = [roots(k + 1) for k in range(n)]
            found = [(product * (s - xi)).xreplace({s: xi}) for xi in points]
            self._require_shared_residues(found)
            if n == 1:
                atom = -points[0] / setting.denominator(0)
                found = [sympy.factor(found[0].xreplace({pi_0: atom}))]
            draft.definitions.abbreviations.update(zip(setting.constants, found, strict=True))
            displays = [setting.listed(setting.constants)]
        else:
            gap = roots.letter(i) - roots.letter(j)
            others = sympy.Product(gap, (j, 1, i - 1)) * sympy.Product(gap, (j, i + 1, n))
            residue = pi_0 * setting.D(roots.letter(i)) / others
            for k, letter in enumerate(setting.constants, 1):
                draft.definitions.constants[letter] = residue.xreplace({i: sympy.Integer(k)})
            displays = [[Line(c(i), residue)], setting.listed(setting.constants)]
        fractions = roots.terms(i, lambda k, xi, _: c(k) / (s - xi))
        draft.step(
            "coefficients",
            say("The residues at its poles give its partial fractions:"),
            Line(omega(s), InOrder(pi_0, *fractions)),
            *displays,
            formula=sympy.Tuple(*setting.constants),
        )

    def _require_shared_residues(self, found: list[sympy.Expr]) -> None:
        poles, zeros = self._poles_and_zeros()
        atom = {self.draft.pi_0: formulas.classical_atom(poles, zeros)}
        shared = formulas.classical_density(poles, zeros).terms
        for ours, (_, (theirs,)) in zip(found, shared, strict=True):
            require_equal(sympy.cancel(ours.xreplace(atom) - theirs), sympy.S.Zero)

    def _poles_and_zeros(self) -> list[list[tuple[sympy.Expr, int]]]:
        """As :mod:`.formulas` takes them."""
        return [
            [(points(k), m) for k, m in enumerate(points.multiplicities, 1)]
            for points in (self.setting.poles, self.roots)
        ]

    def mean(self) -> sympy.Expr:
        """The logarithmic derivative of the product formula at 0."""
        setting, bottom = self.setting, self.setting.rational.denominator
        from_poles = shortest(bottom[1] / bottom[0])
        if self.coefficients:
            return sympy.factor(self.coefficients[1] / self.coefficients[0] - from_poles)
        from_roots = self.roots.terms(setting.i, lambda _, xi, __: 1 / xi)
        if sympy.count_ops(from_poles) > 2 * _PRINTED_DEGREE or len(str(from_poles)) > 60:
            from_poles = -sympy.Add(*setting.poles.terms(setting.j, lambda _, eta, __: 1 / eta))
        return -sympy.Add(*from_roots) - from_poles

    def below_zero(self) -> None:
        """Invert ψ(s)/s = π0·K_-(s)/s by its residues at the poles of α(−s)."""
        setting, draft, s, x = self.setting, self.draft, self.s, self.draft.x
        alpha = setting.A.rational_transform()
        is_explicit = self.roots.values or self.prints_coefficients
        if alpha is None or alpha.exact_poles is None or not is_explicit:
            return
        minus = self.minus.xreplace(
            {self.opening.K(s): alpha.expression(-s) * setting.rational.expression(s) - 1}
        )
        terms = [self._term_below_zero(minus, pole, order) for pole, order in alpha.exact_poles]
        gaps = (a - b for (a, _), (b, _) in itertools.combinations(alpha.exact_poles, 2))
        draft.nonzero += [gap for gap in gaps if gap.free_symbols]
        atom = draft.definitions.abbreviations[draft.pi_0] if self.coefficients else draft.pi_0
        formula, negative = atom * sympy.Add(*terms), sympy.Lt(x, 0, evaluate=False)
        draft.step(
            "cdf_below_zero",
            say(
                "Finally, by @liouville, {} has the transform {}. Its poles lie in the right "
                "half-plane, and give",
                *(below_zero(x), draft.pi_0 * self.K_minus(s) / s),
            ),
            Line(below_zero(x), formula, where=say("{}", negative)),
            everywhere=sympy.Piecewise((formula, negative), (0, True), evaluate=False),
        )

    def _term_below_zero(self, minus: sympy.Expr, pole: sympy.Expr, order: int) -> sympy.Expr:
        """Minus the residue of e^(sx)·K_-(s)/s at −pole, for a pole of α of this order."""
        s, x = self.s, self.draft.x
        regular = sympy.factor(minus / s * (s + pole) ** order) * sympy.exp(s * x)
        residue = regular.diff(s, order - 1).xreplace({s: -pole}) / math.factorial(order - 1)
        weight = sympy.collect(sympy.expand_mul(-residue / sympy.exp(-pole * x)), x, sympy.factor)
        return weight * sympy.exp(-pole * x)
