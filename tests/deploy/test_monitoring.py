import json
import re
import subprocess

import pytest

from taktline.runtime.metrics import Metrics
from tests.deploy.compose import ROOT, read_yaml
from tests.support.servers import installed

MANUAL = (ROOT / "docs/monitoring.md").read_text(encoding="utf-8")
GROUPS = read_yaml("deploy/prometheus/alerts.yml")["groups"]
ALERTS = {rule["alert"] for group in GROUPS for rule in group["rules"]}
METRICS = {
    family.name + "_total" * (family.type == "counter")
    for family in Metrics().registry.collect()
    if family.name.startswith("taktline_")
}


@pytest.mark.parametrize(
    "command",
    [
        "check config --syntax-only deploy/prometheus/prometheus.yml",
        "check rules --lint-fatal deploy/prometheus/alerts.yml",
        "test rules tests/deploy/alert_cases.yml",
    ],
)
def test_promtool_agrees(command):
    subprocess.run([installed("promtool"), *command.split()], cwd=ROOT, check=True)


def test_every_alert_has_a_case_that_fires_and_one_that_stays_quiet():
    cases = read_yaml("tests/deploy/alert_cases.yml")["tests"]
    covered = {(c["alertname"], "exp_alerts" in c) for t in cases for c in t["alert_rule_test"]}
    assert covered == {(alert, fires) for alert in ALERTS for fires in (True, False)}


def test_the_manual_lists_exactly_the_alerts_and_the_metrics():
    assert set(re.findall(r"`(Taktline\w+)`", MANUAL)) == ALERTS
    assert set(re.findall(r"`(taktline_\w+)`", MANUAL)) == METRICS, "update docs/monitoring.md"


def test_the_dashboards_queries_are_sound_and_name_metrics_that_exist(tmp_path):
    dashboard = json.loads((ROOT / "deploy/grafana/taktline.json").read_text(encoding="utf-8"))
    queries = [each["expr"] for panel in dashboard["panels"] for each in panel.get("targets", ())]
    named = set(re.findall(r"taktline_\w+", " ".join(queries)))
    assert {name.removesuffix("_bucket") for name in named} <= METRICS
    rules = [{"record": "panel", "expr": re.sub(r"\$__\w+", "5m", query)} for query in queries]
    (file := tmp_path / "rules.yml").write_text(
        json.dumps({"groups": [{"name": "a", "rules": rules}]})
    )
    subprocess.run([installed("promtool"), "check", "rules", "--lint=none", file], check=True)
