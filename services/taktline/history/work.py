"""What a stay's tasks add to the tallies: their timings, their lists' timings and their order."""

from collections.abc import Iterator
from hashlib import sha256
from typing import NamedTuple

from taktline.history.crew import STATION, CrewWork
from taktline.history.tally import Entry, entry
from taktline.history.timings import AWAY, band_of
from taktline.line.index import LineIndex
from taktline.line.messages import Passage, WorkedTask
from taktline.line.units import to_ms

Standards = dict[int, tuple[str, ...]]
"""A task's different standard times, each with the models that have it."""


class TaskList(NamedTuple):
    """The baseline work of an operator, or of a whole station."""

    tasks: tuple[str, ...]
    edition: str
    """It changes with the tasks and their standards, so that an update starts afresh."""


def standards_of(index: LineIndex) -> dict[str, Standards]:
    standards: dict[str, Standards] = {task: {took: ()} for task, took in index.duration.items()}
    models = {model.id for model in index.line.mix}
    for model in index.line.mix:
        for task, took in index.durations([model.id]).items():
            when = index.tasks[task].condition
            if not when or when.settled({model.id, *model.options}, models) is not False:
                standards[task][took] = (*standards[task].get(took, ()), model.id)
    return standards


def lists_of(index: LineIndex) -> dict[tuple[str, str], TaskList]:
    """By station and operator, in the line's order."""
    standards, lists = standards_of(index), dict[tuple[str, str], list[str]]()
    for task in sorted(index.tasks, key=index.home.__getitem__):
        place, operator = index.workplaces[index.home[task]]
        for who in dict.fromkeys([STATION, operator or STATION]):
            lists.setdefault((index.stations[place], who), []).append(task)

    def edition(tasks: list[str]) -> str:
        facts = index.takt, [(task, standards[task]) for task in tasks]
        return sha256(repr(facts).encode()).hexdigest()[:8]

    return {owner: TaskList(tuple(tasks), edition(tasks)) for owner, tasks in lists.items()}


class Work:
    def __init__(self, index: LineIndex) -> None:
        self._index, self._lists = index, lists_of(index)

    def is_expected(self, stay: Passage, who: str) -> bool:
        """Whether the baseline gives this operator anything to do on the product."""
        own = self._lists.get((stay.station, who))
        return own is not None and not self._index.work(stay.options).keys().isdisjoint(own.tasks)

    def task_entries(self, stay: Passage) -> Iterator[Entry]:
        for worked in stay.tasks:
            if worked.observed is not None:
                standard, took = to_ms(worked.standard), to_ms(worked.observed)
                band = str(band_of(took, standard)) if self._is_at_home(stay, worked) else AWAY
                row, excess = (worked.task, str(standard), band), took - standard
                yield entry("times", row, 1, excess, excess**2)
        if stay.tasks and self._index.line.reports_tasks:
            yield entry("order", (stay.station, *(worked.task for worked in stay.tasks)), 1)

    def list_entries(self, stay: Passage, crew: CrewWork) -> Iterator[Entry]:
        """A list's standard varies with the product, so each timing is scaled to the takt."""
        helping = {w.operator or STATION for w in stay.tasks if not self._is_at_home(stay, w)}
        takt = self._index.takt
        for who, (standard, excess) in crew.list_times().items():
            own = self._lists.get((stay.station, who))
            if own and standard and not (helping and who in {STATION, *helping}):
                scaled = round(excess * takt / standard)
                row = stay.station, who, own.edition, str(band_of(takt + scaled, takt))
                yield entry("lists", row, 1, scaled, scaled**2, standard)

    def _is_at_home(self, stay: Passage, worked: WorkedTask) -> bool:
        if (home := self._index.home.get(worked.task)) is None:
            return False
        place, operator = self._index.workplaces[home]
        return self._index.stations[place] == stay.station and worked.operator in (None, operator)
