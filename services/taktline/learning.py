"""Learns from a line's history, wherever that is kept."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from typing import Any

from taktline.history.days import read_range
from taktline.history.drift import TaskPace
from taktline.history.findings import Findings, find
from taktline.line.errors import InputError
from taktline.line.model import Line
from taktline.planning.learning import MOST_MOVES, TIME_LIMIT, Lesson, propose
from taktline.runtime.settings import Settings
from taktline.simulation.rehearsal import Rehearsal
from taktline.wiring.replay import Events
from taktline.wiring.reporting import ask, history_of_log, stored_history
from taktline.wiring.sources import check_one_source


def learn(
    line: Line,
    events: Events | None = None,
    *,
    since: date | str | None = None,
    until: date | str | None = None,
    max_moves: int = MOST_MOVES,
    time_limit: float = TIME_LIMIT,
    seed: int = 1,
    on_progress: Callable[[str], None] | None = None,
    url: str | None = None,
    token: str | None = None,
    **settings: Any,
) -> Lesson:
    """What the history says about the line and, if its times have drifted, a better one.

    The sources are those of `report`. Nothing is changed.
    """
    days = read_range(str(since or ""), str(until or ""))
    check_one_source(url, settings, an_event_log=events)
    if max_moves < 0:
        raise InputError(f"max_moves: should be at least 0, got {max_moves}")
    if not time_limit > 0:
        raise InputError(f"time_limit: should be more than 0, got {time_limit}")
    if url is not None:
        findings = asyncio.run(ask(Findings, url, token, line.id, *days))
        _check_is_served(line, findings, url)
    elif events is None:
        _, records = asyncio.run(stored_history(line.id, Settings(**settings)))
        findings = find(line, records, *days)
    else:
        findings = find(line, history_of_log(line, events), *days)
    # A rehearsal takes its incidents from the tasks that were timed singly.
    rehearsed = line.mode != "shadow" and any(pace.timings for pace in findings.tasks)
    proposal = propose(
        line,
        findings,
        max_moves=max_moves,
        time_limit=time_limit,
        seed=seed,
        on_progress=on_progress,
        rehearse=Rehearsal(line, findings, seed).stop if rehearsed else None,
    )
    return Lesson(**dict(findings), proposal=proposal)


def _check_is_served(line: Line, findings: Findings, url: str) -> None:
    """A running system judges its own file, and its verdict would not hold for another."""
    ours, theirs = _standards(find(line, {})), _standards(findings)
    for task in ours | theirs:
        if ours.get(task) != theirs.get(task):
            here, there = (times.get(task, "missing") for times in (ours, theirs))
            raise InputError(
                f"{url}: task {task} is {there} there, and {here} in this line file; "
                "give the file that the system serves"
            )


def _standards(findings: Findings) -> dict[str, str]:
    """By task, in words. A `duration` that no model has is listed only once it was timed."""
    paces = defaultdict[str, list[TaskPace]](list)
    for pace in findings.tasks:
        paces[pace.task].append(pace)
    return {
        task: " or ".join(f"{p.standard:.12g} s" for p in own if p.models or len(own) == 1)
        for task, own in paces.items()
    }
