"""What a model needs from a method."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from symlindley.laws.solution import Solution

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft


class Method:
    """A way to solve a class of models, bound to one model's inputs."""

    name: ClassVar[str]
    law_class: ClassVar[type | None] = None  # in place of the model's

    def solution(self) -> Solution:
        """The law in balls. The inputs are numbers."""
        raise NotImplementedError

    def derive(self, draft: Draft) -> None:
        """Write the steps. The inputs may hold symbols."""
        raise NotImplementedError
