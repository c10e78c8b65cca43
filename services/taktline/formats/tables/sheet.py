"""A grid of text, as its author saw it."""

import re
from pathlib import Path
from typing import NamedTuple

from taktline.formats.text import File, read_start
from taktline.line.errors import InputError

_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_JSON_XML_OR_YAML = re.compile(r"[{<]|^\s*\[|^tasks:", re.MULTILINE)


class Exact(str):
    """A number whose point is known to be a decimal point."""


class Unreadable(str):
    """Stands for a cell that has no value, and says why. It matters only if the cell is used."""


class Cells(NamedTuple):
    number: int
    texts: list[str]
    fault: str | None = None


class Sheet(NamedTuple):
    name: str
    """Empty for a CSV file."""
    rows: list[Cells]
    """Without the empty ones."""
    hidden: bool = False
    """Its rows are then left out."""
    merged: tuple[tuple[int, range], ...] = ()
    """The column and the row numbers of each cell that is merged downwards."""
    separator: str = ""


def too_many_rows(limit: int) -> InputError:
    return InputError(f"has more than {limit:,} rows, the limit for such a file")


def is_table(file: File) -> bool:
    suffix = Path(file).suffix.lower()
    if suffix == ".txt":  # Excel's "Unicode Text", or anything else
        return not _JSON_XML_OR_YAML.search(read_start(file))
    return suffix in _SUFFIXES


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
