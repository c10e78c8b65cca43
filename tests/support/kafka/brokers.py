"""A cluster of Apache Kafka brokers on loopback ports."""

import atexit
import shutil
import subprocess
import tempfile
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from uuid import uuid4

from cryptography.hazmat.primitives import serialization

from kafka import KafkaAdminClient, TopicPartition
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ACLResourcePatternType,
    ConfigResource,
    ResourcePattern,
    ResourceType,
)
from kafka.errors import KafkaError
from taktline.runtime.kafka.cluster import LARGEST_RECORD
from tests.support.certificates import Certificates
from tests.support.kafka.jars import QUICK_START, java
from tests.support.servers import Server, valkey
from tests.support.system import eventually, free_port

PASSWORD = "kafka-secret"
"""That of the user `plant`, with each SASL mechanism."""
_MODULES = "org.apache.kafka.common.security"
_AUTHORIZER = {"authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer"}
OPEN_UNTIL_AN_ACL = _AUTHORIZER | {
    "allow.everyone.if.no.acl.found": "true",
    # The controllers must elect a leader before any ACL is known, so they log in as a super user.
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:SASL_PLAINTEXT",
    "sasl.mechanism.controller.protocol": "PLAIN",
    "listener.name.controller.sasl.enabled.mechanisms": "PLAIN",
    "listener.name.controller.plain.sasl.jaas.config": (
        f'{_MODULES}.plain.PlainLoginModule required username="node" password="n" user_node="n";'
    ),
    "super.users": "User:node",
}


class Brokers:
    """Each node is a broker and a controller. Settings not named here keep Kafka's defaults."""

    def __init__(self, folder, count=1, *, settings=None, secure=False, jvm=QUICK_START):
        self._folder, self._java = folder, java(*jvm)
        self._users = []
        ports = [(free_port(), free_port()) for _ in range(count)]
        self.address = ",".join(f"127.0.0.1:{port}" for port, _ in ports)
        common = {
            "process.roles": "broker,controller",
            "controller.quorum.voters": ",".join(
                f"{node}@127.0.0.1:{port}" for node, (_, port) in enumerate(ports)
            ),
            "controller.listener.names": "CONTROLLER",
            "offsets.topic.replication.factor": count,
            "offsets.topic.num.partitions": 3,
            "transaction.state.log.replication.factor": count,
            "transaction.state.log.min.isr": min(count, 2),
            "transaction.state.log.num.partitions": 1,
            "group.initial.rebalance.delay.ms": 0,
            # A dead broker's partitions move after 4 s, in place of 9.
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 4000,
            "log.cleaner.dedupe.buffer.size": 2**21,
            "log.index.size.max.bytes": 2**20,
        }
        self.nodes = []
        for node, (port, controller) in enumerate(ports):
            listeners = f"PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}"
            own = {"node.id": node, "log.dirs": folder / f"kafka-{node}", "listeners": listeners}
            own |= self._security(listeners) if secure else {}
            file = folder / f"kafka-{node}.properties"
            rows = (common | own | (settings or {})).items()
            file.write_text("".join(f"{name}={value}\n" for name, value in rows))
            self.nodes.append(Server(folder, port, (*self._java, "-Xmx512m", "kafka.Kafka", file)))

    def _security(self, listeners):
        """One more listener wants TLS, a client's certificate, a login and ACLs."""
        self.certificates = Certificates(self._folder)
        self.secure_address = f"127.0.0.1:{free_port()}"
        pem, keystore = self.certificates.pem.read_bytes(), self._folder / "keystore.pem"
        key = serialization.load_pem_private_key(pem, None).private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,  # the only one that Java reads
            serialization.NoEncryption(),
        )
        keystore.write_bytes(key + pem[pem.index(b"-----BEGIN CERTIFICATE") :])
        scram = "SCRAM-SHA-256", "SCRAM-SHA-512"
        self._users = [f"--add-scram={kind}=[name=plant,password={PASSWORD}]" for kind in scram]
        own = "listener.name.sasl_ssl"
        return {
            "listeners": f"{listeners},SASL_SSL://{self.secure_address}",
            "listener.security.protocol.map": (
                "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL"
            ),
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": keystore,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.certificates.ca,
            f"{own}.ssl.client.auth": "required",
            "sasl.enabled.mechanisms": ",".join(["PLAIN", *scram]),
            f"{own}.plain.sasl.jaas.config": (
                f'{_MODULES}.plain.PlainLoginModule required user_plant="{PASSWORD}";'
            ),
            **dict.fromkeys(
                (f"{own}.{kind.lower()}.sasl.jaas.config" for kind in scram),
                f"{_MODULES}.scram.ScramLoginModule required;",
            ),
            **_AUTHORIZER,
            "super.users": "User:ANONYMOUS",
        }

    def __enter__(self):
        command = *self._java, "kafka.tools.StorageTool", "format", "-t", "TaktlineTestClusterAAA"
        for node in range(len(self.nodes)):
            file = self._folder / f"kafka-{node}.properties"
            done = subprocess.run([*command, "-c", file, *self._users], capture_output=True)
            assert done.returncode == 0, done
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()

    def start(self):
        """Start the nodes that are not running, and wait until all are in the cluster."""
        for node in self.nodes:
            if not node.running:
                node.launch()
        for node in self.nodes:
            eventually(node.listening, patience=300)
        eventually(self._whole, patience=300)
        return self

    def _whole(self):
        with suppress(KafkaError), self.admin() as admin:
            brokers = admin.describe_cluster()["brokers"]
            return sum(not broker["is_fenced"] for broker in brokers) == len(self.nodes)

    def kill(self):
        for node in self.nodes:
            if node.running:
                node.kill()

    def admin(self):
        return closing(KafkaAdminClient(bootstrap_servers=self.address.split(",")))

    def partitions(self, topic):
        with self.admin() as admin:
            found = admin.describe_topics([topic])[0]["partitions"]
        return sorted(found, key=lambda partition: partition["partition_index"])

    def setting(self, topic, name):
        with self.admin() as admin:
            found = admin.describe_configs([ConfigResource("TOPIC", topic)], config_filter="all")
        return found["topic"][topic][name]["value"]

    def leader(self, topic, partition=0):
        return self.nodes[self.partitions(topic)[partition]["leader_id"]]

    def create(self, topic, partitions, configs=None):
        shape = {"num_partitions": partitions, "replication_factor": len(self.nodes)}
        with self.admin() as admin:
            admin.create_topics({topic: shape | {"configs": configs or {}}}, wait_for_metadata=True)

    def recreate(self, topic):
        partitions = len(self.partitions(topic))
        with self.admin() as admin:
            admin.delete_topics([topic])
        self.create(topic, partitions, {"max.message.bytes": str(LARGEST_RECORD)})

    def expire(self, topic, through):
        """Move the start of partition 0 past this offset, as retention does."""
        with self.admin() as admin:
            admin.delete_records({TopicPartition(topic, 0): through + 1})

    def lose_last_batches(self, topic, count):
        """Kill every node, and cut the end off partition 0, as a power cut may."""
        self.kill()
        for segment in self.segments(topic):
            data, starts = segment.read_bytes(), [0]
            while starts[-1] < len(data):  # a batch gives its length after its offset
                starts.append(starts[-1] + 12 + int.from_bytes(data[starts[-1] + 8 :][:4]))
            segment.write_bytes(data[: starts[-1 - count]])

    @contextmanager
    def acls(self, *rules):
        """Each rule is (user, operation, kind of resource, prefix), and allows that for a while."""
        acls = [
            ACL(
                f"User:{user}",
                "*",
                ACLOperation[operation],
                ACLPermissionType.ALLOW,
                ResourcePattern(ResourceType[kind], prefix, ACLResourcePatternType.PREFIXED),
            )
            for user, operation, kind, prefix in rules
        ]
        with self.admin() as admin:
            assert not admin.create_acls(acls)["failed"]
        try:
            yield
        finally:
            with self.admin() as admin:
                admin.delete_acls(acls)

    def segments(self, topic, partition=0):
        """Each replica's newest file of records."""
        folders = self._folder.glob(f"kafka-*/{topic}-{partition}")
        return [max(folder.glob("*.log")) for folder in folders]


@cache
def shared_broker():
    """One broker for all of this process's tests, which keep apart by their prefixes."""
    folder = Path(tempfile.mkdtemp(prefix="taktline-kafka-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    broker = Brokers(folder, secure=True).__enter__()
    atexit.register(broker.kill)
    return broker


def new_prefix():
    return f"test{uuid4().hex[:8]}"


@contextmanager
def on_shared_broker(folder):
    broker = shared_broker()
    with valkey(folder) as store:
        servers = "--kafka", broker.address, "--redis", store.url
        yield [*servers, "--kafka-partitions", 2, "--kafka-prefix", new_prefix()]
