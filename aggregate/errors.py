"""The errors and the warning that users meet, and the notes in which a study keeps its warnings."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

# The notes that are being kept, innermost first, and whether their warnings are also shown.
_notes: ContextVar[tuple[tuple[list[str], ...], bool]] = ContextVar("notes", default=((), True))


class InputError(ValueError):
    """A scenario, file or option is wrong. The message names the cause and what would be right."""


class RunError(RuntimeError):
    """The input was acceptable but the work could not be finished."""


class ConvergenceError(RunError):
    """A solver did not reach its tolerance."""


class ModelWarning(UserWarning):
    """The run goes ahead, but its results may mislead."""


def warn(message: str) -> None:
    """Give a ModelWarning from the line of the user's own code that led to it. A study gives each only once."""
    kept, shown = _notes.get()
    for notes in kept:
        if message in notes:
            return
        notes.append(message)
    if not shown:
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("epinomics", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


@contextmanager
def keeping_notes(*, quietly: bool = False) -> Iterator[list[str]]:
    """Collect the warnings of a block, or of a decorated study. Those kept `quietly` go no further."""
    notes: list[str] = []
    outer, shown = ((), False) if quietly else _notes.get()
    token = _notes.set(((notes, *outer), shown))
    try:
        yield notes
    finally:
        _notes.reset(token)


def notes_so_far() -> list[str]:
    """The warnings of the study that is under way."""
    kept, _ = _notes.get()
    return list(kept[0]) if kept else []


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `word`, or else lists them all."""
    names = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), names, n=1)
    if nearest:
        return f"Did you mean {names[nearest[0]]}?"
    return f"Choose from: {', '.join(names.values())}." if names else "There are none to choose from."
