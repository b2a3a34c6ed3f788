"""Derivations and laws as text, LaTeX, Markdown and PDF."""
