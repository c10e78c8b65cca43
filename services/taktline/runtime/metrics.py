"""Prometheus metrics. Labels name lines, stations and rules: never products."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)

from taktline.line.logic import Effects, Measure
from taktline.line.messages import PLANT, Proposal
from taktline.line.model import Line
from taktline.line.outputs import (
    Disturbance,
    Kind,
    Reassignment,
    Rework,
    SpacingViolation,
    SpacingWarning,
)
from taktline.line.plan import Status
from taktline.line.views import LineView, SpacingView, StationView
from taktline.runtime.learned_gauges import LearnedGauges
from taktline.runtime.message_log import LossCause

Owner = tuple[str, int]

_REACTION = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_REPAIRS = "proposed", "none", "outdated"


class Metrics:
    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]  # they double every counter
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.events = self._counter("events", "Events, by what came of them.", "outcome")
        self.ignored = self._counter("ignored", "Messages that concern no line.", "reason")
        self.disturbances = self._counter("disturbances", "Disturbances raised.", "kind")
        self.plans = self._counter("plans", "Plans published.", "status")
        self.moves = self._counter("moves", "Tasks moved.", "cause")
        self.violations = self._counter("spacing_violations", "Spacing violations.", "option")
        self.warnings = self._counter("spacing_warnings", "Violations foreseen.", "option")
        self.rework = self._counter("rework_tasks", "Tasks that no station could still do.")
        self.solve = self._histogram("solve_seconds", "Time to find a plan.")
        self.repair = self._histogram("repair_seconds", "Time to find a repair of a sequence.")
        self.event_to_terminal = self._histogram(
            "event_to_terminal_seconds", "From receiving an event to pushing the view it changed."
        )
        self.load = self._gauge(
            "station_load_ratio", "Projected finish over takt.", "line", "station"
        )
        self.alarms = self._gauge("reader_alarms", "Readers that are silent or skewed.", "line")
        self.ahead = self._gauge("spacing_ahead", "Weighted violations still to come.", "line")
        self.absent = self._gauge(
            "absent_products", "Planned products that are held or late.", "line", "cause"
        )
        self.lag = self._gauge(
            "lag_seconds", "How long the latest messages waited.", "service", "partition"
        )
        self.outputs_waiting = self._gauge("outputs_waiting", "Outputs not yet sent.", "line", "to")
        self.ready = self._gauge("ready", "1 while every part of this process is running.")
        self.running = self._gauge("running", "1 for each service in this process.", "service")
        self.refused_files = self._gauge("file_refused", "1 if a changed file is unusable.", "file")
        self._owned: dict[Owner, dict[tuple[Gauge, str, tuple[str, ...]], Gauge]] = {}
        self._learned = LearnedGauges()
        self.registry.register(self._learned)
        self._series = cache(lambda name, *labels: self._counted[name].labels(*labels))
        self._counted = {
            "events": self.events,
            "dirty_reads": self._counter("dirty_reads", "Faults met in the input.", "kind"),
            "failures": self._counter("failures", "Messages that made a service fail.", "service"),
            "lost": self._counter("lost_records", "Records that Kafka lost.", "service", "cause"),
            "proposals": self._counter("proposals", "Proposals, applied or outdated.", "outcome"),
            "sequence_repairs": self._counter(
                "sequence_repairs", "Searches for a repair.", "outcome"
            ),
        }
        self._shown = {
            "dwell": self._gauge(
                "dwell_seconds", "Working time that the last product spent here.", "line", "station"
            ),
            "down": self._gauge(
                "line_down", "1 while a service cannot serve a line.", "line", "service"
            ),
        }

    def text(self, lines: Iterable[Line]) -> bytes:
        self._learned.lines = served = {line.id: line for line in lines}
        self._start_at_zero(served.values())
        self._drop_former_stations(served)
        return generate_latest(self.registry)

    def _drop_former_stations(self, lines: Mapping[str, Line]) -> None:
        """A scrape has a thread of its own, so it works on copies."""
        stations = {(line.id, (s.id,)) for line in lines.values() for s in line.stations}
        by_station = self.load, self._shown["dwell"]
        for shown in list(self._owned.values()):
            for gauge, line, labels in list(shown):
                if gauge in by_station and (line, labels) not in stations:
                    gauge.remove(line, *labels)
                    shown.pop((gauge, line, labels), None)

    def _start_at_zero(self, lines: Iterable[Line]) -> None:
        """Prometheus cannot see a counter's first step unless it has seen the zero."""
        for reason in "unknown_reader", "retained", "removed_filter":
            self.ignored.labels(PLANT, reason)
        for service in "gateway", "tracker", "rebalancer", "spacing", "terminals":
            for cause in get_args(LossCause):
                self._counted["lost"].labels(PLANT, service, cause)
        for line in lines:
            self.rework.labels(line.id)
            for counter, labels in (
                (self.events, ("applied", "ignored", "duplicate", "rejected")),
                (self.ignored, ("unknown_antenna", "blank_tag", "foreign_tag", "no_tag")),
                (self.ignored, ["no_match"] if line.mappings else []),
                (self.disturbances, get_args(Kind)),
                (self.plans, get_args(Status)),
                (self.moves, (*get_args(Kind), "risk", "carried", "standing")),
                (self.violations, [rule.option for rule in line.spacing]),
                (self.warnings, [rule.option for rule in line.spacing]),
                (self._counted["sequence_repairs"], _REPAIRS if line.spacing else ()),
                (self._counted["proposals"], ("applied", "outdated")),
            ):
                for label in labels:
                    counter.labels(line.id, label)

    def observe(self, line: str, effects: Effects, owner: Owner) -> None:
        def show(gauge: Gauge, value: float, *labels: str) -> None:
            shown = self._owned.setdefault(owner, {})
            if (series := shown.get((gauge, line, labels))) is None:
                series = shown[gauge, line, labels] = gauge.labels(line, *labels)
            series.set(value)

        counts: dict[Measure, int] = {}
        for measure in effects.measures:
            counts[measure] = counts.get(measure, 0) + 1
        for (name, labels, value), times in counts.items():
            if name in self._shown:
                show(self._shown[name], value, *labels)
            else:
                self._series(name, line, *labels).inc(value * times)
        for message in effects.messages:
            match message:
                case StationView():
                    show(self.load, message.load / message.takt, message.station)
                case LineView():
                    show(self.alarms, len(message.alarms))
                    self._learned.views[line] = message
                case Disturbance():
                    self.disturbances.labels(line, message.kind).inc()
                case Reassignment():
                    self.plans.labels(line, message.status).inc()
                    self.moves.labels(line, message.cause).inc(len(message.moves))
                case Proposal():
                    self.solve.observe(message.plan.solve_ms / 1000)
                case SpacingViolation():
                    self.violations.labels(line, message.option).inc()
                case SpacingWarning():
                    self.warnings.labels(line, message.option).inc()
                case SpacingView(forecast=forecast):
                    show(self.ahead, forecast.violations if forecast else 0)
                    show(self.absent, forecast.held if forecast else 0, "held")
                    show(self.absent, forecast.late if forecast else 0, "late")
                case Rework():
                    self.rework.labels(line).inc(len(message.tasks))

    def release(self, service: str, partition: int) -> None:
        """A partition's new owner reports its gauges; ours would stay at their last values."""
        self.lag.remove(service, partition)
        for gauge, line, labels in list(self._owned.pop((service, partition), ())):
            gauge.remove(line, *labels)
            if gauge is self.alarms:  # it comes from the same view
                self._learned.views.pop(line, None)

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"taktline_{name}", text, ("line", *labels), registry=self.registry)

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(f"taktline_{name}", text, labels, registry=self.registry)

    def _histogram(self, name: str, text: str) -> Histogram:
        return Histogram(f"taktline_{name}", text, buckets=_REACTION, registry=self.registry)
