"""A table and its cells, each of which knows its place in the file."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from taktline.formats.tables.headings import Vocabulary, as_typed, heading
from taktline.formats.tables.renaming import flag, to_ignore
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
    also_read: set[int] = field(default_factory=set)
    """The columns that are read, though no field is theirs."""
    skipped: list[Cells] = field(default_factory=list)

    def cell(self, row: Cells, column: str | int) -> Cell:
        """Empty where the table has no such column."""
        index = self.columns.get(column) if isinstance(column, str) else column
        if index is None:
            return Cell(self.file, self.sheet, row.number, len(self.header.texts), str(column), "")
        label = self.header.texts[index]
        raw = row.texts[index] if index < len(row.texts) else ""
        unit = self.units.get(index) or heading(label).unit
        return Cell(self.file, self.sheet, row.number, index, as_typed(label), raw, unit)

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

        self.skip(is_total)

    def skip(self, is_other: Callable[[Cells], bool]) -> None:
        rows, self.rows = self.rows, []
        for row in rows:
            (self.skipped if is_other(row) else self.rows).append(row)

    def set_aside(self, column: str, fits: Callable[[str], object]) -> None:
        """Leave a column unread if most of its cells show that its heading means something else."""
        filled = [cell.raw for cell in self.column(column) if cell.raw]
        if 2 * sum(not fits(text) for text in filled) > len(filled):
            del self.columns[column]

    def free_columns(self) -> list[int]:
        """Those that are neither read, nor to be ignored, nor wholly empty."""
        taken, headings = {*self.columns.values(), *self.also_read}, self.header.texts
        free = [i for i, text in enumerate(headings) if i not in taken and text[:1] != "#"]
        filled = self.filled_columns() if not all(headings[i] for i in free) else set()
        return [i for i in free if headings[i] or i in filled]

    def filled_columns(self) -> set[int]:
        return {i for row in self.rows for i, text in enumerate(row.texts) if text}

    def refuse_misspelt_headings(self) -> None:
        """Unknown columns are left unread, but `alowed` must not let a task go anywhere."""
        for index in self.free_columns():
            vocabulary, text = self.layout.vocabulary, self.header.texts[index]
            meant = not vocabulary.field(text) and vocabulary.misspelt(text)
            if meant and meant not in self.columns:
                cell = self.cell(self.header, index)
                fix = f"write {meant!r}, or give {flag(cell.label, meant)}"
                raise cell.error(f"unknown heading; {fix}; {to_ignore(cell.label)}")


def row_place(sheet: str, row: int) -> str:
    return f"sheet {brief(sheet)}, row {row}" if sheet else f"row {row}"
