"""Breaks, time outside shifts and line stops: the time that does not count against a takt."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field

from taktline.line.calendar import ShiftSpan
from taktline.line.model import Line
from taktline.line.spans import Span, length, outside
from taktline.line.units import DAY
from taktline.line.views import Halt

NEVER = 2**62


@dataclass(slots=True)
class Stops:
    spans: list[Span] = field(default_factory=list)
    """Oldest first. A stop that has not ended runs until NEVER."""
    resumed: int = -NEVER
    reason: str = ""
    """Of the last stop, as is `station`."""
    station: str | None = None

    def stop(self, time: int) -> bool:
        if self.spans and (time < self.spans[-1][1] or time == self.spans[-1][0]):
            return False
        # The resumption may have overtaken its stop on the way here.
        self.spans.append((time, self.resumed if time < self.resumed else NEVER))
        return True

    def resume(self, time: int) -> bool:
        self.resumed = max(self.resumed, time)
        if not self.spans or self.spans[-1][1] != NEVER or time < self.spans[-1][0]:
            return False
        self.spans[-1] = self.spans[-1][0], time
        return True

    def forget_before(self, time: int) -> None:
        # The last one stays, to recognise its events if they are sent again.
        self.spans[:-1] = [span for span in self.spans[:-1] if span[1] > time]


class Halts:
    def __init__(self, line: Line, stops: Stops, extensions: Sequence[Span] = ()) -> None:
        self.calendar = line.calendar(extensions)
        self._stops = stops

    def at(self, time: int) -> Halt | None:
        if self.calendar.always_working and not self._stops.spans:
            return None
        if any(start <= time < end for start, end in self._stops.spans):
            return "stopped"
        return None if self.calendar.is_working(time) else "break"

    def next_working(self, time: int) -> int:
        """The end of the break that `time` falls in, or `time` itself."""
        return self.calendar.next_working(time)

    def worked(self, since: int, until: int) -> int:
        """The working time between two instants."""
        if not self._stops.spans:
            return self.calendar.working(since, until)
        running = outside(sorted(self._stops.spans), since, until)
        return sum(self.calendar.working(*span) for span in running)

    def before(self, time: int, working: int, since: int) -> int:
        """The instant that lies so much working time before `time`, and at most back to `since`."""
        if self.worked(time - working, time) >= working:
            return max(since, time - working)
        later = bisect_left(
            range(since, time), True, key=lambda at: self.worked(at, time) < working
        )
        return since + max(0, later - 1)

    def after(self, time: int, working: int) -> int:
        """The instant at which so much has been worked since `time`, by the calendar."""
        while (left := working - self.calendar.working(time, time + working)) > 0:
            time, working = self.next_working(time + working), left
        return time + working

    def paused(self, since: int, until: int) -> int:
        """The time between two instants that is off by the calendar, and in no stop."""
        return length(outside(sorted(self._stops.spans), since, until)) - self.worked(since, until)

    def next_change(self, time: int) -> int:
        """No break or stop begins or ends between `time` and this instant."""
        spans = [*self._stops.spans, *self.calendar.pauses(time, time + DAY)]
        horizon = NEVER if self.calendar.always_working else time + DAY
        return min((bound for span in spans for bound in span if bound > time), default=horizon)

    def shift_at(self, time: int) -> ShiftSpan | None:
        """The shift that `time` falls in. Stops do not shorten its planned working time."""
        return self.calendar.shift_at(time)
