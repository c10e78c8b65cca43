"""When a line was meant to work, and the working day that a moment belongs to."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from taktline.history.records import Written
from taktline.line.calendar import ShiftSpan
from taktline.line.errors import InputError, brief
from taktline.line.logic import Records
from taktline.line.model import Line
from taktline.line.spans import Span
from taktline.line.stored import RecordType
from taktline.line.units import to_instant, to_time

_EXTENSIONS = RecordType(list[Span])
_EXTENSIONS_REMEMBERED = 100
"""They matter only while a stay that began before their end is still open."""


class WorkingDays:
    """The line's calendar, with the shift extensions that supervisors have made."""

    def __init__(self, line: Line, records: Records, written: Written) -> None:
        self._line, self._written = line, written
        self.zone = ZoneInfo(line.timezone or "UTC")
        self._shift: ShiftSpan | None = None
        """The last one that was looked up, as most messages fall in it too."""
        self._lay_out(_EXTENSIONS.read(records, "extensions", b"[]"))

    def of(self, moment: datetime) -> str:
        """The date in the line's zone. A shift that crosses midnight stays with its first day."""
        if shift := self.shift_at(moment):
            moment = to_time(shift.start)
        return moment.astimezone(self.zone).date().isoformat()

    def shift_at(self, moment: datetime) -> ShiftSpan | None:
        if not (self._line.shifts or self._line.extra_shifts):
            return None
        instant = to_instant(moment)
        if not (self._shift and self._shift.start <= instant < self._shift.end):
            self._shift = self.calendar.shift_at(instant)
        return self._shift

    def shift_names(self, moment: datetime) -> tuple[str, str]:
        """How a row of a tally names the shift: its start and its name, or nothing outside any."""
        shift = self.shift_at(moment)
        return (str(shift.start), shift.name) if shift else ("", "")

    def extend(self, now: int, until: int) -> None:
        """This replaces what is still to come of an earlier extension."""
        spans = [*((start, min(end, now)) for start, end in self._extensions), (now, until)]
        self._lay_out([(a, b) for a, b in spans if a < b][-_EXTENSIONS_REMEMBERED:])
        self._written["extensions"] = _EXTENSIONS.dump(self._extensions)

    def _lay_out(self, extensions: list[Span]) -> None:
        self._extensions = extensions
        self.calendar = self._line.calendar(extensions)
        self._shift = None


def read_range(since: str | None, until: str | None, flag: str = "") -> tuple[date, date]:
    """The first and last day that someone asked for. `flag` starts their names in an error."""

    def read(text: str | None, name: str, default: date) -> date:
        try:
            return date.fromisoformat(text) if text else default
        except ValueError:
            cause = f"should be a date such as 2026-03-02, got {brief(text)}"
            raise InputError(f"{flag}{name}: {cause}") from None

    first, last = read(since, "since", date.min), read(until, "until", date.max)
    if last < first:
        raise InputError(f"{flag}until: {last} is before {first}")
    return first, last
