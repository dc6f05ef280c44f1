"""As far as each can be checked with no container engine, no cluster and no running systemd."""

import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import yaml

from daemon.config import load_settings
from tests.support.daemon import YARDD, yardd
from tests.support.processes import tool

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())


def passes(*command):
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, env=os.environ | {"SYSTEMD_COLORS": "0"})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_compose_fits_its_schema_and_names_files_and_flags_that_exist():
    passes(sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec", "deploy/compose.yaml")
    for service in COMPOSE["services"].values():
        mounts = [volume.split(":")[0] for volume in service.get("volumes", [])]
        assert all(mount in COMPOSE["volumes"] or (ROOT / "deploy" / mount).exists() for mount in mounts)
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert service["image"] != "yardd" or yardd(*service["command"], "--help").returncode == 0


def test_the_image_copies_what_exists_and_runs_as_nobody_special(monkeypatch):
    dockerfile = (ROOT / "deploy/Dockerfile").read_text()
    copied = [name for line in re.findall(r"^COPY ([^-].*) \S+$", dockerfile, re.MULTILINE) for name in line.split()]
    assert all((ROOT / name).exists() and f"!{name}\n" in (ROOT / ".dockerignore").read_text() for name in copied)
    assert re.findall(r"^USER (.*)", dockerfile, re.MULTILINE) == ["10001:10001"]
    for name, value in [
        *re.findall(r"(YARDD_\w+)=(\S+)", dockerfile),
        *COMPOSE["services"]["yardd"]["environment"].items(),
    ]:
        monkeypatch.setenv(name, value)
    assert load_settings().http.address == "0.0.0.0:8470"


def test_the_kubernetes_manifest_fits_its_schemas_and_holds_valid_settings(tmp_path):
    assert "ERROR" not in passes(
        Path(sys.executable).with_name("kubernetes-validate"), "--strict", "deploy/kubernetes.yaml"
    )
    settings, *_ = yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text())
    (file := tmp_path / "yardd.toml").write_text(settings["data"]["yardd.toml"])
    assert load_settings(file).kafka.servers == "kafka:9092"


def test_the_systemd_unit_is_valid_and_hardened(tmp_path):
    text = (ROOT / "deploy/yardd.service").read_text()
    (unit := tmp_path / "yardd.service").write_text(text.replace("/opt/yardd/bin/yardd", str(YARDD)))
    assert "yardd.service" not in passes(tool("systemd-analyze"), "verify", unit)
    passes(tool("systemd-analyze"), "security", "--offline=true", "--threshold=20", unit)


def test_systemd_is_told_of_readiness_life_and_stopping(daemons):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0yardd-test-{os.getpid()}")
        systemd.settimeout(30)
        daemon = daemons(env={"NOTIFY_SOCKET": f"@yardd-test-{os.getpid()}", "WATCHDOG_USEC": 600_000}).start()
        told = iter(lambda: systemd.recv(1000).decode().split("\n"), None)
        assert next(fields for fields in told if "READY=1" in fields)[-1] == "STATUS=ready"
        assert next(told) == next(told) == ["WATCHDOG=1", "STATUS=ready"]
        daemon.process.terminate()
        assert ["STOPPING=1"] in told
        assert daemon.process.wait(30) == 0
