"""The recursion on a grid: u[j] = P(W > j·step), for an increment X on the same grid."""

import math
from collections.abc import Callable

import numpy as np
from numpy.fft import irfft, rfft

from symlindley.distributions.doubles import EPSILON, Floats

_KRYLOV_SIZE = 40
_MOST_OPERATIONS = 60_000_000  # cells times iterations
_TOLERANCE = 1e-13


class GridMap:
    """u ↦ P(X + YW > i·step), from the tail of X at −size ≤ k < 2·size."""

    def __init__(self, tails: Floats, p: float) -> None:
        self.size = size = len(tails) // 3
        self.p = p
        self.start = tails[size : 2 * size]  # the image of u = 0
        masses = -np.diff(tails, prepend=tails[0])
        # The spectra of the kernels for Y = 1 and Y = −1.
        self._delayed = p * rfft(np.concatenate([masses[size : 2 * size], masses[:size]]))
        self._reflected = (1 - p) * rfft(masses[size + 1 :], 2 * size)

    def __call__(self, u: Floats) -> Floats:
        return self.start + self._linear(u)

    def rounding(self, u: Floats) -> float:
        """Of a call: Higham's bound for the three FFTs, with room to spare."""
        norm = float(np.linalg.norm(u)) + float(np.sum(u)) * _norm(self._delayed, self._reflected)
        return 32 * EPSILON * math.log2(2 * self.size) * norm

    def fixed_point(self) -> Floats:
        """By GMRES. The result is the tail of a law, whatever its residual."""
        inverse = 1 / (1 - self._delayed) if self.p > 0.5 else None

        def preconditioned(u: Floats) -> Floats:
            """Without the boundary at zero, the steps with Y = 1 are undone by one division."""
            if inverse is None:
                return u
            return irfft(inverse * rfft(u, 2 * self.size))[: self.size]

        def apply(u: Floats) -> Floats:
            v = preconditioned(u)
            return v - self._linear(v)

        u, before = np.zeros(self.size), math.inf
        goal = _TOLERANCE * float(np.linalg.norm(self.start))
        rounds = max(1, min(50, _MOST_OPERATIONS // (self.size * _KRYLOV_SIZE)))
        for _ in range(rounds):
            residual = self(u) - u
            size = float(np.linalg.norm(residual))
            if size <= 100 * goal or size > 0.9 * before:
                break
            u, before = u + preconditioned(_gmres(apply, residual, goal)), size
        return np.minimum.accumulate(u.clip(0, 1))

    def _linear(self, u: Floats) -> Floats:
        spectrum = rfft(u, 2 * self.size)
        return irfft(self._delayed * spectrum - self._reflected * spectrum.conj())[: self.size]


def classical_tail(masses: Floats, decay: float) -> Floats:
    """u at p = 1, from P(X = k) for −size ≤ k < size, by Spitzer's identity.

    The tail falls by e^(−decay) a cell. Tilting by half of that keeps 1 − φ away from zero,
    where φ is the transform of X.
    """
    size = len(masses) // 2
    tilt = np.exp(decay / 2 * np.arange(-size, size))
    # By the identity, the law's transform is a multiple of exp(−the part of log(1 − φ) on k > 0).
    cepstrum = irfft(np.log1p(-rfft(np.fft.ifftshift(masses * tilt))))
    cepstrum[0] = cepstrum[size:] = 0
    law = irfft(np.exp(-rfft(cepstrum)))[:size] / tilt[size:]
    at_least = np.cumsum(law[::-1])[::-1]  # summed from the far end, where the terms are small
    return np.append(at_least[1:], 0).clip(0) / law.sum()


def _norm(*spectra: np.ndarray) -> float:
    """At least the sum of the Euclidean norms of the kernels with these spectra."""
    return sum(float(np.linalg.norm(s)) / math.sqrt(len(s) - 1) for s in spectra)


def _gmres(apply: Callable[[Floats], Floats], right: Floats, goal: float) -> Floats:
    """One cycle of GMRES for apply(u) = right, from u = 0."""
    basis = np.empty((_KRYLOV_SIZE + 1, len(right)))
    matrix, target = np.zeros((_KRYLOV_SIZE + 1, _KRYLOV_SIZE)), np.zeros(_KRYLOV_SIZE + 1)
    target[0] = np.linalg.norm(right)
    basis[0] = right / target[0]
    for k in range(1, _KRYLOV_SIZE + 1):
        vector = apply(basis[k - 1])
        for _ in range(2):  # a second pass restores orthogonality
            shares = np.einsum("ij,j->i", basis[:k], vector)
            vector = vector - np.einsum("i,ij->j", shares, basis[:k])
            matrix[:k, k - 1] += shares
        matrix[k, k - 1] = length = math.sqrt(np.sum(vector * vector))
        weights = np.linalg.lstsq(matrix[: k + 1, :k], target[: k + 1], rcond=None)[0]
        if np.linalg.norm(matrix[:, :k] @ weights - target) <= goal or length < EPSILON:
            break
        basis[k] = vector / length
    return np.asarray(np.einsum("i,ij->j", weights, basis[:k]))
