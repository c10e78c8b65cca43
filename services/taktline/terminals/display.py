"""Folds a line's messages into what its screens show, and its outputs into a journal."""

from pydantic_core import to_json

from taktline.line.events import EVENT_TYPES, OperatorAct
from taktline.line.logic import Effects, Records
from taktline.line.messages import Message, Passage, SealedView
from taktline.line.outputs import (
    Action,
    BaseOutput,
    Overtime,
    ProposedChange,
    Reassignment,
    ReliefCalled,
    Rework,
    SpacingViolation,
    StandingChange,
    Withdrawal,
)
from taktline.line.stored import RecordType
from taktline.line.views import LineView, SpacingView, StationView

FORMAT = 2
"""Format 1 had no list of standing changes, and no moves in an action."""
STATUS = "status"
SPACING = "spacing"
FORECAST = "forecast"
NOTICES: dict[type, str] = {
    Reassignment: "reassignments",
    StandingChange: "standing_changes",
    SpacingViolation: "violations",
    Rework: "rework",
    ProposedChange: "shadowed",
    Action: "actions",
    Overtime: "overtime",
}
_NOTICES_KEPT = 12
_OPERATOR_ACTS_KEPT = 4
_ROUTINE = "change_acknowledged", "relief_accepted", "relief_finished"
_NOTICE_LISTS: dict[str, RecordType[list[BaseOutput]]] = {
    name: RecordType(list[kind])  # type: ignore[valid-type]
    for kind, name in NOTICES.items()
}
STATIONS = "station/"


def station_record(station: str) -> str:
    return STATIONS + station


def _is_news(output: BaseOutput) -> bool:
    """The board has room for few notices, and the routine must not push out the rest."""
    match output:
        case Reassignment():
            return output.status != "absorbed" and output.cause != "standing"
        case ProposedChange():
            return output.mode == "shadow"  # one that waits is in the line's own view
        case Action():
            return output.action not in _ROUTINE
    return True


def _share_of(notice: BaseOutput) -> tuple[str, int]:
    """Which notices it competes with, and how many of them are kept.

    Operators act often, and must not push out what supervisors did.
    """
    if isinstance(notice, Action) and issubclass(EVENT_TYPES[notice.action], OperatorAct):
        return notice.action, _OPERATOR_ACTS_KEPT
    return "", _NOTICES_KEPT


def _is_stop_of(notice: BaseOutput, product: str) -> bool:
    return isinstance(notice, Reassignment) and notice.product == product and not notice.moves


class Display:
    def __init__(self, records: Records) -> None:
        self._notices = {
            name: kind.read(records, name, b"[]") for name, kind in _NOTICE_LISTS.items()
        }
        self._has_forecast = FORECAST in records
        self._is_stamped = int(records.get("format", 1)) == FORMAT
        self._effects = Effects()
        self._passages: list[Passage] = []

    def handle(self, message: Message) -> None:
        records = self._effects.records
        if isinstance(message, SealedView):
            records[station_record(message.station)] = message.text
        elif isinstance(message, StationView):
            records[station_record(message.station)] = to_json(message)
        elif isinstance(message, LineView):
            records[STATUS] = to_json(message)
        elif isinstance(message, SpacingView):
            records[SPACING] = to_json(message.windows)
            if message.forecast or self._has_forecast:
                records[FORECAST] = to_json(message.forecast)
            self._has_forecast = message.forecast is not None
        elif isinstance(message, Passage):
            self._passages.append(message)
        elif isinstance(message, BaseOutput):
            self._effects.journal.append(to_json(message))
            if (name := NOTICES.get(type(message))) and _is_news(message):
                self._post(name, message)
            elif isinstance(message, ReliefCalled):  # any stop that remains is announced anew
                plans = self._notices[NOTICES[Reassignment]]
                for outdated in (plan for plan in plans if _is_stop_of(plan, message.product)):
                    self._withdraw(outdated.id)
            elif isinstance(message, Withdrawal):
                self._withdraw(message.output)

    def _post(self, name: str, output: BaseOutput) -> None:
        notices = self._notices[name]
        if isinstance(output, Reassignment):  # a later word on a product's stop replaces the last
            notices = [n for n in notices if not _is_stop_of(n, output.product)]
        share, most = _share_of(output)
        oldest = [n for n in notices if _share_of(n)[0] == share][: 1 - most]
        self._keep(name, [*(n for n in notices if n not in oldest), output])

    def _withdraw(self, output: str) -> None:
        for name, notices in self._notices.items():
            others = [n for n in notices if n.id != output]
            if len(others) < len(notices):
                self._keep(name, others)

    def _keep(self, name: str, notices: list[BaseOutput]) -> None:
        self._notices[name] = notices
        self._effects.records[name] = _NOTICE_LISTS[name].dump(notices)
        if not self._is_stamped:
            self._effects.records["format"], self._is_stamped = b"%d" % FORMAT, True

    def take_passages(self) -> list[Passage]:
        """For the products' histories, which are kept apart from the screens' records."""
        passages, self._passages = self._passages, []
        return passages

    def flush(self) -> Effects:
        effects, self._effects = self._effects, Effects()
        return effects
