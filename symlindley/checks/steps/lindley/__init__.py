"""The rules for the derivations of W = max(0, B − A + YW)."""
