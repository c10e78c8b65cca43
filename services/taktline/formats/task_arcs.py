"""A spreadsheet's precedence: predecessors, successors or pairs, beside the tasks or apart."""

import re
from collections.abc import Iterable, Iterator

from taktline.formats.arc_finding import ArcFinder, Link
from taktline.formats.layouts import ARCS, PAIRS, TASKS
from taktline.formats.line_book import Entry, LineBook
from taktline.formats.tables.book import Book
from taktline.formats.tables.headings import as_typed, fold, heading
from taktline.formats.tables.names import Known
from taktline.formats.tables.renaming import flag, to_ignore
from taktline.formats.tables.table import Cell, Table
from taktline.line.errors import brief, unknown

MOST_ARCS = 500_000
_FIELDS = "after", "successors"
_NUMBERED = re.compile(r"(.*\D)\d+")
_ABOUT_ORDER = re.compile(
    r"preced|predecess|successor|successeur|prereq|(?<!in)depend|anterior|followedby|follower"
)
_MADE_A_DATE = re.compile(r"\d{4}-\d\d-\d\dT00:00:00")


def referred_to(book: Book) -> set[str]:
    """All that the cells under known headings of precedence name."""
    cells = (cell for table in _tables(book) for f in _FIELDS for cell in table.column(f))
    return {name for cell in cells for name in Known(()).several(cell.raw)}


def choose_ids(book: Book, table: Table) -> None:
    """Where predecessors are given by the values of an unknown column, that one holds the ids."""
    texts = [cell.raw for field in _FIELDS for cell in table.column(field) if cell.raw]

    def known_share(column: int) -> float:
        ids = Known(cell.raw for cell in table.column(column) if cell.raw)
        named = [one for text in texts[:200] for one in ids.references(text)]
        return sum(bool(ids.find(one)) for one in named) / len(named) if named else 1

    if known_share(table.columns["id"]):
        return
    for column in _maybe_ids(table):
        if known_share(column) > 0.9:
            table.columns.setdefault("name", table.columns["id"])
            table.columns["id"] = column
            place = f"{book.file}, {table.cell(table.header, column).place}"
            book.guesses.append(f"{place}: read as the ids, since the predecessors name these")
            return


def add_arcs(book: LineBook, ids: Known, tasks: list[Entry]) -> None:
    ids = Known(ids.names, _aliases(book.book, ids))
    finder = ArcFinder(book.book, ids)
    rows = {task.get("id"): i for i, task in enumerate(tasks)}
    links = [_links(table, ids, finder) for table in _tables(book.book)]
    after: dict[int, dict[str, None]] = {}
    count = 0
    for link in (link for some in (*links, finder.elsewhere()) for link in some):
        for before, later in _arcs(link, ids):
            if (count := count + 1) > MOST_ARCS:
                raise link.later.error(f"makes more than {MOST_ARCS:,} arcs, the limit")
            if rows[later] not in after:
                book.places["tasks", rows[later], "after"] = link.earlier.place
            after.setdefault(rows[later], {})[before] = None
    for row, names in after.items():
        tasks[row]["after"] = list(names)


def _aliases(book: Book, ids: Known) -> Iterator[tuple[str, str]]:
    """A task may be named by its description, or by the number at the start of its row."""
    for table in book.of(TASKS):
        columns: list[str | int] = ["name"]
        if 0 in _maybe_ids(table)[:1]:
            columns.append(0)
        for column in columns:
            for other, own in zip(table.column(column), table.column("id"), strict=True):
                if own.raw and fold(other.raw):
                    yield other.raw, ids.one(own.raw)


def _maybe_ids(table: Table) -> list[int]:
    """The unknown columns with no value twice, but for a program's count of the rows."""
    found = []
    for column in table.free_columns()[:20]:
        values = [cell.raw for cell in table.column(column) if cell.raw]
        counts_rows = re.match("$|unnamed|index", fold(table.header.texts[column]))
        if len(set(values)) == len(values) > len(table.rows) / 2 and not counts_rows:
            found.append(column)
    return found


def _tables(book: Book) -> list[Table]:
    return [table for layout in (TASKS, ARCS, PAIRS) for table in book.of(layout)]


def _links(table: Table, ids: Known, finder: ArcFinder) -> Iterator[Link]:
    columns = {table.columns[field]: field for field in _FIELDS if field in table.columns}
    for column in table.free_columns():  # as in Pred 1, Pred 2
        stem = _NUMBERED.fullmatch(heading(table.header.texts[column]).key)
        if stem and (field := table.layout.vocabulary.field(stem[1])) in _FIELDS:
            columns[column] = str(field)
    table.also_read |= columns.keys()

    def filled(field: str) -> list[bool]:
        return [bool(ids.references(cell.raw)) for cell in table.column(field)]

    # A first task has a successor and no predecessor, so only a list of pairs fills both alike.
    if "id" not in table.columns or (
        any(filled("after")) and filled("after") == filled("successors")
    ):
        yield from map(Link, table.column("after"), table.column("successors"))
        return
    for row in table.rows if table.layout is ARCS else ():
        linked = any(ids.references(table.cell(row, column).raw) for column in columns)
        if linked and not (own := table.cell(row, "id")).raw:
            raise own.error("missing")
    for column, field in columns.items():
        yield from _beside_ids(table, column, field)
    yield from finder.in_table(table)
    for column in table.free_columns():
        text = table.header.texts[column]
        if not columns and _ABOUT_ORDER.search(heading(text).key):
            fix = f"give {flag(as_typed(text), 'predecessors')} or '...=successors'"
            cause = f"unknown heading; {fix}; {to_ignore(as_typed(text))}"
            raise table.cell(table.header, column).error(cause)


def _beside_ids(table: Table, column: int, field: str) -> Iterable[Link]:
    own, others = table.column("id"), table.column(column)
    return map(Link, others, own) if field == "after" else map(Link, own, others)


def _arcs(link: Link, ids: Known) -> Iterator[tuple[str, str]]:
    earlier, later = ids.references(link.earlier.text), ids.references(link.later.text)
    if not (earlier and later):
        return
    for cell, names, others in (link.earlier, earlier, later), (link.later, later, earlier):
        if stranger := next((name for name in names if not ids.find(name)), None):
            raise cell.error(f"{others[0]} names {_unknown(cell, stranger, ids)}")
    yield from ((before, after) for after in later for before in earlier)


def _unknown(cell: Cell, name: str, ids: Known) -> str:
    if _MADE_A_DATE.fullmatch(cell.raw):
        return f"{brief(name[:10])}, which Excel made a date; format the column as text"
    return unknown("task", name, ids.names)
