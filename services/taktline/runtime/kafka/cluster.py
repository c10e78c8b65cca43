"""Reaching the cluster, and creating and checking our topics."""

import logging
import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import aiokafka.client
from aiokafka.protocol.metadata import MetadataRequest
from kafka import KafkaAdminClient
from kafka.errors import KafkaError, TopicAlreadyExistsError

from taktline.line.errors import InputError
from taktline.line.messages import Topic
from taktline.runtime.message_log import Unavailable
from taktline.runtime.settings import Settings
from taktline.runtime.tls import WAIVED

logger = logging.getLogger(__name__)

PATIENCE = 5
_BROKERS_CHOICE = -1

# aiokafka has no setting for this. Left alone, it has the broker make a deleted topic anew, with
# the wrong number of partitions.
aiokafka.client.MetadataRequest = partial(MetadataRequest, allow_auto_topic_creation=False)


class TopicState(NamedTuple):
    id: str
    """New when the topic is recreated. Empty on brokers that give topics no id."""
    partitions: int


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
        self._replicas = settings.kafka_replicas or _BROKERS_CHOICE
        self._admin: KafkaAdminClient | None = None

    def describe(self) -> dict[Topic, TopicState]:
        """Those of our topics that exist."""
        with self._administering() as admin:
            found = {t["name"]: t for t in admin.describe_topics(list(self.names.values()))}
        return {
            topic: TopicState(
                str(found[name].get("topic_id") or ""), len(found[name]["partitions"])
            )
            for topic, name in self.names.items()
            if found[name]["partitions"]
        }

    def create_missing(self, partitions: int) -> None:
        for topic in set(Topic) - self.describe().keys():
            # One partition keeps a plant's events in order, whatever its clients' partitioners do.
            count = 1 if topic is Topic.EVENTS else partitions
            wanted = {"num_partitions": count, "replication_factor": self._replicas}
            with self._administering() as admin:
                try:
                    admin.create_topics({self.names[topic]: wanted})
                except TopicAlreadyExistsError:
                    continue  # another copy was quicker
            logger.info("created topic %s with %d partitions", self.names[topic], count)

    def close(self) -> None:
        admin, self._admin = self._admin, None
        if admin:
            admin.close()

    @contextmanager
    def _administering(self) -> Iterator[KafkaAdminClient]:
        try:
            self._admin = self._admin or KafkaAdminClient(
                **self.connection,
                request_timeout_ms=PATIENCE * 1000,
                bootstrap_timeout_ms=PATIENCE * 1000,
            )
            yield self._admin
        except (KafkaError, OSError) as error:
            self.close()
            raise Unavailable(f"Kafka at {','.join(self.servers)}: {error}") from None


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
        flag = f"--kafka-ca {settings.kafka_ca}"
        try:
            context = security["ssl_context"] = ssl.create_default_context(cafile=settings.kafka_ca)
            context.verify_flags &= ~WAIVED
            if settings.kafka_cert:
                flag = f"--kafka-cert {settings.kafka_cert}"
                context.load_cert_chain(settings.kafka_cert, settings.kafka_key)
        except OSError as error:
            raise InputError(f"{flag}: {error.strerror or error}") from None
    return security
