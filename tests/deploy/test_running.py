"""The compose file's own commands, with two gateways and two trackers."""

import json
import math
import re
import time
from contextlib import closing
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import redis
from jsonschema import Draft7Validator
from kafka import KafkaConsumer, TopicPartition

from tests.deploy.compose import ROOT, SERVICES, Container, Stack
from tests.support.servers import installed
from tests.support.system import eventually

DASHBOARD = json.loads((ROOT / "deploy/grafana/taktline.json").read_text(encoding="utf-8"))
GRAFANA_FILLS_IN = {
    "$line": "cars",
    "$__range": "1h",
    "$__interval": "1m",
    "$__rate_interval": "1m",
}
HEARTBEAT = {"type": "heartbeat", "line": "cars", "reader": "R1", "time": "2026-03-02T06:00:00Z"}
PARTITIONS = 2
_http = build_opener(ProxyHandler({}))


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    for program in "redis-server", "haproxy", "prometheus", "busybox":
        installed(program)
    folder = tmp_path_factory.mktemp("compose")
    with Stack(folder, SIMULATED_SPEED="100", PARTITIONS=str(PARTITIONS)) as stack:
        stack.up(*SERVICES, "gateway", "tracker")
        stack.simulator = Container(stack, "simulator").start()
        yield stack


def call(container, route, token="", body=None):
    data = body and json.dumps(body).encode()
    request = Request(f"http://{container.address}{route}", data)
    request.add_header("Authorization", f"Bearer {token}")
    try:
        reply = _http.open(request, timeout=30)
    except HTTPError as error:
        reply = error
    with reply:
        return reply.status, reply.read().decode()


def ask(stack, query):
    for name, value in GRAFANA_FILLS_IN.items():
        query = query.replace(name, value)
    status, text = call(stack.prometheus, f"/api/v1/query?{urlencode({'query': query})}")
    assert status == 200, text
    found = [(row["metric"], float(row["value"][1])) for row in json.loads(text)["data"]["result"]]
    return [(labels, value) for labels, value in found if not math.isnan(value)]


def test_the_simulated_plant_gets_its_tasks_moved(stack):
    def moves():
        assert stack.simulator.process.poll() is None, stack.simulator.log.read_text()
        route = "/api/lines/cars/outputs?type=reassignment"
        plans = json.loads(call(stack.proxy, route, stack.variables["SUPERVISOR_TOKEN"])[1])
        return [move for plan in plans for move in plan["moves"]]

    eventually(moves, patience=60)


@pytest.mark.parametrize("channel", ["assignments", "rejections"])
def test_records_are_as_the_asyncapi_document_says(stack, channel):
    document = json.loads((ROOT / "schemas/asyncapi.json").read_text(encoding="utf-8"))
    described = document["channels"][channel]
    headers = document["components"]["messageTraits"]["written"]["headers"]
    call(stack.proxy, "/events", stack.variables["SUPERVISOR_TOKEN"], {"line": "cars"})
    topic = described["address"].format(prefix="taktline")
    with closing(
        KafkaConsumer(bootstrap_servers=stack.kafka.address, auto_offset_reset="earliest")
    ) as consumer:
        consumer.assign([TopicPartition(topic, number) for number in range(PARTITIONS)])
        [records] = eventually(lambda: consumer.poll(500)).values()
    for record in records:
        value = json.loads(record.value)
        payload = described["messages"][value["type"]]["payload"]
        Draft7Validator(payload | {"components": document["components"]}).validate(value)
        Draft7Validator(headers).validate({name: text.decode() for name, text in record.headers})
        assert record.key == b"cars"


def test_nobody_gets_in_without_a_secret(stack):
    assert call(stack.proxy, "/api/lines")[0] == 401
    assert call(stack.proxy, "/events", body=HEARTBEAT)[0] == 401
    with pytest.raises(redis.AuthenticationError):
        redis.Redis("127.0.0.1", stack.redis.port, retry=None).ping()


def test_redis_keeps_every_write(stack):
    client = redis.Redis("127.0.0.1", stack.redis.port, password=stack.variables["REDIS_PASSWORD"])
    wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
    assert client.config_get(*wanted) == wanted
    assert (stack.folder / "redis/appendonlydir").is_dir()


def test_prometheus_scrapes_every_copy(stack):
    def scraped():
        return {(labels["service"], labels["instance"]) for labels, _ in ask(stack, "up == 1")}

    eventually(lambda: scraped() == {(copy.name, copy.address) for copy in stack.copies})
    assert ask(stack, "count(taktline_running)") == [({}, len(stack.copies))]


def test_every_dashboard_query_has_data_and_a_broken_line_file_raises_its_alert(stack):
    sent_twice = [HEARTBEAT | {"id": "again"}] * 2
    assert call(stack.proxy, "/events", stack.variables["SUPERVISOR_TOKEN"], sent_twice)[0] == 202
    # The simulator reads the same file at its start, so that must be over.
    eventually(lambda: ask(stack, "taktline_dwell_seconds"), patience=120)
    (stack.folder / "plant/lines/cars.yaml").write_text("id: cars\n")
    eventually(lambda: ask(stack, 'ALERTS{alertname="TaktlineFileRefused"}'))
    waiting = [target for panel in DASHBOARD["panels"] for target in panel.get("targets", ())]

    def all_have_data():
        assert stack.simulator.process.poll() is None, stack.simulator.log.read_text()
        for target in list(waiting):
            if found := ask(stack, target["expr"]):
                legend = re.findall(r"{{(\w+)}}", target.get("legendFormat", ""))
                # A station with no crew has an empty position, and Prometheus drops empty labels.
                assert set(legend) - {"position"} <= set(found[0][0]), target["expr"]
                waiting.remove(target)
        return not waiting or time.sleep(0.5)

    try:
        eventually(all_have_data, patience=240)  # the line must first learn from some products
    except AssertionError as error:
        error.add_note(f"no data for: {[target['expr'] for target in waiting]}")
        raise
    [variable] = DASHBOARD["templating"]["list"]
    metric, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
    assert {labels[label] for labels, _ in ask(stack, metric)} == {"cars"}


def test_every_metric_in_an_alert_rule_exists(stack):
    rules = (ROOT / "deploy/prometheus/alerts.yml").read_text()
    for metric in set(re.findall(r"\b(?:taktline|process)_\w+", rules)):
        eventually(lambda metric=metric: ask(stack, metric))


def test_events_get_in_as_the_gateways_stop_one_by_one(stack):
    stack.simulator.kill()
    token = stack.variables["SUPERVISOR_TOKEN"]
    for gateway in stack.named("gateway"):
        gateway.process.terminate()
        assert gateway.process.wait(30) == 0
        assert not gateway.healthy()
        eventually(lambda: call(stack.proxy, "/events", token, HEARTBEAT)[0] == 202)


def test_health_checks_fail_without_redis(stack):
    stack.redis.kill()
    for container in stack.redis, *stack.named("tracker"), stack.proxy:
        eventually(lambda container=container: not container.healthy())
    eventually(lambda: call(stack.proxy, "/api/lines") == (503, '{"error": "no copy is ready"}'))
