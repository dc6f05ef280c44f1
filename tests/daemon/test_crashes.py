"""One test for each row of the commit order in docs/operations.md."""

import signal

import pytest

from tests.support.crashing import crashing_at
from tests.support.papers import PAPERS_SAY, answers, swaps_example
from tests.support.processes import eventually
from tests.support.transports import OverKafka, OverMqtt, on_kafka

EVENTS = swaps_example()


def crash_and_recover(bus):
    """Returns the swaps heard before the restart, and all of them."""

    def swaps():
        return [decision for decision in bus.decisions() if decision["type"] == "yardd.swaps.planned.v1"]

    bus.send(EVENTS)
    assert bus.daemon.process.wait(60) == -signal.SIGKILL
    before = swaps()
    bus.daemon.command = bus.daemon.command[len(crashing_at("")) :]
    bus.daemon.start()
    bus.await_applied("swaps", len(EVENTS))
    # Decisions leave in order, and this one follows from the swap.
    eventually(
        lambda: any(
            d["data"].get("moves", [{}])[0].get("destination") == "east" and d["data"]["cut"] == "A1"
            for d in bus.decisions()
        )
    )
    booked = {car["id"]: car["booked_on"] for track in bus.daemon.yard("swaps")["tracks"] for car in track["cars"]}
    assert answers(swaps())["swaps"] == PAPERS_SAY["swaps"] == [booked]
    return before, swaps()


@pytest.mark.parametrize(
    ("step", "redelivered", "times_sent"),
    [
        ("event-applied", "applied", 1),
        ("event-committed", "duplicate", 1),
        ("plan-checked", None, 1),
        ("decision-committed", None, 1),
        ("decision-sent", None, 2),
    ],
)
def test_on_sqlite(daemons, mosquitto, mqtt_client, step, redelivered, times_sent):
    daemon = daemons("--mqtt", mosquitto.url, wrapper=crashing_at(step)).start()

    _, swaps = crash_and_recover(OverMqtt(daemon, mqtt_client))

    assert swaps == [swaps[0]] * times_sent
    assert redelivered is None or daemon.metric("yardd_events_total", outcome=redelivered) >= 1


@pytest.mark.parametrize(
    ("step", "read_again", "seen_before_restart"),
    [
        ("event-in-open-transaction", True, 0),
        ("event-transaction-committed", False, 0),
        ("decision-in-open-transaction", False, 0),
        ("decision-transaction-committed", False, 1),
    ],
)
def test_on_kafka(daemons, kafka, kafka_client, step, read_again, seen_before_restart):
    daemon = on_kafka(daemons, kafka, kafka_client, wrapper=crashing_at(step)).start()

    before, swaps = crash_and_recover(OverKafka(daemon, kafka_client))

    assert (len(before) <= seen_before_restart, len(swaps)) == (True, 1)
    assert (daemon.metric("yardd_events_total") > 0) == read_again
    assert daemon.metric("yardd_events_total", outcome="duplicate") == 0
