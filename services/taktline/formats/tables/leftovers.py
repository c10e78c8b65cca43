"""What is left of a file once its tables and settings have been read."""

from collections.abc import Iterable, Iterator

from taktline.formats.tables.book import Book
from taktline.formats.tables.headings import as_typed
from taktline.formats.tables.margins import unread_settings
from taktline.formats.tables.sheet import column_letters
from taktline.formats.tables.table import Table, row_place
from taktline.line.errors import brief
from taktline.line.units import counted

_MOST_ROWS_NAMED = 10


def leftovers(book: Book) -> tuple[str, ...]:
    """Sentences that name each column, row, setting and sheet that was not read."""
    said = [*book.guesses, *(sentence for table in book.tables for sentence in _of_table(table))]
    used = {table.sheet for table in book.tables} | {sheet for sheet, _, _ in book.read}
    sheets = [sheet.name for sheet in book.margins if sheet.rows and sheet.name not in used]
    settings = (
        f"{brief(cell.label)} ({row_place(cell.sheet, cell.row)})"
        for cell in unread_settings(book)
        if cell.sheet in used
    )
    for kind, names in (
        ("settings", settings),
        ("sheets", map(brief, sheets)),
        ("hidden sheets", map(brief, book.hidden)),
    ):
        if listed := _listed(names):
            said.append(f"{book.file}: {kind} not read: {listed}")
    return tuple(said)


def _of_table(table: Table) -> Iterator[str]:
    headings = dict(enumerate(table.header.texts))
    names = (
        brief(as_typed(text)) if (text := headings.get(i)) else f"column {column_letters(i)}"
        for i in sorted(table.filled_columns() - {*table.columns.values(), *table.also_read})
        if not headings.get(i, "").startswith("#")
    )
    if listed := _listed(names):
        place = row_place(table.sheet, table.header.number)
        yield f"{table.file}, {place}: columns not read: {listed}"
    if table.skipped:
        rows = (
            f"{row.number} ({brief(next(filter(None, row.texts)))})"
            for row in sorted(table.skipped, key=lambda row: row.number)
        )
        place = f"{table.file}, sheet {brief(table.sheet)}" if table.sheet else f"{table.file}"
        count = counted(len(table.skipped), "row")
        listed = _listed(rows, _MOST_ROWS_NAMED)
        yield f"{place}: skipped {count} among the {table.layout.name}: {listed}"


def _listed(names: Iterable[str], most: int = 100) -> str:
    every = list(names)
    return ", ".join(every[:most]) + f" and {len(every) - most:,} more" * (len(every) > most)
