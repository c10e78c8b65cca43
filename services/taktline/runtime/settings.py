"""How a process is set up. Each field is also a flag, and a `TAKTLINE_` environment variable."""

from dataclasses import dataclass
from os import PathLike
from typing import Literal

Where = str | PathLike[str]


@dataclass(frozen=True, kw_only=True, repr=False)
class Settings:
    host: str = "127.0.0.1"
    port: int = 8080
    tokens: Where | None = None
    tls_cert: Where | None = None
    tls_key: Where | None = None

    data: Where = "taktline-data"
    redis: str | None = None
    redis_password: str | None = None
    redis_ca: Where | None = None

    kafka: str | None = None
    kafka_prefix: str = "taktline"
    kafka_partitions: int = 6
    kafka_replicas: int | None = None
    kafka_tls: bool = False
    kafka_ca: Where | None = None
    kafka_cert: Where | None = None
    kafka_key: Where | None = None
    kafka_sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    kafka_user: str | None = None
    kafka_password: str | None = None

    mqtt: str | None = None
    mqtt_password: str | None = None
    mqtt_ca: Where | None = None
    mqtt_prefix: str = "taktline"
    mqtt_topics: str | None = None
    mqtt_client_id: str | None = None
    mqtt_publish: bool = False

    device_cert: Where | None = None
    device_key: Where | None = None
    device_logins: Where | None = None

    webhook: str | None = None
    webhook_secret: str | None = None
    webhook_ca: Where | None = None
    webhook_types: str | None = None
