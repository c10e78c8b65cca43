"""The tables of a file, found by their headers among titles, notes and empty rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from taktline.formats.tables.delimited import read_delimited
from taktline.formats.tables.headings import UNITS, as_typed, fold, heading
from taktline.formats.tables.renaming import flag, renamed, to_ignore
from taktline.formats.tables.sheet import Cells, Sheet, Unreadable, column_letters
from taktline.formats.tables.table import Layout, Table, row_place
from taktline.formats.text import MEGABYTE, File, read_bytes
from taktline.line.errors import InputError, brief

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(slots=True)
class Book:
    file: File
    tables: list[Table]
    margins: list[Sheet]
    """Each sheet's rows above its first table."""
    sheets: list[Sheet] = field(default_factory=list)
    hidden: list[str] = field(default_factory=list)
    read: set[tuple[str, int, int | None]] = field(default_factory=set)
    """What was read outside the tables: a sheet, a row, and a column or None for all."""
    guesses: list[str] = field(default_factory=list)
    """A sentence for each thing that was known only by its content."""

    def has_read(self, sheet: str, row: Cells) -> bool:
        return any((sheet, row.number, i) in self.read for i in (None, *range(len(row.texts))))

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

    def likeness(pair: tuple[str, Cells]) -> tuple[int, int, int]:
        header = Cells(0, renamed(pair[1].texts))
        words = sum(text[:1].isalpha() for text in header.texts)
        return -len(layout.lacking(header)), len(layout.vocabulary.columns(header.texts)), words

    sheet, row = max(rows, key=likeness)
    place, row = row_place(sheet, row.number), row._replace(texts=renamed(row.texts))
    if unreadable := [text for text in row.texts if isinstance(text, Unreadable)]:
        return f"{said}; in {place}, {unreadable[0]}"
    known, lacking = layout.vocabulary.columns(row.texts).values(), layout.lacking(row)
    if known and lacking:
        said += f"; {place} comes closest, but lacks {', '.join(lacking)}"
    others = [brief(as_typed(text)) for i, text in enumerate(row.texts) if text and i not in known]
    if others and lacking:
        flags = " ".join(flag("HEADING", column) for column in lacking)
        said += f"; give {flags}, with one of {', '.join(others[:20])} for HEADING"
    return said


def read_book(file: File, layouts: Sequence[Layout], most_rows: int) -> Book:
    """Every table in a file. Of the layouts that fit a header, the first is taken."""
    book = Book(file, [], [], _sheets(file, layouts, most_rows))
    for sheet in book.sheets:
        if renamed([sheet.name])[0].startswith("#"):
            continue
        if sheet.hidden:
            book.hidden.append(sheet.name)
            continue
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
        return max(len(layout.vocabulary.columns(renamed(texts))) for layout in layouts)

    data = read_bytes(file, 50 * MEGABYTE)
    try:
        if data.startswith(OLD_OFFICE):
            from taktline.formats.tables.old_excel import read_old_excel

            return read_old_excel(data, most_rows)
        if data.startswith(ZIP):
            from taktline.formats.tables.workbook import read_workbook

            return read_workbook(data, most_rows)
        return [read_delimited(data, known_headings, most_rows)]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _tables(file: File, sheet: Sheet, layouts: Sequence[Layout]) -> Iterator[Table]:
    """A further table may start after an empty row."""
    table: Table | None = None
    typed: list[str] = []
    for i, row in enumerate(sheet.rows):
        if table is None or row.number > sheet.rows[i - 1].number + 1:
            header, below = row._replace(texts=renamed(row.texts)), sheet.rows[i + 1 : i + 10]
            if layout := next((kind for kind in layouts if _heads(kind, header, below)), None):
                columns = layout.vocabulary.columns(header.texts)
                table, typed = Table(file, sheet.name, layout, header, columns), row.texts
                yield table
                continue
        if table and row.texts != typed:  # printouts repeat their header
            table.rows.append(row)


def _heads(layout: Layout, row: Cells, below: list[Cells]) -> bool:
    """A title may use a heading's word, but then a fuller header follows it."""
    if not layout.fits(row):
        return False
    rivals = below if len(layout.required) == 1 else below[:1]
    width = sum(map(bool, row.texts))
    wider = (rival for rival in rivals if sum(map(bool, rival.texts)) > width)
    return not any(layout.fits(rival._replace(texts=renamed(rival.texts))) for rival in wider)


def _refuse_twin_columns(table: Table) -> None:
    single = (index for field, index in table.columns.items() if field != "times")
    first = {heading(table.header.texts[index]).key: index for index in single}
    for index, text in enumerate(table.header.texts):
        if (twin := first.get(heading(text).key, index)) != index:
            cause = f"repeats column {column_letters(twin)}; {_to_ignore_one(table, index, twin)}"
            raise table.cell(table.header, index).error(cause)


def _to_ignore_one(table: Table, *twins: int) -> str:
    one, other = (as_typed(table.header.texts[index]) for index in twins)
    return "start one heading with # to ignore it" if fold(one) == fold(other) else to_ignore(one)


def _take_units(table: Table) -> None:
    if table.rows and not fold(table.cell(table.rows[0], table.layout.required[0]).raw):
        units = {i: fold(text) for i, text in enumerate(table.rows[0].texts) if fold(text)}
        if all(unit in UNITS for unit in units.values()):
            table.units = units
            del table.rows[0]
