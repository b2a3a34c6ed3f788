"""Phase-type B at 0 < p < 1.

The law for exponential A and B in closed form, and for constant A and three phases with named
roots.
"""

from _gallery import table, write_page

from symlindley import Deterministic, Exponential, Lindley, MixedErlang

symbolic = Lindley(A=Exponential("lambda"), B=Exponential("mu"), p="p")
mixed = Lindley(A=Deterministic(1), B=MixedErlang(["1/2", "1/3", "1/6"], 2), p="p")
steps = mixed.derive()

rows = []
for p in ["0", "1e-20", "1/3", "2/3", "1 - 1e-20", "1"]:
    at = {"p": p}
    rows.append((p, steps.evaluate("atom", at), mixed.subs(at).solve().atom()))

write_page(
    __file__,
    symbolic.derive().markdown(),
    mixed.subs({"p": "1/3"}).derive().markdown(),
    "## The mass at zero as p varies",
    "For the second model. The middle column finds the roots and solves the linear equations"
    " above. The last is proved in ball arithmetic.",
    table(["$p$", "`steps.evaluate`", "`solve`"], rows),
)
