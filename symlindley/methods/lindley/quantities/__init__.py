"""What follows from the wait: the sojourn time and the idle period."""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.lindley.quantities.idle import IdleMethod
    from symlindley.methods.lindley.quantities.sojourn import SojournMethod

__all__ = ["IdleMethod", "SojournMethod"]
