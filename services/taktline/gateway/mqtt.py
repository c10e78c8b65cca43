"""Takes messages from an MQTT broker, and acknowledges them only once they are stored."""

import logging
import re
from functools import partial
from urllib.parse import unquote

import aiomqtt
from paho.mqtt.client import topic_matches_sub

from taktline.gateway.gateway import Gateway
from taktline.gateway.intake import Intake
from taktline.gateway.mqtt_session import Session
from taktline.gateway.outcomes import Ignored
from taktline.gateway.payloads import payload_rows, sorting
from taktline.gateway.sorted_post import Shown, Sorted
from taktline.line.errors import InputError, brief
from taktline.runtime.message_log import Unavailable, wall_clock
from taktline.runtime.mqtt import Broker, Connection
from taktline.runtime.settings import Settings
from taktline.runtime.worker import Runtime

logger = logging.getLogger(__name__)

_PART = "mqtt intake"
_MOST_AT_ONCE = 500
_LONGEST_SHOWN = 1_000
_REFUSED = 0x80
_SHARING = re.compile(r"^\$(share/[^/]+|queue|exclusive)/")
"""Brokers take these starts of a filter as instructions, and deliver topics without them."""


class Subscription:
    def __init__(self, runtime: Runtime, gateway: Gateway, settings: Settings) -> None:
        self._runtime, self._gateway = runtime, gateway
        self._broker = broker = Broker(settings)
        name = settings.mqtt_client_id or f"{broker.prefix}-gateway"
        self._session = Session(runtime.store, broker.address, name)
        usual = f"{broker.prefix}/readers/#,{broker.prefix}/events/#"
        self._topics = [_filter(topic) for topic in (settings.mqtt_topics or usual).split(",")]
        self._wanted = [_SHARING.sub("", topic) for topic in self._topics]

    async def serve(self) -> None:
        await self._runtime.health.keep_running(_PART, self._listen)

    async def _listen(self) -> None:
        well = partial(self._runtime.health.report, _PART, None)
        async with self._session.held(well), self._broker.connect(self._session.name) as connection:
            await self._subscribe(connection)
            well()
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
        # The session outlives us, and with it the filters of earlier runs.
        if removed := await self._session.filters() - set(self._topics):
            await connection.unsubscribe(sorted(removed))
        await self._session.note_filters(self._topics)
        answers = await connection.subscribe([(topic, 1) for topic in self._topics])
        for topic, answer in zip(self._topics, answers, strict=False):
            if answer == _REFUSED:
                raise Unavailable(f"MQTT: the broker refuses a subscription to {topic}")
            if answer == 0:
                logger.warning(
                    "MQTT: the broker grants only QoS 0 for %s, so messages are lost whenever "
                    "this gateway is away or cannot store them; have it allow QoS 1",
                    topic,
                )

    async def _store(self, batch: list[aiomqtt.Message]) -> None:
        received, intake = wall_clock(), self._gateway.intake
        size = sum(len(message.payload) for message in batch)
        post = await sorting(size, partial(self._sort, intake, batch, received))
        await self._gateway.store(post, received)

    def _sort(self, intake: Intake, batch: list[aiomqtt.Message], received: int) -> Sorted:
        post = Sorted()
        for message in batch:
            topic = message.topic.value
            if topic.startswith(f"{self._broker.prefix}/lines/"):
                continue  # our own words, heard through a wide filter
            source = f"mqtt {topic}"
            # A retained message is an old one, which every new subscription is given again.
            if message.retain or not any(topic_matches_sub(w, topic) for w in self._wanted):
                post.ignored.append(Ignored("retained" if message.retain else "removed_filter"))
                text = message.payload[:_LONGEST_SHOWN].decode(errors="replace")
                post.show(Shown(source, text, []), post.ignored[-1])
            else:
                names = [topic, *map(unquote, reversed(topic.split("/")))]
                rows = payload_rows(message.payload)
                intake.sort(rows, names, into=post, broker="mqtt", received=received, source=source)
        return post


def _filter(text: str) -> str:
    try:
        return aiomqtt.Wildcard(text.strip()).value
    except ValueError:
        raise InputError(f"--mqtt-topics: {brief(text)} is not a topic filter") from None
