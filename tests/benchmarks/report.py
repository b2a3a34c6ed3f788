"""Runs the cases, and lays the results out as Markdown."""

import os
import platform
import re
import tempfile
from importlib import metadata
from pathlib import Path

from tests.benchmarks import cases
from tests.benchmarks.measure import Failed, correct_digits, measured, whole_process

MISS, FAILED, SKIPPED = "**miss**", "**failed**", "skipped"
START_RUNS = 7
LIBRARIES = ["python-flint", "sympy", "mpmath", "gmpy2", "numpy", "line-solver", "most-queue"]


def version(distribution):
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def hardware():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES if version(name))
    yield (
        f"Measured on {model[1] if model else platform.machine()} with {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}."
    )


def comparisons(chosen):
    columns = ["Work", "Baseline", "Our time", "Its time", "Ratio", "Target"]
    yield from _head(*columns, "Digits, ours / its", "MiB, ours / its")
    for case in chosen:
        try:
            ours = measured(case.job)
        except Failed as failure:
            yield _row(case.title, *[""] * 4, f"{FAILED}: {failure}", "", "")
            continue
        for baseline in case.baselines:
            yield _row(case.title, baseline.title, *_against(ours, baseline))


def _against(ours, baseline):
    digits = correct_digits(ours.values, ours.reference)
    its_time = ratio = its_digits = its_memory = "–"
    if baseline.peer and not version(baseline.peer):
        verdict = f"{SKIPPED}: {baseline.peer} is not installed"
    else:
        try:
            its = measured(baseline.job)
        except Failed as failure:
            verdict = f"{FAILED}: {failure}"
        else:
            speedup = its.seconds / ours.seconds
            its_time, ratio, its_memory = (
                _time(its.seconds),
                _times(speedup),
                f"{its.megabytes:.0f}",
            )
            its_digits = correct_digits(its.values, ours.reference)
            verdict = _verdict(speedup, baseline)
    return [
        _time(ours.seconds),
        its_time,
        ratio,
        verdict,
        f"{digits if digits >= 50 else f'{digits} {FAILED}'} / {its_digits}",
        f"{ours.megabytes:.0f} / {its_memory}",
    ]


def _verdict(speedup, baseline):
    parts = []
    if baseline.target:
        parts.append(f"{baseline.target}×: {_met(speedup >= baseline.target)}")
    if baseline.aim:
        parts.append(f"aim {baseline.aim}×: {_met(speedup >= baseline.aim)}")
    return "; ".join(parts) or "none"


def starts(chosen):
    yield from _head("Command", "Time", "Ratio", "Target", "MiB")
    commands = [cases.IMPORT_SYMPY, *(case.arguments for case in chosen)]
    try:
        # In turns, so that a busy moment of the machine does not fall on one command alone.
        with tempfile.TemporaryDirectory() as bytecode:
            rounds = [[whole_process(c, bytecode) for c in commands] for _ in range(START_RUNS)]
    except Failed as failure:
        yield _row("", "", "", f"{FAILED}: {failure}", "")
        return
    base, *results = (min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
    yield _row('`python -c "import sympy"`', _time(base.seconds), "", "", f"{base.megabytes:.0f}")
    for case, result in zip(chosen, results, strict=True):
        ratio = result.seconds / base.seconds
        verdict = f"at most {case.most:.2g}×: {_met(ratio <= case.most)}"
        yield _row(
            case.title, _time(result.seconds), _times(ratio), verdict, f"{result.megabytes:.0f}"
        )


def growth(chosen):
    yield from _head("Work", "Size", "Time", "Growth", "MiB")
    for case in chosen:
        before = None
        for size in case.sizes:
            labels = case.title if size == case.sizes[0] else "", f"{case.parameter} {size:,}"
            try:
                result = measured(case.job(size))
            except Failed as failure:
                yield _row(*labels, f"{FAILED}: {failure}", "", "")
                break
            time, memory = _time(result.seconds), f"{result.megabytes:.0f}"
            if case.most_seconds and result.seconds > case.most_seconds:
                time += f" {MISS}"
            if result.megabytes >= cases.MOST_MEGABYTES:
                memory += f" {MISS}"
            yield _row(*labels, time, _times(result.seconds / before) if before else "", memory)
            before = result.seconds


def _met(holds):
    return "met" if holds else MISS


def _rounded(value):
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"


def _time(seconds):
    return f"{_rounded(seconds)} s" if seconds >= 1 else f"{_rounded(1000 * seconds)} ms"


def _times(ratio):
    return f"{_rounded(ratio)}×"


def _head(*titles):
    return [_row(*titles), _row(*["---"] * len(titles))]


def _row(*cells):
    return f"| {' | '.join(cells)} |"
