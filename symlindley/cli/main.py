"""The ``symlindley`` command."""

import atexit
import gc
import signal
import warnings

import click

from symlindley import __version__
from symlindley.cli.check import check
from symlindley.cli.derive import derive
from symlindley.cli.plot import plot
from symlindley.cli.reproduce import reproduce
from symlindley.cli.simulate import simulate
from symlindley.cli.solve import solve
from symlindley.cli.table import table
from symlindley.cli.terminal import echo
from symlindley.cli.verify import verify
from symlindley.errors import FewerDigitsWarning, SymlindleyError


class _Commands(click.Group):
    """Turns every refusal into one or two lines on standard error, and exit status 2."""

    def invoke(self, context: click.Context) -> object:
        try:
            with warnings.catch_warnings(action="ignore", category=FewerDigitsWarning):
                return super().invoke(context)  # the output itself says how many digits there are
        except SymlindleyError as error:
            echo(f"Error: {error}", err=True)
        except click.UsageError as error:
            command = (error.ctx or context).command_path
            echo(f"Error: {error.format_message()}\nSee '{command} --help'.", err=True)
        context.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="symlindley")
def main() -> None:
    """Derive, evaluate and check exact solutions of W = max(0, B - A + YW).

    A model is written as in Python. Numbers are exact, ^ is a power, and any other name is a
    symbol.

    \b
    Examples:
      symlindley solve "Lindley(A=Exponential(2), B=Deterministic(1), p=1/3)" atom
      symlindley derive "Lindley(A=Exponential(mu), B=Uniform(0, 1), p=0)" -o w.pdf
      symlindley verify "Lindley(A=Exponential(1), B=Beta(2, 2), p=0)"
    """


for _command in (solve, table, derive, plot, verify, check, simulate, reproduce):
    main.add_command(_command)


def run() -> None:
    # Python would hold Ctrl-C back until a long call into flint returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Searching SymPy's many long-lived objects for cycles is a fifth of a short run.
    # The imports make fewer than this.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    main(prog_name="symlindley")
