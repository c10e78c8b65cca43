"""Reaching the cluster, and creating and checking our topics."""

import asyncio
import logging
import re
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import aiokafka.client
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest
from kafka import KafkaAdminClient, TopicPartition
from kafka.admin import OffsetSpec
from kafka.errors import (
    GroupAuthorizationFailedError,
    InvalidConfigurationError,
    KafkaError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
    for_code,
)
from kafka.protocol.consumer import OffsetForLeaderEpochRequest

from taktline.line.errors import InputError
from taktline.line.messages import Topic
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.tls import client_context

logger = logging.getLogger(__name__)

PATIENCE = 5
LARGEST_RECORD = 32 * 2**20
"""Bytes that our topics take: twice the largest post."""
_SAFE_REPLICAS = 3

# aiokafka has no setting for this. Left alone, it has the broker make a deleted topic anew, with
# the wrong number of partitions.
aiokafka.client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)


class TopicState(NamedTuple):
    id: str
    """New when the topic is recreated."""
    leaders: dict[int, tuple[int, int]]
    """By partition, the leading broker and its epoch."""
    replicas: int

    @property
    def partitions(self) -> int:
        return len(self.leaders)


class Extent(NamedTuple):
    """What a partition still holds."""

    topic_id: str
    epoch: int
    first: int
    unchanged_to: int
    """From this offset on there is nothing, or only what later leaders wrote."""


class Cluster:
    """Its calls block, so a service makes them from a thread."""

    def __init__(self, settings: Settings) -> None:
        self.servers = [part.strip() for part in (settings.kafka or "").split(",")]
        if not all(re.fullmatch(r"[^/\s]+:\d{1,5}", server) for server in self.servers):
            raise InputError(f"--kafka: should be HOST:PORT, got {settings.kafka!r}")
        if not re.fullmatch(r"[\w.-]{1,200}", settings.kafka_prefix, re.ASCII):
            raise InputError("--kafka-prefix: may hold only letters, digits, '.', '_' and '-'")
        self.prefix = settings.kafka_prefix
        self.names = {topic: f"{self.prefix}.{topic}" for topic in Topic}
        self.connection = {"bootstrap_servers": self.servers, **_security(settings)}
        """Arguments that kafka-python and aiokafka both take."""
        self._replicas = settings.kafka_replicas
        self._admin: KafkaAdminClient | None = None
        self._turn = threading.Lock()

    def describe(self, topics: Collection[Topic] = tuple(Topic)) -> dict[Topic, TopicState]:
        """Those of the topics that exist."""
        with self._administering() as admin:
            found = {t["name"]: t for t in admin.describe_topics([self.names[t] for t in topics])}
        return {topic: state for topic in topics if (state := _state(found[self.names[topic]]))}

    def wanted_replicas(self) -> int:
        """A broker that is down for a while still counts."""
        with self._administering() as admin:
            return self._replicas or min(_SAFE_REPLICAS, len(admin.describe_cluster()["brokers"]))

    def create_missing(self, partitions: int) -> None:
        if not (missing := set(Topic) - self.describe().keys()):
            return
        replicas = self.wanted_replicas()
        configs = {"max.message.bytes": str(LARGEST_RECORD)}
        if replicas >= _SAFE_REPLICAS:  # or a write that only one broker has would be acknowledged
            configs["min.insync.replicas"] = "2"
        for topic in missing:
            # One partition keeps a plant's events in order, whatever its clients' partitioners do.
            count = 1 if topic is Topic.EVENTS else partitions
            shape = {"num_partitions": count, "replication_factor": replicas}
            self._create(self.names[topic], shape, configs)
        with self._administering() as admin:
            admin.wait_for_topics([self.names[topic] for topic in missing])

    def _create(self, name: str, shape: dict[str, int], configs: dict[str, str]) -> None:
        with self._administering() as admin:
            wanted = {name: {**shape, "configs": configs}}
            [answer] = admin.create_topics(wanted, raise_errors=False)["topics"]
        code, why = answer["error_code"], answer["error_message"]
        if not code:
            logger.info(
                "created topic %s with %d partitions and %d replicas", name, *shape.values()
            )
        elif code == TopicAuthorizationFailedError.errno:
            raise Unavailable(f"Kafka: {_lacks('Create', 'topic', name)}")
        elif configs and code in (PolicyViolationError.errno, InvalidConfigurationError.errno):
            logger.warning("topic %s gets the cluster's own settings: %s", name, why)
            self._create(name, shape, {})
        elif code != TopicAlreadyExistsError.errno:  # another copy may have been quicker
            raise Unavailable(f"Kafka: cannot create topic {name}: {why}")

    def extent(self, topic: Topic, partition: int, epoch: int) -> Extent:
        """`epoch` is the leader epoch in which the partition was last read, if that is known."""
        tp = TopicPartition(self.names[topic], partition)
        before = self.describe([topic]).get(topic)
        if not (before and partition in before.leaders):
            raise Unavailable(f"Kafka: topic {tp.topic} is missing")
        leader, present_epoch = before.leaders[partition]
        with self._administering() as admin:
            first, end = (
                admin.list_partition_offsets({tp: which})[tp].offset
                for which in (OffsetSpec.EARLIEST, OffsetSpec.LATEST)
            )
            if 0 <= epoch <= present_epoch:
                end = _end_of_epoch(admin, leader, tp, epoch)
        if self.describe([topic]).get(topic) != before:
            raise Unavailable(f"Kafka: topic {tp.topic} is changing")
        return Extent(before.id, present_epoch, first, end)

    def close(self) -> None:
        admin, self._admin = self._admin, None
        if admin:
            admin.close()

    @contextmanager
    def _administering(self) -> Iterator[KafkaAdminClient]:
        with self._turn:
            try:
                self._admin = self._admin or KafkaAdminClient(
                    **self.connection,
                    request_timeout_ms=3 * PATIENCE * 1000,  # a busy cluster creates topics slowly
                    bootstrap_timeout_ms=PATIENCE * 1000,
                )
                yield self._admin
            except (KafkaError, OSError) as error:
                cause = error if self._admin else asyncio.run(self._why_unreachable()) or error
                self.close()
                raise Unavailable(f"Kafka at {','.join(self.servers)}: {cause}") from None

    async def _why_unreachable(self) -> str | None:
        """kafka-python says only that it timed out, even for a wrong password or certificate."""
        host, _, port = self.servers[0].rpartition(":")
        security = {k: v for k, v in self.connection.items() if k != "bootstrap_servers"}
        try:
            async with asyncio.timeout(1):
                (await create_conn(host.strip("[]"), int(port), **security)).close()
        except Exception as error:
            return str(error)
        return None


def cause_of(error: BaseException, operation: str) -> str:
    """Either client's error in plain words. `operation` is the ACL that the attempt needed."""
    code = getattr(error, "errno", None) if not isinstance(error, OSError) else None
    name = str(error.args[0]) if error.args else ""
    if code == TopicAuthorizationFailedError.errno:
        return _lacks(operation, "topic", name)
    if code == GroupAuthorizationFailedError.errno:
        return _lacks("Read", "group", name)
    return "no broker answered in time" if isinstance(error, TimeoutError) else repr(error)


def _lacks(operation: str, kind: str, name: str) -> str:
    return f"the account lacks the {operation} ACL on {kind} {name}".strip()


def _state(topic: dict[str, Any]) -> TopicState | None:
    if topic["error_code"] == TopicAuthorizationFailedError.errno:
        raise Unavailable(f"Kafka: {_lacks('Describe', 'topic', topic['name'])}")
    if not (partitions := topic["partitions"]):
        return None
    return TopicState(
        str(topic.get("topic_id") or ""),
        {p["partition_index"]: (p["leader_id"], p["leader_epoch"]) for p in partitions},
        min(len(p["replica_nodes"]) for p in partitions),
    )


def _end_of_epoch(admin: KafkaAdminClient, leader: int, tp: TopicPartition, epoch: int) -> int:
    """Kafka's way to find where a log was cut (KIP-320). No client has a public call for it."""
    asked = OffsetForLeaderEpochRequest.OffsetForLeaderTopic.OffsetForLeaderPartition(
        partition=tp.partition, current_leader_epoch=-1, leader_epoch=epoch
    )
    request = OffsetForLeaderEpochRequest(replica_id=-1, topics=[(tp.topic, [asked])])

    async def ask() -> Any:
        return await admin._manager.send(request, node_id=leader)

    answer = admin._manager.run(ask).topics[0].partitions[0]
    if answer.error_code or answer.end_offset < 0:
        raise for_code(answer.error_code or -1)(tp.topic)
    return int(answer.end_offset)


def _security(settings: Settings) -> dict[str, Any]:
    tls = settings.kafka_tls or settings.kafka_ca or settings.kafka_cert
    if bool(settings.kafka_user) != bool(settings.kafka_password):
        raise InputError("--kafka-user and --kafka-password go together")
    security: dict[str, Any] = {"security_protocol": "SSL" if tls else "PLAINTEXT"}
    if settings.kafka_user:
        security = {
            "security_protocol": f"SASL_{security['security_protocol']}",
            "sasl_mechanism": settings.kafka_sasl,
            "sasl_plain_username": settings.kafka_user,
            "sasl_plain_password": settings.kafka_password,
        }
    if tls:
        context = security["ssl_context"] = client_context(settings.kafka_ca, "--kafka-ca")
        try:
            if settings.kafka_cert:
                context.load_cert_chain(settings.kafka_cert, settings.kafka_key)
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"--kafka-cert {settings.kafka_cert}: {cause}") from None
    return security
