"""What the history shows, in words, for the page and for the commands."""

from collections.abc import Iterator, Sequence
from zoneinfo import ZoneInfo

from taktline.history.figures import Bottleneck, Report, ShiftTotal
from taktline.line.plan import Move
from taktline.line.units import counted

_MOST_NAMED = 8
SAVED_METHOD = (
    "Each takt is worked out again without its moves: a station would have finished later by the "
    "expected time of the work that it gave to another station or to relief, and sooner by that of "
    "the work that it took on. The line waits for its latest station, and the saving is that wait "
    "less the real one."
)


def duration(seconds: float) -> str:
    if seconds < 0:
        return f"\N{MINUS SIGN}{duration(-seconds)}"
    if 0 < seconds < 9.95:
        return f"{seconds:.1f}\xa0s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60:,}\xa0h\xa0{minutes % 60:02}\xa0min"
    return f"{minutes}\xa0min\xa0{rest:02}\xa0s" if minutes else f"{rest}\xa0s"


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def place(station: str, operator: str | None) -> str:
    return f"{station} {operator}" if operator else station


def route(move: Move) -> str:
    ends = place(move.from_, move.from_operator), place(move.to, move.to_operator)
    return f"{move.task} from {ends[0]} to {ends[1]}"


def bottleneck(found: Bottleneck) -> str:
    where = f"{found.station} ({found.name})" if found.name else found.station
    where += f", operator {found.operator}" if found.operator else ""
    if not found.late_stays:
        used = duration(found.drift_seconds)
        return f"The bottleneck is {where}: it was never late, but used {used} of drift."
    by = f", by {duration(found.stop_seconds)} in all" if found.stop_seconds else ""
    return f"The bottleneck is {where}: it was late in {counted(found.late_stays, 'stay')}{by}."


def saving(report: Report) -> Iterator[str]:
    """The stop that moves saved, and what the estimate lacks. Nothing if there is no estimate."""
    totals = report.totals
    if (saved := totals.saved_seconds) is None:
        return
    if not (saved or totals.moves):
        yield "No task was moved, so no stop was saved."
        return
    if saved > 0:
        stop = sum(part.stop_seconds for part in report.shifts if part.saved_seconds is not None)
        yield (
            f"Moves saved an estimated {duration(saved)} of stop, "
            f"{saved / (saved + stop):.0%} of what the line would have had."
        )
    elif saved:
        yield f"Moves added an estimated {duration(-saved)} of stop."
    else:
        yield "Moves are not estimated to have saved any stop."
    if totals.unreported_stays:
        yield f"This leaves out {counted(totals.unreported_stays, 'stay')} with no reported end."
    if lacking := sum(day.saved_seconds is None for day in report.days if day.stays):
        yield f"There is no estimate for {counted(lacking, 'day')}."


def shift(part: ShiftTotal, report: Report) -> str:
    if part.start:
        start = part.start.astimezone(ZoneInfo(report.timezone))
        return f"{part.name} from {start:%H:%M}".strip()
    return "outside shifts" if any(other.start for other in report.shifts) else "whole day"


def not_judged(report: Report) -> Iterator[str]:
    """What the events cannot tell."""
    totals = report.totals
    if totals.unattributed_seconds >= 0.5:
        lost = duration(totals.unattributed_seconds)
        yield f"The events do not show which station held the line for {lost}, so none is charged."
    if silent := [s.station for s in report.stations if 2 * s.unreported_stays > s.stays]:
        yield (
            f"The end of the work is seldom or never reported at {some(silent)}. "
            "A release button, or a report of the last task, would show whether it is late."
        )
    elif totals.unjudged_stays:
        stays = counted(totals.unjudged_stays, "stay")
        yield f"In {stays} the line was held and the station reported no end, so it is not judged."
    found = report.bottleneck
    if found and not found.operator and any(o.station == found.station for o in report.operators):
        yield f"The events do not single out one operator at {found.station}."
