"""A progress bar on the standard error stream."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress_bar(label: str, total: float, *, shown: bool) -> Iterator[Callable[[float], None]]:
    """A function to call with each further amount of work done. A log gets an occasional line instead."""
    if not shown:
        yield lambda amount: None
        return
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    drawn = console.is_terminal or console.is_jupyter
    with Progress(*columns, TimeRemainingColumn(), console=console, transient=True, disable=not drawn) as bar:
        task, last_line = bar.add_task(label, total=total), time.monotonic()

        def advance(amount: float) -> None:
            nonlocal last_line
            bar.advance(task, amount)
            if not drawn and time.monotonic() - last_line > SECONDS_BETWEEN_LINES:
                last_line = time.monotonic()
                print(f"{label}: {bar.tasks[0].percentage:.0f}%", file=sys.stderr, flush=True)

        yield advance
