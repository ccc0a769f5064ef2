"""What a table is made of before its header is known: rows of cells."""

import datetime
import re
import unicodedata
from dataclasses import dataclass

# A text file has only text; a workbook's cells may already be numbers or dates.
Cell = str | float | datetime.date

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
