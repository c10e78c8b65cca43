"""Sums a line's history over a range of days."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from taktline.history import attainment, figures, lost_time, wording
from taktline.history.changes import read_changes
from taktline.history.daily_totals import read_days
from taktline.history.records import check_format
from taktline.history.tally import Entry, Tally, most_first
from taktline.history.timings import Sums
from taktline.history.work import standards_of
from taktline.line.index import LineIndex
from taktline.line.logic import Records
from taktline.line.model import Line
from taktline.line.units import to_seconds

Names = Mapping[str, str]
"""By id, in the line's order."""


def compile_report(
    line: Line, records: Records, since: date = date.min, until: date = date.max
) -> figures.Report:
    check_format(line.id, records)
    days, whole = read_days(records, since, until), Tally()
    for tally in days.values():
        whole.add(tally.items())
    stations = _with_former({s.id: s.name for s in line.stations}, whole.rows("stays"))
    tasks = _with_former({task.id: task.name for task in line.tasks}, whole.rows("times"))
    totals = figures.Totals(**_totals(whole))
    takts = _takts(days.values())
    return figures.Report(
        line=line.id,
        name=line.name,
        takt=takts[-1] if takts else line.takt,
        timezone=line.timezone or "UTC",
        since=min(days, default=None) if since == date.min else since,
        until=max(days, default=None) if until == date.max else until,
        totals=totals,
        days=tuple(figures.Day(day=day, **_totals(tally)) for day, tally in days.items()),
        stations=tuple(
            figures.StationTotal(
                station=station, name=name, **attainment.of_station(whole, station)
            )
            for station, name in stations.items()
        ),
        station_days=tuple(
            figures.StationDay(day=day, station=station, **attainment.of_station(tally, station))
            for day, tally in days.items()
            for station in stations
            if ("stays", station) in tally
        ),
        incidents_by_task=tuple(_incidents(whole, 0, tasks)),
        incidents_by_station=tuple(_incidents(whole, 1, stations)),
        task_times=tuple(_task_times(line, whole, tasks)),
        moves=tuple(_moves(whole, tasks)),
        spacing=tuple(
            figures.SpacingCount(
                option=option,
                station=station,
                max=int(most),
                window=int(window),
                violations=count,
                provisional=unsure,
            )
            for (option, station, most, window), (count, unsure) in most_first(
                whole.rows("spacing")
            )
        ),
        rework=tuple(
            figures.ReworkCount(task=task, name=tasks.get(task, ""), count=count)
            for (task,), (count,) in most_first(whole.rows("rework"))
        ),
        changes=tuple(read_changes(records, since, until)),
        operators=tuple(attainment.of_operators(line, whole)),
        models=tuple(attainment.of_models(line, whole)),
        stops=tuple(
            figures.StopCount(station=station, reason=reason, stops=count, seconds=to_seconds(lost))
            for (station, reason), (lost, count) in most_first(whole.rows("stops"))
        ),
        bottleneck=attainment.bottleneck(whole, stations),
        shifts=tuple(
            shift for day, tally in days.items() for shift in lost_time.shifts(day, tally)
        ),
        saved_method=None if totals.saved_seconds is None else wording.saved_method(),
        takts=takts,
        hours=tuple(hour for day, tally in days.items() for hour in lost_time.hours(day, tally)),
        lost_by_reason=tuple(lost_time.by_reason(whole)),
        lost_by_station=tuple(lost_time.by_station(whole, stations)),
        help=tuple(lost_time.calls_for_help(whole, stations)),
    )


def _with_former(names: Names, rows: Iterable[Entry]) -> Names:
    """What the line file no longer has keeps its history."""
    return {**names, **dict.fromkeys(sorted({row[0] for row, _ in rows} - names.keys()), "")}


def _totals(tally: Tally) -> dict[str, Any]:
    return attainment.of_line(tally) | {
        "products": tally.total("finished"),
        "halted_seconds": to_seconds(tally.total("halted")),
        "incidents": tally.total("incidents"),
        "incident_seconds": to_seconds(tally.total("incidents", 1)),
        "moves": tally.total("moves"),
        "proposed_moves": tally.total("moves", 1),
        "spacing_violations": tally.total("spacing"),
        "rework": tally.total("rework"),
        "changes": tally.total("changes"),
        "saved_seconds": lost_time.saving(tally.total("shifts", 1), tally.total("shifts", 3)),
    }


def _takts(days: Iterable[Tally]) -> list[float]:
    """A day does not tell in which order it had two, so there the commoner comes last."""
    each = (int(takt) for tally in days for (takt,), _ in most_first(tally.rows("takts"))[::-1])
    return [to_seconds(takt) for takt in dict.fromkeys(reversed(list(each)))][::-1]


def _incidents(whole: Tally, by: int, names: Names) -> Iterator[figures.Loss]:
    return lost_time.pareto(
        ((row[by], names.get(row[by], "")), (lost, count))
        for row, (count, lost) in whole.rows("incidents")
    )


def _moves(whole: Tally, tasks: Names) -> Iterator[figures.MoveCount]:
    for (task, from_, to, cause, *operators), (made, asked) in most_first(whole.rows("moves")):
        giver, taker = operators or ("", "")
        yield figures.MoveCount(
            task=task,
            name=tasks.get(task, ""),
            from_=from_,
            to=to,
            from_operator=giver or None,
            to_operator=taker or None,
            cause=cause,
            made=made,
            proposed=asked,
        )


def _task_times(line: Line, whole: Tally, tasks: Names) -> Iterator[figures.TaskTime]:
    several = {task: each for task, each in standards_of(LineIndex(line)).items() if len(each) > 1}
    place = {task: number for number, task in enumerate(tasks)}
    times = Tally()
    times.add((row[:2], sums) for row, sums in whole.rows("times"))
    for task, standard in sorted(times, key=lambda row: (place[row[0]], int(row[1]))):
        sums = Sums(*times[task, standard])
        yield figures.TaskTime(
            task=task,
            name=tasks[task],
            standard=to_seconds(int(standard)),
            timings=sums.timings,
            mean=to_seconds(int(standard) + round(sums.mean)),
            deviation=to_seconds(round(sums.deviation)) if sums.timings > 1 else None,
            models=several.get(task, {}).get(int(standard), ()),
        )
