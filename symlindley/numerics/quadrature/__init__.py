"""Integrals. Each rule says what kind of integrand it serves."""
