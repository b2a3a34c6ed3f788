"""What follows from the law of the wait W, whichever method gave it.

- ``sojourn``: the sojourn time W + B.
- ``idle``: the idle period A − B − YW, given that it is positive.
- ``continuation``: what their derivations share. Each adds its steps after those of the wait.

Both rest on the law of B + yW, which is in :mod:`symlindley.methods.lindley.sums`. A method for
the wait that knows a better way to either says so through the members of ``WaitMethod``.
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.lindley.quantities.idle import IdleMethod
    from symlindley.methods.lindley.quantities.sojourn import SojournMethod

__all__ = ["IdleMethod", "SojournMethod"]
