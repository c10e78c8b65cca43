"""Sequences or a work log, in whichever format the file has."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from taktline.formats.event_log import text_rows
from taktline.formats.export import events_only
from taktline.formats.json_rows import Row
from taktline.formats.tables.book import Book, read_book
from taktline.formats.tables.leftovers import leftovers
from taktline.formats.tables.margins import decimal_mark
from taktline.formats.tables.names import Known, name
from taktline.formats.tables.sheet import Cells, Sheet, is_table
from taktline.formats.tables.table import Cell, CellError, row_place
from taktline.formats.tags import Tags
from taktline.formats.task_sequences import Placed, listed, split_lines
from taktline.formats.text import File, open_text, read_start
from taktline.formats.unread import tell
from taktline.formats.work_events import Clock, Step, json_steps, units_of
from taktline.formats.work_log import Unit, WorkLog
from taktline.formats.work_table import WORK, Spell, WorkTable
from taktline.line.errors import InputError, brief
from taktline.line.model import Line

_JSON_OR_XML = re.compile(
    r'\s*(?:\{\s*(?:"|$)|\[\s*(?:[{\[]|$)|<[?!]|<[\w:]+\s+xmlns|<[\w:]*EPCIS)'
)
_NO_WORK = "holds no sequence, and no task that was done (in events, that is task_done)"

_Spells = list[tuple[str, str, Spell]]


def read_work(file: File, line: Line | None = None, *, observed: bool = False) -> WorkLog:
    """`line` picks its own events from a log. `observed` lets listed sequences differ in tasks."""
    if _is_sheet(file):
        book = read_book(file, [WORK], most_rows=1_000_000)
        if not book.tables and any(map(_is_header, book.margins)):
            book.need(WORK)
        return _placed(file, lambda: _from_book(book, line, observed))
    with open_text(file) as text:
        return _placed(file, lambda: _from_text(text, line, observed))


def _placed(file: File, read: Callable[[], WorkLog]) -> WorkLog:
    try:
        log = read()
    except CellError:
        raise
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if not log.units:
        raise InputError("\n".join(f"{file}: {cause}" for cause in [*log.rejected[:5], _NO_WORK]))
    return log


def _is_sheet(file: File) -> bool:
    """A .txt file is one only if it has a log's header."""
    if Path(file).suffix.lower() != ".txt":
        return is_table(file)
    rows = (re.split(r'["\s]*[,;\t|]["\s]*', row) for row in read_start(file).splitlines())
    return is_table(file) and any(WORK.fits(Cells(0, texts)) for texts in rows)


def _is_header(sheet: Sheet) -> bool:
    """A log that lacks a column is no list of sequences: those repeat their words in each row."""
    known = [set(WORK.vocabulary.columns(row.texts)) for row in sheet.rows[:10]]
    return len(known) > 1 and sum(len(fields) > 1 for fields in known) == 1


def _from_text(text: Iterator[str], line: Line | None, observed: bool) -> WorkLog:
    start = []
    for typed in text:
        start.append(typed)
        if len(start) > 1 and typed.strip():  # the first row of a log may be a broken one
            break
    lines = chain(start, text)
    if not any(map(_JSON_OR_XML.match, start)):
        numbered = ((f"line {number}", typed) for number, typed in enumerate(lines, start=1))
        return listed(split_lines(numbered), observed=observed)
    rows = events_only(text_rows(lines))
    first = next(rows, None)
    if first and isinstance(first.value, list):
        return listed([*map(_json_sequence, chain([first], rows))], observed=observed)
    log = WorkLog()
    steps = json_steps(chain([first] if first else [], rows), Clock(line), log.rejected)
    log.units = _units([*steps], [], line)
    return log


def _json_sequence(row: Row) -> Placed:
    tasks = row.value
    if not isinstance(tasks, list) or any(type(t) not in (str, int) or t == "" for t in tasks):
        raise InputError(f"{row.place}: should be a list of tasks, got {brief(tasks)}")
    return row.place, list(map(str, tasks))


def _from_book(book: Book, line: Line | None, observed: bool) -> WorkLog:
    if not book.tables:
        tell(leftovers(replace(book, margins=[])))
        return listed(_sheet_sequences(book), observed=observed)
    log, clock = WorkLog(), Clock(line)
    steps: list[Step] = []
    spells: _Spells = []
    for table in book.tables:
        work = WorkTable(table, decimal_mark(book), clock, log.rejected)
        if work.has_events:
            steps += work.steps()
        else:
            spells += work.spells()
    tell(leftovers(book))
    log.units = _units(steps, spells, line)
    return log


def _sheet_sequences(book: Book) -> list[Placed]:
    """A task to a cell, or a whole sequence in each row's only cell."""
    rows: list[Placed] = []
    for sheet in book.margins:
        for row in sheet.rows:
            place = row_place(sheet.name, row.number)
            if row.fault:
                raise InputError(f"{place}: {row.fault}")
            filled = ((column, text) for column, text in enumerate(row.texts) if text)
            cells = (Cell(book.file, sheet.name, row.number, x, "task", t) for x, t in filled)
            rows.append((place, list(map(name, cells))))
    if all(len(tasks) == 1 for _, tasks in rows):
        return split_lines((place, tasks[0]) for place, tasks in rows)
    return rows


def _units(steps: list[Step], spells: _Spells, line: Line | None) -> list[Unit]:
    lines = _chosen({step.line for step in steps} | {named for named, _, _ in spells}, line)
    if line:
        tags, tasks = Tags(line), Known(task.id for task in line.tasks)
        steps = [
            step._replace(product=tags.identify(step.product).product, task=tasks.one(step.task))
            for step in steps
        ]
        spells = [(named, case, (tasks.one(task), a, b)) for named, case, (task, a, b) in spells]
    products: dict[str, list[Spell]] = defaultdict(list)
    for named, product, spell in spells:
        if named in lines:
            products[product].append(spell)
    from_steps = units_of(step for step in steps if step.line in lines)
    return from_steps + [Unit.of(dict.fromkeys(done)) for done in products.values()]


def _chosen(named: set[str], line: Line | None) -> Collection[str]:
    """Two lines may use one id for different tasks, so they are never mixed."""
    others = ", ".join(map(brief, sorted(named - {""})[:5]))
    if line is None:
        if len(named - {""}) > 1:
            raise InputError(f"holds several lines ({others}); choose one with --line")
        return named
    own = {text for text in named if not text or Known([line.id]).find(text)}
    if named and not own:
        raise InputError(f"holds nothing of line {brief(line.id)}, only of {others}")
    return own
