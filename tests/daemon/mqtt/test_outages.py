import json
from contextlib import closing

from tests.support.daemon import yardd
from tests.support.events import Source
from tests.support.mosquitto import MqttClient
from tests.support.papers import PAPERS_SAY, answers, examples, marshalling_example
from tests.support.processes import eventually
from tests.support.transports import OverMqtt


def test_a_broker_that_is_absent_at_the_start_is_waited_for(daemons, mosquitto):
    mosquitto.kill()
    daemon = daemons("--mqtt", mosquitto.url).start(ready=False)
    eventually(lambda: "refused" in daemon.get("/readyz")["parts"]["mqtt"])
    assert (daemon.request("/readyz")[0], daemon.request("/healthz")[0]) == (503, 200)

    mosquitto.start()

    eventually(daemon.ready)
    with closing(MqttClient(mosquitto)) as client:
        OverMqtt(daemon, client).send(examples())
        eventually(lambda: answers(client.messages("decisions")) == PAPERS_SAY)


def test_decisions_made_while_the_broker_is_dead_go_out_when_it_is_back(over_mqtt, mosquitto):
    daemon, events = over_mqtt.daemon, examples()
    over_mqtt.send(events[:4])
    over_mqtt.await_applied("swaps", 4)
    saves = mosquitto.log().count("Saving in-memory")
    eventually(lambda: mosquitto.log().count("Saving in-memory") >= saves + 2, what="the broker has saved its sessions")

    mosquitto.kill()
    eventually(lambda: not daemon.ready())
    assert daemon.post(events[4:8])[0] == 202
    eventually(lambda: daemon.metric("yardd_outbox_messages") > 0)
    mosquitto.start()
    eventually(daemon.ready)
    eventually(over_mqtt.decisions)
    over_mqtt.send(events[8:])

    eventually(lambda: answers(over_mqtt.decisions()) == PAPERS_SAY and daemon.metric("yardd_outbox_messages") == 0)


def test_a_frozen_broker_is_noticed_and_costs_nothing(daemons, mosquitto, mqtt_client):
    env = {"YARDD_MQTT__TIMEOUT_S": 1, "YARDD_LOG__LEVEL": "debug"}
    over_mqtt = OverMqtt(daemons("--mqtt", mosquitto.url, env=env).start(), mqtt_client)
    with mosquitto.frozen():
        assert over_mqtt.daemon.post(examples())[0] == 202
        eventually(lambda: over_mqtt.daemon.log().count("session ended") >= 2, what="a second attempt fails too")
        assert not over_mqtt.daemon.ready()

    eventually(lambda: answers(over_mqtt.decisions()) == PAPERS_SAY)


def test_sigterm_does_not_wait_for_a_frozen_broker(over_mqtt, mosquitto):
    with mosquitto.frozen():
        assert over_mqtt.daemon.stop() == 0


def test_events_sent_while_the_daemon_is_away_wait_for_it_and_its_status_says_so(over_mqtt, mqtt_client):
    def statuses():
        return [payload for topic, payload in mqtt_client.heard if topic.startswith("yardd/status/")]

    over_mqtt.daemon.kill()
    event = Source()
    over_mqtt.send([event(0, "task.finished", task=n) for n in range(1500)])
    over_mqtt.daemon.start()
    over_mqtt.await_applied("y", 1500)
    over_mqtt.daemon.stop()

    eventually(lambda: statuses() == [b"online", b"offline"] * 2)


def test_a_full_outbox_stops_intake(daemons, mosquitto):
    mosquitto.kill()
    daemon = daemons("--mqtt", mosquitto.url, env={"YARDD_JOURNAL__OUTBOX_MESSAGES": 2}).start(ready=False)
    eventually(lambda: daemon.post([b"{}", b"{}"])[0] == 422)

    status, reply = daemon.post(marshalling_example())

    assert (status, reply["error"]) == (503, "2 messages are waiting for the MQTT broker (journal.outbox_messages)")


def test_a_topic_must_name_the_events_own_yard_and_an_empty_payload_is_no_event(over_mqtt, mqtt_client):
    mqtt_client.publish([("yardd/south/events", b"")], retain=True)
    mqtt_client.publish([("yardd/south/events", json.dumps(marshalling_example("north")[0]))])

    (rejection,) = eventually(over_mqtt.rejections)

    assert (rejection["subject"], rejection["data"]["code"]) == ("south", "wrong_yard")
    assert over_mqtt.daemon.get("/api/yards") == {"yards": []}


def test_a_rejection_too_large_for_the_broker_holds_up_no_decision(daemons, mosquitto):
    mosquitto.kill()
    mosquitto.start("max_packet_size 20000\n")
    with closing(MqttClient(mosquitto)) as client:
        bus = OverMqtt(daemons("--mqtt", mosquitto.url).start(), client)

        bus.daemon.post([b'{"large": "' + b"x" * 30_000 + b'"}', *examples()])

        eventually(lambda: answers(bus.decisions()) == PAPERS_SAY)
    assert "takes 20000 bytes at most" in bus.daemon.log()


def test_a_restored_backup_gets_the_events_that_were_queued_meanwhile(over_mqtt, daemons, mosquitto, tmp_path):
    layout, arrival = marshalling_example()
    over_mqtt.send([layout])
    over_mqtt.await_applied("marshalling", 1)
    yardd("backup", tmp_path / "copy", "--data", over_mqtt.daemon.data)
    over_mqtt.daemon.kill()
    over_mqtt.send([arrival])

    over_mqtt.daemon = daemons("--mqtt", mosquitto.url, data=tmp_path / "copy").start()

    over_mqtt.await_applied("marshalling", 2)
