"""The methods for W = max(0, B − A + YW)."""
