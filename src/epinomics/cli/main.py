"""The `epinomics` command. Each subcommand imports what it needs only once it runs, so `--help` is instant."""

import atexit
import gc
import os
import sys
import warnings
from typing import Annotated

import typer

from epinomics.aggregate.errors import InputError, RunError
from epinomics.cli.app import visualise
from epinomics.cli.calibrate import calibrate
from epinomics.cli.data import data_app
from epinomics.cli.did import did
from epinomics.cli.frontier import export, frontier
from epinomics.cli.report import report
from epinomics.cli.run import run
from epinomics.cli.scenarios import list_scenarios, new
from epinomics.cli.sweep import sweep
from epinomics.cli.terminal import complain, show_warning
from epinomics.cli.validate import validate

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(run)
app.command()(sweep)
app.command()(frontier)
app.command()(export)
app.command()(calibrate)
app.command("list")(list_scenarios)
app.command()(new)
app.command()(validate)
app.command()(did)
app.command()(report)
app.command("app")(visualise)
app.add_typer(data_app, name="data")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"epinomics {version('epinomics')}")
        raise typer.Exit


@app.callback()
def _epinomics(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """What a lockdown policy costs in lives and in livelihoods, and how sure we can be.

    Start with: epinomics run lombardia
    """


def main() -> None:
    atexit.register(gc.freeze)  # a last collection of all that numba and pandas hold would take half a second
    warnings.showwarning = show_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a terminal that lacks a character is no reason to fail
    try:
        app(prog_name="epinomics")
    except InputError as error:
        complain(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except RunError as error:
        complain(f"Failed: {error}")
        sys.exit(FAILED)
    except MemoryError:
        complain("Failed: out of memory. Use fewer agents or workers, or lower keep_runs.")
        sys.exit(FAILED)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            complain("Interrupted. Repeat the command to go on from what was stored.")
            atexit._run_exitfuncs()
            os._exit(INTERRUPTED)  # without waiting for threads that are deep in a kernel
        raise
