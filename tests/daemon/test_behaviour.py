"""One suite for every transport."""

import json

import pytest

from daemon.simulator.traffic import SMALL
from tests.support.daemon import lines
from tests.support.events import Source, cars, tracks
from tests.support.feed import Feed
from tests.support.papers import PAPERS_SAY, answers, examples, marshalling_example, swaps_example
from tests.support.processes import eventually
from tests.support.transports import Across, OverKafka, OverMqtt, Replay, on_kafka

LIVE = ["over_http", "over_mqtt", "over_kafka", "mqtt_to_kafka", "kafka_to_mqtt"]


@pytest.fixture
def both(daemons, kafka, kafka_client, mosquitto, mqtt_client):
    daemon = on_kafka(daemons, kafka, kafka_client, "--mqtt", mosquitto.url).start()
    return OverMqtt(daemon, mqtt_client), OverKafka(daemon, kafka_client)


@pytest.fixture
def mqtt_to_kafka(both):
    return Across(*both)


@pytest.fixture
def kafka_to_mqtt(both):
    return Across(*reversed(both))


@pytest.fixture
def replay(tmp_path):
    return Replay(tmp_path / "events.jsonl")


@pytest.fixture(params=LIVE)
def live(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=[*LIVE, "replay"])
def bus(request):
    return request.getfixturevalue(request.param)


def planned(bus, yard, name):
    found = {d["id"]: d for d in bus.decisions() if (d["subject"], d["type"]) == (yard, f"yardd.{name}.planned.v1")}
    return [decision["data"] for decision in found.values()]


def test_the_papers_examples_get_the_papers_answers_even_when_sent_twice(bus):
    bus.send(examples() + examples())

    eventually(lambda: answers(bus.decisions()) == PAPERS_SAY)

    def sorted_for():
        return [plan["moves"][0]["destination"] for plan in planned(bus, "swaps", "marshalling") if plan["cut"] == "A1"]

    eventually(lambda: sorted_for()[-1:] == ["east"], what="marshalling by the destination after the swap")
    assert bus.causes() == []


def test_bad_messages_are_refused_with_field_and_cause_and_the_stream_goes_on(bus):
    layout, arrival = marshalling_example()
    untyped = arrival | {"id": "bad", "data": arrival["data"] | {"cars": [{"id": "N1"}]}}
    bus.send([layout, b'{"specversion": ', untyped, arrival])

    eventually(lambda: planned(bus, "marshalling", "marshalling") and len(bus.causes()) == 2)
    assert any("not JSON: EOF while parsing" in cause for cause in bus.causes())
    assert any("data.cars[0].type: is required" in cause for cause in bus.causes())


def test_a_yards_name_stays_text(bus):
    name = 'Köln/Süd #1 + "50%" {x}'
    bus.send(marshalling_example(name))

    assert eventually(lambda: planned(bus, name, "marshalling"))[0]["cost"] == 7


def test_a_restart_rebuilds_the_state_and_repeats_no_swap(live):
    traffic = list(Feed("busy", SMALL, seed=3).events(days=2))
    live.send(swaps_example() + traffic)
    live.await_applied("busy", len(traffic))
    eventually(lambda: planned(live, "swaps", "swaps"))
    before = live.daemon.yard("busy")

    live.daemon.restart()

    facts = ("events_applied", "clock", "bowl", "cuts", "orders")
    after = live.daemon.yard("busy")
    assert [after[fact] for fact in facts] == [before[fact] for fact in facts]
    assert [[c["id"] for c in t["cars"]] for t in after["tracks"]] == [
        [c["id"] for c in t["cars"]] for t in before["tracks"]
    ]
    live.send([*swaps_example(), Source("swaps")("5:00", "cut.humped", cut="A1") | {"id": "new"}])
    live.await_applied("swaps", 7)
    on_tracks = {c["id"]: c["booked_on"] for track in live.daemon.yard("swaps")["tracks"] for c in track["cars"]}
    assert len(planned(live, "swaps", "swaps")) == 1
    assert on_tracks["N2"] == "W"


def test_a_refused_event_can_be_sent_again_and_sigterm_stops_cleanly(live):
    event = Source()
    layout, report = (
        event(0, "yard.configured", tracks=tracks(storage=2)),
        event(1, "track.reported", track="S2", cars=cars("N1")),
    )
    shrunk = event(2, "yard.configured", tracks=tracks(storage=1))
    live.send([layout, report, shrunk])
    (rejection,) = eventually(live.rejections)
    assert (rejection["subject"], rejection["data"]["code"]) == ("y", "conflict")

    live.send([event(2, "cars.moved", cars=["N1"], track="S1"), json.loads(rejection["data"]["message"])])

    live.await_applied("y", 4)
    assert [track["id"] for track in live.daemon.yard("y")["tracks"]] == ["S1"]
    assert live.daemon.metric("yardd_refusals_total", code="conflict") == 1
    live.send(swaps_example())
    eventually(live.decisions)
    workers = live.daemon.workers()
    assert live.daemon.stop() == 0
    assert workers
    assert not any(worker.is_running() for worker in workers)
    assert [line["level"] for line in lines(live.daemon.log()) if line["level"] != "info"] == ["warning"]
