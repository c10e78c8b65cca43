"""Places a sighting on the lines and stations that its reader watches."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

from taktline.formats.epc import place_key
from taktline.formats.sighting import Sighting
from taktline.formats.tags import Tag, Tags
from taktline.gateway.event_times import EventTimes
from taktline.gateway.outcomes import Ignored
from taktline.line.events import EVENT_TYPES, AnyEvent, Heartbeat
from taktline.line.model import Line
from taktline.line.units import to_instant

NAMELESS = "the message does not name its reader; post to /readers/NAME, or replay with --reader"
_key = lru_cache(1_024)(place_key)


class Watch(NamedTuple):
    """One reader's part in one line."""

    line: Line
    tags: Tags
    reader: str
    stations: dict[int | None, str]
    """By antenna. None stands for the antennas that are not listed."""

    def station(self, antenna: int | None) -> str | None:
        if antenna is None and len(only := set(self.stations.values())) == 1:
            return only.pop()
        return self.stations.get(antenna) or self.stations.get(None)


class ReadPoints:
    def __init__(self, lines: Iterable[Line], tags: Mapping[str, Tags], times: EventTimes) -> None:
        self._times = times
        self._watches: dict[str, dict[str, Watch]] = {}
        for line in lines:
            for entry in line.readers:
                watches = self._watches.setdefault(_key(entry.reader), {})
                watch = watches.setdefault(line.id, Watch(line, tags[line.id], entry.reader, {}))
                watch.stations[entry.antenna] = entry.station

    def choose(self, names: Iterable[str | None], other_names: Sequence[str] = ()) -> str | None:
        """The first name that a line lists, else the first name, else the only reader there is."""
        given = [name for name in names if name]
        for name in (*given, *other_names):
            if _key(name) in self._watches:
                return name
        if not given and len(self._watches) == 1:
            return self._watching(next(iter(self._watches)))[0].reader
        return next(iter((*given, *other_names)), None)

    def watch_of(self, line: str, names: list[str | None], *, or_the_only: bool) -> Watch | None:
        """The first of these readers that the line lists. With no name, it may be its only one."""
        keys = [_key(name) for name in names if name]
        if or_the_only and not keys:
            keys = [key for key, watches in self._watches.items() if line in watches]
            keys = keys if len(keys) == 1 else []
        found = (self._watches.get(key, {}).get(line) for key in keys)
        return next(filter(None, found), None)

    def place(self, sighting: Sighting, received: int | None = None) -> list[AnyEvent] | Ignored:
        def time(watch: Watch) -> datetime:
            return self._times.time(sighting.time, watch.line, received)

        watches = self._watching(_key(sighting.reader or ""))
        if not watches:
            return Ignored("unknown_reader", reader=sighting.reader)
        if sighting.kind == "heartbeat":
            return [
                Heartbeat(line=w.line.id, reader=w.reader, time=time(w), timed_by=sighting.timed_by)
                for w in watches
            ]
        events: list[AnyEvent] = []
        ignored = Ignored("unknown_antenna", watches[0].line.id)
        for watch in watches:
            if station := watch.station(sighting.antenna):
                tags = _identify(sighting, watch.tags)
                events += (
                    _event(sighting, time(watch), watch, station, tag.product)
                    for tag in tags
                    if not tag.unwanted
                )
                ignored = Ignored((tags and tags[0].unwanted) or "no_tag", watch.line.id)
        return events or ignored

    def _watching(self, key: str) -> list[Watch]:
        return list(self._watches.get(key, {}).values())


def _identify(sighting: Sighting, tags: Tags) -> list[Tag]:
    seen = list(map(tags.identify, sighting.tags))
    if sighting.contents and all(tag.unwanted for tag in seen):
        seen += map(tags.identify, sighting.contents)
    return seen


def _event(
    sighting: Sighting, time: datetime, watch: Watch, station: str, product: str
) -> AnyEvent:
    name = None
    # A retraction has the eventID of what it retracts. Sent again, it could undo the correction.
    if sighting.id or sighting.kind == "read_retracted":
        facts = sighting.id, sighting.kind, product, station, to_instant(time)
        name = sha256(repr(facts).encode()).hexdigest()[:32]
    return EVENT_TYPES[sighting.kind].model_validate(
        {
            "line": watch.line.id,
            "time": time,
            "id": name,
            "reader": watch.reader,
            "product": product,
            "station": station,
            "rssi": sighting.rssi,
        }
    )
