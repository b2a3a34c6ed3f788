"""Lets a query of one number take a list or an array."""

import functools
from collections.abc import Callable
from typing import Any

from symlindley import lazy

with lazy.imports():
    import numpy as np


def elementwise(query: Callable[..., Any]) -> Callable[..., Any]:
    """An array of arguments gives an array of the same shape, which holds the answers."""

    @functools.wraps(query)
    def extended(law: Any, *given: Any, **named: Any) -> Any:
        arguments = [*given, *named.values()]
        if len(arguments) != 1 or not _is_array(arguments[0]):
            return query(law, *given, **named)
        # A list stays one of objects, so that 10**30 and "1/3" stay exact beside a float.
        dtype = None if hasattr(arguments[0], "dtype") else object
        points = np.asarray(arguments[0], dtype)
        answers = np.empty(points.shape, object)
        for index in np.ndindex(points.shape):
            answers[index] = query(law, points[index])
        return answers

    return extended


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
