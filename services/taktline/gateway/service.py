"""The gateway's worker. It takes what plants write straight to Kafka, and routes it by line."""

from taktline.formats.json_rows import Row
from taktline.gateway.gateway import Gateway, messages_of
from taktline.gateway.payloads import payload_rows
from taktline.line.logic import Effects
from taktline.line.messages import PLANT, Topic
from taktline.runtime.message_log import Delivery, Record
from taktline.runtime.worker import Runtime, Worker


class GatewayWorker(Worker):
    service = "gateway"
    topics = (Topic.EVENTS,)

    def __init__(self, runtime: Runtime, partition: int) -> None:
        super().__init__(runtime, partition)
        self._gateway = Gateway(runtime)

    async def load(self) -> None:
        """It keeps no state but its position."""

    async def handle(self, delivery: Delivery, fresh: list[Record]) -> None:
        effects, posts = Effects(), []
        for record in fresh:
            rows = payload_rows(record.value) or [Row("", None, "the record holds no event")]
            posts.append(
                self._gateway.intake.sort(
                    rows, broker="kafka", received=record.written, source="kafka"
                )
            )
            effects.messages += messages_of(posts[-1], record.written)
        await self.commit({PLANT: effects}, delivery.records)
        for post in posts:
            self._gateway.count(post)
