"""What a table is made of before its header is known: rows of cells."""

import datetime
import re
import shlex
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

# A text file has only text; a workbook's cells may already be numbers or dates.
Cell = str | float | datetime.date

Value = TypeVar("Value")

MOST_BYTES = 200_000_000
MOST_CELLS = 30_000_000

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"))
_KEPT_AS_TEXT = re.compile(r'="(.*)"|\'([-+\d][^\']*)')  # how spreadsheets are told not to convert a cell
_GAPS = frozenset(
    {"", "-", "--", "–", "—", ".", "..", "...", "…", ":", "?", "na", "n/a", "n.a.", "nan", "nat", "<na>"}
    | {"nd", "n/d", "n.d.", "null", "none", "missing", "\\n", "#n/a", "#n/d", "#nv"}
)


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or of one sheet, each with the number of its line in the file."""

    rows: list[list[Cell]]
    lines: list[int]
    delimiter: str | None = None
    sheet: str | None = None
    merged: tuple[tuple[range, range], ...] = ()  # the positions of each merged cell's rows and columns


class CellError(Exception):
    """A cell cannot be read. The table that holds it adds the file, the row and the column."""

    def __init__(self, position: int, problem: str) -> None:
        super().__init__(problem)
        self.position = position


@dataclass(frozen=True)
class Convention(Generic[Value]):
    """A way of writing that a whole column shares, such as its decimal mark or the order of day and month."""

    option: str  # the setting that names it
    choices: tuple[str, ...]
    readings: Callable[[Cell], Mapping[str, Value]]  # a cell's value under each choice that makes sense of it
    unreadable: Callable[[Cell], str]  # what is wrong with a cell that has no reading
    conflict: str  # a cell's choice {0} against the column's, for the reason {1}
    precedent: str  # that reason, when other cells prove the choice {0}
    meanings: Callable[[Mapping[str, Value]], str]  # what an ambiguous cell could be

    def read(self, cells: Sequence[Cell], given: str | None, settle: Callable[[], str | None]) -> list[Value]:
        """The cells' values. `settle` is asked for the choice only if neither `given` nor the cells decide it."""
        values = {cell: self.readings(cell) for cell in dict.fromkeys(cells)}
        proofs: dict[str, Cell] = {}
        for cell, value in values.items():
            if not value:
                raise CellError(cells.index(cell), self.unreadable(cell))
            if len(value) == 1:
                proofs.setdefault(next(iter(value)), cell)
        choice = given or next(iter(proofs), None)
        for other, cell in proofs.items():
            if other != choice:
                reason = f'{self.option} is "{choice}"' if given else self.precedent.format(choice)
                raise cell_error(cells, cell, f"{self.conflict.format(other, reason)}. Write them all one way.")
        if choice is None:
            # A gap is NaN under every choice, and NaN differs from itself; as text it does not.
            unclear = [cell for cell, value in values.items() if len(set(map(str, value.values()))) > 1]
            choice = settle() if unclear else self.choices[0]
            if choice is None:
                problem = f"{self.meanings(values[unclear[0]])}. {option_hint(self.option, *self.choices)}"
                raise cell_error(cells, unclear[0], problem)
        return [values[cell][choice] for cell in cells]


def cell_error(cells: Sequence[Cell], cell: Cell, problem: str) -> CellError:
    """An error that quotes one of the cells, and goes on with `problem`."""
    return CellError(cells.index(cell), f"{shown(as_text(cell))} {problem}")


def as_text(cell: Cell) -> str:
    """A cell as it would be typed: trimmed, and a whole number with no decimal part."""
    if isinstance(cell, str):
        text = (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_INVISIBLE)).strip()
        if text.startswith(("=", "'")) and (kept := _KEPT_AS_TEXT.fullmatch(text)):
            return kept[1] or kept[2] or ""
        return text
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell.isoformat()


def is_gap(text: str) -> bool:
    """Whether a trimmed cell says that there is no value."""
    return text.casefold() in _GAPS


def folded(name: str) -> str:
    """A name with no letter case, accents, spaces or punctuation, for comparing."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def shown(text: str) -> str:
    """A user's text as a message quotes it: short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: list[str], most: int = 30) -> str:
    """The first of some names from a user's file, for a message."""
    first = ", ".join(shown(name)[1:-1] for name in names[:most])
    return first if len(names) <= most else f"{first} and {len(names) - most:,} more"


def option_hint(key: str, *choices: str) -> str:
    """The sentence that names the option which settles an ambiguity."""
    values = " or ".join(f'"{choice}"' for choice in choices)
    return f"Set {key} to {values} (--{key.replace('_', '-')} on the command line)."


def table_hint(key: str, entry: str, value: str) -> str:
    """The words that spell one entry of an option that is a table, in a scenario and on the command line."""
    entry, value = listed([entry]), listed([value])
    typed = f"{entry}={value}"
    quoted = entry if entry.isascii() and entry.isidentifier() else f'"{entry}"'
    return f'{key}.{quoted} = "{value}" (--{key} {shlex.quote(typed)} on the command line)'
