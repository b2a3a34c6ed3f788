"""The zeros of the kernel D(s) − w·N(s)·φ(−s) in the left half-plane.

N/D is the rational transform of one time, φ is the transform of the other, and 0 < w ≤ 1. By
Rouché's theorem there are as many zeros as D has (Boxma and Vlasiou 2006, below (3.3)). For w = 1
the kernel also vanishes at 0, and that is one of them if the rational law has the larger mean.

As their number is known, it is enough to guess them by any means and to prove each guess.

    zeros        the class ``Kernel``, which does that, or else isolates a polynomial's roots
    function     the kernel's Taylor series in balls
    guesses      Newton's method from each pole of N/D
    interlaced   the series and the guesses for a long mixture of exponentials
"""

from symlindley.methods.shared.kernel.zeros import Kernel

__all__ = ["Kernel"]
