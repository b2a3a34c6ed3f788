"""The closed classes of a finite graph. A set of nodes is the bits of an int."""

from collections.abc import Callable, Iterator

from symlindley.errors import InvalidInputError

Successors = Callable[[int], int]


def members(nodes: int) -> Iterator[int]:
    return (j for j, bit in enumerate(f"{nodes:b}"[::-1]) if bit == "1")


def class_from_zero(successors: Successors, remedy: str) -> int:
    """The closed class that node 0 runs into. It is an error if chance decides among several."""
    reached, node = _reached(successors, 0)
    while True:
        ahead, last = _reached(successors, node)
        gone = ahead & ~leading_to(successors, 1 << node, ahead)
        if not gone:
            break
        node = last if gone >> last & 1 else gone.bit_length() - 1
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
        reached, waiting = reached | new, waiting ^ 1 << node | new
    return reached, node
