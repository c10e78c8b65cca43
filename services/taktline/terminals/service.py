"""The terminals service's worker. It saves the views, and tells every copy which have changed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from pydantic import ValidationError
from pydantic_core import to_json

from taktline.history.recorder import HistoryRecorder
from taktline.line.logic import Effects, Records
from taktline.line.messages import PLANT, Message, SealedView, Topic
from taktline.line.model import Line
from taktline.line.stored import opening
from taktline.runtime.line_worker import LineWorker
from taktline.runtime.message_log import Command, Record
from taktline.runtime.worker import Runtime
from taktline.terminals.display import FORMAT, Display
from taktline.terminals.recording import HISTORY, recording
from taktline.terminals.stays import keeping
from taktline.terminals.view_header import ViewHeader

_NO_LINE = Line.model_construct(id=PLANT, takt=1, stations=())


class TerminalsWorker(LineWorker[Display]):
    service = "terminals"
    topics = (Topic.ASSIGNMENTS, Topic.VIOLATIONS, Topic.REJECTIONS)
    packs_records = True

    def __init__(self, runtime: Runtime, partition: int) -> None:
        super().__init__(runtime, partition)
        self._recorders: dict[str, HistoryRecorder] = {}

    def lines_served(self) -> Mapping[str, Line]:
        # Rejections that belong to no line have a journal too.
        return {**self.runtime.lines, PLANT: _NO_LINE}

    def decode(self, record: Record) -> Message:
        # Most messages are views, and validating them whole would cost a tenth of all our time.
        # A line break would split the announcement and the stream, so such a view is written anew.
        if b"\n" not in record.value:
            with suppress(ValidationError):
                view = ViewHeader.model_validate_json(record.value)
                return SealedView(line=view.line, station=view.station, text=record.value)
        return super().decode(record)

    def build(self, line: Line, records: Records) -> Display:
        with opening(f"the screens' state of line {line.id}", records, FORMAT):
            return Display(records)

    async def rebuild(self, line: str) -> None:
        await super().rebuild(line)
        history = await self.runtime.store.records(HISTORY, line)
        self._recorders[line] = HistoryRecorder(self.lines[line], history)

    def take(self, line: str, message: Message) -> None:
        super().take(line, message)
        self._recorders[line].handle(message)

    async def also_commit(
        self, line: str, taken: Sequence[Message], effects: Effects
    ) -> list[Command]:
        stays = keeping(line, self.logic[line].take_passages(), len(self.runtime.lines))
        return [*stays, *recording(line, self._recorders[line])]

    def announcements(self, effects: Mapping[str, Effects]) -> list[Command]:
        news = b"\n".join(
            b"%s\t%s" % (to_json((line, name)), value)
            for line, made in effects.items()
            for name, value in made.records.items()
        )
        return [self.runtime.store.announcing(self.service, news)] if news else []
