"""Bodies that are small enough to be read, and would take many times their size once parsed."""

import json
from pathlib import Path

import pytest

from tests.support.plant import Events, small_line
from tests.support.readers import observed
from tests.support.system import up

MAKE = Events("small")


def repeated(item, times, around=b"[%s]"):
    return around % b",".join([item] * times)


def within(event, field, item, times):
    around = json.dumps(event | {field: ["%s"]}).replace('"%s"', "%s").encode()
    return repeated(item, times, around)


PLAN = MAKE.make("sequence_planned", 0)
BODIES = {
    "a plan of 6 MB": (lambda: within(PLAN, "products", b"{}", 2_000_000), 413),
    "a plan within the limits": (lambda: within(PLAN, "products", b"{}", 199_000), 422),
    "options": (lambda: within(MAKE.arrived(0, "P1", "S1"), "options", b"null", 790_000), 422),
    "tags": (lambda: within(observed(0), "epcList", b"null", 790_000), 422),
    "objects": (lambda: repeated(b"{}", 5_000_000), 413),
    "numbers": (lambda: repeated(b"1.5", 4_000_000), 413),
    "broken lines": (lambda: b"xy\n" * 5_000_000, 413),
    "blank lines": (lambda: b" \n" * 8_000_000, 400),
    "XML": (lambda: b"<EPCISDocument>%s</EPCISDocument>" % (b"<a/>" * 4_000_000), 413),
}


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with up(tmp_path_factory.mktemp("large"), small_line()) as system:
        yield system


def peak_megabytes(system):
    status = Path(f"/proc/{system.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux, for peak memory")
def test_each_is_refused_within_100_megabytes(system):
    before = peak_megabytes(system)
    for name, (body, status) in BODIES.items():
        assert system.request("/events", body())[0] == status, name
        assert peak_megabytes(system) - before < 100, name


def test_a_document_of_many_lines_is_read(system):
    body = b"[%s%s]" % (b"\n" * 200_000, json.dumps(MAKE.heartbeat(0)).encode())
    assert system.post(body) == (202, {"accepted": 1, "rejected": []})
