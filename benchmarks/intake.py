"""Durable intake from Kafka, beside a bare aiokafka and `json.loads` loop over the same records."""

import json
import random
import time
from datetime import datetime, timedelta
from statistics import median

from aiokafka import AIOKafkaConsumer

from benchmarks.stand import Stand, big_yards, feed
from tests.support.events import Source

SINGLE_CAR_EVENTS, RUNS = 200_000, 3


def single_car_events(yard, since):
    """The cars in the bowl of a busy yard, going over the hump one a second."""
    rng, event = random.Random(1), Source("big")
    tracks = [track for track in yard["tracks"] if track["kind"] == "classification"]
    cars = [car["id"] for track in tracks for car in track["cars"]]
    return [
        event(since + timedelta(seconds=n), "car.humped", car=rng.choice(cars), track=rng.choice(tracks)["id"])
        for n in range(SINGLE_CAR_EVENTS)
    ]


async def bare_rate(address, topic, skip, count):
    async with AIOKafkaConsumer(topic, bootstrap_servers=address, auto_offset_reset="earliest") as consumer:
        for _ in range(skip):
            await consumer.getone()
        began, left = time.perf_counter(), count
        while left:
            for records in (await consumer.getmany(timeout_ms=100)).values():
                for record in records:
                    json.loads(record.value)
                left -= len(records)
        return count / (time.perf_counter() - began)


def rates(stand, make_events):
    bus, history = stand.on_kafka(), big_yards(days=3)
    feed(bus, history)
    events = make_events(bus.daemon.yard("big"), history)
    bus.daemon.stop()
    bus.send(events)
    bus.daemon.start()
    began, first = time.perf_counter(), bus.daemon.metric("yardd_events_total")
    while bus.daemon.metric("yardd_events_total", outcome="applied") < len(events):
        time.sleep(0.1)
    ours = (len(events) - first) / (time.perf_counter() - began)
    bus.daemon.stop()
    topic = f"{bus.client.prefix}.events"
    return ours, bus.client.call(bare_rate(stand.kafka.address, topic, len(history), len(events)))


def main():
    streams = {
        "single-car events": lambda yard, history: single_car_events(yard, datetime.fromisoformat(yard["clock"])),
        "eight weeks of all events": lambda yard, history: big_yards(days=59)[len(history) :],
    }
    with Stand() as stand:
        for name, make_events in streams.items():
            ours, bare = map(median, zip(*(rates(stand, make_events) for _ in range(RUNS)), strict=True))
            print(f"{name}: {ours:,.0f} a second, bare loop {bare:,.0f}, ratio {ours / bare:.3f}")


if __name__ == "__main__":
    main()
