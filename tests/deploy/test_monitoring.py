"""Debian's Prometheus scrapes the demo, with the rules and dashboards of `deploy/`."""

import json
import re
import subprocess
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml
from playwright.sync_api import expect

from tests.support.browser import board, chromium
from tests.support.daemon import DIRECT, YARDD, Daemon
from tests.support.processes import Server, eventually, tool

DEPLOY = Path(__file__).parents[2] / "deploy"
RULES = yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())["groups"][0]["rules"]
VARIABLES = {"$yard": "demo", "$instance": ".+", "$__rate_interval": "10m", "$__range": "10m"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    daemon = Daemon(tmp_path_factory.mktemp("demo"))
    daemon.command = [YARDD, "demo", "--http", daemon.address, "--speed", "3600"]
    yield daemon.start()
    assert daemon.stop() == 0
    assert "Traceback" not in daemon.log()


@pytest.fixture(scope="module")
def query(demo, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("prometheus"))
    settings = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    settings |= {"global": {"scrape_interval": "1s"}, "rule_files": [str(DEPLOY / "prometheus/rules.yml")]}
    (job,) = settings["scrape_configs"]
    job["static_configs"], _ = [{"targets": [demo.address]}], job.pop("authorization")
    (file := server.folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
    flags = {"config.file": file, "storage.tsdb.path": server.folder, "web.listen-address": f"127.0.0.1:{server.port}"}
    server.launch([tool("prometheus"), *(f"--{flag}={value}" for flag, value in flags.items())])

    def ask(expression):
        url = f"http://127.0.0.1:{server.port}/api/v1/query?{urlencode({'query': expression})}"
        with DIRECT.open(url, timeout=30) as reply:
            return [row for row in json.load(reply)["data"]["result"] if row["value"][1] != "NaN"]

    try:
        eventually(lambda: "ready to receive web requests" in server.log(), 60)
        yield ask
    finally:
        server.kill()


def test_every_dashboard_query_finds_data_in_the_demo(query):
    dashboards = [json.loads(file.read_text()) for file in DEPLOY.glob("grafana/dashboards/*.json")]
    expressions = [target["expr"] for d in dashboards for panel in d["panels"] for target in panel["targets"]]
    for variable in (variable for dashboard in dashboards for variable in dashboard["templating"]["list"]):
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
        expressions.append(f'{metric}{{{label}!=""}}')
    assert len(expressions) > 35
    for expression in expressions:
        filled = re.sub(r"\$\w+", lambda variable: VARIABLES[variable[0]], expression)
        eventually(lambda filled=filled: query(filled), 90, filled)


def test_the_demos_board_shows_all_five_kinds_of_decision(demo):
    eventually(lambda: "Now at" in demo.log(), 120)
    assert f"The board: http://{demo.address}/" in demo.log()
    with chromium() as browser, board(browser, demo.address) as page:
        for kind in ("swaps", "retrieval", "marshalling", "allocation", "shift"):
            expect(page.locator(f'[data-kind="{kind}"]').first).to_be_in_viewport()


def test_the_metrics_keep_the_conventions_and_name_no_car_or_train(demo):
    metrics = demo.request("/metrics")[1].decode()
    done = subprocess.run([tool("promtool"), "check", "metrics"], input=metrics, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    assert not re.search(r'="(?:[ANK]\d+|F\d+-\d+)', metrics)
    named = {name for file in DEPLOY.rglob("*.*") for name in re.findall(r"\byardd_[a-z_]+", file.read_text())}
    assert [name for name in named if f"TYPE {re.sub('_(bucket|sum|count)$', '', name)} " not in metrics] == []


def test_every_alert_rule_passes_its_cases_and_has_a_runbook():
    file = DEPLOY / "prometheus/rules_test.yml"
    done = subprocess.run([tool("promtool"), "test", "rules", file], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    cases = [case for test in yaml.safe_load(file.read_text())["tests"] for case in test["alert_rule_test"]]
    tried = {(case["alertname"], "exp_alerts" in case) for case in cases}
    assert tried == {(rule["alert"], fires) for rule in RULES for fires in (True, False)}
    assert all(rule["annotations"]["runbook"] for rule in RULES)
