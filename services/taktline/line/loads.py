"""How full the baseline makes each station, and each of its operators, on each model."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from statistics import fmean

from pydantic import Field

from taktline.line.doubts import doubts
from taktline.line.index import LineIndex, work_of
from taktline.line.model import Line, Model, Task
from taktline.line.plan import Value
from taktline.line.units import to_seconds

_MOST_NEGATED = 6
"""Every choice of the options that a station's rules negate is tried, up to so many options."""


class OperatorLoad(Value):
    operator: str
    tasks: int
    load: float
    """When they end, waits for colleagues included. Otherwise as the station's."""
    waiting: float
    """The part of `load` that they wait."""
    slack: float
    full_load: float
    models: dict[str, float] = Field(default_factory=dict)


class StationLoad(Value):
    station: str
    tasks: int
    load: float
    """Seconds until the last operator ends, on the heaviest model with no options but its own."""
    slack: float
    """Against the takt alone, since drift must be won back."""
    full_load: float
    """As `load`, with the options that take longest."""
    work: float = 0
    """Seconds of work by the whole crew, with no such options, as a mean over the mix."""
    drift: float = 0
    models: dict[str, float] = Field(default_factory=dict)
    """Each model's load."""
    operators: tuple[OperatorLoad, ...] = ()


class LineCheck(Value):
    line: str
    takt: float
    stations: tuple[StationLoad, ...]
    warnings: tuple[str, ...]


def check(line: Line) -> LineCheck:
    """Loads and slack. A station over takt is only a warning, since heavy options do that."""
    index = LineIndex(line)
    tasks: list[list[Task]] = [[] for _ in line.stations]
    for task in index.tasks.values():
        tasks[index.place[task.station]].append(task)
    stations = [_Station(index, place, own) for place, own in enumerate(tasks)]
    return LineCheck(
        line=line.id,
        takt=line.takt,
        stations=tuple(station.load() for station in stations),
        warnings=(*(text for s in stations for text in s.warnings()), *doubts(line)),
    )


class _Station:
    """In milliseconds. Each table has a row for each model, and a column for each operator."""

    def __init__(self, index: LineIndex, place: int, tasks: list[Task]) -> None:
        self._index, self._place, self._tasks = index, place, tasks
        self._id, self._crew = index.stations[place], index.crews[place]
        self._rules = {task.id: rule for task in tasks if (rule := task.condition)}
        self._models: Sequence[Model | None] = index.line.mix or [None]
        self._shares = [model.share if model else 1 for model in self._models]
        plain = [self._times(model, self._present(model, set())) for model in self._models]
        self._ends, self._work = [ends for ends, _ in plain], [work for _, work in plain]
        self._full = [
            (self._times(model, present)[0], model, options)
            for model in self._models
            for present, options in self._heavy(model)
        ]

    def load(self) -> StationLoad:
        ends = [max(row) for row in self._ends]
        return StationLoad(
            station=self._id,
            tasks=len(self._tasks),
            load=to_seconds(max(ends)),
            slack=to_seconds(self._index.takt - max(ends)),
            full_load=to_seconds(max(max(row) for row, _, _ in self._full)),
            work=to_seconds(self._mean([sum(row) for row in self._work])),
            drift=to_seconds(self._index.drift[self._place]),
            models=self._by_model(ends),
            operators=tuple(self._operators()),
        )

    def warnings(self) -> Iterator[str]:
        takt, drift = self._index.takt, self._index.drift[self._place]
        most, limit = takt + drift, "the takt and its drift" if drift else "the takt"
        ends = [max(row) for row in self._ends]
        heaviest = ends.index(max(ends))
        full, model, options = max(self._full, key=lambda case: max(case[0]))
        means = [self._mean(column) for column in zip(*self._ends, strict=True)]
        if max(ends) > most:
            said = f"{self._who(self._ends[heaviest])} is {_s(max(ends) - most)} over {limit}"
            late = {
                m.id: m.share for m, e in zip(self._models, ends, strict=True) if m and e > most
            }
            if late:
                part = f"{sum(late.values()) / sum(self._shares):.0%} of the mix"
                needs = f"needs {'up to ' * (len(late) > 1)}{_s(max(ends))} of a {_s(takt)} takt"
                said += f" on {', '.join(late)}: {part} {needs}"
            yield said
        elif max(means) > takt:
            over = f"{_s(max(means) - takt)} over the takt on average"
            yield f"{self._who(means)} is {over}, so its drift will run out"
        elif max(full) > most:
            on = f" on {model.id}" if model else ""
            yield f"{self._who(full)} is {_s(max(full) - most)} over {limit} with {options}{on}"

    def _operators(self) -> Iterator[OperatorLoad]:
        for i, workplace in enumerate(self._crew):
            if name := self._index.workplaces[workplace].operator:
                ends = [row[i] for row in self._ends]
                yield OperatorLoad(
                    operator=name,
                    tasks=sum(self._index.home[task.id] == workplace for task in self._tasks),
                    load=to_seconds(max(ends)),
                    waiting=to_seconds(max(ends) - self._work[ends.index(max(ends))][i]),
                    slack=to_seconds(self._index.takt - max(ends)),
                    full_load=to_seconds(max(row[i] for row, _, _ in self._full)),
                    models=self._by_model(ends),
                )

    def _present(self, model: Model | None, options: set[str]) -> set[str]:
        has = options.union([model.id, *model.options] if model else ())
        return {
            t.id for t in self._tasks if t.id not in self._rules or self._rules[t.id].holds(has)
        }

    def _heavy(self, model: Model | None) -> Iterator[tuple[set[str], str]]:
        """Sets of tasks, among which is the longest, each with the options that bring it."""
        settled = {m.id for m in self._index.line.models}.union(model.options if model else ())
        named = (name for rule in self._rules.values() for name in sorted(rule.names()))
        free = [name for name in dict.fromkeys(named) if name not in settled]
        negated = sorted({n for rule in self._rules.values() for n in rule.negated()} - settled)
        if len(negated) > _MOST_NEGATED:
            yield {task.id for task in self._tasks}, "every task at once"
            return
        for size in range(len(negated) + 1):
            for without in combinations(negated, size):
                chosen = [name for name in free if name not in without]
                yield self._present(model, set(chosen)), ", ".join(chosen)

    def _times(self, model: Model | None, present: set[str]) -> tuple[list[int], list[int]]:
        """When each operator ends, and how long each works."""
        index, size = self._index, len(self._crew)
        durations = index.durations([model.id] if model else ())
        if size == 1:
            total: list[int] = [sum(durations[task] for task in present)]
            return total, total
        plan = {task: index.home[task] for task in present}
        work = work_of(self._tasks, present)
        problem = index.problem(work, plan, place=self._place, room=index.takt, durations=durations)
        return problem.ends(problem.station)[:size], problem.loads(problem.station)[:size]

    def _mean(self, by_model: Sequence[int]) -> int:
        return round(fmean(by_model, self._shares))

    def _by_model(self, times: list[int]) -> dict[str, float]:
        return {m.id: to_seconds(time) for m, time in zip(self._models, times, strict=True) if m}

    def _who(self, ends: list[int]) -> str:
        last = self._index.workplaces[self._crew[ends.index(max(ends))]].operator
        return f"{self._id} ({last})" if len(ends) > 1 else self._id


def _s(time: int) -> str:
    return f"{to_seconds(time):,.3f}".rstrip("0").removesuffix(".") + " s"
