"""The flags that make up `Settings`. Each can also be given as TAKTLINE_ITS_NAME."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from taktline.runtime.settings import Settings

F = TypeVar("F", bound=Callable[..., Any])


def flag(name: str, text: str, **more: Any) -> Callable[[F], F]:
    field = name.replace("-", "_")
    more.setdefault("default", getattr(Settings, field, None))
    return click.option(f"--{name}", envvar=f"TAKTLINE_{field.upper()}", help=text, **more)


def together(*flags: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for one in reversed(flags):
            command = one(command)
        return command

    return decorate


port = flag("port", "0 takes any free port.", type=click.IntRange(0, 65535))
data = flag("data", "Where the bundled server keeps its files.", metavar="DIR")
access = together(
    flag("host", "Any address but loopback needs --tokens.", metavar="ADDRESS"),
    flag("tokens", "Admit only the holders of these tokens.", metavar="FILE"),
    flag("tls-cert", "Serve HTTPS with this PEM certificate.", metavar="FILE"),
    flag("tls-key", "Its key, if that is a separate file.", metavar="FILE"),
)
redis_security = together(
    flag("redis-password", "Best given in the environment."),
    flag("redis-ca", "Trust this authority for rediss://.", metavar="FILE"),
)
redis = together(
    flag("redis", "Keep state in this server: redis://, rediss:// or unix://.", metavar="URL"),
    redis_security,
)
kafka = together(
    flag("kafka", "Use this cluster as the log; commas separate brokers.", metavar="HOST:PORT"),
    flag("kafka-prefix", "Starts the names of topics and groups."),
    flag("kafka-tls", "Connect with TLS.", is_flag=True),
    flag("kafka-ca", "Connect with TLS, and trust this authority.", metavar="FILE"),
    flag("kafka-cert", "Our PEM certificate, for mutual TLS.", metavar="FILE"),
    flag("kafka-key", "Its key, if that is a separate file.", metavar="FILE"),
    flag("kafka-user", "Log in with SASL."),
    flag("kafka-password", "Best given in the environment."),
    flag(
        "kafka-sasl",
        "With --kafka-user.",
        type=click.Choice(["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]),
    ),
)
mqtt = together(
    flag("mqtt", "Take messages from this broker: mqtt:// or mqtts://.", metavar="URL"),
    flag("mqtt-password", "Best given in the environment."),
    flag("mqtt-ca", "Trust this authority for mqtts://.", metavar="FILE"),
    flag("mqtt-prefix", "Starts the names of topics."),
    flag("mqtt-topics", "Filters, with commas. Default: PREFIX/readers/#,PREFIX/events/#."),
    flag("mqtt-client-id", "Names our session; each copy needs its own. Default: PREFIX-gateway."),
    flag("mqtt-publish", "Also publish assignments and outputs.", is_flag=True),
)
devices = together(
    flag("device-cert", "Our PEM certificate, for OPC UA and for LLRP with TLS.", metavar="FILE"),
    flag("device-key", "Its key, if that is a separate file.", metavar="FILE"),
    flag("device-logins", "Users and passwords for OPC UA, as JSON.", metavar="FILE"),
)
webhook = together(
    flag("webhook", "Post every output to this address.", metavar="URL"),
    flag("webhook-secret", "Signs the posts. Best given in the environment."),
    flag("webhook-ca", "Trust this authority for https://.", metavar="FILE"),
    flag("webhook-types", "Post only these types of output, with commas."),
)
topics = together(
    flag("kafka-partitions", "For the first creation of topics.", type=click.IntRange(1, 1000)),
    flag(
        "kafka-replicas",
        "For new topics. Default: 3, or one on each broker if there are fewer.",
        type=click.IntRange(min=1),
    ),
)


def logs(style: str) -> Callable[[F], F]:
    levels = click.Choice(["debug", "info", "warning", "error"])
    return together(
        flag(
            "log-format",
            "Logs go to standard error.",
            type=click.Choice(["text", "json"]),
            default=style,
        ),
        flag("log-level", "debug adds the Kafka clients' logs.", type=levels, default="info"),
    )
