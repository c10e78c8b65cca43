"""What `taktline learn` found, as people read it."""

from collections.abc import Iterator

from taktline.cli.wording import table
from taktline.history.drift import FEWEST_TIMINGS, TaskPace
from taktline.line.model import Line
from taktline.line.units import counted
from taktline.planning.learning import Lesson, Proposal

_MOST_INCIDENTS = 5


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
    if any(pace.timings for pace in found.tasks):
        headings = ["task", "standard", "mean", "deviation", "off by", "timings", "outliers", ""]
        yield table([headings, *map(_pace, found.tasks)])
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
    yield _proposal(line, found.proposal) if found.proposal else _no_drift(found)


def _pace(pace: TaskPace) -> list[str]:
    times = ("-" if s is None else f"{s:.1f}" for s in (pace.standard, pace.mean, pace.deviation))
    off = "-"
    if pace.mean is not None and pace.standard:
        off = f"{round(100 * (pace.mean / pace.standard - 1)):+}%".replace("+0", "0")
    note = f"{pace.drift.upper()} since {pace.since}  " if pace.drift else ""
    return [pace.task, *times, off, str(pace.timings), str(pace.outliers), note + pace.name]


def _no_drift(found: Lesson) -> str:
    unjudged = [pace.task for pace in found.tasks if pace.timings < FEWEST_TIMINGS]
    needs = f"{FEWEST_TIMINGS} task_done events at its baseline station, under its present standard"
    if len(unjudged) == len(found.tasks):
        return f"No task can be judged yet. Each needs {needs}."
    said = "No task has drifted beyond chance, so there is nothing to propose."
    return said + f"\nNot judged yet: {', '.join(unjudged)}. A task needs {needs}." * bool(unjudged)


def _proposal(line: Line, proposal: Proposal) -> str:
    said = ["The baseline is out of date. Proposed:"]
    for was, now in zip(line.tasks, proposal.line.tasks, strict=True):
        if was.duration != now.duration:
            said.append(f"  {was.id} takes {now.duration:g} s, not {was.duration:g} s")
    said += (f"  move {move.task} from {move.from_} to {move.to}" for move in proposal.moves)
    stop = f"Expected line stop per product, if nothing reacts: {proposal.stop_before:.2f} s"
    if proposal.moves:
        said.append(f"{stop} today, {proposal.stop_after:.2f} s after the moves.")
    else:
        said.append(f"{stop}. No move was found that is worth making.")
    return "\n".join(said)
