"""The errors and the warning that users meet."""

import inspect
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A scenario, file or option is wrong. The message names the cause and what would be right."""


class RunError(RuntimeError):
    """The input was acceptable but the work could not be finished."""


class ConvergenceError(RunError):
    """A solver did not reach its tolerance."""


class ModelWarning(UserWarning):
    """The run goes ahead, but its results may mislead."""


def warn(message: str) -> None:
    """Give a ModelWarning from the line of the user's own code that led to it."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("epinomics", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `word`, or else lists them all."""
    names = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), names, n=1)
    if nearest:
        return f"Did you mean {names[nearest[0]]}?"
    return f"Choose from: {', '.join(names.values())}." if names else "There are none to choose from."
