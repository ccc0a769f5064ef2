"""The labels in a user's table, in which letter case and spaces make no difference."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from epinomics.inputs.cells import listed, shown
from epinomics.inputs.tables import Table

_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
MOST_NAMED = 5


def label_key(text: str) -> str:
    """What all spellings of a label share. Signs count, unlike in a header: A+ is not A-."""
    return "".join(text.casefold().split())


def labels_of(table: Table, name: str, cautions: list[str]) -> Any:
    """A column's keys. Any spellings that this joins are named in `cautions`."""
    texts = table.text(name)
    keys, spellings = {text: label_key(text) for text in dict.fromkeys(texts)}, defaultdict(list)
    for text, key in keys.items():
        spellings[key].append(shown(text))
    if joined := [" = ".join(same[:MOST_NAMED]) for same in spellings.values() if len(same) > 1]:
        cautions.append(
            f"In column {name}, labels that differ only by case or spaces are taken as one: "
            f"{listed(joined, MOST_NAMED)}. If they are not, rename them."
        )
    return np.array([keys[text] for text in texts], dtype=object)


def truth_of(text: str) -> bool | None:
    """What a cell of a column of 0 and 1 says, or None if it is neither."""
    number = re.fullmatch(r"([01])([.,]0*)?", text)
    return number[1] == "1" if number else _TRUTH.get(text.casefold())
