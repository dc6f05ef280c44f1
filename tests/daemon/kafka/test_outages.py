from contextlib import closing

from tests.support.daemon import lines
from tests.support.kafka import Kafka, KafkaClient
from tests.support.papers import PAPERS_SAY, answers, examples
from tests.support.processes import eventually
from tests.support.transports import OverKafka, on_kafka

EVENTS = examples()


def each_once_and_right(bus):
    eventually(lambda: answers(bus.decisions()) == PAPERS_SAY, 90)
    ids = [decision["id"] for decision in bus.decisions()]
    return len(ids) == len(set(ids))


def test_a_broker_that_is_absent_at_the_start_and_killed_mid_stream(daemons, kafka, kafka_client):
    kafka.kill()
    bus = OverKafka(on_kafka(daemons, kafka, kafka_client).start(ready=False), kafka_client)
    eventually(lambda: "cannot connect to Kafka" in bus.daemon.get("/readyz")["parts"]["kafka"])
    assert bus.daemon.post(EVENTS)[0] == 503
    kafka.start()
    eventually(bus.daemon.ready, 60)
    bus.send(EVENTS[:12])
    kafka_client.disconnect()

    kafka.kill()
    eventually(lambda: not bus.daemon.ready())
    kafka.start()
    eventually(bus.daemon.ready, 60)
    bus.send(EVENTS[12:])

    assert each_once_and_right(bus)
    bus.await_applied("retrieval", 6)


def test_a_new_cluster_that_has_no_coordinator_yet_is_no_outage(daemons, kafka, mosquitto, certificates, tmp_path):
    new = Kafka(tmp_path / "new", certificates)
    try:
        new.start()
        with closing(KafkaClient(new)) as client:
            patient = {"YARDD_KAFKA__TIMEOUT_S": 30, "YARDD_KAFKA__SESSION_TIMEOUT_S": 10}
            daemon = on_kafka(daemons, new, client, "--mqtt", mosquitto.url, env=patient).start()
        assert [line for line in lines(daemon.log()) if line["level"] != "info"] == []
    finally:
        new.kill()


def test_a_frozen_broker_is_noticed_and_costs_nothing(over_kafka, kafka):
    over_kafka.send(EVENTS[:12])
    with kafka.frozen():
        assert over_kafka.daemon.post(EVENTS[12:])[0] == 503
        eventually(lambda: not over_kafka.daemon.ready())

    eventually(lambda: over_kafka.daemon.post(EVENTS[12:])[0] == 202, 60)

    assert each_once_and_right(over_kafka)


def test_sigterm_does_not_wait_for_a_frozen_broker(over_kafka, kafka):
    over_kafka.send(EVENTS)
    with kafka.frozen():
        assert over_kafka.daemon.stop() == 0
