"""A table and its cells, each of which knows its place in the file."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import NamedTuple

from taktline.formats.tables.headings import Vocabulary, heading
from taktline.formats.tables.sheet import Cells, Unreadable, column_letters
from taktline.formats.text import File
from taktline.line.errors import InputError, brief

_TOTAL = re.compile(r"(?:(?:sub|sous|grand)[- ]?)?(?:totals?|totaux|sum|somme)\b", re.IGNORECASE)
_SUBTOTAL = re.compile(r".+ total", re.IGNORECASE)
"""As Excel's Subtotal command labels a group."""
_STATION_SUMS = "{} total", "total {}", "{} subtotal", "subtotal {}"


class Layout(NamedTuple):
    """A kind of table."""

    name: str
    vocabulary: Vocabulary
    required: tuple[str, ...]
    """Of columns joined by |, any one will do."""
    unless: "tuple[Layout, ...]" = ()
    """A header that also fits one of these is not of this kind."""

    def lacking(self, row: Cells) -> list[str]:
        columns = self.vocabulary.columns(row.texts)
        choices = (column.split("|") for column in self.required)
        return [choice[0] for choice in choices if columns.keys().isdisjoint(choice)]

    def fits(self, row: Cells) -> bool:
        return not self.lacking(row) and not any(other.fits(row) for other in self.unless)


class CellError(InputError):
    def __init__(self, file: File, place: str, cause: str) -> None:
        super().__init__(f"{file}, {place}: {cause}")
        self.place, self.cause = place, cause


@dataclass(frozen=True, slots=True)
class Cell:
    file: File
    sheet: str
    row: int
    column: int
    label: str
    """Its heading, as typed."""
    raw: str
    unit: str = ""

    @property
    def text(self) -> str:
        if isinstance(self.raw, Unreadable):
            raise self.error(self.raw)
        return self.raw

    @property
    def place(self) -> str:
        column = f"column {column_letters(self.column)} ({' '.join(self.label[:40].split())})"
        return f"{row_place(self.sheet, self.row)}, {column}"

    def error(self, cause: str) -> CellError:
        return CellError(self.file, self.place, cause)


@dataclass(slots=True)
class Table:
    file: File
    sheet: str
    layout: Layout
    header: Cells
    columns: dict[str, int]
    rows: list[Cells] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    """From a row of units below the header."""

    def cell(self, row: Cells, column: str | int) -> Cell:
        """Empty where the table has no such column."""
        index = self.columns.get(column) if isinstance(column, str) else column
        if index is None:
            return Cell(self.file, self.sheet, row.number, len(self.header.texts), str(column), "")
        label = self.header.texts[index]
        raw = row.texts[index] if index < len(row.texts) else ""
        unit = self.units.get(index) or heading(label).unit
        return Cell(self.file, self.sheet, row.number, index, label, raw, unit)

    def column(self, column: str | int) -> list[Cell]:
        return [self.cell(row, column) for row in self.rows]

    def error(self, row: Cells, cause: str) -> CellError:
        return CellError(self.file, row_place(self.sheet, row.number), cause)

    def check(self, row: Cells) -> None:
        """Refuse a row whose cells may be under the wrong headings."""
        if row.fault:
            raise self.error(row, row.fault)
        if not self.sheet and any(row.texts[len(self.header.texts) :]):
            cause = "has more cells than the header; quote any cell that holds the separator"
            raise self.error(row, cause)

    def drop_totals(self) -> None:
        """A row that says "Total" goes, unless it has an id of its own or a station."""
        stations = {self.cell(row, "station").raw for row in self.rows} - {""}
        sums = {form.format(name).casefold() for name in stations for form in _STATION_SUMS}

        def is_total(row: Cells) -> bool:
            name, station = self.cell(row, self.layout.required[0]), self.cell(row, "station")
            if not name.raw:
                return any(map(_TOTAL.match, row.texts)) or bool(_SUBTOTAL.fullmatch(station.raw))
            if name.raw.casefold() in sums:
                return True
            if "station" in self.columns and self.layout.required[0] != "station":
                return bool(_TOTAL.match(name.raw)) and not station.raw
            return bool(_TOTAL.fullmatch(name.raw))

        self.rows = [row for row in self.rows if not is_total(row)]

    def set_aside(self, column: str, fits: Callable[[str], object]) -> None:
        """Leave a column unread if most of its cells show that its heading means something else."""
        filled = [cell.raw for cell in self.column(column) if cell.raw]
        if 2 * sum(not fits(text) for text in filled) > len(filled):
            del self.columns[column]

    def unread(self, also_read: Container[int] = ()) -> tuple[str, ...]:
        """A sentence that names the filled columns which mean nothing to us, if there are any."""
        names = [
            brief(text)
            for i, text in enumerate(self.header.texts)
            if text and text[0] != "#" and i not in self.columns.values() and i not in also_read
            if any(any(row.texts[i : i + 1]) for row in self.rows)
        ]
        place = f"{self.file}, {row_place(self.sheet, self.header.number)}"
        return (f"{place}: columns not read: {', '.join(names)}",) if names else ()

    def refuse_misspelt_headings(self, also_read: Container[int] = ()) -> None:
        """Unknown columns are ignored, but `alowed` must not let a task go anywhere."""
        for index, text in enumerate(self.header.texts):
            read = index in self.columns.values() or index in also_read
            meant = not read and self.layout.vocabulary.misspelt(text)
            if meant and meant not in self.columns:
                cause = f"unknown heading; write {meant!r}, or start it with # to have it ignored"
                raise self.cell(self.header, index).error(cause)


def row_place(sheet: str, row: int) -> str:
    return f"sheet {brief(sheet)}, row {row}" if sheet else f"row {row}"
