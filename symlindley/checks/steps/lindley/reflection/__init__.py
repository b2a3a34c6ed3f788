"""The rules for exponential A, where Y = −1 reflects the argument of the unknown cdf.

The integral equation is derived anew from the recursion, or tried on powers of x. Each later
equation must follow from it by differentiation, and each solution must satisfy its equation.
"""
