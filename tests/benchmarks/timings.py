"""Times the cases of docs/performance.md: python tests/benchmarks/timings.py"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor

from sympy.core.cache import clear_cache

from symlindley.cli.language import read_model
from symlindley.laws.queries import read_query

BERNSTEIN = "Lindley(A=Exponential(1), B=Bernstein(Triangular(0, 1/2, 1), {}), p=0)"
M_D = "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)"
CASES = [
    ("Bernstein fit of degree 41", BERNSTEIN.format(41), "atom", 50),
    ("Bernstein fit of degree 101", BERNSTEIN.format(101), "atom", 50),
    ("Bernstein fit of degree 200", BERNSTEIN.format(200), "atom", 50),
    ("Beta(2, 2)", "Lindley(A=Exponential(1), B=Beta(2, 2), p=0)", "atom", 10_000),
    ("M/D, p = 1/3", M_D, "atom", 10_000),
    ("M/D, p = 1/3", M_D, "sf(10000)", 50),
]
ENOUGH_SECONDS, MOST_RUNS = 3, 5


def measured(text, query, digits):
    """The best time from the model's text to the answer, and the process's peak memory."""
    times = []
    while sum(times) < ENOUGH_SECONDS and len(times) < MOST_RUNS:
        clear_cache()
        start = time.perf_counter()
        read_query(query)(read_model(text).solve(digits))
        times.append(time.perf_counter() - start)
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    print("| Model | Query | Digits | Seconds | Peak MB |\n| --- | --- | --- | --- | --- |")
    for name, text, query, digits in CASES:
        with ProcessPoolExecutor(1) as fresh:
            seconds, memory = fresh.submit(measured, text, query, digits).result()
        print(f"| {name} | `{query}` | {digits:,} | {seconds:.2g} | {memory:.0f} |", flush=True)
