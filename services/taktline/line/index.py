"""A line indexed for decisions: integer times, station numbers and each product's own work."""

from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import lru_cache
from hashlib import sha256

from taktline.line.model import Line, working_order
from taktline.line.problem import Problem
from taktline.line.units import StationIndex, to_ms

Work = Mapping[str, tuple[str, ...]]
"""A product's tasks in working order, each with its predecessors."""


def tolerance_of(line: Line) -> int:
    return to_ms(line.takt) // 200 if line.tolerance is None else to_ms(line.tolerance)


class LineIndex:
    def __init__(self, line: Line) -> None:
        self.line = line
        self.source = line.model_dump_json(exclude_defaults=True)
        self.edition = sha256(self.source.encode()).hexdigest()[:12]
        self.takt = to_ms(line.takt)
        self.grace = to_ms(line.grace)
        self.tolerance = tolerance_of(line)
        self.hysteresis = self.takt // 50 if line.hysteresis is None else to_ms(line.hysteresis)
        self.stations = [station.id for station in line.stations]
        self.place = {station: StationIndex(i) for i, station in enumerate(self.stations)}

        self.tasks = {task.id: task for task in working_order(line)}
        self.duration = {task.id: to_ms(task.duration) for task in line.tasks}
        self.home = {task.id: self.place[task.station] for task in line.tasks}
        variation = line.risk.variation if line.risk else 0
        self.deviation = {
            task.id: to_ms(task.duration * variation if task.deviation is None else task.deviation)
            for task in line.tasks
        }
        self.handling = to_ms(line.risk.handling) if line.risk else 0
        self._cost = {task.id: round(task.move_cost * 1000) for task in line.tasks}
        self._allowed = {
            task.id: sum(1 << self.place[s] for s in set(task.allowed or self.stations))
            for task in line.tasks
        }
        self.options = frozenset(task.option for task in line.tasks if task.option)
        self._work = lru_cache(maxsize=64)(self._find_work)

    def follow_renaming(self, later: "LineIndex") -> dict[str, str]:
        """Take the names that a later edition gives the same stations. Gives new names by old."""
        renamed: dict[str, str] = {}
        matcher = SequenceMatcher(None, self.stations, later.stations, autojunk=False)
        for change, start, end, new_start, new_end in matcher.get_opcodes():
            old, new = self.stations[start:end], later.stations[new_start:new_end]
            gone = not any(name in later.place for name in old)
            if (
                change == "replace"
                and len(old) == len(new)
                and gone
                and not self.place.keys() & new
            ):
                renamed |= dict(zip(old, new, strict=True))
        self.place |= {new: self.place[old] for old, new in renamed.items()}
        self.stations = [renamed.get(name, name) for name in self.stations]
        return renamed

    def work(self, options: Iterable[str]) -> Work:
        return self._work(self.options.intersection(options))

    def _find_work(self, options: frozenset[str]) -> Work:
        work: dict[str, tuple[str, ...]] = {}
        absent: dict[str, tuple[str, ...]] = {}
        for task in self.tasks.values():
            # An absent task hands its own predecessors to its successors.
            after = dict.fromkeys(p for name in task.after for p in absent.get(name, (name,)))
            present = task.option is None or task.option in options
            (work if present else absent)[task.id] = tuple(after)
        return work

    def problem(
        self,
        work: Work,
        plan: Mapping[str, int],
        *,
        place: int,
        room: int,
        delays: Mapping[str, int] | None = None,
        running: str | None = None,
        busy: int = 0,
        closed: bool = False,
        barred: Mapping[str, int] | None = None,
    ) -> Problem:
        """Pose the tasks of `plan` for a product at `place` that has `room` left there.

        Arcs to and from other tasks lapse. A `closed` station takes no more work. `barred`
        has, for some tasks, a bit for each station that may not do them.
        """
        tasks = [task for task in work if task in plan]
        number = {task: i for i, task in enumerate(tasks)}
        stations = self.stations[place:]
        delays, barred = delays or {}, barred or {}
        closed_bit = int(closed)
        return Problem(
            takt=self.takt,
            stations=stations,
            room=[room] + [self.takt] * (len(stations) - 1),
            tasks=tasks,
            duration=[self.duration[task] + delays.get(task, 0) for task in tasks],
            station=[plan[task] - place for task in tasks],
            allowed=[(self._allowed[t] & ~barred.get(t, 0)) >> place & ~closed_bit for t in tasks],
            move_cost=[self._cost[task] for task in tasks],
            arcs=[(number[p], i) for task, i in number.items() for p in work[task] if p in number],
            busy=busy,
            waiting=tuple(i for task, i in number.items() if running in work[task]),
            max_moves=self.line.max_moves,
            stop_cost=self.line.stop_cost,
        )
