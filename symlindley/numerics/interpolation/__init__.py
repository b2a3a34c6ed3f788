"""Functions as piecewise Chebyshev series."""
