"""The busy period's cdf, as a plain mpmath script would compute it."""

import mpmath


def busy_period_cdf(times):
    """Erlang(2, 2) service and arrival rate 4/5, by Cohen's inversion of Kendall's equation."""

    def transform(s):
        rate, value = mpmath.mpf(4) / 5, 0
        while True:
            before, value = value, (2 / (2 + s + rate * (1 - value))) ** 2
            if abs(value - before) <= 100 * mpmath.eps * abs(value):
                return value / s

    with mpmath.workdps(50):
        return [mpmath.nstr(mpmath.invertlaplace(transform, t, method="cohen"), 50) for t in times]
