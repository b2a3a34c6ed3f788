"""Exact numbers: reading, writing, comparing and merging them.

- ``conversion``: whatever a user passes as a number becomes an exact SymPy expression.
- ``tokens``, ``reader`` and ``piecewise_reader``: text becomes a formula, without ``eval``.
- ``source``: a formula becomes text that the reader takes back.
- ``decide``: signs, comparisons and integer parts, proved or refused.
- ``points``: one key for equal numbers, however they are spelled; lattices.
- ``ruler``: whole numbers in place of exact ones, for very many sums.
- ``sympy_roots``: a repair of SymPy, which ``conversion`` applies.
"""
