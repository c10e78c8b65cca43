"""Publishes each station's and operator's view, and every output, on MQTT."""

import asyncio
from functools import partial

from pydantic_core import from_json

from taktline.line.model import Station
from taktline.runtime.mqtt import Broker, Connection
from taktline.runtime.store import key
from taktline.runtime.worker import Runtime
from taktline.terminals.operator_view import operator_view
from taktline.terminals.outgoing import Outgoing
from taktline.terminals.view_cache import ViewCache

_PART = "mqtt publishing"


class Publisher:
    def __init__(self, runtime: Runtime, views: ViewCache, broker: Broker) -> None:
        self._runtime, self._views, self._broker = runtime, views, broker
        self.outgoing = Outgoing(runtime, "mqtt", "published")

    async def serve(self) -> None:
        await self._runtime.health.keep_running(_PART, self._publish)

    async def _publish(self) -> None:
        while not self._views.live:
            await asyncio.sleep(0.05)
        async with self._broker.connect() as connection, asyncio.TaskGroup() as tasks:
            connection.pending_calls_threshold = 2 * len(self._runtime.lines) + 1
            tasks.create_task(self.outgoing.follow(partial(self._tell, connection)))
            for line in self._runtime.lines:
                tasks.create_task(self._follow(connection, line))
            self._runtime.health.report(_PART, None)
            await anext(connection.messages)  # none comes, but a lost connection raises

    async def _follow(self, connection: Connection, line: str) -> None:
        shown: dict[str, bytes] = {}
        with self._views.watching(line, None) as changed:
            while True:
                changed.clear()
                for station in self._runtime.lines[line].stations:
                    view = self._views.station(line, station.id)
                    if shown.get(station.id) != view:
                        await self._tell_views(connection, line, station, view)
                        shown[station.id] = view
                await changed.wait()

    async def _tell_views(
        self, connection: Connection, line: str, station: Station, view: bytes
    ) -> None:
        await self._retain(connection, line, station.id, "assignment", view)
        for operator in station.operators:
            levels = "lines", line, "stations", station.id, "operators", operator.id, "assignment"
            own = operator_view(view, operator.id)
            await connection.publish(self._broker.topic(*levels), own, qos=1, retain=True)

    async def _tell(self, connection: Connection, line: str, text: bytes) -> None:
        store, output = self._runtime.store, from_json(text)
        topic = self._broker.topic("lines", line, "outputs", output["type"])
        await connection.publish(topic, text, qos=1)
        retained = key("retained", line)  # by station, the id of the alert that the broker holds
        if output["type"] == "spacing_violation":
            await self._retain(connection, line, output["station"], "violation", text)
            await store.write([("HSET", retained, output["station"], output["id"])])
        elif output["type"] == "withdrawal" and output["of"] == "spacing_violation":
            await connection.publish(self._broker.topic("lines", line, "withdrawal"), text, qos=1)
            held = await store.call("HGETALL", retained)
            for station, alert in zip(held[::2], held[1::2], strict=True):
                if alert.decode() == output["output"]:
                    await self._retain(connection, line, station.decode(), "violation", b"")

    async def _retain(
        self, connection: Connection, line: str, station: str, leaf: str, payload: bytes
    ) -> None:
        topic = self._broker.topic("lines", line, "stations", station, leaf)
        await connection.publish(topic, payload, qos=1, retain=True)
