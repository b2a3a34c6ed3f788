"""Polynomial B: the carousel.

For uniform B, the mass at zero, the density and the mean in closed form and in real terms.
"""

from _gallery import table, write_page

from symlindley import Exponential, Lindley, Uniform

model = Lindley(A=Exponential("mu"), B=Uniform(0, 1), p=0)
rows = []
for mu in ["1/10", "1/2", "1", "2", "10", "200"]:
    law = model.subs({"mu": mu}).solve(digits=15)
    rows.append((mu, law.atom(), law.mean(), law.quantile("0.99")))

write_page(
    __file__,
    "One picker alternates between two carousels. While an item is picked from one, in a time $A$,"
    " the other turns to its next item, in a time $B$. The picker then waits for a time $W$."
    " The unit of time is the longest turn.",
    model.derive().markdown(),
    "## Values",
    "All digits are proved.",
    table([r"$\mu$", r"$\pi_0$", r"$\mathbb{E}[W]$", "99% quantile"], rows),
)
