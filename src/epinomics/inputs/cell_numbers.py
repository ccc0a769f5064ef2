"""Numbers as people write them: either decimal mark, thousands separators, signs and units."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.inputs.cells import Cell, Convention, as_text, is_gap, shown


def _spelling(mark: str, separator: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{separator} ']\d{{3}})+|[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}}"
    plain = rf"(?:\d+(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{plain}|(?:{groups})(?:{mark}\d*)?)", re.ASCII)


_SPELLINGS = {"point": _spelling(r"\.", ","), "comma": _spelling(",", r"\.")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_TYPOGRAPHY = str.maketrans("−–－\u00a0\u202f\u2009’．，０１２３４５６７８９", "---   '.,0123456789")
_CURRENCY = re.compile(r"^([-+]?)[€$£] ?| ?[€$£]$")
_TRUTH = {"true": 1.0, "false": 0.0, "vero": 1.0, "falso": 0.0, "yes": 1.0, "no": 0.0}
_LONGEST = 400


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that makes sense of it; NaN under both for a gap."""
    if isinstance(cell, float):
        return {} if math.isinf(cell) else dict.fromkeys(_SPELLINGS, cell)
    text = as_text(cell)
    if is_gap(text) or text.casefold() in _TRUTH:
        return dict.fromkeys(_SPELLINGS, _TRUTH.get(text.casefold(), math.nan))
    if len(text) > _LONGEST:
        return {}
    text = text.translate(_TYPOGRAPHY)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    divisor = 100 if text.endswith("%") else 1
    text = _CURRENCY.sub(r"\1", text.removesuffix("%")).strip()
    values = {
        mark: float(text.translate(_TO_PYTHON[mark])) / divisor
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks proved by cells that can be read in only one way."""
    marked = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    return {mark for values in map(readings, marked) if len(values) == 1 for mark in values}


def mark_of_counts(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of counts that run from the hundreds into the thousands, such as 950 and 1.020."""
    values = [value for value in map(readings, set(cells)) if len(value) == 2]
    clear = [value["point"] for value in values if value["point"] == value["comma"]]
    unclear = [value for value in values if _is_ambiguous(value)]
    marks = {max(value, key=lambda mark: abs(value[mark])) for value in unclear}
    if len(marks) != 1 or not 100 <= max(clear, default=0) < 1000:
        return None
    return marks.pop() if max(clear) > 2 * max(min(value.values()) for value in unclear) else None


def parse_numbers(cells: Sequence[Cell], decimal: str | None, settle: Callable[[], str | None]) -> Floats:
    """The cells' values, with NaN for gaps.

    `settle` is asked for the decimal mark only if neither `decimal` nor these cells decide it.
    """
    if decimal != "comma" and (plain := _plain_numbers(cells)) is not None:
        return plain
    return np.array(_DECIMAL_MARK.read(cells, decimal, settle), dtype=np.float64)


_DECIMAL_MARK = Convention[float](
    option="decimal",
    choices=tuple(_SPELLINGS),
    readings=readings,
    unreadable=lambda cell: (
        f"{shown(as_text(cell))} is not a number. Correct it, or leave the cell empty if it is unknown."
    ),
    conflict="needs a decimal {0}, but {1}",
    precedent="other cells have a decimal {0}",
    meanings=lambda value: f"is {value['point']:g} with a decimal point but {value['comma']:g} with a decimal comma",
)


def _is_ambiguous(value: dict[str, float]) -> bool:
    return abs(value["point"] - value["comma"]) > 0


_NOT_PLAIN = re.compile(r"[^0-9.eE+\-;]")
_PROVES_POINT = re.compile(r"\.(?:\d{1,2}|\d{4,});|;-?0\.")


def _plain_numbers(cells: Sequence[Cell]) -> Floats | None:
    """A short cut for long columns written by a program; None if the cells need a closer look."""
    try:
        joined = f";{';'.join(cells)};"  # type: ignore[arg-type]
        if _NOT_PLAIN.search(joined) or ("." in joined and not _PROVES_POINT.search(joined)):
            return None
        values = np.array([float(cell or "nan") for cell in cells])  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    return None if np.isinf(values).any() else values
