"""Runs a recorded log through a `DirectLine`. An export is run as the tracker handled it live."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from os import PathLike
from typing import Any

from pydantic import BaseModel, ValidationError

from taktline.formats.event_log import given_rows, read_log
from taktline.formats.export import OwnRow, recognised
from taktline.formats.json_rows import Row
from taktline.gateway.intake import Intake
from taktline.line.errors import InputError, brief, explain
from taktline.line.inputs import BATCH_FIELDS, Begin, Header, Requested, State, fingerprint
from taktline.line.messages import Batch, Proposal, RebalanceRequest, Refusal, Tick
from taktline.line.model import Line
from taktline.line.outputs import AnyOutput
from taktline.wiring.direct import DirectLine

Events = str | PathLike[str] | Iterable[Mapping[str, Any] | BaseModel]


def replay(
    line: Line,
    events: Events,
    *,
    reader: str | None = None,
    on_ignored: Callable[[str], object] | None = None,
) -> Iterator[AnyOutput]:
    """Run a recorded log, a file or the events themselves, and yield the outputs.

    `reader` is the sender of messages that name none. `on_ignored` is given the reason for each
    message that does not concern the line.
    """
    return run_log(line, events, DirectLine(line), reader, on_ignored)


def run_log(
    line: Line,
    events: Events,
    direct: DirectLine,
    reader: str | None = None,
    on_ignored: Callable[[str], object] | None = None,
) -> Iterator[AnyOutput]:
    return run_rows(line, *rows_of(line, events), direct, reader, on_ignored)


def rows_of(line: Line, events: Events) -> tuple[str, Iterable[Row]]:
    """What starts the place in an error, and the rows."""
    if isinstance(events, str | PathLike):
        return f"{events}: ", read_log(events, line)
    return "", given_rows(events)


def run_rows(
    line: Line,
    file: str,
    rows: Iterable[Row],
    direct: DirectLine,
    reader: str | None = None,
    on_ignored: Callable[[str], object] | None = None,
) -> Iterator[AnyOutput]:
    intake, export = Intake([line]), None
    for row, own in recognised(rows, file):
        try:
            if isinstance(own, Header):
                export = _Export(line, own, direct)
            if export and (own or (isinstance(row.value, dict) and "received" in row.value)):
                outputs = export.take(row, own)
            else:
                post = intake.sort([row], [reader] if reader else [])
                if on_ignored:
                    for ignored in post.ignored:
                        on_ignored(ignored.reason)
                entries = post.entries.get(line.id)
                outputs = direct.send(*entries) if entries else []
        except InputError as error:
            raise InputError(f"{file}{row.place}: {error}") from None
        for output in outputs:
            if output.type == "rejected":
                output = output.model_copy(update={"reason": f"{row.place}: {output.reason}"})
            yield output


class _Export:
    """A request that was also made live gets the answer that it got then, at the same point.

    Any other is solved at once, so an export also runs on another line file, or a later release.
    """

    def __init__(self, line: Line, header: Header, direct: DirectLine) -> None:
        if header.line != line.id:
            raise InputError(f"this is an export of line {brief(header.line)}, not of {line.id}")
        self._line, self._direct, self._editions = line, direct, header.editions
        self._intake = Intake([*header.editions, line])
        self._as_served: bool | None = None
        """Whether the line that was given is one that was served. The first state settles it."""
        self._expected: dict[str, int] = {}
        self._numbers: dict[int, int | None] = {}
        """For each request made live, the number of the same request here, if there is one."""
        direct.muted = True

    def take(self, row: Row, own: OwnRow | None) -> list[AnyOutput]:
        match own:
            case State():
                self._restart(own)
            case Begin():
                self._direct.muted = False
            case Requested():
                self._expected = dict(own.numbers)
                self._numbers |= dict.fromkeys(own.numbers.values())
            case Proposal():
                return self._answer(own)
            case Tick():
                return self._handle(own)
            case Refusal() | None:
                return self._handle(self._batch(row, own))
        return []

    def _restart(self, state: State) -> None:
        if self._as_served is None:
            self._as_served = self._line in (*self._editions, state.edition)
        elif not self._as_served:
            return  # on another line file, the run has parted from the live one
        line = state.edition if self._as_served else self._line
        try:
            self._direct.restart(line, state.saved())
        except (ValueError, LookupError) as error:
            cause = explain(error) if isinstance(error, ValidationError) else error
            raise InputError(f"the tracker's state cannot be read: {cause}") from None
        self._intake = Intake([*self._editions, state.edition, line])
        self._expected, self._numbers = {}, {}

    def _answer(self, proposal: Proposal) -> list[AnyOutput]:
        self._expected = {f: n for f, n in self._expected.items() if n != proposal.number}
        # One that was never expected answers a request that waited in the state.
        if (number := self._numbers.get(proposal.number, proposal.number)) is None:
            return []
        try:
            return self._handle(proposal.model_copy(update={"number": number}))
        except KeyError as error:
            raise InputError(f"the proposal names {error}, which the line lacks") from None

    def _batch(self, row: Row, refusal: Refusal | None) -> Batch:
        assert isinstance(row.value, dict)
        entry = refusal or self._intake.check(row)
        shared = {name: row.value[name] for name in BATCH_FIELDS if name in row.value}
        try:
            return Batch.model_validate(shared | {"line": self._line.id, "entries": [entry]})
        except ValidationError as error:
            refusal = Refusal(reason=explain(error), input=row.value)
            return Batch(line=self._line.id, entries=(refusal,))

    def _handle(self, message: Batch | Proposal | Tick) -> list[AnyOutput]:
        return self._direct.handle(message, self._was_made_live)

    def _was_made_live(self, request: RebalanceRequest) -> bool:
        if (number := self._expected.pop(fingerprint(request), None)) is not None:
            self._numbers[number] = request.number
        return number is not None
