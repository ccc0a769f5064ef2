"""Where the table lies in a grid: under titles, above notes, between blank and total rows."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

from epinomics.inputs import cell_dates, cell_numbers
from epinomics.inputs.cells import Cell, Grid, as_text, folded, is_gap

HEADER_WITHIN_ROWS = 100

_TOTAL = re.compile(
    r"(?:(?:grand|sub)[- ]?)?(?:total[eis]?|totales|tot\.|sum|somma|summe|gesamt)(?:\W.*)?"
    r"|.* (?:total|totale)",
    re.IGNORECASE,
)
_BARE_TOTAL = re.compile(r"(?:grand )?(?:total[eis]?|sum|somma)(?: complessivo| generale?)?:?", re.IGNORECASE)
_NOTE = re.compile(r"\*(?!\*\w)|[†©]|(?:sources?|font[ei]|fuentes?|not[ae]s?)\s*:", re.IGNORECASE)
_WORD = re.compile(r"\D{1,15}")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def without_unit(name: str) -> str:
    """A column's name less a bracket at its end, as in "deaths (persons)"."""
    return _UNIT.sub("", name[:200])


def filled(row: list[Cell]) -> list[str]:
    """The text of a row's cells that are not blank."""
    return [text for text in map(as_text, row) if text]


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number or a date."""
    return not is_gap(as_text(cell)) and bool(cell_numbers.readings(cell) or cell_dates.readings(cell))


def find_header(grid: Grid, expect: Collection[str]) -> tuple[int, int] | None:
    """The header's position, and how many expected names it has. None if the grid is blank."""
    top: dict[int, list[str]] = {}
    for position, row in enumerate(grid.rows):
        if any(cell != "" for cell in row) and (texts := filled(row[:200])):
            top[position] = texts
            if len(top) == HEADER_WITHIN_ROWS:
                break
    if not top:
        return None
    wanted = set(map(folded, expect))
    if wanted:
        found = {
            position: len(wanted & {folded(without_unit(text)) for text in texts}) for position, texts in top.items()
        }
        best = max(top, key=lambda position: (found[position], len(top[position])))
        if found[best] > 1 or (found[best] and 2 * len(top[best]) > max(map(len, top.values()))):
            return best, found[best]
    return _first_full_row(grid, top), 0


def _first_full_row(grid: Grid, top: dict[int, list[str]]) -> int:
    """The first row as wide as most, unless it is plainly a remark above the table."""
    widths = Counter(map(len, top.values()))
    usual = max(widths, key=lambda width: (widths[width] * width, width))
    positions = list(top)
    for position, following in zip(positions, [*positions[1:], positions[-1]], strict=True):
        texts = top[position]
        unnamed_index = as_text(grid.rows[position][0]) == "" and len(texts) > 1
        set_apart = following > position + 1 and not any(map(is_value, top[following]))
        remark = texts[0].endswith(":") or texts[0].startswith("# ") or _NOTE.match(texts[0]) or set_apart
        if len(texts) + unnamed_index >= usual and not remark:
            return position
    return positions[0]


def data_rows(grid: Grid, header: int) -> list[int]:
    """Positions of the rows under the header, less units, blanks, repeated headers, totals and notes."""
    rows = grid.rows
    names = filled(rows[header]) if header >= 0 else []
    labels: dict[int, str] = {}
    for position in range(header + 1, len(rows)):
        for cell in rows[position]:
            if label := as_text(cell):
                repeats_header = names and label == names[0] and filled(rows[position]) == names
                if not repeats_header and not label.startswith("# "):
                    labels[position] = label
                break
    if names and len(labels) > 1 and _holds_units(*(rows[position] for position in islice(labels, 2))):
        del labels[next(iter(labels))]
    while labels and _is_note(rows[next(reversed(labels))], len(names)):
        labels.popitem()
    totals = [position for position, label in labels.items() if len(label) < 80 and _TOTAL.fullmatch(label)]
    if totals:
        others = sorted(labels.keys() - set(totals))[:20]
        if not all(is_value(labels[position]) for position in others):
            # Among other names, "Total" may be a group with a row for each date.
            totals = [position for position in totals if _BARE_TOTAL.fullmatch(labels[position])]
            totals = totals if len(totals) == 1 else []
        for position in totals:
            del labels[position]
    return list(labels)


def _holds_units(row: list[Cell], below: list[Cell]) -> bool:
    """Whether a row is nothing but dashes, bracketed words, or short words that each stand above a value."""
    pairs = [(text, cell) for text, cell in zip(map(as_text, row), below, strict=False) if text.strip("-–")]
    if any(is_value(text) or is_gap(text) for text, _ in pairs):
        return False
    if pairs and all(_UNIT.fullmatch(text) for text, _ in pairs):
        return True
    return len(row) > 1 and all(_WORD.fullmatch(text) and is_value(cell) for text, cell in pairs)


def _is_note(row: list[Cell], width: int) -> bool:
    first, *others = filled(row)
    if any(map(is_value, [first, *others[:2]])) and len(others) + 1 >= width:
        return False
    is_sentence = width != 1 and not others and " " in first and not is_value(first)
    return is_sentence or bool(_NOTE.match(first))
