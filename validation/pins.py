"""The pinned values of the rows that a paper's own figure cannot hold: those that differ from it or were fitted to it.

`papers/pins.csv` has each such row's computed value, and how far CPUs and libraries may move it. A pin shows that a
value has not changed, and not that it is right.
"""

import csv
from collections.abc import Iterable
from importlib.resources import files
from typing import NamedTuple

from epinomics.validation.ledger import Row

NEED_A_PIN = ("differs", "fitted")


class Pin(NamedTuple):
    value: float
    tolerance: float


def read_pins() -> dict[tuple[str, str], Pin]:
    """The pins by paper and quantity."""
    with (files("epinomics.validation.papers") / "pins.csv").open(encoding="utf-8") as file:
        return {
            (line["paper"], line["quantity"]): Pin(float(line["value"]), float(line["tolerance"]))
            for line in csv.DictReader(file)
        }


def held_to_pins(rows: Iterable[Row]) -> list[Row]:
    """The rows, of which any has failed that has left its pin, or that needs a pin and has none."""
    pins = read_pins()
    return [_held(row, pins.get((row.paper, row.quantity))) for row in rows]


def _held(row: Row, pin: Pin | None) -> Row:
    if row.status in ("skipped", "failed"):
        return row
    if pin is None and row.status in NEED_A_PIN:
        return row._replace(status="failed", note=f"{row.note} Its value, {row.computed:.10g}, is not pinned.")
    if pin is not None and abs(row.computed - pin.value) > pin.tolerance:
        moved = f"Has moved to {row.computed:.10g} from its pinned {pin.value:.10g} ± {pin.tolerance:g}."
        return row._replace(status="failed", note=f"{moved} The model or a data file has changed.")
    return row
