"""Servers on loopback that a test starts, freezes and kills."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from itertools import cycle, islice

import pytest

# A port is chosen well before its server binds it, so each test process has a range that neither the kernel nor another
# one hands out.
FIRST_PORT = 20_000 + 500 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
PORTS = cycle(range(FIRST_PORT, FIRST_PORT + 500))


def free_port():
    for port in islice(PORTS, 500):
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise OSError(f"no port is free from {FIRST_PORT} on")


def eventually(holds, seconds=40, what=None):
    """The first true value of `holds()`."""
    began = time.monotonic()
    while not (value := holds()):
        waited = time.monotonic() - began
        assert waited < seconds, f"not within {seconds} s: {what or holds}"
        time.sleep(min(0.02 + waited / 20, 0.25))  # Asking often would slow what is waited for.
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "log").touch()

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    def launch(self, command, **options):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log, **options)

    def await_port(self):
        eventually(lambda: listening(self.port) or not self.running, 90)
        assert self.running, self.log()[-3000:]

    def log(self):
        return (self.folder / "log").read_text()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)

    @contextmanager
    def frozen(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)


def tool(name):
    """The path of a program. The test is skipped without it."""
    return shutil.which(name) or pytest.skip(f"{name} is not installed; tests/support/fetch-tools does that")
