"""A derivation's closed forms as programs."""
