"""Sets what we rely on in flint's global context, and leaves it as the caller had it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flint import ctx

Ball = Any  # arb or acb

SERIES_TERMS = 10  # flint cuts its power series here without a word, so longer ones are lists

# flint's context is one global, so threads take turns.
_lock = threading.RLock()


class NeedsPrecision(Exception):
    """The working precision was too low to go on. The precision loop catches this."""


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with balls of ``bits`` bits, and leave flint's context as found."""
    with _lock:
        prec, cap = ctx.prec, ctx.cap
        try:
            ctx.prec, ctx.cap = bits, SERIES_TERMS
            yield
        finally:
            ctx.prec, ctx.cap = prec, cap


def precision() -> int:
    """The working precision in bits."""
    return int(ctx.prec)


@contextmanager
def single_threaded() -> Iterator[None]:
    """For a flint function that calls back into Python, which its worker threads cannot do.

    This is no part of ``working_precision``, as each change rebuilds flint's pool of threads.
    That is slow, and hangs in a forked process.
    """
    with _lock:
        threads = ctx.threads
        if threads == 1:
            yield
            return
        try:
            ctx.threads = 1
            yield
        finally:
            ctx.threads = threads
