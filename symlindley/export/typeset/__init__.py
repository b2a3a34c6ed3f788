"""Derivations, laws and models as text, LaTeX and Markdown."""
