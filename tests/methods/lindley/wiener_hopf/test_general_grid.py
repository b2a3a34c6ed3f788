"""The general method against Lindley's recursion on grids, which uses no transform."""

import math

import numpy as np
import pytest

from symlindley import read_model

erf = np.vectorize(math.erf)


def uniform(high):
    return lambda x: np.minimum(x / high, 1)


def weibull(shape, scale):
    return lambda x: -np.expm1(-((x / scale) ** shape))


def lognormal(mu, sigma):
    return lambda x: (1 + erf((np.log(x) - mu) / sigma / math.sqrt(2))) / 2


def on_grid(cdf_a, cdf_b, per_unit, end):
    """E W, E e^(−W) and P(W > 3/4), with A and B rounded to the nearest grid point."""
    n = per_unit * end
    x = np.arange(n) / per_unit
    a, b = (np.diff(cdf(x + 0.5 / per_unit), prepend=0) for cdf in (cdf_a, cdf_b))
    step = np.fft.rfft(b, 4 * n) * np.fft.rfft(a, 4 * n).conj()
    w, change = np.eye(1, n)[0], 1
    while change > 1e-12:
        after = np.fft.irfft(np.fft.rfft(w, 4 * n) * step)[:n]
        after[0] = 1 - after[1:].sum()
        w, change = after, abs(after[1:] - w[1:]).max()
    k = 3 * per_unit // 4
    return np.array([w @ x, w @ np.exp(-x), w[k + 1 :].sum() + w[k] / 2])


@pytest.mark.parametrize(
    ("text", "cdf_a", "cdf_b", "end"),
    [
        ("A=Uniform(0, 2), B=Uniform(0, 1)", uniform(2), uniform(1), 16),
        ("A=Weibull(2, 2), B=LogNormal(-1/2, 1/2)", weibull(2, 2), lognormal(-0.5, 0.5), 32),
        ("A=LogNormal(1/2, 1/2), B=Weibull(2, 1)", lognormal(0.5, 0.5), weibull(2, 1), 64),
    ],
    ids=["uniform", "lognormal service", "Weibull service"],
)
def test_the_extrapolated_recursion_agrees(text, cdf_a, cdf_b, end):
    coarse, middle, fine = (on_grid(cdf_a, cdf_b, per_unit, end) for per_unit in (16, 32, 64))
    expected = (64 * fine - 20 * middle + coarse) / 45  # without the errors in h² and h⁴
    law = read_model(f"Lindley({text})").solve(digits=5)
    found = [law.mean(), law.lst(1)]
    if "Uniform" in text:  # inversion on top of quadrature takes seconds
        found.append(law.sf("3/4"))
    assert list(map(float, found)) == pytest.approx(expected[: len(found)], rel=6e-5)
