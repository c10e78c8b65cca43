"""What was built against the plan, hour by hour and by shift, and where the time went."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime

from taktline.history import figures
from taktline.history.daily_totals import read_days
from taktline.history.days import WorkingDays
from taktline.history.hours import PARTS, HourlyPlan
from taktline.history.records import check_format
from taktline.history.tally import Entry, Kind, Row, Tally, Verdicts, entry, most_first
from taktline.line.logic import Records
from taktline.line.model import Line
from taktline.line.units import to_instant, to_ms, to_seconds, to_time
from taktline.line.views import DeclaredStop

Names = Mapping[str, str]


def today(line: Line, records: Records, now: datetime, stop: DeclaredStop | None) -> figures.Today:
    """The working day so far, with the `stop` that has yet to end."""
    check_format(line.id, records)
    days, instant = WorkingDays(line, records, {}), to_instant(now)
    day = date.fromisoformat(days.of(now))
    tally = read_days(records, day, day).get(day, Tally())
    plan = HourlyPlan(line, days, records, {})
    tally.add(due for of_day, due in plan.due_by(instant) if of_day == day.isoformat())
    if stop:
        lost = days.calendar.working(to_instant(stop.since), instant)
        tally.add(stop_entries(days, stop.since, stop.station, stop.reason, to_seconds(lost)))
    stations = {station.id: station.name for station in line.stations}
    return figures.Today(
        line=line.id,
        day=day,
        hours=tuple(hours(day, tally)),
        shifts=tuple(shifts(day, tally)),
        lost_by_reason=tuple(by_reason(tally)),
        lost_by_station=tuple(by_station(tally, stations)),
        help=tuple(calls_for_help(tally, stations)),
    )


def stop_entries(
    days: WorkingDays, start: datetime, station: str | None, reason: str, seconds: float
) -> list[Entry]:
    return [
        entry("stops", (station or "", reason), to_ms(seconds), 1),
        entry("shift_stops", days.shift_names(start), to_ms(seconds)),
    ]


def hours(day: date, tally: Tally) -> Iterator[figures.Hour]:
    counts = _summed(tally, "hours", slice(1))
    for (start,), (built, plan) in sorted(counts.items(), key=lambda row: int(row[0][0])):
        yield figures.Hour(day=day, start=to_time(int(start)), products=built, plan=_products(plan))


def shifts(day: date, tally: Tally) -> Iterator[figures.ShiftTotal]:
    kinds: tuple[Kind, ...] = "shifts", "hours", "shift_stops", "help"
    stays, counts, stops, calls = (_summed(tally, kind, slice(-2, None)) for kind in kinds)
    for shift in sorted({*stays, *counts, *stops, *calls}, key=lambda s: (float(s[0] or "inf"), s)):
        count, ends, waited, saved = stays.get(shift, (0, 0, 0, 0))
        built, plan = counts.get(shift, (0, 0))
        answered, wait = calls.get(shift, (0, 0))
        known = bool(counts) or not tally.total("finished")  # earlier releases counted no hours
        yield figures.ShiftTotal(
            day=day,
            name=shift[1],
            start=to_time(int(shift[0])) if shift[0] else None,
            stays=count,
            stop_seconds=to_seconds(waited),
            saved_seconds=saving(ends, saved),
            products=built if known else None,
            plan=_products(plan) if known else None,
            declared_seconds=to_seconds(stops.get(shift, (0,))[0]),
            help_calls=answered,
            answer_seconds=to_seconds(wait // answered) if answered else None,
        )


def saving(ends: int, saved: int) -> float | None:
    return to_seconds(saved) if ends or saved else None


def by_reason(tally: Tally) -> Iterator[figures.Loss]:
    losses: list[Entry] = [
        (("declared", reason), lost) for (_, reason), lost in tally.rows("stops")
    ]
    if (waited := tally.total("waited")) > 0:
        losses.append((("late", ""), (waited, tally.total("stays") - tally.total("stays", 1))))
    return pareto(losses)


def by_station(tally: Tally, names: Names) -> Iterator[figures.Loss]:
    losses = [(station, lost) for (station, _), lost in tally.rows("stops")]
    for (station,), _ in tally.rows("stays"):
        if (verdicts := Verdicts.at_station(tally, station)).stop > 0:
            losses.append((station, (verdicts.stop, verdicts.late)))
    if (unattributed := tally.total("unattributed")) > 0:
        losses.append(("", (unattributed, 0)))
    return pareto(((station, names.get(station, "")), lost) for station, lost in losses)


def calls_for_help(tally: Tally, names: Names) -> Iterator[figures.HelpTotal]:
    for (station,), (calls, wait) in most_first(_summed(tally, "help", slice(1)).items()):
        yield figures.HelpTotal(
            station=station,
            name=names.get(station, ""),
            calls=calls,
            answer_seconds=to_seconds(wait // calls),
        )


def pareto(entries: Iterable[Entry]) -> Iterator[figures.Loss]:
    """Each entry has an id and a name, then the time lost and how often."""
    losses, so_far = Tally(), 0
    losses.add(entries)
    total = sum(lost for lost, _ in losses.values()) or 1
    for (key, name), (lost, count) in most_first(losses.items()):
        so_far += lost
        yield figures.Loss(
            id=key,
            name=name,
            incidents=count,
            seconds=to_seconds(lost),
            share=round(lost / total, 6),
            cumulative_share=round(so_far / total, 6),
        )


def _summed(tally: Tally, kind: Kind, by: slice) -> Mapping[Row, tuple[int, ...]]:
    sums = Tally()
    sums.add((names[by], counts) for names, counts in tally.rows(kind))
    return sums


def _products(parts: int) -> float:
    return round(parts / PARTS, 2)
