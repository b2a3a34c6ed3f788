"""The checks of the laws of W = max(0, B − A + YW)."""

from symlindley import lazy

# Most of these checks need NumPy. The residual, which also judges a claimed formula, does not.
with lazy.exports():
    from symlindley.checks.lindley.law import lindley_checks
    from symlindley.checks.lindley.residual import Residual, fixed_point, support_end
    from symlindley.numerics.interpolation.tabulated import bits_for_tolerance

__all__ = ["Residual", "bits_for_tolerance", "fixed_point", "lindley_checks", "support_end"]
