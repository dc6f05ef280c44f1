"""One way to talk to yardd, whatever carries the messages."""

import json
from urllib.parse import quote

from tests.support.daemon import lines, yardd
from tests.support.processes import eventually

QUICK_KAFKA = {"YARDD_KAFKA__SESSION_TIMEOUT_S": 2, "YARDD_KAFKA__TIMEOUT_S": 6, "YARDD_KAFKA__PARTITIONS": 2}


def payload_of(event):
    return event if isinstance(event, bytes) else json.dumps(event).encode()


def yard_of(event):
    return "unknown" if isinstance(event, bytes) else event["subject"]


def on_kafka(daemons, broker, client, *flags, env=None, **options):
    env = QUICK_KAFKA | {"YARDD_KAFKA__PREFIX": client.prefix} | (env or {})
    return daemons("--kafka", broker.address, *flags, env=env, **options)


class Live:
    """A running daemon."""

    def __init__(self, daemon):
        self.daemon = daemon

    def causes(self):
        return ["; ".join(f"{f['field']}: {f['cause']}" for f in r["data"]["faults"]) for r in self.rejections()]

    def await_applied(self, yard, count):
        eventually(lambda: self.daemon.applied(yard) >= count, 90, f"{count} events applied")
        assert self.daemon.applied(yard) == count


class OverHttp(Live):
    def send(self, events):
        assert self.daemon.post(events)[0] in (202, 422)

    def decisions(self):
        return [decision for yard in self.daemon.get("/api/yards")["yards"] for decision in self.daemon.decisions(yard)]

    def rejections(self):
        return self.daemon.get("/api/rejected")


class OverMqtt(Live):
    def __init__(self, daemon, client):
        self.daemon, self.client = daemon, client

    def send(self, events):
        self.client.publish((f"yardd/{quote(yard_of(e), safe='')}/events", payload_of(e)) for e in events)

    def decisions(self):
        return self.client.messages("decisions")

    def rejections(self):
        return self.client.messages("rejected")


class OverKafka(Live):
    def __init__(self, daemon, client):
        self.daemon, self.client = daemon, client

    def send(self, events):
        self.client.send({"key": yard_of(event).encode(), "value": payload_of(event)} for event in events)

    def decisions(self):
        return self.client.messages("decisions")

    def rejections(self):
        return self.client.messages("rejected")


class Across(Live):
    """In by one transport, out by another."""

    def __init__(self, into, out_of):
        self.daemon, self.send = into.daemon, into.send
        self.decisions, self.rejections = out_of.decisions, out_of.rejections


class Replay:
    def __init__(self, file):
        self._file, self._payloads = file, []

    def send(self, events):
        self._payloads += map(payload_of, events)
        self._file.write_bytes(b"\n".join(self._payloads))
        self._done = yardd("replay", self._file)

    def decisions(self):
        return lines(self._done.stdout)

    def causes(self):
        return self._done.stderr.splitlines()[:-1]
