"""What a relief operator's phone shows: their part of the line's view, and their station's takt."""

from collections.abc import Callable

from pydantic_core import to_json

from taktline.line.views import LineView, ReliefState, ReliefView, StationView

_OF_THE_STATION = "takt", "drift", "used", "time", "as_of"


def relief_view(status: bytes, relief: str, station_view: Callable[[str], bytes]) -> bytes:
    line = LineView.model_validate_json(status)
    own = next((r for r in line.relief_operators if r.relief == relief), ReliefState(relief=relief))
    there = {}
    if own.call:
        station = StationView.model_validate_json(station_view(own.call.station))
        there = {name: getattr(station, name) for name in _OF_THE_STATION}
    return to_json(ReliefView(line=line.line, mode=line.mode, halt=line.halt, **dict(own), **there))
