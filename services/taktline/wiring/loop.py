"""The public face of `DirectLine`. It takes what a plant would send, and checks it likewise."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from pydantic import BaseModel

from taktline.formats.event_log import given_rows
from taktline.gateway.event_times import EventTimes
from taktline.gateway.intake import Intake
from taktline.line.errors import InputError, brief, unknown
from taktline.line.fields import as_seen
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput
from taktline.line.units import to_instant
from taktline.line.views import StationView
from taktline.wiring.direct import DirectLine

_LAST_YEAR = 2200


class Loop:
    """One line's live logic with no server, for a plant's own simulator and for tests."""

    def __init__(self, line: Line) -> None:
        if not isinstance(line, Line):
            raise InputError(f"line: should be a Line, as read_line gives, got {brief(line)}")
        self._line, self._intake, self._direct = line, Intake([line]), DirectLine(line)
        self._times = EventTimes()

    def send(self, *events: Mapping[str, Any] | BaseModel) -> list[AnyOutput]:
        """The outputs that follow from these events. A bad one gives a `rejected` output."""
        entries = self._intake.sort(given_rows(events)).entries.get(self._line.id)
        return self._direct.send(*entries) if entries else []

    def wait_until(self, time: datetime) -> list[AnyOutput]:
        """The outputs that silence brings up to `time`. A time that has passed brings none."""
        if not isinstance(time, datetime) or time.year > _LAST_YEAR:
            raise InputError(f"time: should be a datetime up to {_LAST_YEAR}, got {brief(time)}")
        return self._direct.wait_until(to_instant(self._times.time(time, self._line, None)))

    def view(self, station: str) -> StationView:
        """What the station's terminal shows, with the fields that its route gives."""
        views, name = self._direct.terminals(), as_seen(str(station))
        if name not in views:
            raise InputError(f"station: {unknown('station', name, views)}")
        return views[name]
