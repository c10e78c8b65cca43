"""What `taktline learn` found, as people read it."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from taktline.cli.wording import table
from taktline.history.drift import FEWEST_TIMINGS, ListPace, Pace, TaskPace
from taktline.history.wording import place, route, some
from taktline.history.work import standards_of
from taktline.line.index import LineIndex
from taktline.line.model import Line
from taktline.line.units import counted, to_seconds
from taktline.planning.learning import Lesson, Proposal

_MOST_INCIDENTS = 5
_FIGURES = "standard", "mean", "deviation", "off by", "timings", "outliers", ""


def lesson(line: Line, found: Lesson) -> str:
    return "\n\n".join(_paragraphs(line, found))


def _paragraphs(line: Line, found: Lesson) -> Iterator[str]:
    if found.since is None:
        yield f"Line {line.id} has nothing recorded for these days."
        return
    yield f"Line {line.id}, {found.since} to {found.until}: {counted(found.products, 'product')}."
    if found.overtime_stays:
        stays = counted(found.overtime_stays, "stay")
        yield f"{stays} had work outside the calendar, which is timed like any other work."
    several = {task for task, n in Counter(pace.task for pace in found.tasks).items() if n > 1}
    tasks = {_task_label(pace, several): pace for pace in found.tasks}
    lists = {_list_label(pace): pace for pace in found.lists}
    if any(pace.timings for pace in found.tasks):
        shown = (each for each in tasks.items() if each[1].timings or line.reports_tasks)
        yield table([["task", *_FIGURES], *(_row(label, p, p.name) for label, p in shown)])
    if rows := [_row(label, p, some(p.tasks)) for label, p in lists.items() if p.timings]:
        yield f"Tasks that are timed only together:\n{table([['list', *_FIGURES], *rows])}"
    if found.incidents:
        rows = [
            [each.task, str(each.incidents), str(each.days), f"{each.seconds:.0f}", each.name]
            for each in found.incidents[:_MOST_INCIDENTS]
        ]
        listed = table([["task", "incidents", "days", "seconds lost", ""], *rows])
        more = len(found.incidents) - len(rows)
        yield f"Recurring incidents:\n{listed}" + f"\nand {more} more in --json" * bool(more)
    if found.arcs:
        arcs = (
            f"  {arc.task} was done before {arc.after} on {arc.products} of {arc.of} products"
            for arc in found.arcs
        )
        yield "\n".join(["Practice contradicts these arcs; check the file or the work:", *arcs])
    if found.standing:
        moves = (f"  {route(m)}, on {m.products} of {m.of} products" for m in found.standing)
        yield "\n".join(["These standing changes last; they may belong in the baseline:", *moves])
    listed_tasks = {task for pace in found.lists for task in pace.tasks}
    singly = {label: pace for label, pace in tasks.items() if pace.task not in listed_tasks}
    if unjudged := "\n".join(_not_judged(singly, lists)):
        yield unjudged
    if found.proposal:
        yield _proposal(line, found.proposal, found.lists)
    elif any(pace.timings >= FEWEST_TIMINGS for pace in (*found.tasks, *found.lists)):
        what = "task or list" if found.lists else "task"
        yield f"No {what} has drifted beyond chance, so there is nothing to propose."
    else:
        yield "No drift can be found yet, so there is nothing to propose."


def _task_label(pace: TaskPace, several: Collection[str]) -> str:
    return f"{pace.task} ({some(pace.models) or 'no model'})" if pace.task in several else pace.task


def _list_label(pace: ListPace) -> str:
    return place(pace.station, pace.operator)


def _row(label: str, pace: Pace, remark: str) -> list[str]:
    times = ("-" if s is None else f"{s:.1f}" for s in (pace.standard, pace.mean, pace.deviation))
    off = "-"
    if pace.mean is not None and pace.standard:
        off = f"{round(100 * (pace.mean / pace.standard - 1)):+}%".replace("+0", "0")
    note = f"{pace.drift.upper()} since {pace.since}  " if pace.drift else ""
    return [label, *times, off, str(pace.timings), str(pace.outliers), note + remark]


def _not_judged(tasks: Mapping[str, Pace], lists: Mapping[str, Pace]) -> Iterator[str]:
    def lacking(paces: Mapping[str, Pace]) -> str:
        return some([label for label, pace in paces.items() if pace.timings < FEWEST_TIMINGS])

    if names := lacking(tasks):
        yield (
            f"Not judged yet: {names}. A task needs {FEWEST_TIMINGS} timings where the baseline "
            "puts it, under its present standard."
        )
    if names := lacking(lists):
        yield (
            f"Not judged: the work of {names}. Tasks that are not timed singly need "
            f"{FEWEST_TIMINGS} stays whose end is reported, by a release button or by the last "
            "task, and in which no colleague caused a delay."
        )


def _new_times(line: Line, proposed: Line) -> Iterator[str]:
    was, now = LineIndex(line), LineIndex(proposed)
    for task, standards in standards_of(was).items():
        for standard, models in standards.items():
            if (new := now.durations(models)[task]) != standard and (models or len(standards) == 1):
                which = f" on {some(models)}" if len(standards) > 1 else ""
                yield f"  {task} takes {to_seconds(new):g} s{which}, not {to_seconds(standard):g} s"


def _proposal(line: Line, proposal: Proposal, lists: Sequence[ListPace]) -> str:
    said = ["The baseline is out of date. Proposed:", *_new_times(line, proposal.line)]
    said += (f"  move {route(move)}" for move in proposal.moves)
    if spread := [_list_label(pace) for pace in lists if pace.drift and len(pace.tasks) > 1]:
        said.append(
            f"The events do not show which tasks changed at {some(spread)}, "
            "so those that are timed together are all changed in proportion."
        )
    stop = f"Expected line stop per product, if nothing reacts: {proposal.stop_before:.2f} s"
    if proposal.moves:
        said.append(f"{stop} today, {proposal.stop_after:.2f} s after the moves.")
    else:
        said.append(f"{stop}. No move was found that is worth making.")
    return "\n".join(said)
