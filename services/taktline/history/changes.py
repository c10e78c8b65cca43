"""The record of changes: who changed what, when and why."""

from datetime import date, datetime
from typing import Literal
from zoneinfo import ZoneInfo

from taktline.history.records import Recent, Written, in_order
from taktline.line.logic import Records
from taktline.line.outputs import (
    Action,
    BaseOutput,
    Pace,
    ProposalExpired,
    ProposedChange,
    Reassignment,
    StandingChange,
)
from taktline.line.plan import Move, Value
from taktline.line.stored import RecordType

CHANGES_KEPT = 2_000
"""Of plans, and as many of people's actions, so that the first never crowd out the second."""
_PAGE = 50
_SERIES = "actions", "plans"  # at one instant, an action comes before the plan that it led to


class Change(Value):
    time: datetime
    day: date
    kind: Literal["reassignment", "proposal", "action"]
    what: str
    """A reassignment's status, `standing` or `standing_ended`; a proposal's `shadow`, `advisory`
    or `expired`; or the type of an action."""
    who: str = ""
    product: str = ""
    station: str = ""
    task: str = ""
    """The one acted on or, in a plan, the one that lost the time."""
    setting: str = ""
    """What an action chose: a station, a mode, a factor, a time, the products that it
    moved in the launch order, or the event that it answers.

    For a standing change, the positions that are slow.
    """
    moves: tuple[Move, ...] = ()
    cause: str = ""
    reason: str = ""
    """In the person's own words."""


_CHANGE = RecordType(Change)
_FULL_PAGE = RecordType(list[Change], compressed=True)


def change_of(output: BaseOutput, day: str, zone: ZoneInfo) -> Change | None:
    facts: dict[str, object]
    match output:
        case StandingChange():
            what = "standing" if output.active else "standing_ended"
            facts = {"kind": "reassignment", "what": what, "cause": "standing"}
            facts["setting"] = ", ".join(map(_slowness, output.slow))
        # A standing change is recorded once, or its products would crowd out all other changes.
        case Reassignment() if output.moves and output.cause != "standing":
            facts = {"kind": "reassignment", "what": output.status, "task": output.culprit}
        case ProposedChange():
            facts = {"kind": "proposal", "what": output.mode, "task": output.culprit}
        case ProposalExpired():
            facts = {"kind": "proposal", "what": "expired"}
        case Action() if output.action != "change_acknowledged":  # which changes nothing
            until = output.until and output.until.astimezone(zone).isoformat(" ", "minutes")
            moved = ", ".join(move.product for move in output.launch_moves)
            chosen = output.to, output.mode, output.factor, output.proposal, output.of, until
            setting = next((str(value) for value in chosen if value is not None), moved)
            facts = {"kind": "action", "what": output.action, "setting": setting}
        case _:
            return None
    shared = vars(output) | facts | {"who": vars(output).get("by"), "day": day}
    return Change.model_validate({name: fact for name, fact in shared.items() if fact is not None})


def _slowness(pace: Pace) -> str:
    position = " ".join(filter(None, (pace.station, pace.operator)))
    return f"{position} takes {pace.factor - 1:.0%} longer"


class ChangeLog:
    """Changes are a record each until they fill a page, which is then packed."""

    def __init__(self, records: Records, written: Written) -> None:
        self._loose = {s: Recent(f"change/{s}", _CHANGE, _PAGE, records, written) for s in _SERIES}
        pages = CHANGES_KEPT // _PAGE
        self._pages = {s: Recent(f"page/{s}", _FULL_PAGE, pages, records, written) for s in _SERIES}

    def add(self, change: Change) -> None:
        series = "actions" if change.kind == "action" else "plans"
        loose = self._loose[series]
        loose.add(change)
        if len(loose) == _PAGE:
            self._pages[series].add(loose.take_all())


def read_changes(records: Records, since: date, until: date) -> list[Change]:
    """Oldest first."""
    saved: list[Change] = []
    for series in _SERIES:
        for name in in_order(f"page/{series}", records):
            saved += _FULL_PAGE.read(records, name)
        saved += (_CHANGE.read(records, name) for name in in_order(f"change/{series}", records))
    return sorted((c for c in saved if since <= c.day <= until), key=lambda change: change.time)
