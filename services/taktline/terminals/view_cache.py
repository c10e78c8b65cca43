"""This process's copy of the saved views, from which any number of screens are served."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import aclosing, contextmanager
from functools import partial
from uuid import uuid4

from pydantic_core import from_json, to_json

from taktline.line.model import Line, Station
from taktline.line.views import (
    LineView,
    OperatorView,
    ReaderHealth,
    ReliefState,
    StationView,
    empty_windows,
)
from taktline.runtime.message_log import Unavailable, wall_clock
from taktline.runtime.worker import Runtime
from taktline.terminals.display import FORECAST, NOTICES, SPACING, STATIONS, STATUS, station_record
from taktline.terminals.operator_view import operator_view
from taktline.terminals.relief_view import relief_view
from taktline.terminals.service import TerminalsWorker
from taktline.terminals.view_header import ViewHeader

_SERVICE = TerminalsWorker.service


class ViewCache:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._records: dict[str, dict[str, bytes]] = {}
        self._watchers: dict[tuple[str, str | None], set[asyncio.Event]] = {}
        self.live = False

    async def serve(self) -> None:
        await self._runtime.health.keep_running("screens", self._follow)

    def station(self, line: str, station: str, operator: str | None = None) -> bytes:
        saved = self._saved(line).get(station_record(station))
        view = saved or to_json(_empty_station(self._runtime.lines[line], station))
        return view if operator is None else operator_view(view, operator)

    def relief(self, line: str, relief: str) -> bytes:
        return relief_view(self.status(line), relief, partial(self.station, line))

    def status(self, line: str) -> bytes:
        return self._saved(line).get(STATUS) or to_json(
            _before_any_event(self._runtime.lines[line])
        )

    def spacing(self, line: str) -> bytes:
        windows = empty_windows(self._runtime.lines[line])
        return (windows and self._saved(line).get(SPACING)) or to_json(windows)

    def forecast(self, line: str) -> bytes:
        saved = self._saved(line).get(FORECAST)
        return saved if saved and self._runtime.lines[line].spacing else b"null"

    def refused_file(self, line: str) -> str | None:
        return self._runtime.lines.refusals.get(line)

    def board(self, line: str) -> bytes:
        """A `Board`, joined from its saved parts without parsing them."""
        saved, stations = self._saved(line), self._runtime.lines[line].stations
        parts = {
            "status": self.status(line),
            "spacing": self.spacing(line),
            "forecast": self.forecast(line),
            "refused_file": to_json(self.refused_file(line)),
            "stations": b"[%s]" % b",".join(self.station(line, s.id) for s in stations),
            **{name: saved.get(name, b"[]") for name in NOTICES.values()},
        }
        return b"{%s}" % b",".join(b'"%s":%s' % (n.encode(), part) for n, part in parts.items())

    @contextmanager
    def watching(self, line: str, station: str | None) -> Iterator[asyncio.Event]:
        """An event that is set when a station's view changes or, for None, any part of the line."""
        changed = asyncio.Event()
        watchers = self._watchers.setdefault((line, station and station_record(station)), set())
        watchers.add(changed)
        try:
            yield changed
        finally:
            watchers.remove(changed)

    def _saved(self, line: str) -> Mapping[str, bytes]:
        if not self.live:
            raise Unavailable("the views cannot be read just now")
        return self._records.get(line, {})

    async def _follow(self) -> None:
        store = self._runtime.store
        try:
            async with aclosing(store.announcements(_SERVICE)) as announcements:
                await anext(announcements)
                lines, mark = list(self._runtime.lines), uuid4().hex.encode()
                saved = await store.snapshot(_SERVICE, lines, mark)
                # What was announced before the snapshot is in it, and must not undo part of it.
                while await anext(announcements) != mark:
                    pass
                self._records = dict(zip(lines, map(dict, saved), strict=True))
                self.live = True
                self._runtime.health.report("screens", None)
                async for news in announcements:
                    self._take(news)
        finally:
            # Streams end, so that a screen says it is offline rather than show a stale list.
            self.live = False
            for watchers in self._watchers.values():
                for changed in watchers:
                    changed.set()

    def _take(self, news: bytes) -> None:
        now = wall_clock()
        for row in news.split(b"\n"):
            address, _, value = row.partition(b"\t")
            if not value:  # the mark of another copy's snapshot
                continue
            line, name = from_json(address)
            records = self._records.setdefault(line, {})
            if value != records.get(name):
                records[name] = value
                self._wake(line, name)
                self._wake(line, None)
                if name.startswith(STATIONS):
                    self._observe_latency(ViewHeader.model_validate_json(value), now)

    def _observe_latency(self, view: ViewHeader, now: int) -> None:
        if view.caused_at > 0:
            self._runtime.metrics.event_to_terminal.observe(max(0, now - view.caused_at) / 1000)

    def _wake(self, line: str, record: str | None) -> None:
        for changed in self._watchers.get((line, record), ()):
            changed.set()


def _empty_station(line: Line, name: str) -> StationView:
    station = next((s for s in line.stations if s.id == name), None) or Station(id=name)
    crew = tuple(OperatorView(id=operator.id) for operator in station.operators)
    return StationView(
        line=line.id, station=name, takt=line.takt, drift=station.drift, operators=crew
    )


def _before_any_event(line: Line) -> LineView:
    stations: dict[str, dict[str, None]] = {}
    for reader in line.readers:
        stations.setdefault(reader.reader, {})[reader.station] = None
    readers = tuple(
        ReaderHealth(reader=name, state="unheard", stations=tuple(places))
        for name, places in stations.items()
    )
    relief = tuple(ReliefState(relief=relief.id) for relief in line.relief)
    return LineView(line=line.id, mode=line.mode, readers=readers, relief_operators=relief)
