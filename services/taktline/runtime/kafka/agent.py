"""A service as a Faust app: one agent over the service's topics feeds each partition's worker."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any

import faust
from faust.app.base import BootStrategy as _BootStrategy
from faust.types import TP

from taktline.line.messages import Topic
from taktline.runtime.kafka.cluster import Cluster
from taktline.runtime.kafka.driver import SESSION, Transport
from taktline.runtime.kafka.reader import Reader


class _App(faust.App):
    class BootStrategy(_BootStrategy):
        enable_kafka_producer = False  # outputs leave through the commit's outbox
        enable_web = False

    async def on_first_start(self) -> None:
        """Faust would make folders for tables. We have none, and the disk may be read-only."""


def service_app(
    cluster: Cluster,
    service: str,
    topics: Sequence[Topic],
    readers: dict[TP, Reader],
    assign: Callable[[set[int]], None],
) -> faust.App:
    """`assign` is told which partitions this copy owns, and keeps `readers` in step with them."""
    app = _App(
        f"{cluster.prefix}.{service}",
        broker=[f"kafka://{server}" for server in cluster.servers],
        value_serializer="raw",
        topic_allow_declare=False,
        topic_disable_leader=True,
        stream_recovery_delay=0,
        stream_wait_empty=False,
        broker_session_timeout=SESSION,
        loop=asyncio.get_running_loop(),
    )
    app.transport = Transport(app, cluster, readers)
    # Faust acknowledges nothing, because a worker commits its position together with its state.
    source = app.topic(*(cluster.names[topic] for topic in topics), acks=False)

    @app.agent(source, name=service)
    async def feed_workers(stream: faust.StreamT[Any]) -> None:
        async for event in stream.events():
            if reader := readers.get(event.message.tp):
                reader.deliver(event.value)

    async def assigned(_: object, partitions: set[TP], **__: object) -> None:
        assign({tp.partition for tp in partitions})

    app.on_partitions_assigned.connect(assigned)  # type: ignore[arg-type]
    return app
