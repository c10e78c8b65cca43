"""The tallies of each day.

Today's rows are a record each, so a commit writes only those that changed. When a new day begins,
they are packed into a sheet that is never written again. Whatever comes late for a packed day
makes another sheet, and a reader adds them up.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from sys import intern

from pydantic_core import from_json, to_json

from taktline.history.records import Written, under
from taktline.history.tally import Entry, Figures, Row, Tally
from taktline.line.logic import Records
from taktline.line.stored import RecordType

_FIGURES = RecordType(Figures)
_SHEET = RecordType(list[Entry], compressed=True)


class DailyTotals:
    def __init__(self, days_kept: int, records: Records, written: Written) -> None:
        self._days_kept, self._written = days_kept, written
        self._open = _open_days(records)
        self._sheets = dict.fromkeys(self._open, 0)
        """How many each day has."""
        for name in under("sheet", records):
            day = intern(name.split("/")[1])
            self._sheets[day] = self._sheets.get(day, 0) + 1
        self._changed: set[tuple[str, Row]] = set()

    def add(self, day: str, entries: Sequence[Entry]) -> None:
        if day not in self._sheets:
            self._begin(intern(day))
        self._open[day].add(entries)
        self._changed.update((day, row) for row, _ in entries)

    def correct(self, day: str, entries: Sequence[Entry]) -> None:
        if day in self._sheets:
            self.add(day, entries)

    def save(self) -> None:
        for day, row in self._changed:
            figures = self._open[day].get(row)
            self._written[_row_record(day, row)] = _FIGURES.dump(figures) if figures else None
        self._changed.clear()

    def _begin(self, today: str) -> None:
        self.save()
        for day, tally in self._open.items():
            self._written.update((_row_record(day, row), None) for row in tally)
            self._written[f"sheet/{day}/{self._sheets[day]}"] = _SHEET.dump(sorted(tally.items()))
            self._sheets[day] += 1
        self._open.clear()
        # Days are counted, not aged: one event from a wrong clock must not wipe out the rest.
        for day in sorted(self._sheets, reverse=True)[self._days_kept - 1 :]:
            for number in range(self._sheets.pop(day)):
                self._written[f"sheet/{day}/{number}"] = None
        self._sheets[today] = 0


def read_days(
    records: Records, since: date = date.min, until: date = date.max
) -> dict[date, Tally]:
    """Each day's tally, oldest first."""
    return dict(reversed(list(latest_days(records, since, until))))


def latest_days(records: Records, since: date, until: date) -> Iterator[tuple[date, Tally]]:
    """Newest first. A day is unpacked only when it is reached."""
    open_days, sheets = _open_days(records), defaultdict[str, list[str]](list)
    for name in under("sheet", records):
        sheets[name.split("/")[1]].append(name)
    for day in sorted({*open_days, *sheets}, reverse=True):
        if since.isoformat() <= day <= until.isoformat():
            tally = open_days.pop(day, Tally())
            for sheet in sheets[day]:
                tally.add(_SHEET.read(records, sheet))
            if tally:
                yield date.fromisoformat(day), tally


def _open_days(records: Records) -> defaultdict[str, Tally]:
    days = defaultdict[str, Tally](Tally)
    for name in under("row", records):
        _, day, row = name.split("/", 2)
        days[day][tuple(from_json(row))] = _FIGURES.read(records, name)
    return days


def _row_record(day: str, row: Row) -> str:
    return f"row/{day}/{to_json(row).decode()}"
