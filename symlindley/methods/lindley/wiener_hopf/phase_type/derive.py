"""From the recursion to the equation for ω: Boxma and Vlasiou (2006), (3.2), (3.3) and Remark 5."""

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import (
    InOrder,
    Maximum,
    NamedFunction,
    SideBySide,
    equation,
    expectation,
    named,
    probability,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.wiener_hopf.opening import omega, opening
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_classical import derive_classical
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_law import derive_law
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_roots import state_roots
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_setting import Setting
from symlindley.methods.lindley.wiener_hopf.phase_type.derive_system import derive_constants
from symlindley.methods.shared import calculus
from symlindley.methods.shared.transforms import stated_transform
from symlindley.numerics.series.scalars import real_part
from symlindley.specification import Table


def derive(draft: Draft, A: Distribution, B: Distribution, Y: Table) -> None:
    """Write the steps. B has a rational transform, and Y takes only 1 and negative values."""
    if dict(Y).get(sympy.S.One) == 1:
        start = opening(draft, A, B)
        derive_classical(Setting(draft, A, B, Y, start.alpha, start.beta), start)
        return
    draft.title = "A Lindley-type equation in which B has a rational transform"
    draft.source = "Boxma and Vlasiou (2006)"
    setting = _model(draft, A, B, Y)
    right = _transform_equation(setting)
    if setting.p == 0:
        setting.state_poles()
        roots = setting.poles
    else:
        K = _kernel(setting, right)
        setting.state_poles()
        roots = state_roots(setting, K)
    derive_constants(setting, roots)
    derive_law(setting, roots, source="Theorem 2" if setting.p != 0 else None)


def _model(draft: Draft, A: Distribution, B: Distribution, Y: Table) -> Setting:
    a, b, y, s = draft.letter("A"), draft.letter("B"), draft.letter("Y"), draft.s
    alpha, alpha_lines = stated_transform(draft, "alpha", a, A)
    beta, beta_lines = stated_transform(draft, "beta", b, B)
    setting = Setting(draft, A, B, Y, alpha, beta)
    shares = [Line(probability(equation(y, value)), share) for value, share in setting.Y]
    if setting.p.free_symbols:
        assumed = calculus.between(0, setting.p, sympy.S.One)
        shares[-1] = Line(shares[-1].left, shares[-1].right, where=assumed)
    draft.step(
        "model",
        say(
            "Let {}, {}, {} and {} be independent, and let {}, {} and {} be the Laplace–Stieltjes "
            "transforms of {}, {} and {}. We seek the mass {} at zero and the density {} of the "
            "solution of",
            *(a, b, y, draft.W, alpha(s), beta(s), omega(s), a, b, draft.W),
            *(draft.pi_0, calculus.density(draft.x)),
        ),
        Line(calculus.recursion(draft, y)),
        shares,
        [*alpha_lines, *beta_lines],
        formula=sympy.Tuple(alpha(s), beta(s)),
        source="(1.2)",
    )
    return setting


def _transform_equation(setting: Setting) -> sympy.Expr:
    """Write the equation for ω(s), and give its right side."""
    draft, s, zero = setting.draft, setting.draft.s, sympy.S.Zero
    a, b, y, z = map(draft.letter, "ABYZ")
    V, psi = named(draft.letter("V").name), setting.psi
    mixed = [share * (omega(value * s) if value != 0 else 1) for value, share in setting.Y]
    factor = setting.alpha(-s) * setting.beta(s)
    above, below = Maximum(zero, z), Maximum(zero, -z)
    identity = InOrder(sympy.exp(-s * z), sympy.S.One, -sympy.exp(s * below))
    right = factor * sympy.Add(*mixed) - psi(s)
    draft.step(
        "transform_equation",
        say(
            "Put {}, and take expectations in {}. The function {} is analytic and bounded in the "
            "left half-plane, and",
            Line(z, InOrder(b, -a, y * draft.W)),
            Line(sympy.exp(-s * above), identity),
            Line(psi(s), InOrder(expectation(sympy.exp(s * below)), sympy.S.NegativeOne)),
        ),
        [
            Line(omega(s), InOrder(factor * V(s), -psi(s))),
            Line(V(s), InOrder(*mixed), where=say("{}", equation(real_part(s), 0))),
        ],
        formula=equation(omega(s), right),
        source="(3.2)",
    )
    return right


def _kernel(setting: Setting, right: sympy.Expr) -> NamedFunction:
    draft, s, psi = setting.draft, setting.draft.s, setting.psi
    unknown = sympy.Dummy()
    residual = right.xreplace({omega(s): unknown}) - unknown
    kernel, rest = residual.diff(unknown), residual.xreplace({unknown: sympy.S.Zero})
    K = draft.function("K", s, kernel)
    draft.step(
        "kernel",
        say("Collecting the terms in {} gives", omega(s)),
        [
            Line(SideBySide(omega(s), K(s)), InOrder(psi(s), -rest - psi(s))),
            Line(K(s), InOrder(kernel + 1, sympy.S.NegativeOne)),
        ],
        formula=kernel,
        source="(3.3)",
    )
    return K
