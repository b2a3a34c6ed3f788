"""Polynomial B: the general derivation.

The method of Vlasiou and Adan, from the integral equation to the density and the moments, for a
cubic distribution function with symbolic coefficients.
"""

import sympy
from _gallery import table, write_page

from symlindley import Exponential, Lindley, Polynomial

mu = sympy.Symbol("mu", positive=True)
c = sympy.symbols("c_0:4", real=True)
model = Lindley(A=Exponential(mu), B=Polynomial(c), p=0)
steps = model.derive()

at = {mu: 1, **dict(zip(c, [0, 0, 3, -2], strict=True))}
law = model.subs(at).solve(digits=30)

write_page(
    __file__,
    r"The coefficients add up to 1, and $c_3 \ne 0$. Any other degree $n$ takes the same steps,"
    " with $n + 1$ pairs of roots and $n + 2$ linear equations.",
    steps.markdown(),
    "The [errata](../docs/errata.md) say where the printed equations differ from these.",
    "## An example",
    r"Take $\mu = 1$ and $F_B(x) = 3x^2 - 2x^3$, which is Beta(2, 2). The middle column evaluates"
    " the formulas above in mpmath. The last is proved in ball arithmetic.",
    table(
        ["Quantity", "`steps.evaluate`", "`solve`"],
        [
            (r"$\pi_0$", steps.evaluate("atom", at), law.atom()),
            ("$f_W(1/2)$", steps.evaluate("density", {**at, "x": "1/2"}), law.pdf("1/2")),
            ("$F_W(1/2)$", steps.evaluate("cdf", {**at, "x": "1/2"}), law.cdf("1/2")),
            (r"$\mathbb{E}[W]$", steps.evaluate("mean", at), law.mean()),
        ],
    ),
)
