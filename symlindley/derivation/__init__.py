"""Derivations: ordered steps, each a sentence and a SymPy object."""
