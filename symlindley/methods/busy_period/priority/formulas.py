"""The system of Bejan (2006, section 1.1), on SymPy expressions, balls and power series alike.

Level k adds class k, of rate λ, to the classes above it, whose rates sum to σ and whose busy
period has the transform ``above``. Without switchover times, ν is 1.
"""

from typing import Any

Value = Any


def interruption(s: Value, sigma: Value, part: Value, above: Value) -> Value:
    """A time, whose transform at s + σ is ``part``, is cut short by a busy period from above."""
    return sigma / (s + sigma) * (1 - part) * above


def switch(s: Value, sigma: Value, c: Value, above: Value) -> Value:
    """ν_k(s), for a switch that starts afresh until it succeeds. ``c`` is c_k(s + σ)."""
    return c / (1 - interruption(s, sigma, c, above))


def completion(s: Value, sigma: Value, beta: Value, above: Value, nu: Value) -> Value:
    """h_k(s), for the time until the next service can start. ``beta`` is β_k(s + σ)."""
    return beta + interruption(s, sigma, beta, above) * nu


def busy_period(
    rate: Value, sigma: Value, above: Value, alone: Value, nu: Value, h: Value
) -> Value:
    """π_k(s). ``alone`` is π_(k−1)(s + λ); the others are taken at z = s + λ(1 − h_k(z))."""
    return (sigma * (alone + (above - alone) * nu) + rate * nu * h) / (sigma + rate)


def mean_switch(sigma: Value, c: Value, above: Value) -> Value:
    """−ν_k′(0), from c_k(σ) and the mean busy period above."""
    return (1 / c - 1) * (1 / sigma + above)


def mean_completion(sigma: Value, beta: Value, above: Value, switching: Value) -> Value:
    """−h_k′(0), from β_k(σ)."""
    return (1 - beta) * (1 / sigma + above + switching)


def mean_busy_period(
    rate: Value, sigma: Value, above: Value, alone: Value, switching: Value, load: Value
) -> Value:
    """−π_k′(0), where ``alone`` is π_(k−1)(λ) and ``load`` is −λ·h_k′(0)."""
    work = sigma * (above + (1 - alone) * switching) + rate * switching + load
    return work / ((sigma + rate) * (1 - load))
