"""The processes that share the points of a table."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from symlindley import lazy

with lazy.imports():
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context, parent_process

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more


@contextmanager
def workers(count: int) -> Iterator[ProcessPoolExecutor | None]:
    """A pool of processes, or None for one."""
    if count == 1:
        yield None
        return
    # A fork need not import SymPy again, but is safe only on Linux and without other threads.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    pool = ProcessPoolExecutor(count, get_context("fork" if can_fork else "spawn"), _start_worker)
    try:
        pool.submit(int).result()  # forks now, before the thread that shows progress
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """A worker ends with Ctrl-C, and with its parent however that ends."""

    def follow_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()
