"""From sending an event to hearing the swap or hump list that it causes, with and without a long solve."""

import asyncio
import json
import random
import socket
import time
from itertools import groupby

import aiomqtt
import numpy as np
import psutil
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from benchmarks.stand import Stand, big_yards
from tests.support.events import Source, car, tracks

DAYS, PAUSE_S = 3, 0.15
NO_DELAY = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
TIMED = ("yardd.swaps.planned.v1", "yardd.marshalling.planned.v1")


def long_solve():
    """A large order from a shuffled storage yard of many types, with an hour to prove its optimum."""
    rng, event = random.Random(1), Source("hard")
    planning = {"retrieval": {"time_limit_s": 3600}}
    rows = {f"S{t + 1}": [car(f"{t}.{n}", f"T{rng.randrange(60)}") for n in range(50)] for t in range(60)}
    return [
        event(0, "yard.configured", tracks=tracks(storage=len(rows)), planning=planning),
        *(event(0, "track.reported", track=track, cars=cars) for track, cars in rows.items()),
        event(0, "workshop.ordered", order="O", demand={f"T{kind}": 2 for kind in range(60)}),
    ]


async def measure(send, heard):
    sent_at, delays = {}, []

    async def listen():
        async for payload in heard:
            if (decision := json.loads(payload))["type"] in TIMED:
                # From the oldest of its causes, where a burst had several.
                delays.append(time.perf_counter() - min(sent_at[cause["id"]] for cause in decision["data"]["causes"]))

    listening = asyncio.create_task(listen())
    for _, burst in groupby(big_yards(DAYS, car_by_car=False), lambda event: event["time"]):
        for event in burst:
            sent_at[event["id"]] = time.perf_counter()
            await send(json.dumps(event).encode())
        await asyncio.sleep(PAUSE_S)
    assert listening.cancel(), listening.exception()
    return np.array(delays) * 1000


async def over_mqtt(stand, bus):
    async with aiomqtt.Client("127.0.0.1", stand.mosquitto.port, socket_options=[NO_DELAY]) as client:
        await client.subscribe("yardd/big/decisions/#", qos=1)
        heard = (message.payload async for message in client.messages)
        return await measure(lambda payload: client.publish("yardd/big/events", payload, qos=1), heard)


async def over_kafka(stand, bus):
    access, prefix = {"bootstrap_servers": stand.kafka.address}, bus.client.prefix
    consumer = AIOKafkaConsumer(f"{prefix}.decisions", isolation_level="read_committed", **access)
    async with AIOKafkaProducer(**access) as producer, consumer:
        heard = (record.value async for record in consumer)
        return await measure(lambda payload: producer.send_and_wait(f"{prefix}.events", payload, b"big"), heard)


def main():
    for name, run in (("MQTT", over_mqtt), ("Kafka", over_kafka)):
        for busy in (False, True):
            with Stand() as stand:
                bus = stand.on_kafka() if name == "Kafka" else None
                daemon = bus.daemon if bus else stand.daemon("--mqtt", stand.mosquitto.url)
                if busy:
                    daemon.post(long_solve())
                psutil.cpu_times_percent()
                delays = asyncio.run(run(stand, bus))
                stolen = psutil.cpu_times_percent().steal
                assert not busy or not daemon.decisions("hard"), "the long solve ended early"
            p50, p99 = np.percentile(delays, [50, 99])
            load = "during a long solve" if busy else "idle"
            print(f"{name}, {load}: p50 {p50:.0f} ms, p99 {p99:.0f} ms, of {len(delays)} decisions")
            print(f"  The host of this machine withheld {stolen:.0f}% of its processor time.")


if __name__ == "__main__":
    main()
