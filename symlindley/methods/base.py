"""What a model needs from a method, and how it picks one."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

from symlindley.errors import NoMethodError
from symlindley.laws.choice import Choice
from symlindley.laws.law import Law
from symlindley.laws.solution import Solution

if TYPE_CHECKING:
    from symlindley.derivation.draft import Draft

Inputs = TypeVar("Inputs", covariant=True)  # what a method reads of its model
Given = TypeVar("Given")


class Method(Generic[Inputs]):
    """A way to solve a class of models, bound to one model and one choice of law.

    Making one costs nothing. ``solution`` and ``derive`` may assume that it has no obstacle.
    """

    family: ClassVar[str] = "exact"  # the value of ``method=`` that asks for it
    quantities: ClassVar[tuple[str, ...]]  # the values of ``of=`` that it answers
    law_class: ClassVar[type[Law] | None] = None  # in place of the model's

    def __init__(self, model: Inputs, choice: Choice) -> None:
        self.model, self.choice = model, choice

    @property
    def name(self) -> str:
        """What ``law.method`` shows."""
        raise NotImplementedError

    def obstacle(self) -> str | None:
        """Why it does not solve this model, as a clause such as "B is not constant"; or None."""
        raise NotImplementedError

    def solution(self) -> Solution:
        """The law in balls. The inputs are numbers."""
        raise NotImplementedError

    def derive(self, draft: Draft) -> None:
        """Write the steps. The inputs may hold symbols."""
        raise NotImplementedError


def first_that_applies(
    table: Iterable[type[Method[Given]]],
    model: Given,
    choice: Choice,
    refusal: Callable[[Choice, list[str]], str],
) -> Method[Given]:
    """The first method of the chosen family and quantity that has no obstacle.

    If there is none, ``refusal`` words the error, whose notes give every method's obstacle.
    """
    obstacles: dict[str, str] = {}
    for kind in table:
        if kind.family == choice.method and choice.of in kind.quantities:
            method = kind(model, choice)
            if (obstacle := method.obstacle()) is None:
                return method
            obstacles[kind.__name__] = obstacle
    error = NoMethodError(refusal(choice, list(obstacles.values())))
    for name, obstacle in obstacles.items():
        error.add_note(f"{name}: {obstacle}")
    raise error
