"""Fetches Apache Kafka with Maven, once. Run as a script, it needs nothing but Python."""

import fcntl
import os
import shutil
import subprocess
from hashlib import sha256
from pathlib import Path
from unittest import SkipTest

POM = Path(__file__).with_name("pom.xml")
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"
_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "taktline"
QUICK_START = "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"
"""These options save processor time in a short run, and lower the top speed."""


def _program(name):
    if found := shutil.which(name):
        return found
    raise SkipTest(f"needs {name} for Apache Kafka: install a JDK, 17 or later, and Maven")


def jars():
    folder = _CACHE / f"kafka-{sha256(POM.read_bytes()).hexdigest()[:12]}"
    _CACHE.mkdir(parents=True, exist_ok=True)
    with (_CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # test processes run side by side
        if not folder.exists():
            partial = folder.with_suffix(".partial")
            command = _program("mvn"), "-B", "-q", "-C", "-f", POM, _COPY
            fetch = subprocess.run(
                [*command, f"-DoutputDirectory={partial}"], capture_output=True, text=True
            )
            if fetch.returncode:
                raise SkipTest(f"Maven could not fetch Apache Kafka: {fetch.stdout[:500]}")
            partial.rename(folder)
    return folder


def java(*options):
    """The start of a command that runs one of Kafka's classes."""
    _program("javac")  # the Java producer is run from its source
    quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
    return [_program("java"), "-cp", f"{jars()}/*", quiet, *options]


if __name__ == "__main__":
    print(jars())
