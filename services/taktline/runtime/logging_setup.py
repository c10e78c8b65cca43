"""Logs for people or for machines. Neither kind ever holds a token or a password."""

import json
import logging
import re
import threading
from datetime import UTC, datetime

_SECRETS = re.compile(r"tkl_[\w.-]+|(?<=[Bb]asic )[\w+/=]{16,}|(?<=://)[^/@\s]*:[^/\s]*(?=@)")
# Their retries would repeat, many times a second, what `Health` says once.
_FAUST_PARTS = "taktline.runtime.kafka.agent", "taktline.runtime.kafka.driver"
_CHATTY = "aiokafka", "kafka", "faust", "mode", "asyncua", "llrpkit", *_FAUST_PARTS


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _SECRETS.sub("***", super().format(record))


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "part": getattr(record, "part", ""),
            "exception": self.formatException(record.exc_info) if record.exc_info else "",
        }
        return json.dumps({name: _SECRETS.sub("***", text) for name, text in entry.items() if text})


def start_logging(style: str, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(
        _Json() if style == "json" else _Text("%(asctime)s %(levelname)s %(message)s")
    )
    logging.basicConfig(
        handlers=[handler], level=logging.INFO if level == "debug" else logging.WARNING
    )
    logging.captureWarnings(True)
    threading.excepthook = lambda crash: logging.error("a thread failed", exc_info=crash.exc_value)
    logging.getLogger("taktline").setLevel(level.upper())
    if level != "debug":
        for name in _CHATTY:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
