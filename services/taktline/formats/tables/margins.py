"""Settings, written as a name and its value above or below a table."""

import re
from collections.abc import Iterator

from taktline.formats.tables.book import Book
from taktline.formats.tables.headings import UNITS, Vocabulary, fold, heading
from taktline.formats.tables.numbers import MARKS
from taktline.formats.tables.renaming import flag, renamed, to_ignore
from taktline.formats.tables.sheet import Cells, Exact
from taktline.formats.tables.table import Cell
from taktline.line.errors import brief, unknown

_IN_ONE_CELL = re.compile(r"((?:[^:=(]|\([^)]*\))+)[:=]\s*(\S.*)")
_AS_IN_YAML = re.compile(r"(\w+)[\s:,]*\{(.*)\}")
_SETTINGS_SHEETS = ("settings", "line", "parameters", "parametres", "reglages", "ligne")
_OF_ANY_FILE = Vocabulary(
    {"decimal": "decimale decimal_mark decimal_separator", "encoding": "encodage"}
)
# Below a table, these say what it came to, and ask for nothing.
_RESULTS = ("line", "ligne", "id", "name", "nom", "stations", "postes", "cycletime", "tempsdecycle")
_ALSO_IDS = ("order", "mode", "clock", "tags", "reports", "breaks", "grace", "drift", "tolerance")


def read_settings(book: Book, vocabulary: Vocabulary) -> dict[str, Cell]:
    """A sheet with no table counts only if it is named for settings."""
    with_tables = {table.sheet for table in book.tables}
    settings: dict[str, Cell] = {}
    for sheet in book.margins:
        if sheet.name in with_tables or fold(renamed([sheet.name])[0]) in _SETTINGS_SHEETS:
            for row in sheet.rows:
                for field, cell in _known(book, sheet.name, row, vocabulary):
                    if (first := settings.setdefault(field, cell)).raw != cell.raw:
                        raise cell.error(f"{field} is also given in {first.place}")
                    book.read.add((cell.sheet, cell.row, cell.column))
    return settings


def take_settings_from_tables(book: Book, vocabulary: Vocabulary) -> None:
    """A setting that is pasted at the end of a file lands among the rows of its last table."""
    margins = {sheet.name: sheet.rows for sheet in book.margins}
    for table in book.tables:
        kept, last = [], table.header.number
        for row in table.rows:
            if _is_setting(book, table.sheet, row, vocabulary, apart=row.number > last + 1):
                margins[table.sheet].append(row)
            else:
                kept.append(row)
                last = row.number
        table.rows = kept


def unread_settings(book: Book) -> Iterator[Cell]:
    """A row of one cell is a title, unless that is a name, a colon and a value."""
    read_settings(book, _OF_ANY_FILE)
    for sheet in book.margins:
        for row in sheet.rows:
            if (sheet.name, row.number, None) not in book.read:
                for cell in _pairs(book, sheet.name, row):
                    ignored = renamed([cell.label])[0].startswith("#")
                    if (sheet.name, row.number, cell.column) not in book.read and not ignored:
                        yield cell


def decimal_mark(book: Book) -> str | None:
    cell = read_settings(book, _OF_ANY_FILE).get("decimal")
    if cell and cell.text.lower() not in MARKS:
        raise cell.error(f"should be comma or point, got {brief(cell.text)}")
    return MARKS[cell.text.lower()] if cell else None


def _is_setting(book: Book, sheet: str, row: Cells, vocabulary: Vocabulary, *, apart: bool) -> bool:
    if _group(row, vocabulary):
        return True
    if sum(bool(text) and fold(text) not in UNITS for text in row.texts[:20]) > 2:
        return False
    cell = next(_pairs(book, sheet, row), None)
    if not cell or heading(cell.label).key in _RESULTS:
        return False
    field = vocabulary.field(renamed([cell.label])[0])
    return bool(field) and (field not in _ALSO_IDS or apart or cell.raw in ("auto", "fixed"))


def _group(row: Cells, vocabulary: Vocabulary) -> tuple[str, str] | None:
    """The name and the inside of `risk: {worth: 2, notice: 5}`, even if its commas split it."""
    match = _AS_IN_YAML.fullmatch(",".join(filter(None, row.texts))[:500])
    if match and any(field.startswith(f"{match[1].lower()}.") for field in vocabulary.keys):
        return match[1].lower(), match[2]
    return None


def _known(
    book: Book, sheet: str, row: Cells, vocabulary: Vocabulary
) -> Iterator[tuple[str, Cell]]:
    if group := _group(row, vocabulary):
        book.read.add((sheet, row.number, None))
        column = next(i for i, text in enumerate(row.texts) if text)
        if not group[1].strip():
            yield group[0], Cell(book.file, sheet, row.number, column, group[0], "")
        for pair in filter(str.strip, group[1].split(",")):
            key, _, value = map(str.strip, pair.partition(":"))
            cell = Cell(book.file, sheet, row.number, column, f"{group[0]} {key}", Exact(value))
            if (part := f"{group[0]}.{key}") not in vocabulary.keys:
                raise cell.error(unknown("setting", part, vocabulary.keys))
            yield part, cell
        return
    for cell in _pairs(book, sheet, row):
        if field := vocabulary.field(label := renamed([cell.label])[0]):
            following = next(filter(None, row.texts[cell.column + 1 :]), "")
            if not sheet and cell.raw.isdecimal() and following[:1].isdecimal():
                raise cell.error("is followed by another number; quote a decimal comma")
            yield field, cell
        elif meant := vocabulary.misspelt(label):
            fix = f"write {meant!r}, or give {flag(cell.label, meant)}"
            raise cell.error(f"unknown setting; {fix}; {to_ignore(cell.label)}")


def _pairs(book: Book, sheet: str, row: Cells) -> Iterator[Cell]:
    filled = [(column, text) for column, text in enumerate(row.texts) if text][::-1]
    while filled:
        column, label = filled.pop()
        if len(label) < 200 and (joined := _IN_ONE_CELL.fullmatch(label)):
            label, value = joined[1].strip(), joined[2]
        elif filled:
            column, value = filled.pop()
        else:
            return
        unit = heading(renamed([label])[0]).unit
        if filled and fold(filled[-1][1]) in UNITS:
            unit = fold(filled.pop()[1])
        yield Cell(book.file, sheet, row.number, column, label, value, unit)
