"""A stored derivation keeps its formulas, and derives again for its numerical routines."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import sympy

from symlindley.derivation.definitions import Definitions, ZerosOf

if TYPE_CHECKING:
    from symlindley.hooks import Model

Options = tuple[tuple[str, Any], ...]  # the keyword arguments of ``derive``


@dataclass(frozen=True)
class Rederived:
    """Stands for the routine behind a named function or root, until it is first called."""

    model: Model
    options: Options
    key: str | sympy.Symbol  # the function's name, or the root

    def __call__(self, *arguments: Any) -> Any:
        fresh = _definitions(self.model, self.options)
        if isinstance(self.key, str):
            if self.key in fresh.solved:
                return fresh.solved[self.key](*arguments)
            return fresh.computed[self.key](*arguments)
        zeros = fresh.constants[self.key]
        assert isinstance(zeros, ZerosOf)
        return zeros.locate(*arguments)


def without_routines(definitions: Definitions, model: Model, options: Options) -> Definitions:
    """A copy that holds nothing of a solver."""
    stand_in = functools.partial(Rederived, model, options)
    zeros = {
        meaning.symbols[0]: replace(meaning, locate=stand_in(meaning.symbols[0]))
        for meaning in definitions.constants.values()
        if isinstance(meaning, ZerosOf)
    }
    constants = {
        symbol: zeros[meaning.symbols[0]] if isinstance(meaning, ZerosOf) else meaning
        for symbol, meaning in definitions.constants.items()
    }
    return replace(
        definitions,
        constants=constants,
        computed={name: stand_in(name) for name in definitions.computed},
        solved={name: stand_in(name) for name in definitions.solved},
    )


@functools.lru_cache(maxsize=16)
def _definitions(model: Model, options: Options) -> Definitions:
    return model.derive(**dict(options)).definitions
