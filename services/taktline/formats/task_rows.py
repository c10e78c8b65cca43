"""Tells a table's tasks from its other rows: headings of sections, sums, remarks and signatures.

A row that could be a task with a cell missing is kept, so that it is refused and not lost.
"""

import re
from collections import Counter
from collections.abc import Collection
from math import isclose
from typing import NamedTuple

from taktline.formats.model_columns import time_columns
from taktline.formats.tables.durations import Durations
from taktline.formats.tables.names import Known
from taktline.formats.tables.sheet import Cells
from taktline.formats.tables.table import Table
from taktline.line.errors import InputError

_FIGURE = re.compile(r"[-+.,]?\d[^%]*")
_ZERO = re.compile(r"[-0.,:% ]*")
_REMARK = re.compile(
    r"(?i)[*#(]|.*:(?:\s|$)|(?:notes?|nota|remarks?|remarques?|comments?|signature|visa|date"
    r"|\w+ (?:by|par))\W*$"
)
_SUMMARY = re.compile(
    r"(?i)(?:total|sum|average|mean|moyenne|max|min|target|objectif|takt|cycle time|output"
    r"|(?:line |balance )?(?:efficiency|loss|delay)|rendement|manpower"
    r"|(?:no\.? of |number of )?(?:operators|stations|workers))\b"
)
_WORDS = "words"


class _Row(NamedTuple):
    cells: Cells
    id: str
    name: str
    station: str
    timed: bool
    seconds: float | None
    linked: bool
    """It names a predecessor or a successor, or is named as one."""
    apart: bool
    """An empty row or a total comes just before it."""


def drop_other_rows(table: Table, mark: str | None, referred_to: Collection[str]) -> None:
    rows = _described(table, mark, referred_to)
    others = _Others(rows)
    last = max((i for i, row in enumerate(rows) if others.is_plainly_a_task(row)), default=-1)
    dropped, apart = set[int](), False
    times: list[float] = []
    whole = section = 0.0
    for i, row in enumerate(rows):
        below = i > last >= 0
        apart = row.apart or (apart and below)
        is_sum = len(times) > 1 and any(
            row.seconds and row.seconds != times[-1] and isclose(row.seconds, total, rel_tol=2e-3)
            for total in (whole, section)
        )
        ends_all = len(times) > 2 and row is rows[-1] and row.seconds == round(whole, 3)
        if (is_sum and others.is_sum(row, ends_all=ends_all)) or others.holds(row, below, apart):
            dropped.add(row.cells.number)
            section, apart = 0, True
        elif row.seconds is not None:
            times.append(row.seconds)
            whole, section = whole + row.seconds, section * (not row.apart) + row.seconds
    table.skip(lambda row: row.number in dropped)


class _Others:
    """Knows what the table's tasks look like, and so what else it holds."""

    def __init__(self, rows: list[_Row]) -> None:
        tasks = [row for row in rows if row.id and row.timed]
        self._ids = {row.id for row in tasks}
        self._stations = {row.station for row in tasks} - {""}
        self._shapes = Counter(_shape(row.id) for row in tasks)
        self._coded = bool(tasks) and all(_shape(row.id) != _WORDS for row in tasks[:3])
        self._capitals = any(row.id.isupper() for row in tasks)
        self._described = all(row.name or row.station for row in tasks[:3])

    def is_plainly_a_task(self, row: _Row) -> bool:
        if not (row.id and row.timed) or _is_zeros(row):
            return False
        return self._is_placed(row) or not (
            (self._is_odd(row) and not row.name) or _SUMMARY.match(row.id) or _REMARK.match(row.id)
        )

    def is_sum(self, row: _Row, *, ends_all: bool) -> bool:
        """Of a row whose time is the sum of those above, which a task's may be by chance."""
        if not row.id:
            return not row.linked
        if self._is_placed(row) or (self._coded and not self._is_odd(row)):
            return False
        return ends_all or bool(self._stations) or not self.is_plainly_a_task(row)

    def holds(self, row: _Row, below: bool, apart: bool) -> bool:
        """`below` the last task; `apart` from the rows above."""
        footer = below and apart
        if _is_zeros(row) and (below or not row.id):
            return True
        if not row.id:
            if row.linked or (row.timed and row.seconds != 0):
                bare = not (row.name or row.station or row.linked)
                summary = bool(_SUMMARY.match(row.name)) or (bare and below)
                return summary or (footer and not self._is_placed(row))
            return True
        if row.timed:
            return footer or (below and bool(_REMARK.match(row.id)))
        if row.id in self._ids:
            return footer  # it may be an arc in a list of them
        if self._is_placed(row):
            return False
        alone = sum(map(bool, row.cells.texts)) == 1
        if self._coded and not self._is_odd(row):
            return below and alone and self._described  # a form's rows, numbered in advance
        heads_section = row.apart or (row.id.isupper() and not self._capitals)
        if footer or _REMARK.match(row.id) or (below and _SUMMARY.match(row.id)):
            return True
        return (alone or below) and (self._is_odd(row) or (alone and heads_section))

    def _is_placed(self, row: _Row) -> bool:
        return row.linked or row.station in self._stations

    def _is_odd(self, row: _Row) -> bool:
        shape = _shape(row.id)
        return self._coded and (shape == _WORDS or not self._shapes[shape])


def _described(table: Table, mark: str | None, referred_to: Collection[str]) -> list[_Row]:
    columns = time_columns(table)
    durations = Durations([cell for column in columns for cell in table.column(column)], mark)
    ids = Known(cell.raw for cell in table.column("id") if cell.raw)
    named = {ids.find(text) for text in referred_to} - {None}
    rows, last = [], table.header.number + bool(table.units)
    for cells in table.rows:
        own, name, station, *links = (
            table.cell(cells, field).raw
            for field in ("id", "name", "station", "after", "successors")
        )
        times = (table.cell(cells, column) for column in columns)
        time = next((cell for cell in times if _FIGURE.fullmatch(cell.raw)), None)
        try:
            seconds = durations.read(time) if time else None
        except InputError:
            seconds = None
        linked = own in named or any(ids.find(one) for text in links for one in ids.several(text))
        apart, last = cells.number > last + 1, cells.number
        rows.append(_Row(cells, own, name, station, bool(time), seconds, linked, apart))
    return rows


def _is_zeros(row: _Row) -> bool:
    """What formulas leave in the rows that a form does not use."""
    return all(map(_ZERO.fullmatch, row.cells.texts))


def _shape(text: str) -> str:
    """`T1` and `T20` have one shape, and so have `A` and `AB`."""
    if re.search(r"\d", text) and text.count(" ") < 2 and ":" not in text:
        return re.sub(r"\d+", "0", text.casefold())
    return "letters" if len(text) < 3 and text.isascii() else _WORDS
