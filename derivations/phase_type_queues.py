"""Wiener–Hopf: M/M/1 and its neighbours.

Lindley's equation solved by factorisation: M/M/1 in full, then M/E₂/1, E₂/M/1 and D/M/1 in closed
form.
"""

from _gallery import table, write_page

from symlindley import Deterministic, Erlang, Exponential, Lindley

markovian = Lindley(A=Exponential("lambda"), B=Exponential("mu"))
queues = {
    "M/E₂/1": (Lindley(A=Exponential("lambda"), B=Erlang(2, "mu")), {"lambda": 1, "mu": "5/2"}),
    "E₂/M/1": (Lindley(A=Erlang(2, "lambda"), B=Exponential("mu")), {"lambda": 2, "mu": "5/4"}),
    "D/M/1": (Lindley(A=Deterministic("a"), B=Exponential("mu")), {"a": 1, "mu": "5/4"}),
}
LEADS = {
    "model": "The model is",
    "roots": "The kernel's zeros in the left half-plane are",
    "atom": "The mass at zero is",
    "coefficients": "The transform has the partial fractions",
    "cdf": "They invert to",
    "mean": "The mean is",
}

blocks, rows = [], []
for name, (model, at) in {"M/M/1": (markovian, {"lambda": 1, "mu": "5/4"}), **queues}.items():
    steps = model.derive()
    rows.append((name, steps.evaluate("mean", at, 20), model.subs(at).solve(20).mean()))
    if name in queues:
        blocks.append(f"## {name}")
        blocks += [part for step, lead in LEADS.items() for part in (lead, steps.markdown(step))]

write_page(
    __file__,
    markovian.derive().markdown(),
    *blocks,
    "## Values",
    "The mean wait at load 4/5, with one arrival per unit of time. The middle column evaluates the"
    " formulas above in mpmath. The last is proved in ball arithmetic.",
    table(["Queue", "`steps.evaluate`", "`solve`"], rows),
)
