"""Factorisations of 1 − p·α(−s)·β(s): for rational B, for rational A, and for any pair."""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.lindley.wiener_hopf.general import GeneralMethod
    from symlindley.methods.lindley.wiener_hopf.phase_type import PhaseTypeMethod
    from symlindley.methods.lindley.wiener_hopf.rational_arrivals import RationalArrivalsMethod

__all__ = ["GeneralMethod", "PhaseTypeMethod", "RationalArrivalsMethod"]
