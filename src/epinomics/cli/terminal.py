"""Writing to the terminal. Users' text is never read as markup or as control codes."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from epinomics.results.text import plain

if TYPE_CHECKING:
    from epinomics.results.results import Results

WIDEST_PROSE = 100

_warned: set[str] = set()


def say(text: object = "") -> None:
    print(plain(text), flush=True)


def complain(text: object) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _warned.add(str(message))
    complain(f"Warning: {message}")


def say_table(headers: Sequence[str], rows: Sequence[Sequence[str]], *, text_columns: int = 1) -> None:
    """A table whose first `text_columns` are aligned left and the rest right. No cell is ever cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        table.add_column(Text(plain(header)), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def say_findings(results: "Results") -> None:
    """What a study found, then where its results and its report are."""
    _say_answer(results)
    _say_where(results)


def say_findings_early(study: Callable[[], "Results"]) -> "Results":
    """As `say_findings`, but the answer comes as soon as the study has it, before its folder is written."""
    from epinomics.experiments.output import before_storing

    answered = []

    def answer(results: "Results") -> None:
        answered.append(results)
        _say_answer(results)

    with before_storing(answer):
        results = study()
    if not answered:
        _say_answer(results)
    _say_where(results)
    return results


def _say_answer(results: "Results") -> None:
    from epinomics.results.catalogue import findings_of

    findings = findings_of(results)
    _say_prose(" ".join(findings.headline))
    for table in findings.tables:
        if not table.report_only:
            say()
            _say_prose(table.title)
            say_table(table.headers, table.rows, text_columns=table.text_columns)
            _say_prose(table.note)
    limits = [limit for limit in dict.fromkeys([*results.notes, *findings.limits]) if limit not in _warned]
    if limits:
        say()
    for limit in limits:
        _say_prose(limit, "- ")


def _say_where(results: "Results") -> None:
    from epinomics.results.pages import REPORT

    if results.folder is not None:
        say(f"\nResults are in {results.folder}")
        if (report := results.folder / REPORT).is_file():
            say(f"The report is {report}")


def _say_prose(text: str, bullet: str = "") -> None:
    width = min(shutil.get_terminal_size().columns, WIDEST_PROSE)
    wrapper = textwrap.TextWrapper(width, bullet, " " * len(bullet), break_on_hyphens=False, break_long_words=False)
    for line in wrapper.wrap(plain(text)):
        say(line)


def announce_compiling() -> None:
    """Say so, once, if numba turns out to have compiling to do."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, compiling: Any) -> None:
            if not self.announced:
                self.announced = True
                often = "the first time only"
                if compiling.data["dispatcher"].stats.cache_path is None:
                    often = "every time, until EPINOMICS_CACHE names a folder that can be written"
                complain(f"Compiling the model for this machine. This takes some seconds, {often}.")

        def on_end(self, _: object) -> None:
            """Nothing to add."""

    event.register("numba:compile", Announcer())
