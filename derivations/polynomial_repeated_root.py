"""Polynomial B: a repeated root.

A case with rational input whose characteristic equation has double roots, solved exactly. Remark 1
of Vlasiou and Adan outlines the method.
"""

import sympy
from _gallery import table, write_page

from symlindley import Exponential, Lindley, Polynomial

B = Polynomial(["1/2", 0, "1/2"])
steps = Lindley(A=Exponential(1), B=B, p=0).derive(digits=30)
factors = sympy.latex(sympy.factor(steps["characteristic_polynomial"]))
rates = ["1 + 1e-5", "1 + 1e-10", "1 + 1e-20", "1 + 1e-30", "1"]
atoms = [Lindley(A=Exponential(mu), B=B, p=0).solve(digits=40).atom() for mu in rates]

write_page(
    __file__,
    r"For $\mu = 1$ and $F_B(x) = (1 + x^2)/2$, the characteristic polynomial factors as",
    f"$$\nR(r) = {factors}.\n$$",
    "Pure exponentials then give one solution too few, and the density gains a term in $x e^x$.",
    steps.markdown(),
    "## Nearly repeated roots",
    "At nearby rates the roots are simple, and the law tends to the one above."
    " All digits are proved.",
    table([r"$\mu$", r"$\pi_0$"], zip(rates, atoms, strict=True)),
)
