"""The compose file's containers as plain processes. Only addresses and paths are rewritten."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from tests.support.kafka.brokers import Brokers
from tests.support.system import eventually, free_port

ROOT = Path(__file__).parents[2]
SERVICES = ["gateway", "tracker", "rebalancer", "spacing", "terminals"]
# All that a container is given beyond its own settings. PYTHONPATH keeps to this checkout.
BARE = {
    "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
    "PYTHONPATH": str(ROOT / "services"),
}


def read_yaml(name):
    return yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))


def checkout(folder):
    """What set-up needs of a fresh clone."""
    for part in "deploy", "services/taktline/simulation/lines":
        shutil.copytree(ROOT / part, folder / part)
    return folder


def set_up(folder):
    """Run the set-up step, and give what is then in .env."""
    subprocess.run([folder / "deploy/setup.sh"], env=BARE | {"TAKTLINE": "taktline"}, check=True)
    return dict(row.split("=", 1) for row in (folder / ".env").read_text().splitlines())


def interpolated(variables):
    def fill(found):
        name, kind, fallback = found.groups()
        if not variables.get(name) and kind == ":?":
            raise LookupError(f"{name}: {fallback}")
        return variables.get(name) or fallback

    text = (ROOT / "docker-compose.yml").read_text(encoding="utf-8")
    return yaml.safe_load(re.sub(r"\${(\w+)(:[-?])?([^}]*)}", fill, text))


class Container:
    def __init__(self, stack, name):
        self.name, self._stack, self._spec = name, stack, stack.file["services"][name]
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.log = stack.folder / f"{name}-{self.port}.log"
        self._home, self._mounts = stack.folder, {}
        for volume in self._spec["volumes"]:
            source, target = volume.split(":")[:2]
            self._mounts[target] = stack.folder / source
            if source in stack.file["volumes"]:
                self._mounts[target].mkdir()
        if "build" in self._spec:
            dockerfile = (ROOT / self._spec["build"]["dockerfile"]).read_text()
            self._home = self._mounts[re.findall(r"WORKDIR (\S+)", dockerfile)[-1]]
        for secret in self._spec.get("secrets", ()):
            file = self._mounts[f"/run/secrets/{secret}"] = stack.folder / secret
            file.write_text(stack.variables[stack.file["secrets"][secret]["environment"]])

    def local(self, text):
        """A container's text as it must read here, where all share one loopback address."""
        for name, address in self._stack.addresses.items():
            text = text.replace(name, address)
        text = re.sub(r"\b(8080|6379|9090)\b", str(self.port), text).replace("0.0.0.0", "127.0.0.1")
        paths = "|".join(map(re.escape, self._mounts))
        return re.sub(rf"(?<![\w/])({paths})\b", lambda path: str(self._mounts[path[0]]), text)

    def _call(self, command):
        words = shlex.split(command) if isinstance(command, str) else command
        settings = {name: self.local(v) for name, v in self._spec.get("environment", {}).items()}
        return {"args": list(map(self.local, words)), "env": BARE | settings, "cwd": self._home}

    def start(self, *entrypoint):
        call = self._call(self._spec["command"])
        call["args"][:0] = entrypoint
        with self.log.open("a") as log:
            self.process = subprocess.Popen(**call, stdout=log, stderr=log)
        self._stack.callback(self.kill)
        return self

    def healthy(self):
        kind, *words = self._spec["healthcheck"]["test"]
        call = self._call(["sh", "-c", *words] if kind == "CMD-SHELL" else words)
        # The images have BusyBox's wget.
        call["args"][:0] = ["busybox"] * (words[0] == "wget")
        return subprocess.run(**call, capture_output=True).returncode == 0

    def wait(self):
        def look():
            assert self.process.poll() is None, self.log.read_text()
            with socket.socket() as probe:  # far cheaper than a health check
                return probe.connect_ex(("127.0.0.1", self.port)) == 0 and self.healthy()

        eventually(look, patience=120)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()


class Stack(ExitStack):
    """Lists of addresses stand in for the engine's DNS."""

    def __init__(self, folder, **variables):
        super().__init__()
        self.folder = checkout(folder)
        self.variables = set_up(folder) | variables
        self.file = interpolated(self.variables)
        self.addresses, self.copies = {}, []

    def up(self, *services):
        self.kafka = self.enter_context(self._kafka())
        self.redis = Container(self, "redis").start().wait()
        self.addresses = {"kafka:19092": self.kafka.address, "redis:6379": self.redis.address}
        self.copies = [Container(self, name).start() for name in services]
        self.prometheus = self._prometheus().start("prometheus")
        self.proxy = self._proxy().start()
        self.addresses["proxy:8080"] = self.proxy.address
        for container in *self.copies, self.proxy, self.prometheus:
            container.wait()

    def named(self, service):
        return [copy for copy in self.copies if copy.name == service]

    def _kafka(self):
        """The image turns its environment into settings. Those that hold addresses are left out."""
        environment = self.file["services"]["kafka"]["environment"]
        settings = {
            name.removeprefix("KAFKA_").lower().replace("_", "."): value
            for name, value in environment.items()
            if not re.search("LISTENER|VOTERS|NODE_ID|LOG_DIRS", name)
        }
        return Brokers(self.folder, settings=settings)

    def _proxy(self):
        def servers(found):
            copies = self.named(found[1])
            return "\n    ".join(f"server copy{n} {c.address}" for n, c in enumerate(copies))

        proxy, file = Container(self, "proxy"), self.folder / "deploy/haproxy.cfg"
        text = re.sub(r"server-template copy \d+ (\w+):8080", servers, file.read_text())
        file.write_text(proxy.local(text))
        return proxy

    def _prometheus(self):
        prometheus = Container(self, "prometheus")
        file = self.folder / "deploy/prometheus/prometheus.yml"
        config = yaml.safe_load(file.read_text())
        [job] = config["scrape_configs"]
        [lookup] = job.pop("dns_sd_configs")
        assert lookup["port"] == 8080
        job["static_configs"] = [
            {"targets": [c.address for c in self.named(name)], "labels": {"__meta_dns_name": name}}
            for name in lookup["names"]
        ]
        file.write_text(prometheus.local(yaml.safe_dump(config)))
        return prometheus
