"""The closed classes of a finite graph. A set of nodes is the bits of an int."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from symlindley.errors import InvalidInputError

Successors = Callable[[int], int]  # from a node to the set of those that can follow it


class ClosedClass(NamedTuple):
    """The recurrent states of a chain."""

    states: list[int]  # those below the boundary, rising
    residues: set[int]  # mod d, of those from there on. There are none if the chain is finite.


def contains(nodes: int, node: int) -> bool:
    return bool((nodes >> node) & 1)


def members(nodes: int) -> Iterator[int]:
    """The nodes of a set, rising."""
    return (j for j, bit in enumerate(f"{nodes:b}"[::-1]) if bit == "1")


def class_from_zero(successors: Successors, remedy: str) -> int:
    """The closed class that node 0 runs into. It is an error if chance decides among several."""
    reached, node = _reached(successors, 0)
    while True:  # move on to a node that does not lead back, until there is none
        ahead, last = _reached(successors, node)
        no_return = ahead & ~leading_to(successors, 1 << node, ahead)
        if not no_return:
            break
        node = last if contains(no_return, last) else no_return.bit_length() - 1
    if leading_to(successors, ahead, reached) != reached:
        raise InvalidInputError(
            "several closed classes of states can be reached from an empty system, so the long "
            f"run depends on chance and on the start. {remedy}"
        )
    return ahead


def leading_to(successors: Successors, targets: int, among: int) -> int:
    """The targets, and those of the nodes ``among`` that have a path to one."""
    left = list(members(among & ~targets))
    while True:
        before, rest = targets, []
        for node in left:
            if successors(node) & targets:
                targets |= 1 << node
            else:
                rest.append(node)
        if targets == before:
            return targets
        left = rest[::-1]  # a long path in either direction then takes one sweep


def _reached(successors: Successors, start: int) -> tuple[int, int]:
    """The nodes that this one leads to, and the last that was found."""
    reached = waiting = 1 << start
    while waiting:
        node = waiting.bit_length() - 1
        new = successors(node) & ~reached
        reached |= new
        waiting = (waiting & ~(1 << node)) | new
    return reached, node
