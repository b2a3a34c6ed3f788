"""Checks a law of W = max(0, B − A + YW) against that recursion.

Write X = B − A. For a cdf F, let TF be the cdf of max(0, X + YW) when W has the cdf F. The
stationary cdf is a fixed point of the map T, and the *residual* of F is sup |TF − F|. If T
contracts with a constant c < 1, no value of F is further from the truth than the residual over
1 − c.

``law`` picks the checks that suit a law:

===============  ===========================================================================
``residual``     The residual to many digits, from piecewise polynomial tables of the tails.
``identities``   The density, the moments and the transform, against the tabulated tail.
``finite_sums``  The residual of a discrete law whose atoms are too many to tabulate.
``grid``         The residual of a law that was solved on a grid, in double precision.
``iteration``    The cdf, against T iterated on a lattice from W = 0.
``phase_count``  For mixed-Erlang B, the tail against a Markov chain.
``quantities``   A sojourn or idle law, against its definition in terms of the wait.
===============  ===========================================================================

>>> from symlindley import Exponential, Lindley, Uniform
>>> law = Lindley(A=Exponential(1), B=Uniform(0, 1), p=0).solve(digits=5)
>>> law.verify()["fixed point"].verdict
'passed'
"""

from symlindley import lazy

# Most of these checks need NumPy. The residual, which also judges a claimed formula, does not.
with lazy.exports():
    from symlindley.checks.lindley.law import lindley_checks
    from symlindley.checks.lindley.residual import Residual, fixed_point, support_end
    from symlindley.numerics.interpolation.tabulated import bits_for_tolerance

__all__ = ["Residual", "bits_for_tolerance", "fixed_point", "lindley_checks", "support_end"]
