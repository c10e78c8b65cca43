"""Takes messages from an MQTT broker, and acknowledges them only once they are stored."""

import asyncio
from urllib.parse import unquote

import aiomqtt

from taktline.gateway.gateway import LARGE_BODY, Gateway, payload_rows
from taktline.gateway.intake import Intake, Sorted
from taktline.gateway.read_points import Ignored
from taktline.line.errors import InputError, brief
from taktline.runtime.message_log import Unavailable, wall_clock
from taktline.runtime.mqtt import Broker, Connection
from taktline.runtime.settings import Settings
from taktline.runtime.worker import Runtime

_PART = "mqtt intake"
_MOST_AT_ONCE = 500
_REFUSED = 0x80


class Subscription:
    def __init__(self, runtime: Runtime, gateway: Gateway, settings: Settings) -> None:
        self._runtime, self._gateway = runtime, gateway
        self._broker = broker = Broker(settings)
        self._session = settings.mqtt_client_id or f"{broker.prefix}-gateway"
        usual = f"{broker.prefix}/readers/#,{broker.prefix}/events/#"
        self._topics = [_filter(topic) for topic in (settings.mqtt_topics or usual).split(",")]

    async def serve(self) -> None:
        await self._runtime.health.keep_running(_PART, self._listen)

    async def _listen(self) -> None:
        await self._runtime.store.call("PING")  # no use in taking what cannot be stored
        async with self._broker.connect(self._session) as connection:
            await self._subscribe(connection)
            self._runtime.health.report(_PART, None)
            waiting = connection.messages
            async for first in waiting:
                # What came during the last write shares the next one.
                more = min(len(waiting), _MOST_AT_ONCE)
                batch = [first, *[await anext(waiting) for _ in range(more)]]
                await self._store(batch)
                # After a failure or a crash above, the broker sends the batch again.
                for message in batch:
                    connection.acknowledge(message)

    async def _subscribe(self, connection: Connection) -> None:
        answers = await connection.subscribe([(topic, 1) for topic in self._topics])
        for topic, answer in zip(self._topics, answers, strict=False):
            if answer == _REFUSED:
                raise Unavailable(f"MQTT: the broker refuses a subscription to {topic}")

    async def _store(self, batch: list[aiomqtt.Message]) -> None:
        received, intake = wall_clock(), self._gateway.intake
        if sum(len(message.payload) for message in batch) > LARGE_BODY:
            post = await asyncio.to_thread(self._sort, intake, batch, received)
        else:
            post = self._sort(intake, batch, received)
        await self._gateway.store(post, received)

    def _sort(self, intake: Intake, batch: list[aiomqtt.Message], received: int) -> Sorted:
        post = Sorted()
        for message in batch:
            topic = message.topic.value
            if topic.startswith(f"{self._broker.prefix}/lines/"):
                continue  # our own words, heard through a wide filter
            if message.retain:  # an old message, which every new subscription is given again
                post.ignored.append(Ignored("retained"))
            else:
                names = [topic, *map(unquote, reversed(topic.split("/")))]
                rows = payload_rows(message.payload)
                intake.sort(rows, names, into=post, broker="mqtt", received=received)
        return post


def _filter(text: str) -> str:
    try:
        return aiomqtt.Wildcard(text.strip()).value
    except ValueError:
        raise InputError(f"--mqtt-topics: {brief(text)} is not a topic filter") from None
