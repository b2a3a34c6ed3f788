"""Runs the sweep, and prints each fault with its seed. The exit status is 1 if there is one."""

import argparse
import functools
import signal
import sys
import traceback
from collections import Counter
from multiprocessing import Pool

from tests.sweep.pairs import FAMILIES, drawn
from tests.sweep.relations import Outcome, hold


class _OutOfTime(BaseException):
    pass


def _interrupt(*_):
    raise _OutOfTime


def _one(seed, family, seconds, is_verbose):
    outcome, name, pair = Outcome(), "?", None
    signal.signal(signal.SIGVTALRM, _interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.5)
    try:
        try:
            name, pair = drawn(seed, family)
            hold(pair, seed, outcome)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except _OutOfTime:
        outcome.counts["pairs cut short"] += 1
        outcome.refusals.append(f"cut short after {outcome.counts['relations']} relations")
    except Exception:
        outcome.faults.append(traceback.format_exc(limit=-3))
    outcome.counts.update(["pairs", f"family: {name}"])
    if lines := [*(f"FAULT {x}" for x in outcome.faults), *(outcome.refusals * is_verbose)]:
        print("\n    ".join([f"seed {seed}, {name}: {pair}", *lines]), flush=True)
    return outcome.counts + Counter({"pairs with a fault": bool(outcome.faults)})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pairs", type=int, nargs="?", default=5_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=5, help="of CPU time for one pair")
    parser.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--verbose", action="store_true", help="print the refusals too")
    given, total = parser.parse_args(), Counter()
    one = functools.partial(
        _one, family=given.family, seconds=given.seconds, is_verbose=given.verbose
    )
    with Pool(given.jobs, maxtasksperchild=200) as pool:
        for counts in pool.imap_unordered(one, range(given.first, given.first + given.pairs)):
            total += counts
    for name, count in sorted(total.items()):
        print(f"{count:>7}  {name}")
    return int(total["pairs with a fault"] > 0)


if __name__ == "__main__":
    sys.exit(main())
