"""Output: text that any encoding can take, and progress while the work is long."""

import json
import logging
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

import click

from symlindley import lazy
from symlindley.progress import logger

with lazy.imports():
    from symlindley.cli.spelling import spelled

_PATIENCE = 0.5  # seconds before progress is shown, and between its updates


def echo(text: str, *, err: bool = False) -> None:
    """Print, spelling out the symbols that the stream's encoding lacks."""
    click.echo(_printable(text, sys.stderr if err else sys.stdout), err=err)


def print_json(content: object) -> None:
    click.echo(json.dumps(content, indent=2))


def _printable(text: str, stream: TextIO) -> str:
    if text.isascii():
        return text
    return spelled(text, stream.encoding or "ascii")


class _StatusLine(logging.Handler):
    """One line on standard error with the latest stage and the time so far."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.start, self.stage, self.shown = time.monotonic(), "starting", False
        self.finished = threading.Event()

    def emit(self, record: logging.LogRecord) -> None:
        # Drawn here as well, since a long call into flint keeps the other thread from running.
        self.stage = _printable(record.getMessage(), sys.stderr)
        self.draw()

    def draw(self) -> None:
        elapsed = time.monotonic() - self.start
        if elapsed >= _PATIENCE:
            line = f"{elapsed:.0f} s: {self.stage}"[: shutil.get_terminal_size().columns - 1]
            self.shown = True
            click.echo(f"\r\x1b[K{line}", err=True, nl=False)

    def tick(self) -> None:
        while not self.finished.wait(_PATIENCE):
            self.draw()


@contextmanager
def progress_shown() -> Iterator[None]:
    """Show the library's stages while the block runs, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    line, level = _StatusLine(), logger.level
    clock = threading.Thread(target=line.tick, daemon=True)
    logger.addHandler(line)
    logger.setLevel(logging.INFO)
    clock.start()
    try:
        yield
    finally:
        line.finished.set()
        clock.join()
        logger.removeHandler(line)
        logger.setLevel(level)
        if line.shown:
            click.echo("\r\x1b[K", err=True, nl=False)
