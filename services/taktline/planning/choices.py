"""The moves that a baseline allows, for those who look for a better one."""

from collections.abc import Iterator, Mapping
from itertools import chain
from math import prod
from operator import mul

from taktline.line.condition import Condition
from taktline.line.index import LineIndex
from taktline.line.model import Line, Model, Task, precedence_graph
from taktline.line.plan import Move
from taktline.line.units import to_seconds

Moves = tuple[Move, ...]


class Choices:
    def __init__(self, line: Line) -> None:
        self._line, self._index, self._graph = line, LineIndex(line), precedence_graph(line)
        # A task whose time depends on its station was timed only at this one.
        self._timed_here = {time.task for time in line.balancing.times}
        self._grouped = set(chain(*line.balancing.together, *line.balancing.apart))

    def workplaces(self, moves: Moves) -> dict[str, int]:
        index = self._index
        return {m.task: index.workplace(index.place[m.to], m.to_operator) or 0 for m in moves}

    def named(self, moves: Moves) -> Moves:
        """The moves of a plain line, with their operators."""
        return tuple(self._move(move.task, self._index.place[move.to]) for move in moves)

    def one_task_away(self, moves: Moves) -> Iterator[Moves]:
        index, graph = self._index, self._graph
        now = {**index.home, **self.workplaces(moves)}
        at = {task: index.workplaces[workplace].place for task, workplace in now.items()}
        for task in (task.id for task in self._line.tasks):
            others = tuple(move for move in moves if move.task != task)
            first = max((at[before] for before in graph.predecessors(task)), default=0)
            last = min((at[after] for after in graph.successors(task)), default=len(index.stations))
            if task in self._grouped:
                first = last = at[task]
            for workplace in chain(*index.crews[first : last + 1]):
                if workplace != now[task] and self._may(task, workplace):
                    home = workplace == index.home[task]
                    yield others if home else (*others, self._move(task, workplace))

    def plain_lines(self, shares: Mapping[str, float]) -> list[Line]:
        """For `balance`: with one time a task, the longest or the mean. Crews have none."""
        index, line = self._index, self._line
        if index.has_crews:
            return []
        seen = [m.model_copy(update={"share": shares[m.id]}) for m in line.mix if shares.get(m.id)]
        mix = seen or [model for model in line.mix if model.share] or [Model(id="-")]
        longest, mean = {}, {}
        for task in line.tasks:
            times = [to_seconds(index.durations([model.id])[task.id]) for model in mix]
            weights = [m.share * _share_with(task, m, line, shares) for m in mix]
            longest[task.id] = max(times)
            mean[task.id] = sum(map(mul, times, weights)) / sum(model.share for model in mix)
        return [self._plain(times) for times in ([longest] if mean == longest else [longest, mean])]

    def _plain(self, times: Mapping[str, float]) -> Line:
        line, stations = self._line, self._index.stations
        tasks = [
            task.model_dump(include={"id", "station", "after", "move_cost"})
            | {
                "duration": times[task.id],
                "allowed": [name for n, name in enumerate(stations) if self._may(task.id, n)],
            }
            for task in line.tasks
        ]
        rules = line.balancing.model_dump(include={"together", "apart"})
        plain = {"stations": [{"id": name} for name in stations], "balancing": rules}
        return Line.model_validate({"id": line.id, "takt": line.takt, "tasks": tasks} | plain)

    def _may(self, task: str, workplace: int) -> bool:
        index = self._index
        here = workplace in index.crews[index.workplaces[index.home[task]].place]
        return bool(index.allowed[task] >> workplace & 1) and (here or task not in self._timed_here)

    def _move(self, task: str, workplace: int) -> Move:
        index = self._index
        was, now = index.workplaces[index.home[task]], index.workplaces[workplace]
        return Move(
            task=task,
            from_=index.stations[was.place],
            to=index.stations[now.place],
            from_operator=was.operator,
            to_operator=now.operator,
        )


def _share_with(task: Task, model: Model, line: Line, shares: Mapping[str, float]) -> float:
    """Of a model's products, those that have the task, if their options are independent."""
    sure = {other.id: 0 for other in line.mix} | dict.fromkeys([model.id, *model.options], 1)

    def share(condition: Condition) -> float:
        parts = [share(part) for part in condition.parts]
        if condition.kind == "name":
            return sure.get(condition.name, shares.get(condition.name, 0))
        lacking = prod(1 - part for part in parts)
        return {"and": prod(parts), "or": 1 - lacking, "not": lacking}[condition.kind]

    return share(task.condition) if task.condition else 1
