"""`taktline listen` beside a real `taktline up` and a real Mosquitto."""

import json
import subprocess
from contextlib import contextmanager

from tests.readers.test_connections import client, post, shows
from tests.readers.test_mappings import TOOL
from tests.support.readers import impinj, read_line, sgtin, zebra
from tests.support.servers import mosquitto
from tests.support.system import COMMAND, eventually, up

HEX, URN = sgtin(1)


@contextmanager
def listening(system, file, *flags):
    with file.open("w") as out:
        command = [*COMMAND, "listen", "--url", system.address, *flags]
        process = subprocess.Popen(command, stdout=out, stderr=out)
    try:
        eventually(lambda: "Listening to" in file.read_text(), patience=90)
        yield process
    finally:
        process.kill()
        process.wait()


def test_a_listener_sees_what_each_source_sends_and_what_is_made_of_it(tmp_path):
    shown = tmp_path / "shown"
    with (
        mosquitto(tmp_path) as broker,
        up(tmp_path, read_line(mappings=[TOOL]), flags=["--mqtt", broker.url]) as system,
        listening(system, shown) as listener,
        system.stream("/api/inputs/stream") as stream,
        client(broker) as (publish, _),
    ):
        post(system, "/readers/dock", zebra(0, HEX))
        post(
            system,
            "/readers",
            f"reader_name=gate&field_names=antenna_port,epc&field_values=1,{HEX}".encode(),
        )
        shows(system, "S1", URN)
        post(system, "/readers/fx", b"\x1b[2J")
        post(system, "/capture", b"")
        post(system, "/events", [impinj(0, "00")] * 502)
        publish("taktline/events/tool", tool := {"vin": URN, "step": "A", "ok": True})
        eventually(lambda: system.tasks("small", "S1")["A"] == "done")
        eventually(lambda: "task_done" in shown.read_text())

        heard = next(one for one in stream if one["source"].startswith("mqtt"))
        assert (heard["source"], heard["message"]) == ("mqtt taktline/events/tool", tool)
        assert [(e["type"], e["task"]) for e in heard["events"]] == [("task_done", "A")]
        system.stop()
        assert listener.wait(30) == 2
    text = shown.read_text()
    for part in (
        f"http 127.0.0.1 /readers/dock\n  sent      {json.dumps(zebra(0, HEX))}\n",
        "  ignored   unknown_reader dock\n",
        f"reader=gate product={URN} station=S1\n",
        "  sent      \\x1b[2J\n  rejected  not JSON",
        "  a post was refused with 400: the body holds no EPCIS document\n",
        "  2 more items came with these",
    ):
        assert part in text
    assert "Traceback" not in text + system.log.read_text()
