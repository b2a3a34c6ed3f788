"""Rational A: Pollaczek–Khinchine, and Erlang arrivals.

The transform and moments of the wait for gamma service, and the whole law for constant service.
"""

from _gallery import table, write_page

from symlindley import Deterministic, Erlang, Exponential, Gamma, Lindley

poisson = Lindley(A=Exponential("lambda"), B=Gamma("r", rate="mu"))
erlang = Lindley(A=Erlang(2, 2), B=Deterministic("1/2"))
rows = []
for phases in [1, 2, 5, 10]:
    law = Lindley(A=Erlang(phases, phases), B=Deterministic("9/10")).solve(digits=15)
    rows.append((phases, law.atom(), law.mean(), law.sf("9/10"), law.decay_rate()))

write_page(
    __file__,
    poisson.derive().markdown(),
    erlang.derive().markdown(),
    "## Values",
    "Erlang arrivals with $n$ phases and mean 1, and a service time of $9/10$. The tail is taken"
    " at its first kink.",
    table(["$n$", r"$\pi_0$", r"$\mathbb{E}[W]$", "$1 - F_W(9/10)$", "Decay rate"], rows),
)
