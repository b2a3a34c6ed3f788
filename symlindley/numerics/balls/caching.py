"""Results that an object remembers for each working precision."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from symlindley.numerics.balls.context import NeedsPrecision, precision

Result = TypeVar("Result")


class Cached:
    """Holds what :func:`per_precision` and ``cached_property`` remember. A pickle does not."""

    def __getstate__(self) -> dict[str, Any]:
        return self._without_caches(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(self._without_caches(state))  # a pickle of format 1 has them

    @classmethod
    def _without_caches(cls, state: dict[str, Any]) -> dict[str, Any]:
        return {
            name: value
            for name, value in state.items()
            if name != "_balls"
            and not isinstance(getattr(cls, name, None), functools.cached_property)
        }


def per_precision(method: Callable[..., Result]) -> Callable[..., Result]:
    """Remember a method's result, or its call for more precision, at each precision."""

    @functools.wraps(method)
    def remembered(self: Cached, *arguments: Hashable) -> Result:
        cache = vars(self).setdefault("_balls", {})
        key = (method.__qualname__, precision(), arguments)
        if key not in cache:
            try:
                cache[key] = method(self, *arguments)
            except NeedsPrecision:
                cache[key] = NeedsPrecision
        if cache[key] is NeedsPrecision:
            raise NeedsPrecision
        return cache[key]

    return remembered
