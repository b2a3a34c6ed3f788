"""One atom of the busy period of a large sample, by Takács' series as in :mod:`.atoms`."""

from itertools import count

import sympy
from flint import arb, arb_poly

from symlindley import limits
from symlindley.methods.busy_period.kendall.formulas import poisson_bound
from symlindley.numerics.balls import ball, precision
from symlindley.numerics.exact.decide import common_step, compare, floor
from symlindley.specification import Table


def atom_at(rate: sympy.Expr, atoms: Table, x: sympy.Expr) -> arb:
    """P(Π = x) for x > 0. Where the sums are too many, the ball covers those that are left out."""
    table = [(value, mass) for value, mass in atoms if value != 0 and compare(value, x) <= 0]
    if not table:
        return arb(0)
    span = common_step([value for value, _ in table])
    if compare((end := floor(x / span)) * span, x):
        return arb(0)
    steps = {int(value / span): ball(mass) for value, mass in table}
    positive = sum((ball(mass) for value, mass in atoms if value != 0), arb(0))
    arrivals, most = ball(rate * x), end // min(steps)
    active = arrivals * positive
    pairs = sum((mass * steps[end - k] for k, mass in steps.items() if end - k in steps), arb(0))
    total, done = steps.get(end, arb(0)) + arrivals * pairs / 2, 2
    if most > 2 and 3 * end <= limits.SAMPLE_BUSY_WORK:
        one = arb_poly([steps.get(k, 0) for k in range(end + 1)])
        power, weight = (one * one).truncate(end + 1), arrivals / 2
        for done in count(3):
            power, weight = (power * one).truncate(end + 1), weight * arrivals / done
            total += weight * power[end]
            is_small = poisson_bound(done, active) < total * (-active).exp() / 2 ** precision()
            if done == most or is_small or done * end > limits.SAMPLE_BUSY_WORK:
                break
    # A further term needs `done` arrivals that bring work, and one service that ends just at x.
    rest = (
        poisson_bound(done, active) * max(m.upper() for m in steps.values()) if done < most else 0
    )
    return total * (-active).exp() + arb(0).union(arb(rest))
