"""The rules for Wiener–Hopf factorisations."""
