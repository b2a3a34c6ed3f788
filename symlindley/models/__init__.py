"""The public models, and the choice of method."""

from symlindley.models.lindley import Lindley

__all__ = ["Lindley"]
