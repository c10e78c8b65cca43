"""What each line has learned, as gauges.

They are worked out from the line's latest view at each scrape, so no label outlives its fact.
"""

from collections.abc import Iterator, Mapping

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from taktline.line.model import Line
from taktline.line.views import LineView

_GAUGES = {
    "variation_ratio": ("Deviation of a task's time, over its standard.", "source"),
    "handling_seconds": ("How much longer a moved task takes.", "source"),
    "notice_seconds": ("How long a change takes to be noticed.", "source"),
    "incidents_per_takt": ("Incidents in a takt of work.",),
    "incident_length_seconds": ("The mean length of an incident.",),
    "pace_ratio": ("Task times at a position, over their standards.", "station", "position"),
    "standing_moves": ("Tasks that are moved on every product.",),
    "shift_stop_saved_seconds": ("Stop that moves are estimated to have saved in this shift.",),
}
"""Each one's help, and its labels beside `line`."""


class LearnedGauges(Collector):
    def __init__(self) -> None:
        self.lines: Mapping[str, Line] = {}
        self.views: dict[str, LineView] = {}

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges = {
            name: GaugeMetricFamily(f"taktline_{name}", text, labels=["line", *labels])
            for name, (text, *labels) in _GAUGES.items()
        }
        for line in self.lines.values():
            if view := self.views.get(line.id):
                for name, value, labels in _samples(line, view):
                    gauges[name].add_metric([line.id, *labels], value)
        yield from gauges.values()


def _samples(line: Line, view: LineView) -> Iterator[tuple[str, float, list[str]]]:
    yield "standing_moves", len(view.standing), []
    if view.saved is not None:
        yield "shift_stop_saved_seconds", view.saved, []
    if not (learned := view.learned):
        return
    source = dict.fromkeys(learned.assumed, "assumed") | dict.fromkeys(learned.stated, "stated")
    for field, unit in ("variation", "ratio"), ("handling", "seconds"), ("notice", "seconds"):
        yield f"{field}_{unit}", getattr(learned, field), [source.get(field, "learned")]
    yield "incidents_per_takt", learned.incidents, []
    yield "incident_length_seconds", learned.incident, []
    paces = {(pace.station, pace.operator or ""): pace.factor for pace in learned.paces}
    for station in line.stations:
        for position in [operator.id for operator in station.operators] or [""]:
            yield "pace_ratio", paces.get((station.id, position), 1), [station.id, position]
