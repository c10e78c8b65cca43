"""Sends recorded events to the plant's topic, as any Kafka client might."""

from collections.abc import Iterable

from kafka import KafkaProducer
from kafka.errors import KafkaError

from taktline.line.errors import InputError
from taktline.line.messages import Topic
from taktline.runtime.kafka.cluster import LARGEST_RECORD, Cluster, cause_of
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings


def publish(records: Iterable[tuple[str | None, bytes]], settings: Settings) -> int:
    """Send each (line, event) in order, and give the count once the cluster has them all."""
    cluster = Cluster(settings)
    topic = cluster.names[Topic.EVENTS]
    failures: list[Exception] = []
    sent = 0
    try:
        if not cluster.describe([Topic.EVENTS]):
            raise InputError(f"--kafka: there is no topic {topic}; start a service to create it")
        producer = KafkaProducer(
            **cluster.connection,
            acks="all",
            enable_idempotence=False,
            max_in_flight_requests_per_connection=1,
            batch_size=400_000,
            max_request_size=LARGEST_RECORD,
            compression_type="gzip",
            linger_ms=20,
        )
        try:
            for line, event in records:
                producer.send(topic, event, line and line.encode()).add_errback(failures.append)
                sent += 1
        finally:
            producer.close()
        if failures:
            raise failures[0]
    except (Unavailable, KafkaError) as error:
        cause = cause_of(error, "Write") if isinstance(error, KafkaError) else error
        raise InputError(f"--kafka: not all events were sent: {cause}") from None
    finally:
        cluster.close()
    return sent
