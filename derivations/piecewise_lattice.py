"""Piecewise polynomial B, with p between 0 and 1.

Uniform service at p = 1/2 as a sum of exponentials, and the same system with symbolic λ and p.
"""

from _gallery import table, write_page

from symlindley import Exponential, Lindley, Uniform

uniform = Lindley(A=Exponential(2), B=Uniform(0, 1), p="1/2")
steps, law = uniform.derive(), uniform.solve(digits=15)
general = Lindley(A=Exponential("lambda"), B=Uniform(0, 1), p="p").derive()
rows = [(x, steps.evaluate("cdf", {"x": x}, 15), law.cdf(x)) for x in ["0", "1/2", "3/2", "7/2"]]

write_page(
    __file__,
    steps.markdown(),
    "## Values",
    "The distribution function from the steps above, and as `solve` proves it.",
    table(["$x$", "`evaluate`", "`solve`"], rows),
    "## Any rate and any p",
    "The matrix and its characteristic polynomial:",
    general.markdown("matrix_exponential"),
    general.markdown("characteristic_polynomial"),
)
