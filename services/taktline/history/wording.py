"""What the history shows, in words, for the page and for the commands."""

from collections.abc import Iterator, Sequence
from zoneinfo import ZoneInfo

from taktline.history.figures import Bottleneck, Report, ShiftTotal
from taktline.history.language import ENGLISH, Language
from taktline.line.plan import Move

_MOST_NAMED = 8

duration = ENGLISH.duration


def saved_method(language: Language = ENGLISH) -> str:
    return language.say(
        "Each takt is worked out again without its moves: a station would have finished later by "
        "the expected time of the work that it gave to another station or to relief, and sooner by "
        "that of the work that it took on. The line waits for its latest station, and the saving "
        "is that wait less the real one."
    )


def some(names: Sequence[str], language: Language = ENGLISH) -> str:
    first, more = ", ".join(names[:_MOST_NAMED]), len(names) - _MOST_NAMED
    return language.say("{names} and {n} more", names=first, n=more) if more > 0 else first


def place(station: str, operator: str | None) -> str:
    return f"{station} {operator}" if operator else station


def route(move: Move) -> str:
    ends = place(move.from_, move.from_operator), place(move.to, move.to_operator)
    return f"{move.task} from {ends[0]} to {ends[1]}"


def _stays(count: int, language: Language) -> str:
    return language.counted(count, "{n} stay", "{n} stays")


def bottleneck(found: Bottleneck, language: Language = ENGLISH) -> str:
    say, where = language.say, f"{found.station} ({found.name})" if found.name else found.station
    if found.operator:
        where = say("{where}, operator {operator}", where=where, operator=found.operator)
    if not found.late_stays:
        return say(
            "The bottleneck is {where}: it was never late, but used {time} of drift.",
            where=where,
            time=language.duration(found.drift_seconds),
        )
    stays = _stays(found.late_stays, language)
    if found.stop_seconds:
        time = language.duration(found.stop_seconds)
        stays = say("{stays}, by {time} in all", stays=stays, time=time)
    return say("The bottleneck is {where}: it was late in {stays}.", where=where, stays=stays)


def saving(report: Report, language: Language = ENGLISH) -> Iterator[str]:
    """The stop that moves saved, and what the estimate lacks. Nothing if there is no estimate."""
    say, totals = language.say, report.totals
    if (saved := totals.saved_seconds) is None:
        return
    if not (saved or totals.moves):
        yield say("No task was moved, so no stop was saved.")
        return
    if saved > 0:
        stop = sum(part.stop_seconds for part in report.shifts if part.saved_seconds is not None)
        yield say(
            "Moves saved an estimated {time} of stop, {share} of what the line would have had.",
            time=language.duration(saved),
            share=language.percent(saved / (saved + stop)),
        )
    elif saved:
        yield say("Moves added an estimated {time} of stop.", time=language.duration(-saved))
    else:
        yield say("Moves are not estimated to have saved any stop.")
    if totals.unreported_stays:
        stays = _stays(totals.unreported_stays, language)
        yield say("This leaves out {stays} with no reported end.", stays=stays)
    if lacking := sum(day.saved_seconds is None for day in report.days if day.stays):
        days = language.counted(lacking, "{n} day", "{n} days")
        yield say("There is no estimate for {days}.", days=days)


def shift(part: ShiftTotal, report: Report, language: Language = ENGLISH) -> str:
    say = language.say
    if part.start:
        start = part.start.astimezone(ZoneInfo(report.timezone))
        return say("{shift} from {time}", shift=part.name, time=f"{start:%H:%M}").strip()
    has_shifts = any(other.start for other in report.shifts)
    return say("outside shifts") if has_shifts else say("whole day")


def not_judged(report: Report, language: Language = ENGLISH) -> Iterator[str]:
    """What the events cannot tell."""
    say, totals = language.say, report.totals
    if totals.unattributed_seconds >= 0.5:
        yield say(
            "The events do not show which station held the line for {time}, so none is charged.",
            time=language.duration(totals.unattributed_seconds),
        )
    if silent := [s.station for s in report.stations if 2 * s.unreported_stays > s.stays]:
        yield say(
            "The end of the work is seldom or never reported at {stations}. "
            "A release button, or a report of the last task, would show whether it is late.",
            stations=some(silent, language),
        )
    elif totals.unjudged_stays:
        yield say(
            "In {stays} the line was held and the station reported no end, so it is not judged.",
            stays=_stays(totals.unjudged_stays, language),
        )
    found = report.bottleneck
    if found and not found.operator and any(o.station == found.station for o in report.operators):
        yield say("The events do not single out one operator at {station}.", station=found.station)
