"""Brokers, daemons and traffic for the daemon's benchmarks."""

import heapq
import tempfile
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import Path

import psutil

from daemon.simulator.traffic import BIG
from tests.support.certificates import Certificates
from tests.support.daemon import Daemon
from tests.support.feed import Feed
from tests.support.kafka import Kafka, KafkaClient
from tests.support.mosquitto import Mosquitto
from tests.support.processes import eventually
from tests.support.transports import OverHttp, OverKafka


class Stand(ExitStack):
    """Every daemon has the default settings, all planners included."""

    def folder(self):
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="yardd-benchmark-")))

    @cached_property
    def kafka(self):
        return self._started(Kafka(self.folder(), Certificates(self.folder())))

    @cached_property
    def mosquitto(self):
        return self._started(Mosquitto(self.folder()))

    def daemon(self, *flags, env=None):
        return self._started(Daemon(self.folder(), *flags, env={"YARDD_LOG__LEVEL": "warning"} | (env or {})))

    def on_sqlite(self):
        return OverHttp(self.daemon())

    def on_kafka(self, client=None):
        client = client or self.enter_context(closing(KafkaClient(self.kafka)))
        return OverKafka(self.daemon("--kafka", self.kafka.address, env={"YARDD_KAFKA__PREFIX": client.prefix}), client)

    def _started(self, server):
        self.callback(server.kill)
        server.start()
        return server


def big_yards(days, yards=("big",), car_by_car=True):
    streams = (Feed(yard, BIG, seed, car_by_car=car_by_car).events(days) for seed, yard in enumerate(yards, 1))
    return list(heapq.merge(*streams, key=lambda event: event["time"]))


def feed(bus, events, chunk=500):
    def applied():
        return bus.daemon.metric("yardd_events_total", outcome="applied")

    wanted = applied() + len(events)
    for start in range(0, len(events), chunk):
        bus.send(events[start : start + chunk])
        if start % (10 * chunk) == 0:
            eventually(lambda sent=start: applied() >= wanted - len(events) + sent, 600)
    eventually(lambda: applied() == wanted, 600, "every event applied")


def megabytes(daemon, workers=False):
    processes = [psutil.Process(daemon.process.pid), *(daemon.workers() if workers else [])]
    return sum(process.memory_info().rss for process in processes) / 1e6
