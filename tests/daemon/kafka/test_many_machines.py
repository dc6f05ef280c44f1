import json
from collections import defaultdict

import psutil
import pytest
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from daemon.simulator.traffic import SMALL
from tests.support.crashing import crashing_at
from tests.support.daemon import yardd
from tests.support.events import Source, cars, stamp, tracks
from tests.support.feed import Feed
from tests.support.papers import PAPERS_SAY, answers, swaps_example
from tests.support.processes import eventually
from tests.support.transports import OverKafka, on_kafka

YARDS = ["north", "south", "east", "west"]
STREAMS = {yard: list(Feed(yard, SMALL, seed).events(days=2)) for seed, yard in enumerate(YARDS)}


def part(start, end):
    return [event for stream in STREAMS.values() for event in stream[start:end]]


def owned(daemon):
    return daemon.get("/api/yards")["yards"]


@pytest.fixture
def pair(daemons, kafka, kafka_client):
    """Two instances, each with some of the yards, a third of the way through their traffic."""
    first, second = (on_kafka(daemons, kafka, kafka_client).start() for _ in range(2))
    OverKafka(first, kafka_client).send(part(0, 60))
    eventually(lambda: owned(first) and owned(second) and sorted(owned(first) + owned(second)) == sorted(YARDS))
    eventually(lambda: {decision["subject"] for decision in kafka_client.messages("decisions")} == set(YARDS))
    return first, second


def assert_one_history(kafka_client, *instances):
    """Each event is applied once, and a reader sees each yard's decisions numbered 1, 2, 3 and so on."""
    expected = sorted((yard, len(stream)) for yard, stream in STREAMS.items())
    eventually(lambda: sorted((yard, d.applied(yard)) for d in instances for yard in owned(d)) == expected)
    numbers = defaultdict(list)
    for decision in kafka_client.messages("decisions"):
        numbers[decision["subject"]].append(int(decision["sequence"]))
    assert all(seen == list(range(1, len(seen) + 1)) for seen in numbers.values())
    assert kafka_client.messages("rejected") == []


def test_when_one_is_killed_the_other_takes_over(pair, kafka_client):
    first, second = pair
    bus = OverKafka(second, kafka_client)
    bus.send(part(60, 120))

    first.kill()
    bus.send(part(120, None))

    assert_one_history(kafka_client, second)


def test_when_one_is_frozen_the_other_takes_over_and_they_share_again_when_it_wakes(pair, kafka_client):
    sleeper, other = pair
    bus, yard = OverKafka(other, kafka_client), owned(sleeper)[0]
    with sleeper.frozen():
        bus.send(part(60, 120))
        eventually(lambda: other.applied(yard) == 120)
        bus.send(part(120, None))
        bus.await_applied(yard, len(STREAMS[yard]))

    eventually(lambda: sleeper.ready() and other.ready() and owned(sleeper) and owned(other), 60)
    assert_one_history(kafka_client, sleeper, other)


def test_an_owner_that_wakes_with_a_decision_in_its_open_transaction_is_fenced(daemons, kafka, kafka_client):
    sleeper = on_kafka(daemons, kafka, kafka_client, wrapper=crashing_at("frozen-in-open-transaction")).start()
    OverKafka(sleeper, kafka_client).send(swaps_example())
    process = psutil.Process(sleeper.process.pid)
    eventually(lambda: process.status() == psutil.STATUS_STOPPED)
    heir = OverKafka(on_kafka(daemons, kafka, kafka_client).start(), kafka_client)
    eventually(lambda: answers(heir.decisions())["swaps"])

    process.resume()

    eventually(lambda: "ProducerFenced" in sleeper.log() and sleeper.ready())
    numbers = [int(decision["sequence"]) for decision in heir.decisions()]
    assert numbers == list(range(1, len(numbers) + 1))
    assert answers(heir.decisions())["swaps"] == PAPERS_SAY["swaps"]


def test_an_empty_disk_takes_over_from_a_trimmed_journal_with_a_quiet_yard_in_it(daemons, kafka, kafka_client):
    env = {"YARDD_JOURNAL__RETENTION_DAYS": 0, "YARDD_KAFKA__PARTITIONS": 1, "YARDD_PLANNERS": '["swaps"]'}
    bus, event = OverKafka(on_kafka(daemons, kafka, kafka_client, env=env).start(), kafka_client), Source("busy")
    bus.send([*swaps_example("quiet"), event(0, "yard.configured", tracks=tracks(storage=1))])
    eventually(bus.decisions)
    stock = cars(*(f"{number:050}" for number in range(2000)))
    for count in range(2, 82):
        bus.send([event(count, "track.reported", track="S1", cars=stock)])
        bus.await_applied("busy", count)
    before = {yard: bus.daemon.yard(yard) for yard in ("quiet", "busy")}

    def journal_bytes():
        kafka_client.disconnect()
        return sum(len(record.value) for record in kafka_client.records("journal"))

    eventually(lambda: journal_bytes() < 6_000_000, what="under half of the 12 MB written")
    bus.daemon.kill()
    heir = on_kafka(daemons, kafka, kafka_client, env=env).start()

    assert {yard: heir.yard(yard) for yard in before} == before


def test_a_backup_of_the_topic_and_a_sqlite_journal_can_each_seed_the_other(over_kafka, daemons, kafka, tmp_path):
    over_kafka.send(swaps_example())
    eventually(lambda: len(over_kafka.daemon.yard("swaps").get("plans", [])) == 2 and len(over_kafka.decisions()) >= 3)
    env, fresh = {"YARDD_KAFKA__PREFIX": over_kafka.client.prefix}, f"{over_kafka.client.prefix}-new"
    over_kafka.daemon.stop()
    now = json.loads(yardd("state", "swaps", "--kafka", kafka.address, env=env).stdout)
    then = json.loads(yardd("state", "swaps", "--at", stamp("3:30"), "--kafka", kafka.address, env=env).stdout)
    assert (then["events_applied"], now["events_applied"]) == (5, 6)

    assert yardd("backup", tmp_path / "copy", "--kafka", kafka.address, env=env).returncode == 0

    alone = {"YARDD_PLANNERS": "[]", "YARDD_KAFKA__PREFIX": fresh}
    on_sqlite = daemons(data=tmp_path / "copy", env=alone).start()
    assert (on_sqlite.yard("swaps"), on_sqlite.stop()) == (now, 0)
    moved = daemons("--kafka", kafka.address, data=tmp_path / "copy", env=alone).start()
    eventually(lambda: yardd("state", "swaps", "--kafka", kafka.address, env=alone).returncode == 0)
    assert (moved.yard("swaps"), moved.stop()) == (now, 0)
    assert daemons("--kafka", kafka.address, env=alone).start().yard("swaps") == now


async def test_a_journal_topic_that_kafka_would_expire_is_refused(daemons, kafka, kafka_client):
    admin = AIOKafkaAdminClient(bootstrap_servers=kafka.address)
    await admin.start()
    await admin.create_topics([NewTopic(f"{kafka_client.prefix}.journal", 1, 1)])
    await admin.close()
    daemon = on_kafka(daemons, kafka, kafka_client)

    done = yardd(*daemon.command[1:], env={name: str(value) for name, value in daemon.env.items()})

    assert (done.returncode, "would lose state; set retention.ms=-1" in done.stderr) == (1, True)
