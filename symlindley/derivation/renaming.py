"""A derivation of another quantity starts with the wait's, whose results then get a prefix."""

import dataclasses
from collections.abc import Mapping, Sequence

from symlindley.derivation.steps import Reference, Sentence, Step

_RESULTS = ("atom", "density", "cdf", "sf", "tail", "pmf", "lst", "mean", "moment", "moments")
_SUMMARIES = ("variance", "decay_rate")
AS_WAIT = {name: f"wait_{name}" for name in (*_RESULTS, *_SUMMARIES)}
AS_OWN = {new: old for old, new in AS_WAIT.items()}


def renamed(steps: Sequence[Step], names: Mapping[str, str]) -> list[Step]:
    """The steps under new names, with the references to them."""

    def sentence(parts: Sentence) -> Sentence:
        return tuple(
            Reference(names.get(part.step, part.step)) if isinstance(part, Reference) else part
            for part in parts
        )

    return [
        dataclasses.replace(
            step,
            name=names.get(step.name, step.name),
            sentence=sentence(step.sentence),
            displays=tuple(
                tuple(dataclasses.replace(line, where=sentence(line.where)) for line in display)
                for display in step.displays
            ),
        )
        for step in steps
    ]
