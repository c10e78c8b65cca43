"""Who may send what, and whose name goes on it."""

from taktline.line.events import (
    Act,
    AnyEvent,
    LineStopped,
    OperatorAct,
    ReliefAct,
    StationDone,
    SupervisorAct,
    TaskEvent,
)
from taktline.line.fields import LONGEST_ID
from taktline.line.messages import Refusal
from taktline.runtime.tokens import Grant

Entries = dict[str, list[AnyEvent | Refusal]]
_Report = TaskEvent | StationDone
_OperatorsEvent = _Report | OperatorAct | ReliefAct


def objection(grant: Grant, entries: Entries) -> str | None:
    """Why a token may not post these, if so."""
    if grant.role == "supervisor":
        return None
    for line, sent in entries.items():
        for entry in sent:
            if isinstance(entry, SupervisorAct):
                return f"{entry.type} needs a supervisor's token"
            if grant.role == "terminal" and not _is_its_own(grant, line, entry):
                if grant.relief:
                    return f"this token answers only the calls of {grant.relief!r}"
                return "a terminal may report only on its own station"
            if grant.operator and getattr(entry, "operator", None) not in (None, grant.operator):
                return f"this token acts only as operator {grant.operator!r}"
    return None


def sign(grant: Grant, entries: Entries) -> None:
    """Whatever a sender writes in `by`, it becomes the token's name. So too with its operator."""
    signed = _OperatorsEvent if grant.role == "terminal" else Act
    signature = {"by": grant.name[:LONGEST_ID]}
    if grant.operator:
        signature["operator"] = grant.operator
    for sent in entries.values():
        for index, entry in enumerate(sent):
            if isinstance(entry, signed) or (isinstance(entry, _Report) and entry.by):
                sent[index] = entry.model_copy(update=signature)
            if grant.role == "terminal" and isinstance(entry, TaskEvent):
                # Only the tracker knows where the product and the task are.
                sent[index] = sent[index].model_copy(update={"own_station_only": True})


def _is_its_own(grant: Grant, line: str, entry: AnyEvent | Refusal) -> bool:
    if isinstance(entry, ReliefAct):
        return (line, entry.relief) == (grant.line, grant.relief)
    if grant.relief:
        return line == grant.line and isinstance(entry, Refusal)
    here = isinstance(entry, Refusal) or getattr(entry, "station", None) == grant.station
    # A stop may name the station that caused it, but it halts the whole line.
    return here and line == grant.line and not isinstance(entry, LineStopped)
