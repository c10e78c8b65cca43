"""Knows precedence by its content, under a heading in any language or under none.

Cells that name other tasks are read as precedence if they all point one way along the list of
tasks, and are refused otherwise.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise, permutations
from operator import eq, lt
from typing import NamedTuple

from taktline.formats.layouts import TASKS
from taktline.formats.tables.book import Book
from taktline.formats.tables.flags import as_flag
from taktline.formats.tables.headings import as_typed, fold
from taktline.formats.tables.names import Known, in_order
from taktline.formats.tables.renaming import flag, renamed, to_ignore
from taktline.formats.tables.sheet import Cells
from taktline.formats.tables.table import Cell, Table

_ARROW = re.compile(r"-*>|=>|→|<")
_COUNTS = re.compile(r"qty|quantit|qte|count|freq|rank|seq|level|priorit|unnamed|index|rev")
_FROM = ("from", "de", "von", "source", "i")
_SAMPLE = 200
_MOST_COLUMNS = 12


class Link(NamedTuple):
    """Every task that one cell names comes before every task that the other names."""

    earlier: Cell
    later: Cell


class ArcFinder:
    def __init__(self, book: Book, ids: Known) -> None:
        self._book, self._ids = book, ids
        self._rank = {name: i for i, name in enumerate(ids.names)}

    def in_table(self, table: Table) -> Iterator[Link]:
        """In the columns that have no known heading."""
        own, free = table.column("id"), table.free_columns()
        headed = [i for i in free if self._ids.find(table.header.texts[i])]
        if marks := self._marks([table.cell(table.header, i) for i in headed], table.rows, own):
            table.also_read |= set(headed)
            yield from self._directed(marks, "these marks")
        free = sorted(table.filled_columns().intersection(table.free_columns()))
        named = [i for i in free if self._names_tasks(table.column(i))]
        for left, right in pairwise(named):  # a list of pairs may stand beside the tasks
            rows = [*table.rows, *table.skipped]
            pairs = [Link(table.cell(row, left), table.cell(row, right)) for row in rows]
            alike = all(bool(a.raw) == bool(b.raw) for a, b in pairs) and pairs[0].earlier.raw
            if alike and right == left + 1 and self._like_arcs(pairs, beside=own):
                table.also_read |= {left, right}
                yield from self._directed(pairs, "these pairs")
        for column in (column for column in named if column not in table.also_read):
            cells = table.column(column)
            # Some task has no predecessor, whereas every task has a quantity, a grade or a zone.
            numbers = all(cell.raw[:1].isdecimal() for cell in cells)
            in_full = all(
                self._ids.references(cell.raw) if numbers else self._mentions(cell.raw)
                for cell in cells
            )
            numbers_rows = numbers and column < table.columns["id"]
            links = list(map(Link, cells, own))
            if not (in_full or numbers_rows) and self._like_arcs(links):
                table.also_read.add(column)
                yield from self._directed(links, "this column")

    def elsewhere(self) -> Iterator[Link]:
        """On sheets with no known table, and in the rows above and below those that are known."""
        grids = [(sheet.name, sheet.rows) for sheet in self._book.margins]
        for sheet, rows in [*grids, *((t.sheet, t.skipped) for t in self._book.of(TASKS))]:
            rows = [row for row in rows if not self._book.has_read(sheet, row)]
            if links := self._in_grid(sheet, sorted(rows, key=lambda row: row.number)):
                yield from self._directed(links, "these rows")
                used = {link.earlier.row for link in links} | {link.later.row for link in links}
                self._book.read |= {(sheet, number, None) for number in used}
        for table in self._book.of(TASKS):
            table.skipped = [r for r in table.skipped if not self._book.has_read(table.sheet, r)]

    def _in_grid(self, sheet: str, rows: list[Cells]) -> list[Link]:
        find, cell = self._ids.find, partial(Cell, self._book.file, sheet)
        start = next((i for i, row in enumerate(rows) if any(map(self._mentions, row.texts))), None)
        if start is None:
            return []
        first, labels = rows[start], dict(enumerate(rows[start - 1].texts if start else ()))

        def column(index: int, among: Sequence[Cells]) -> list[Cell]:
            label = labels.get(index, "no heading")
            return [
                cell(r.number, index, label, "".join(r.texts[index : index + 1])) for r in among
            ]

        heads = [cell(first.number, i, text, text) for i, text in enumerate(first.texts)]
        if heads := [head for head in heads if find(head.raw)]:
            below = rows[start + 1 :]
            for index in range(min(heads[0].column, _MOST_COLUMNS)):
                if marks := self._marks(heads, below, column(index, below)):
                    return marks
        if "station" in TASKS.vocabulary.columns(list(labels.values())):
            return []  # it says where tasks are done
        width = min(max(len(row.texts) for row in rows), _SAMPLE)
        sampled = (i for i in range(width) if self._names_tasks(column(i, rows[start:][:_SAMPLE])))
        named = [column(index, rows[start:]) for index in list(sampled)[:_MOST_COLUMNS]]
        found: dict[int, list[Link]] = {}
        for own, others in permutations(named, 2):
            links = [Link(a, b) for a, b in zip(own, others, strict=True) if self._mentions(a.raw)]
            if found.keys() <= {own[0].column} and self._like_arcs(links):
                found.setdefault(own[0].column, []).extend(links)
        chains = (self._chain(one) for cells in named for one in cells)
        return next(iter(found.values()), None) or [link for links in chains for link in links]

    def _chain(self, cell: Cell) -> list[Link]:
        """Of a cell such as `A -> B -> C`."""
        parts = [replace(cell, raw=part.strip()) for part in _ARROW.split(cell.raw)]
        return [Link(*pair) for pair in pairwise(parts)]

    def _marks(self, heads: list[Cell], rows: Sequence[Cells], own: list[Cell]) -> list[Link]:
        """Of a matrix, with tasks along its top and down its side."""
        if len(heads) < 2 or 2 * len(heads) < len(self._rank):
            return []
        top, links = {head.column: head for head in heads}, []
        for row, side in zip(rows, own, strict=True):
            for column, text in enumerate(row.texts if self._ids.find(side.raw) else ()):
                if text and column in top and (marked := as_flag(text)) is not False:
                    if marked is None and text != "-1":
                        return []
                    if marked and self._ids.find(side.raw) != self._ids.find(top[column].raw):
                        links.append(Link(side, top[column]))
        return links

    def _mentions(self, text: str) -> bool:
        """Whether most of a text's words are tasks."""
        if not text or len(text) > 10_000:
            return False
        named = self._ids.references(text)
        if not all(map(self._ids.find, named)):
            named = [word for word in re.split(r"[^\w.]+", text) if word]
            parts = [part.strip() for part in _ARROW.split(text)]
            named = parts if all(map(self._ids.find, parts)) else named
        return 2 * sum(bool(self._ids.find(one)) for one in named) > len(named)

    def _names_tasks(self, cells: list[Cell]) -> bool:
        filled = list(islice((cell for cell in cells if self._ids.references(cell.raw)), _SAMPLE))
        if not filled or (label := renamed([filled[0].label])[0]).startswith("#"):
            return False
        if all(as_flag(cell.raw) is not None for cell in filled):
            return False  # marks such as 1 and x
        measures = TASKS.vocabulary.field(label) == "duration" or _COUNTS.match(fold(label))
        if measures and all(cell.raw[:1].isdecimal() for cell in filled):
            return False
        return 2 * sum(self._mentions(cell.raw) for cell in filled) >= len(filled)

    def _pairs(self, links: list[Link]) -> list[tuple[int, int]]:
        """The ranks of the tasks that are linked. Of a long list, the two ends are enough."""

        def ranks(cell: Cell) -> list[int]:
            named = self._ids.references(cell.raw)
            if not all(map(self._ids.find, named)):
                named = re.split(r"[^\w.]+", cell.raw)
            found = sorted(self._rank[one] for one in map(self._ids.find, named) if one is not None)
            return found if len(found) < 5 else [found[0], found[-1]]

        return [(a, b) for link in links for a in ranks(link.earlier) for b in ranks(link.later)]

    def _like_arcs(self, links: list[Link], beside: list[Cell] | None = None) -> bool:
        """Where ids are numbers, so are counts and costs. Only their pattern tells them apart."""
        pairs = self._pairs(links)
        if beside and [link.earlier.raw for link in links] == [cell.raw for cell in beside]:
            return False
        circular, forward = (sum(test(a, b) for a, b in pairs) for test in (eq, lt))
        filled = [link for link in links if all(self._mentions(cell.raw) for cell in link)]
        texts = [cell.raw for link in filled for cell in link]
        varied = all(3 * len({pair[i] for pair in pairs}) >= len(filled) for i in (0, 1))
        if all(any(re.search(r"[^\W\d]", link[i].raw) for link in filled[:5]) for i in (0, 1)):
            one_way = not circular and forward in (0, len(pairs))
            return 2 * circular < len(pairs) and (varied or one_way)
        figures = [cell.raw for link in links for cell in link if cell.raw.isdecimal()]
        strangers = sum(bool(text.strip("0")) and not self._ids.find(text) for text in figures)
        if len(pairs) < 2 or 50 * circular > len(pairs) or 4 * strangers > len(pairs) or not varied:
            return False
        if any(re.search(r"\d(?:[;/+]|,? )\d|,\d+,", text) for text in texts):
            return True
        # Whatever the order of the rows, tasks are mostly numbered in the order of work.
        places = {name: i for i, name in enumerate(in_order(self._ids.names))}
        by_number = [places[name] for name in self._ids.names]
        rising = sum(by_number[a] < by_number[b] for a, b in pairs)
        return any(not 0.05 < count / len(pairs) < 0.95 for count in (forward, rising))

    def _directed(self, links: list[Link], what: str) -> list[Link]:
        links = [link for link in links if all(self._ids.references(cell.raw) for cell in link)]
        if not links:
            return []
        pairs, (cell, other) = self._pairs(links), links[0]
        label = as_typed(cell.label)
        ignoring = to_ignore(label if what == "this column" or not cell.sheet else cell.sheet)
        backward = all(a > b for a, b in pairs) and fold(label) not in _FROM
        if not (backward or all(a < b for a, b in pairs) or fold(label) in _FROM):
            fix = f"give {flag(label, 'predecessors')} or {flag(label, 'successors')}"
            if what != "this column":
                fix = f"give {flag(label, 'predecessor')} {flag(other.label, 'successor')}"
            if what == "these marks" or label == "no heading" or cell.column == other.column:
                fix = "list it in two columns, headed 'predecessor' and 'successor'"
            raise cell.error(f"looks like precedence, of unknown direction; {fix}; {ignoring}")
        links = [Link(b, a) for a, b in links] if backward else links
        earlier, later = (self._ids.references(one.raw)[0] for one in links[0])
        self._book.guesses.append(
            f"{cell.file}, {cell.place}: read {what} as precedence, such as {earlier} before "
            f"{later}; {ignoring}"
        )
        return links
