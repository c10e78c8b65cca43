"""A stay's work as its operators' lists: how long each took, and who made the station late."""

from collections.abc import Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from taktline.line.index import LineIndex
from taktline.line.messages import Passage
from taktline.line.units import to_ms

STATION = ""
"""In place of an operator: the station as a whole."""

Times = Mapping[str, int]

_NEGLIGIBLE_WAIT = 0.05
"""As a share of a list's time."""


def ends_of(stay: Passage) -> dict[str, int | None]:
    """When the station and each of its operators finished, from the product's arrival."""
    ends = {STATION: stay.finished} | {each.operator: each.finished for each in stay.operators}
    return {who: None if end is None else to_ms(end) for who, end in ends.items()}


def followed_by(stay: Passage) -> dict[str, int | None]:
    """How long each operator worked on after the leaving. None for one whose end is not known."""
    return {
        who: max(0, end - to_ms(stay.used)) if end is not None else None if stay.drift else 0
        for who, end in ends_of(stay).items()
    }


def starts_after(followed: Mapping[str, int | None], gap: int, takt: int) -> dict[str, int | None]:
    """How long the last product kept each operator from one that came `gap` after it had left."""
    if gap > takt // 2:
        return {}
    return {who: time and max(0, time - max(0, gap)) for who, time in followed.items()}


class CrewWork:
    def __init__(self, index: LineIndex, stay: Passage, starts: Mapping[str, int | None]) -> None:
        """`starts` has how long the last product kept each one. None: that is not known."""
        self._stay, self._starts, self._ends = stay, starts, ends_of(stay)
        self._after = index.work(stay.options)
        self._owner = {worked.task: worked.operator or STATION for worked in stay.tasks}
        self._order = self._working_order()
        self._standard = {worked.task: to_ms(worked.standard) for worked in stay.tasks}
        self._timed = {w.task: to_ms(w.observed) for w in stay.tasks if w.observed is not None}
        self._crew = list(dict.fromkeys(self._owner[task] for task in self._order))

    def who_held(self, late: int) -> str | None:
        """The last to finish, unless that one's lateness came of waiting for a slow colleague."""
        if not (ends := self._own_ends) or len(ends) < len(self._crew):
            return None
        last = max(ends, key=ends.__getitem__)
        planned = self._schedule(self._standard)[last]
        waits = {
            other: self._schedule(self._standard | self._probable(other, ends[other]))[last]
            for other in ends.keys() - {last}
        }
        other = max(sorted(waits), key=waits.__getitem__, default=last)
        waited = waits.get(other, planned) - planned
        return other if 2 * waited > max(late, ends[last] - planned) else last

    def list_times(self) -> dict[str, tuple[int, int]]:
        """By operator: the standard of the tasks not timed singly, and their excess over it."""
        expected = self._schedule(self._standard | self._timed)
        if not (ends := self._own_ends):
            end, untimed = self._ends[STATION], len(self._timed) < len(self._order)
            if end is None or not untimed or None in self._starts.values():
                return {}
            length = max(self._schedule(self._standard, dict.fromkeys(self._crew, 0)).values())
            return {STATION: (length, end - max(expected.values()))}
        latest = to_ms(self._stay.used + self._stay.drift)
        lost = {who: max(0, ends.get(who, latest) - expected[who]) for who in self._crew}
        times: dict[str, tuple[int, int]] = {}
        for who, end in ends.items():
            standard = sum(self._standard[task] for task in self._untimed(who))
            # At worst, each colleague lost all of their time before the task that is waited for.
            starts = {other: self._start(other) + lost[other] * (other != who) for other in lost}
            wait = self._schedule(self._standard | self._timed, starts)[who] - expected[who]
            if self._starts.get(who, 0) is not None and wait < _NEGLIGIBLE_WAIT * standard:
                times[who] = standard, end - expected[who]
        return times

    def _working_order(self) -> list[str]:
        """Lists may be in another order than the line file's, and that changes who waits."""
        filed = [task for task in self._after if task in self._owner]
        graph = TopologicalSorter(
            {t: [a for a in self._after[t] if a in self._owner] for t in filed}
        )
        last: dict[str, str] = {}
        for task, who in self._owner.items():
            if task in self._after:
                graph.add(task, *([last[who]] if who in last else []))
                last[who] = task
        try:
            return list(graph.static_order())
        except CycleError:  # the reports contradict an arc
            return filed

    @cached_property
    def _own_ends(self) -> dict[str, int]:
        """Empty if one report ended the work of a whole crew."""
        ends = {who: end for who in self._crew if (end := self._ends.get(who)) is not None}
        return {} if len(ends) > 1 and len(set(ends.values())) == 1 else ends

    def _start(self, who: str) -> int:
        return self._starts.get(who) or 0

    def _untimed(self, who: str) -> list[str]:
        return [t for t in self._order if self._owner[t] == who and t not in self._timed]

    def _probable(self, who: str, end: int) -> dict[str, int]:
        """An operator's times: as timed, or else in proportion to when the list ended."""
        expected = self._schedule(self._standard | self._timed)[who] - self._start(who)
        pace = (end - self._start(who)) / expected if expected else 1
        timed = {task: took for task, took in self._timed.items() if self._owner[task] == who}
        return timed | {task: round(self._standard[task] * pace) for task in self._untimed(who)}

    def _schedule(self, times: Times, starts: Times | None = None) -> dict[str, int]:
        """When each operator would finish, waits for colleagues included."""
        free = dict(starts or {who: self._start(who) for who in self._crew})
        done: dict[str, int] = {}
        for task in self._order:
            who = self._owner[task]
            ready = max([free[who], *(done.get(before, 0) for before in self._after[task])])
            free[who] = done[task] = ready + times[task]
        return free
