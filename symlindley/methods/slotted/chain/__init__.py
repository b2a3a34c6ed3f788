"""Chains that are a random walk above finitely many free rows (van Eenige 1996, chapter 3)."""
