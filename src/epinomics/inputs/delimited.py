"""CSV and its relatives: finds the delimiter, and splits the text into a grid."""

import csv
import io
import re
from pathlib import Path

from epinomics.aggregate.errors import InputError
from epinomics.inputs.cells import MOST_CELLS, Cell, Grid

_DELIMITERS = "\t;|,"  # the comma comes last, because the others' files have commas in their numbers
_DECLARED = re.compile(r'"?sep=([^\w"\n])"?[^\w\n]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_ONE_NUMBER = re.compile(r"\s*[-+−]?[\d.]+,\d+(?:[eE][-+]?\d+)?\s*")
_SAMPLE_CHARACTERS = 300_000
_SAMPLE_LINES = 300


def split_text(text: str, path: Path) -> Grid:
    """The rows of a delimited text."""
    if re.match(r"\s*<(?:!doctype|html|\?xml|head|body)", text, re.IGNORECASE):
        raise InputError(f"{path} is a web page, not a table. Download the raw file, or save it as CSV.")
    if declared := _DECLARED.match(text):
        delimiter: str | None = declared[1]
        text = text[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(text)
    if text.count(delimiter or "\n") + 4 * text.count("\n") > MOST_CELLS:  # a row costs about four cells
        raise InputError(f"{path} is above the limit of {MOST_CELLS:,} cells. Keep only what is needed.")
    if delimiter == " ":
        text = re.sub(r"(?m)(?<! ) +$", "", text)
    rows, lines = _split(text, delimiter or "\t", path, strict=True)
    return Grid(rows, lines, delimiter)


def _split(text: str, delimiter: str, path: Path, *, strict: bool) -> tuple[list[list[Cell]], list[int]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows: list[list[Cell]] = []
    lines, line = [], 1
    try:
        for row in reader:
            rows.append(row)  # type: ignore[arg-type]
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        if strict and "expected after" in str(error) and reader.line_num == line:
            return _split(text, delimiter, path, strict=False)  # such as a space after a closing quote
        raise InputError(
            f'{path}, row {line}: a cell opens with a quote (") that is never closed, or is longer than '
            f"{csv.field_size_limit():,} characters. Correct that cell."
        ) from None
    return rows, lines


def _find_delimiter(text: str) -> str | None:
    """The character that runs through the table from its header down; None for a single column."""
    unquoted = _QUOTED.sub("q", text[:_SAMPLE_CHARACTERS]).split("\n")
    lines = [line for line in unquoted if line.strip() and not line.startswith("#")][:_SAMPLE_LINES]
    runs = {delimiter: _longest_run(lines, delimiter) for delimiter in _DELIMITERS}
    longest = max(runs.values(), key=len)
    if len(longest) < min(2, len(lines)) or not longest:
        widths = [len(line.split()) for line in lines[len(lines) // 2 :]]
        if len(set(widths)) == 1 and widths[0] > 1:
            return " "
        return next((delimiter for delimiter, run in runs.items() if 2 * len(run) >= len(lines) > 0), None)
    delimiter, run = next(
        (delimiter, run)
        for delimiter, run in runs.items()
        if run.start <= longest.start and 2 * len(run) > len(longest)
    )
    under_one_name = delimiter == "," and run.start > 0 and len(lines[run.start - 1].split()) == 1
    return None if under_one_name and all(_ONE_NUMBER.fullmatch(lines[row]) for row in run) else delimiter


def _longest_run(lines: list[str], delimiter: str) -> range:
    """From the first to the last of a stretch of lines that hold the delimiter."""
    longest, start = range(0), 0
    for position, line in enumerate(lines):
        if delimiter not in line:
            start = position + 1
        elif position + 1 - start > len(longest):
            longest = range(start, position + 1)
    return longest
