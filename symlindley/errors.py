"""Every error that symlindley raises on purpose, named after its obstacle."""

import difflib
from collections.abc import Iterable


class SymlindleyError(Exception):
    """The base class. Its message names the cause and the remedy."""


class InvalidInputError(SymlindleyError, ValueError):
    """A number, text or option that cannot be used."""


class InvalidDistributionError(InvalidInputError):
    """Parameters that describe no probability distribution."""


class UnstableModelError(InvalidInputError):
    """A model without a stationary law."""


class FreeSymbolError(InvalidInputError):
    """A symbol where a number is needed."""


class UnknownStepError(InvalidInputError, KeyError):
    """A name that is no step of the derivation."""

    __str__ = Exception.__str__  # KeyError would put the message in quotes


class NoMethodError(SymlindleyError):
    """A valid model, or a quantity of it, that no method here solves."""


class UnknownAtomsError(NoMethodError):
    """A law that may have atoms at places which its method cannot list."""


class ImpossibleValueError(SymlindleyError):
    """An answer that no law can have, such as a probability above 1. It is a fault to report."""


class LimitExceededError(SymlindleyError):
    """A size past the limits in :mod:`symlindley.limits`."""


class UndecidedError(LimitExceededError):
    """A zero, a tie or a digit that the highest working precision did not decide."""


class NotConvergedError(LimitExceededError):
    """An iteration that did not settle."""


class ExportError(SymlindleyError):
    """A file that could not be written."""


class RoughFloatWarning(UserWarning):
    """More digits were asked for than a float in the input holds."""


class FewerDigitsWarning(UserWarning):
    """A method that is not exact reached fewer digits than were asked for."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The sentence that follows a misspelt name: the nearest name, or else all of them."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    close = close or [name for name in by_lower if len(word) > 2 and name.startswith(word.lower())]
    if close:
        return f"Did you mean {by_lower[close[0]]}?"
    return f"Choose from: {', '.join(by_lower.values())}."


def abridged(thing: object, length: int = 60) -> str:
    """Text short enough to quote in a one-line message."""
    text = " ".join(str(thing).split())
    return text if len(text) <= length else text[: length - 3] + "..."
