"""A derivation's closed forms as programs."""

from symlindley import lazy

with lazy.exports():
    from symlindley.export.code.mathematica import derivation_mathematica
    from symlindley.export.code.python import derivation_python

__all__ = ["derivation_mathematica", "derivation_python"]
