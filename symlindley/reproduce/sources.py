"""The table of sources, and the choice of sources and rows by name."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from symlindley import lazy, progress
from symlindley.errors import InvalidInputError, abridged, suggest
from symlindley.reproduce.rows import Outcome, Row

with lazy.imports():  # to import one builds its printed formulas
    from symlindley.reproduce import (
        bejan,
        boxma_vlasiou_deterministic,
        boxma_vlasiou_phase_type,
        selvaraju,
        van_eenige,
        vlasiou_adan_equations,
        vlasiou_adan_law,
    )


@dataclass(frozen=True)
class Source:
    name: str
    authors: str
    year: int | None
    title: str
    rows: Callable[[], list[Row]]
    # If ``rows`` hold a sample of long tables: the full ones, given the names wanted and the jobs.
    all_rows: Callable[[Collection[str], int], list[Row]] | None = None

    @property
    def is_sampled(self) -> bool:
        return self.all_rows is not None

    @property
    def citation(self) -> str:
        dated = f"{self.authors} ({self.year})" if self.year else self.authors
        return f"{dated}, {self.title}"


SOURCES = (
    Source(
        "vlasiou-adan",
        "Vlasiou and Adan",
        2005,
        "Exact solution to a Lindley-type equation on a bounded support",
        lambda: vlasiou_adan_equations.ROWS + vlasiou_adan_law.ROWS,
    ),
    Source(
        "boxma-vlasiou",
        "Boxma and Vlasiou",
        2006,
        "On queues with service and interarrival times depending on waiting times",
        lambda: boxma_vlasiou_phase_type.ROWS + boxma_vlasiou_deterministic.ROWS,
    ),
    Source(
        "selvaraju-lecture",
        "Selvaraju",
        None,
        "Introduction to Queueing Theory, lecture 44: G/G/1 queues, Lindley's integral equation",
        lambda: selvaraju.ROWS,
    ),
    Source(
        "bejan",
        "Bejan",
        2006,
        "Numerical treatment of the Kendall equation in the analysis of priority queueing systems",
        lambda: bejan.ROWS,
    ),
    Source(
        "van-eenige",
        "Van Eenige",
        1996,
        "Queueing Systems with Periodic Service",
        lambda: van_eenige.ROWS,
        lambda only, jobs: van_eenige.all_rows(only, jobs),
    ),
)

Outcomes = dict[Source, list[Outcome]]


def reproduce(
    source: str | None = None, only: Sequence[str] = (), *, everything: bool = False, jobs: int = 1
) -> Outcomes:
    """Run the rows of one source or of all; ``only`` keeps the rows with these names.

    Long tables are sampled, unless ``everything`` is asked for, which ``jobs`` processes share.
    """
    rows = {one: one.rows() for one in (SOURCES if source is None else [find_source(source)])}
    wanted = {_known_row(name, rows) for name in only}
    outcomes: Outcomes = {}
    for one, its_rows in rows.items():
        if everything and one.all_rows is not None:
            its_rows = one.all_rows(wanted, jobs)
        for row in its_rows:
            if not only or row.name in wanted:
                progress.report("%s, %s", one.name, row.name)
                outcomes.setdefault(one, []).append(row.run())
    return outcomes


def find_source(text: str) -> Source:
    """The one source whose name, authors and year hold every word of ``text``.

    >>> find_source("Boxma & Vlasiou (2006)").name, find_source("adan").name
    ('boxma-vlasiou', 'vlasiou-adan')
    """
    words = _words(text)
    labels = {s: f"{s.name} {s.authors} {s.year or ''}" for s in SOURCES}
    found = [s for s, label in labels.items() if words and words <= _words(label)]
    if len(found) == 1:
        return found[0]
    if found:
        choice = " or ".join(source.name for source in found)
        raise InvalidInputError(f"{abridged(text)} fits several sources. Choose {choice}.")
    names = [source.name for source in SOURCES]
    undated = "-".join(re.findall(r"[^\W\d_]+", text))
    advice = suggest(undated, names)
    if not advice.endswith("?"):  # nothing is close to a whole name; try single authors
        authors = suggest(undated, (word for name in names for word in name.split("-")))
        advice = authors if authors.endswith("?") else advice
    raise InvalidInputError(f"there is no source {abridged(text)!r}. {advice}")


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+", text.lower())) - {"and"}


def _known_row(text: str, rows: dict[Source, list[Row]]) -> str:
    """``(2.17)`` names the row 2.17, and ``Theorem 3`` the row theorem-3."""

    def plain(name: str) -> str:
        return re.sub(r"[\s()_-]", "", name.lower())

    names = {plain(row.name): row.name for its_rows in rows.values() for row in its_rows}
    if plain(text) in names:
        return names[plain(text)]
    for other in SOURCES:
        if other not in rows and any(plain(row.name) == plain(text) for row in other.rows()):
            raise InvalidInputError(f"the row {text} is in another source. Choose {other.name}.")
    # The nearest spelling of an equation's number is no better a guess than any other.
    listed = f"Choose from: {', '.join(names.values())}."
    advice = suggest(text, names.values()) if plain(text)[:1].isalpha() else listed
    raise InvalidInputError(f"there is no row {abridged(text)!r}. {advice}")
