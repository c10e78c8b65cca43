"""The tables of a file, found by their headers among titles, notes and empty rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from taktline.formats.tables.delimited import read_delimited
from taktline.formats.tables.headings import UNITS, fold, heading
from taktline.formats.tables.sheet import Cells, Sheet, Unreadable, column_letters
from taktline.formats.tables.table import Layout, Table, row_place
from taktline.formats.text import MEGABYTE, File, read_bytes
from taktline.line.errors import InputError

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(slots=True)
class Book:
    file: File
    tables: list[Table]
    margins: list[Sheet]
    """Each sheet's rows above its first table."""

    def of(self, layout: Layout) -> list[Table]:
        return [table for table in self.tables if table.layout is layout]

    def need(self, layout: Layout) -> list[Table]:
        if tables := self.of(layout):
            return tables
        rows = [(sheet.name, row) for sheet in self.margins for row in sheet.rows[:200]]
        rows += [(table.sheet, table.header) for table in self.tables]
        raise InputError(f"{self.file}: {_not_found(layout, rows) if rows else 'is empty'}")


def _not_found(layout: Layout, rows: list[tuple[str, Cells]]) -> str:
    said = f"no table of {layout.name}, with the columns {', '.join(layout.lacking(Cells(0, [])))}"
    sheet, row = max(rows, key=lambda pair: len(layout.vocabulary.columns(pair[1].texts)))
    place = row_place(sheet, row.number)
    if unreadable := [text for text in row.texts if isinstance(text, Unreadable)]:
        return f"{said}; in {place}, {unreadable[0]}"
    if layout.vocabulary.columns(row.texts) and (lacking := layout.lacking(row)):
        return f"{said}; {place} comes closest, but lacks {', '.join(lacking)}"
    return said


def read_book(file: File, layouts: Sequence[Layout], most_rows: int) -> Book:
    """Every table in a file. Of the layouts that fit a header, the first is taken."""
    book = Book(file, [], [])
    for sheet in _sheets(file, layouts, most_rows):
        tables = list(_tables(file, sheet, layouts))
        for layout in layouts:
            # Other sheets may be notes, but one named Readers must not be passed over.
            named = fold(sheet.name) in (fold(layout.name), layout.name.split()[0])
            if named and sheet.rows and not tables:
                rows = [(sheet.name, row) for row in sheet.rows[:200]]
                raise InputError(f"{file}, sheet {sheet.name!r}: {_not_found(layout, rows)}")
        above = [row for row in sheet.rows if not tables or row.number < tables[0].header.number]
        book.margins.append(Sheet(sheet.name, above))
        book.tables += tables
    for table in book.tables:
        _refuse_twin_columns(table)
        _take_units(table)
    return book


def _sheets(file: File, layouts: Sequence[Layout], most_rows: int) -> list[Sheet]:
    def known_headings(texts: list[str]) -> int:
        return max(len(layout.vocabulary.columns(texts)) for layout in layouts)

    data = read_bytes(file, 50 * MEGABYTE)
    try:
        if data.startswith(_OLD_OFFICE):
            raise InputError("is an xls workbook, or has a password; save it as plain xlsx or CSV")
        if data.startswith(_ZIP):
            from taktline.formats.tables.workbook import read_workbook

            return read_workbook(data, most_rows)
        return [read_delimited(data, known_headings, most_rows)]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _tables(file: File, sheet: Sheet, layouts: Sequence[Layout]) -> Iterator[Table]:
    """A further table may start after an empty row."""
    table: Table | None = None
    for i, row in enumerate(sheet.rows):
        if table is None or row.number > sheet.rows[i - 1].number + 1:
            below = sheet.rows[i + 1 : i + 10]
            if layout := next((kind for kind in layouts if _heads(kind, row, below)), None):
                table = Table(file, sheet.name, layout, row, layout.vocabulary.columns(row.texts))
                yield table
                continue
        if table and row.texts != table.header.texts:  # printouts repeat their header
            table.rows.append(row)


def _heads(layout: Layout, row: Cells, below: list[Cells]) -> bool:
    """A title may use a heading's word, but then a fuller header follows it."""
    if not layout.fits(row):
        return False
    rivals = below if len(layout.required) == 1 else below[:1]
    width = sum(map(bool, row.texts))
    return not any(layout.fits(rival) and sum(map(bool, rival.texts)) > width for rival in rivals)


def _refuse_twin_columns(table: Table) -> None:
    single = (index for field, index in table.columns.items() if field != "times")
    first = {heading(table.header.texts[index]).key: index for index in single}
    for index, text in enumerate(table.header.texts):
        if (twin := first.get(heading(text).key, index)) != index:
            cause = f"repeats column {column_letters(twin)}; start one heading with # to ignore it"
            raise table.cell(table.header, index).error(cause)


def _take_units(table: Table) -> None:
    if table.rows and not fold(table.cell(table.rows[0], table.layout.required[0]).raw):
        units = {i: fold(text) for i, text in enumerate(table.rows[0].texts) if fold(text)}
        if all(unit in UNITS for unit in units.values()):
            table.units = units
            del table.rows[0]
