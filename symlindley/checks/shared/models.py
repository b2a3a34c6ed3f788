"""A law may be that of any model, but each check is written for one class of them."""

from typing import TypeVar

from symlindley.laws.law import Law
from symlindley.models.base import Model

Kind = TypeVar("Kind", bound=Model)


def model_of(law: Law, kind: type[Kind]) -> Kind:
    """The law's model, which the caller knows to be of this class or of a subclass."""
    if not isinstance(law.model, kind):
        raise TypeError(f"this check needs a law of {kind.__name__}, not {law!r}.")
    return law.model
