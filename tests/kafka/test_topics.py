"""The topics that a service creates, and what it says of those that it finds."""

import asyncio
from contextlib import closing

import pytest

from taktline.runtime.kafka import cluster
from taktline.runtime.kafka.topics import Topics
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.store import Store
from tests.support.kafka.brokers import new_prefix, shared_broker
from tests.support.servers import valkey


@pytest.fixture
def start(tmp_path):
    """Does what a service does to the topics at its start, and gives their prefix."""
    prefix = new_prefix()

    async def open_topics(**more):
        settings = Settings(kafka=shared_broker().address, kafka_prefix=prefix, **more)
        store = Store(server.url, settings)
        try:
            with closing(cluster.Cluster(settings)) as reached:
                await Topics(reached, partitions=1).open(store)
        finally:
            await store.close()
        return prefix

    with valkey(tmp_path) as server:
        yield lambda **more: asyncio.run(open_topics(**more))


def test_too_few_brokers_and_too_few_replicas_are_both_named(start, caplog):
    with pytest.raises(Unavailable, match=r"cannot create topic .* replication factor of 2"):
        start(kafka_replicas=2)
    prefix = start()
    assert "replicas:" not in caplog.text
    start(kafka_replicas=2)
    assert f"fewer than 2 replicas: {prefix}.events, " in caplog.text


def test_a_cluster_that_refuses_our_settings_gives_the_topics_its_own(start, caplog, monkeypatch):
    monkeypatch.setattr(cluster, "LARGEST_RECORD", -1)
    topic = f"{start()}.tracking"
    assert shared_broker().setting(topic, "max.message.bytes") == "1048588"
    assert f"topic {topic} gets the cluster's own settings" in caplog.text
