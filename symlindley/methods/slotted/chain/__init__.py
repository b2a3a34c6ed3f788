"""Chains that are a random walk above finitely many free rows (van Eenige 1996, chapter 3)."""

from symlindley.methods.slotted.chain.geometric_tail import geometric_tail
from symlindley.methods.slotted.chain.solution import exact_solution
from symlindley.methods.slotted.chain.structure import Structure

__all__ = ["Structure", "exact_solution", "geometric_tail"]
