"""Folds a line's passages and outputs into its history."""

from datetime import datetime
from typing import NamedTuple

from taktline.history.changes import ChangeLog, change_of
from taktline.history.daily_totals import DailyTotals
from taktline.history.days import WorkingDays
from taktline.history.hours import HourlyPlan
from taktline.history.lost_time import stop_entries
from taktline.history.records import FORMAT, Recent, Written
from taktline.history.stays import Stays
from taktline.history.tally import Entry, entry, undoing
from taktline.line.logic import Effects, Records
from taktline.line.messages import Message, Passage
from taktline.line.model import Line
from taktline.line.outputs import (
    Action,
    BaseOutput,
    Incident,
    ProposedChange,
    Reassignment,
    Rework,
    SpacingViolation,
    StopEnded,
    Withdrawal,
)
from taktline.line.plan import Move
from taktline.line.stored import RecordType, opening
from taktline.line.units import to_instant, to_ms


class _Withdrawable(NamedTuple):
    """What an output added to a day's totals."""

    output: str
    day: str
    entries: list[Entry]


_WITHDRAWABLE = RecordType(_Withdrawable)
_CALLS = RecordType(dict[str, datetime])


class HistoryRecorder:
    def __init__(self, line: Line, records: Records) -> None:
        self._written: Written = {}
        with opening(f"the history of line {line.id}", records, FORMAT):
            self._totals = DailyTotals(line.history_days, records, self._written)
            self._days = WorkingDays(line, records, self._written)
            self._plan = HourlyPlan(line, self._days, records, self._written)
            self._calls = _CALLS.read(records, "calls", b"{}")
            """By station, when the call for help that stands was made."""
        self._stamped = int(records.get("format", 0)) == FORMAT
        self._stays = Stays(line, self._days, self._totals, records, self._written)
        self._change_log = ChangeLog(records, self._written)
        # An output can be withdrawn for as long as its product is remembered.
        products = 2 * len(line.stations) + 20
        reach = {
            "spacing_violation": sum(rule.window + products for rule in line.spacing),
            "rework": 4 * products,
            "incident": products,
        }
        self._withdrawable = {
            kind: Recent(f"standing/{kind}", _WITHDRAWABLE, most, records, self._written)
            for kind, most in reach.items()
        }

    def handle(self, message: Message) -> None:
        if isinstance(message, Passage):
            self._stays.count(message)
            self._plan.follow(message, self._totals)
        elif isinstance(message, Withdrawal):
            self._withdraw(message)
        elif isinstance(message, BaseOutput):
            if isinstance(message, Action) and message.until:
                self._days.extend(to_instant(message.time), to_instant(message.until))
            began = message.start if isinstance(message, StopEnded) else message.time
            day, entries = self._days.of(began), _entries(message)
            if isinstance(message, StopEnded):
                lost = message.station, message.reason, message.seconds
                entries += stop_entries(self._days, message.start, *lost)
            elif isinstance(message, Action):
                self._time_help(message)
            if (recent := self._withdrawable.get(message.type)) is not None:
                recent.add(_Withdrawable(message.id, day, entries))
            if change := change_of(message, day, self._days.zone):
                self._change_log.add(change)
                entries.append(entry("changes", [], 1))
            if entries:
                self._totals.add(day, entries)
            if isinstance(message, StopEnded):
                self._plan.add_up_to(to_instant(message.time), self._totals)

    def flush(self) -> Effects:
        self._totals.save()
        effects = Effects(records=dict(self._written))
        self._written.clear()
        if effects.records and not self._stamped:
            effects.records["format"], self._stamped = b"%d" % FORMAT, True
        return effects

    def _time_help(self, action: Action) -> None:
        station, days = action.station or "", self._days
        if action.action == "help_called":
            self._calls[station] = action.time
        elif action.action == "help_cleared" and (called := self._calls.pop(station, None)):
            wait = max(0, to_instant(action.time) - to_instant(called))
            names = station, *days.shift_names(called)
            self._totals.add(days.of(called), [entry("help", names, 1, wait)])
        else:
            return
        self._written["calls"] = _CALLS.dump(self._calls) if self._calls else None

    def _withdraw(self, withdrawal: Withdrawal) -> None:
        if recent := self._withdrawable.get(withdrawal.of):
            for name, (output, day, entries) in recent.newest_first():
                if output == withdrawal.output:
                    recent.remove(name)
                    self._totals.correct(day, undoing(entries))
                    return


def _entries(output: BaseOutput) -> list[Entry]:
    match output:
        case Incident():
            return [entry("incidents", (output.task, output.station), 1, to_ms(output.seconds))]
        case Reassignment() | ProposedChange():
            figures = (1, 0) if isinstance(output, Reassignment) else (0, 1)
            return [entry("moves", _names(move, output.cause), *figures) for move in output.moves]
        case SpacingViolation():
            rule = output.option, output.station, str(output.max), str(output.window)
            return [entry("spacing", rule, 1, +output.provisional)]
        case Rework():
            return [entry("rework", [task], 1) for task in output.tasks]
    return []


def _names(move: Move, cause: str) -> tuple[str, ...]:
    operators = move.from_operator or "", move.to_operator or ""
    return move.task, move.from_, move.to, cause, *(operators if any(operators) else ())
