"""A derivation's closed forms as a program, in Python with mpmath or in Mathematica.

``program`` finds the steps that are closed forms, and the constants and functions that they need;
``roots`` says how code can find the roots among those. ``printer`` writes arithmetic, and
``python`` and ``mathematica`` write the rest. The text of ``runtime`` and ``solvers`` is copied
into each Python script, so that it runs without this package.

>>> from symlindley import Deterministic, Exponential, Lindley
>>> steps = Lindley(A=Exponential("mu"), B=Deterministic("b"), p=0).derive()
>>> script = {"__name__": "exported"}
>>> exec(steps.python("atom"), script)
>>> float(script["atom"](b=1, mu=3))  # 1/(1 + μb)
0.25
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.export.code.mathematica import derivation_mathematica
    from symlindley.export.code.python import derivation_python

__all__ = ["derivation_mathematica", "derivation_python"]
