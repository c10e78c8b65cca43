"""What the history shows, in words, for the page and for the commands."""

from collections.abc import Iterator, Sequence

from taktline.history.figures import Bottleneck, Report
from taktline.line.plan import Move
from taktline.line.units import counted

_MOST_NAMED = 8


def duration(seconds: float) -> str:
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
