"""Roots of polynomials and zeros of functions: which module serves what.

================  ===========================================================  ==========
Module            Finds                                                        Result
================  ===========================================================  ==========
``polynomials``   all roots of a polynomial with exact coefficients            proved
``sign_changes``  where such a polynomial is negative on [0, 1]                proved
``brackets``      the zero of a real function between two points               proved
``zeros``         all zeros of an analytic function, given count and guesses   proved
``zero_search``   guesses for ``zeros``                                        not proved
``floating``      roots, determinants and linear systems in mpmath             not proved
================  ===========================================================  ==========
"""

from symlindley import migration

__getattr__ = migration.retired("ExactPolynomial")
