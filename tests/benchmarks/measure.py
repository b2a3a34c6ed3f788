"""Times one piece of work in a process of its own, and counts its correct digits."""

import decimal
import functools
import gc
import importlib
import json
import os
import resource
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path

ROOT = Path(__file__).parents[2]
ENOUGH_SECONDS, MOST_RUNS = 0.5, 200
PATIENCE_SECONDS = 120
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Failed(Exception):
    """The work gave no answer."""


@dataclass(frozen=True)
class Job:
    function: str  # module.name in this package
    arguments: dict = field(default_factory=dict)
    # Changes to the arguments for an untimed first run, which makes the lazy imports. None if the
    # module has no lazy imports.
    warm_up: dict | None = field(default_factory=dict)
    reference: dict | None = None  # changes to the arguments that give the reference values


@dataclass(frozen=True)
class Result:
    seconds: float
    megabytes: float
    values: list[str]
    reference: list[str]


def measured(job):
    """Run the job in a fresh interpreter."""
    try:
        child = subprocess.run(
            [sys.executable, "-m", __name__, json.dumps(asdict(job))],
            cwd=ROOT,
            env=os.environ | ONE_THREAD,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise Failed(f"no answer in {PATIENCE_SECONDS} s") from None
    if child.returncode:
        raise Failed((child.stderr.splitlines() or [f"exit code {child.returncode}"])[-1])
    return Result(**json.loads(child.stdout.splitlines()[-1]))


def whole_process(arguments, bytecode):
    """The CPU time and the peak memory of one run of Python.

    An installed package has its bytecode, and a clone may not, so all is kept in one directory.
    """
    environment = os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}
    child = subprocess.Popen(
        [sys.executable, *arguments], cwd=ROOT, env=environment, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise Failed(f"exit code {child.returncode}")
    return Result(usage.ru_utime + usage.ru_stime, _megabytes(usage), [], [])


def correct_digits(values, reference):
    """The most significant digits at which every value is within one unit of its reference."""
    counts = []
    for text, true_text in zip(values, reference, strict=True):
        value, true = decimal.Decimal(text), decimal.Decimal(true_text)
        if not value.is_finite():
            return 0
        shown = len(value.as_tuple().digits)
        error = abs(value - true)
        counts.append(min(shown, true.adjusted() - error.adjusted()) if error else shown)
    return max(0, min(counts))


def _megabytes(usage):
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _cache_clearers():
    """What empties SymPy's cache, and each lru cache of the package."""
    wrapper = type(functools.cache(int))
    clearers = [
        thing.cache_clear
        for thing in gc.get_objects()
        if type(thing) is wrapper and str(getattr(thing, "__module__", "")).startswith("symlindley")
    ]
    if "sympy" in sys.modules:
        clearers.append(sys.modules["sympy.core.cache"].clear_cache)
    return clearers


def _run(job):
    module, name = job.function.split(".")
    work = getattr(importlib.import_module(f"{__package__}.{module}"), name)
    if job.warm_up is not None:
        work(**job.arguments | job.warm_up)
    times, modules = [], 0
    while sum(times) < ENOUGH_SECONDS and len(times) < MOST_RUNS:
        if modules != len(sys.modules):  # a new module may bring new caches
            clearers, modules = _cache_clearers(), len(sys.modules)
        for clear in clearers:
            clear()
        start = time.process_time()
        values = work(**job.arguments)
        times.append(time.process_time() - start)
    megabytes = _megabytes(resource.getrusage(resource.RUSAGE_SELF))
    reference = [] if job.reference is None else work(**job.arguments | job.reference)
    return Result(min(times), megabytes, list(map(str, values)), list(map(str, reference)))


if __name__ == "__main__":
    print(json.dumps(asdict(_run(Job(**json.loads(sys.argv[1]))))))
