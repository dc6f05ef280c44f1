"""The installed program, as a user runs it."""

import json
import os
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support.processes import Server, eventually

YARDD = Path(sys.executable).with_name("yardd")
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def yardd(*arguments, stdin=None, env=None, cwd=None):
    command, env = [YARDD, *map(str, arguments)], os.environ | (env or {})
    return subprocess.run(command, input=stdin, capture_output=True, text=True, env=env, cwd=cwd, timeout=150)


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


class Daemon(Server):
    def __init__(self, folder, *flags, env=None, data=None, clock="events", wrapper=()):
        super().__init__(folder)
        self.data, self.address, self.env = data or folder / "data", f"127.0.0.1:{self.port}", dict(env or {})
        self.command = [*wrapper, YARDD, "run", "--http", self.address, "--data", self.data, "--clock", clock, *flags]

    def start(self, ready=True):
        self.launch(self.command, env=os.environ | {name: str(value) for name, value in self.env.items()})
        self.await_port()
        if ready:
            eventually(self.ready, 60, "ready")
        return self

    def restart(self):
        self.kill()
        return self.start()

    def request(self, path, body=None, headers=None):
        request = urllib.request.Request(f"http://{self.address}{path}", body, headers or {})
        try:
            with DIRECT.open(request, timeout=60) as reply:
                return reply.status, reply.read()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read()

    def get(self, path):
        return json.loads(self.request(path)[1])

    def post(self, events, headers=None):
        body = b"\n".join(event if isinstance(event, bytes) else json.dumps(event).encode() for event in events)
        status, reply = self.request("/api/events", body, headers)
        return status, json.loads(reply)

    def ready(self):
        return self.request("/readyz")[0] == 200

    def yard(self, name):
        return self.get(f"/api/yards/{quote(name, safe='')}")

    def applied(self, name):
        return self.yard(name).get("events_applied", 0)

    def decisions(self, name):
        found = []
        while isinstance(page := self.get(self._page(name, found)), list) and page:
            found += page
        return found

    def metric(self, name, **labels):
        samples = (s for f in text_string_to_metric_families(self.request("/metrics")[1].decode()) for s in f.samples)
        return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())

    def workers(self, planner=""):
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):  # A worker may end at any moment.
                if f"handlers.{planner}" in " ".join(child.cmdline()):
                    found.append(child)
        return found

    def _page(self, name, found):
        return f"/api/yards/{quote(name, safe='')}/decisions?after={found[-1]['sequence'] if found else 0}"
