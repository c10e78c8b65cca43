"""What is to be written into a file's cells, and what comes of it."""

from datetime import timedelta
from typing import NamedTuple

Value = str | float | timedelta
"""Empty text clears a cell. A `timedelta` is for a cell that shows a clock."""
SheetEdits = dict[int, dict[int, Value]]
"""By the row's number, from 1, and the column's index, from 0."""
Edits = dict[str, SheetEdits]


class Written(NamedTuple):
    data: bytes
    losses: tuple[str, ...] = ()
    """A sentence for whatever the file no longer has, beside the old values."""


def figure(number: float) -> str:
    return f"{number:.9f}".rstrip("0").removesuffix(".")


def clock(length: timedelta) -> str:
    minutes, milliseconds = divmod(round(length.total_seconds() * 1000), 60_000)
    return f"{minutes}:{milliseconds / 1000:06.3f}".rstrip("0").removesuffix(".")


def lost_formulas(addresses: list[str]) -> tuple[str, ...]:
    listed = ", ".join(addresses[:20]) + " and more" * (len(addresses) > 20)
    return (f"values take the place of the formulas in {listed}",) if addresses else ()
