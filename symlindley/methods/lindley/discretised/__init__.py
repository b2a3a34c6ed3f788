"""Fits and grids, with the bound that the recursion's contraction gives."""
