"""M/G/1: the busy period.

Kendall's equation gives the moments for any service time, a Bessel density for an exponential one,
and Borel's law for a constant one.
"""

from _gallery import table, write_page

from symlindley import BusyPeriod, Deterministic, Erlang, Exponential, Gamma

markov = BusyPeriod("lambda", Exponential("mu")).derive()
constant = BusyPeriod("lambda", Deterministic("b")).derive()

rows = []
for B in [Gamma("1/2", rate="1/2"), Exponential(1), Erlang(4, 4), Deterministic(1)]:
    period = BusyPeriod("4/5", B).solve(digits=12)
    rows.append((f"`{B!r}`", period.std(), period.sf(50), period.quantile("0.99")))

write_page(
    __file__,
    "## Exponential service",
    r"Customers arrive at rate $\lambda$, and a service has the transform $\beta$. The transform of"
    r" the busy period $\Pi$ solves Kendall's equation,",
    markov.markdown("kendall"),
    r"With services of rate $\mu$ this is a quadratic, and its smaller root is",
    markov.markdown("lst"),
    r"Let $\rho$ be the load, below 1, and $\beta_k$ the moments of a service. The derivatives of"
    " the equation at zero give, for any service time,",
    markov.markdown("mean"),
    markov.markdown("second_moment"),
    markov.markdown("third_moment"),
    "Takács' series adds up to a Bessel function:",
    markov.markdown("density_series"),
    markov.markdown("density"),
    "## Constant service",
    "If every service takes the time $b$, Lambert's function solves the equation,",
    constant.markdown("lst"),
    "and the period has Borel's law:",
    constant.markdown("pmf"),
    "## Ever more regular service",
    "The load is 0.8 and the mean period is 5 in each row. The digits are proved.",
    table(["$B$", "Standard deviation", "Tail at 50", "99% quantile"], rows),
)
