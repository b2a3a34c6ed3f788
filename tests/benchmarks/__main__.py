"""Times symlindley against its baselines, and prints the tables of docs/performance.md."""

import argparse
import sys

from tests.benchmarks import cases, report
from tests.benchmarks.measure import ROOT

PAGE = ROOT / "docs" / "performance.md"
TABLES = {
    "baselines": (report.comparisons, cases.COMPARISONS),
    "start": (report.starts, cases.STARTS),
    "growth": (report.growth, cases.GROWTH),
}


def replaced(page, name, lines):
    """The page with these lines between the markers of that name."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = page.partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        sys.exit(f"{PAGE} lacks {opening} and {closing}. Put them back around that part.")
    return "\n".join([before + opening, "", *lines, "", closing + after])


def options():
    names = {table: [case.name for case in known] for table, (_, known) in TABLES.items()}
    listing = " ".join(f"Table {table}: {', '.join(known)}." for table, known in names.items())
    parser = argparse.ArgumentParser("python -m tests.benchmarks", None, __doc__, listing)
    parser.add_argument("names", nargs="*", help="the tables or cases to run; all by default")
    parser.add_argument("--write", action="store_true", help="put whole tables into the page")
    given = parser.parse_args()
    for name in set(given.names) - set(TABLES):
        if not any(name in known for known in names.values()):
            parser.error(f"there is no table or case {name!r}. {listing}")
        if given.write:
            parser.error(f"--write takes whole tables, not {name!r}: {', '.join(TABLES)}")
    return given.names or list(TABLES), given.write


def main():
    names, write = options()
    parts = {"hardware": report.hardware()}
    for table, (rows, known) in TABLES.items():
        if chosen := [case for case in known if table in names or case.name in names]:
            parts[table] = rows(chosen)
    printed = {name: [] for name in parts}
    for name, lines in parts.items():
        for line in lines:
            print(line, flush=True)
            printed[name].append(line)
        print()
    everything = str(printed)
    if report.FAILED in everything:
        sys.exit("A case failed." + " The page is unchanged." * write)
    if write:
        if report.SKIPPED in everything:
            sys.exit("The page is unchanged. Install the peers: pip install --group benchmark")
        page = PAGE.read_text(encoding="utf-8")
        for name, lines in printed.items():
            page = replaced(page, name, lines)
        PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
