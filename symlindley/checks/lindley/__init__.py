"""The checks of the laws of W = max(0, B − A + YW)."""
