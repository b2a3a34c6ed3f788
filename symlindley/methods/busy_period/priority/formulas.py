"""The system of Bejan (2006, section 1.1), on SymPy expressions, balls and power series alike.

Level k adds class k, of rate λ, to the classes above it, whose rates sum to σ and whose busy
period has the transform ``above``. Without switchover times, ν is 1.
"""

from symlindley.numerics.series import Scalar


def interruption(s: Scalar, sigma: Scalar, transform: Scalar, above: Scalar) -> Scalar:
    """A time, whose transform at s + σ is given, is cut short by a busy period from above."""
    return sigma / (s + sigma) * (1 - transform) * above


def switch(s: Scalar, sigma: Scalar, c: Scalar, above: Scalar) -> Scalar:
    """ν_k(s), for a switch that starts afresh until it succeeds. ``c`` is c_k(s + σ)."""
    return c / (1 - interruption(s, sigma, c, above))


def completion(s: Scalar, sigma: Scalar, beta: Scalar, above: Scalar, nu: Scalar) -> Scalar:
    """h_k(s), for the time until the next service can start. ``beta`` is β_k(s + σ)."""
    return beta + interruption(s, sigma, beta, above) * nu


def busy_period(
    rate: Scalar, sigma: Scalar, above: Scalar, alone: Scalar, nu: Scalar, h: Scalar
) -> Scalar:
    """π_k(s). ``alone`` is π_(k−1)(s + λ); the others are taken at z = s + λ(1 − h_k(z))."""
    return (sigma * (alone + (above - alone) * nu) + rate * nu * h) / (sigma + rate)


def mean_switch(sigma: Scalar, c: Scalar, above: Scalar) -> Scalar:
    """−ν_k′(0), from c_k(σ) and the mean busy period above."""
    return (1 / c - 1) * (1 / sigma + above)


def mean_completion(sigma: Scalar, beta: Scalar, above: Scalar, switching: Scalar) -> Scalar:
    """−h_k′(0), from β_k(σ)."""
    return (1 - beta) * (1 / sigma + above + switching)


def mean_busy_period(
    rate: Scalar, sigma: Scalar, above: Scalar, alone: Scalar, switching: Scalar, load: Scalar
) -> Scalar:
    """−π_k′(0), where ``alone`` is π_(k−1)(λ) and ``load`` is −λ·h_k′(0)."""
    work = sigma * (above + (1 - alone) * switching) + rate * switching + load
    return work / ((sigma + rate) * (1 - load))
