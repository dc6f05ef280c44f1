"""Clients that are not ours send the paper's example, and read the decisions."""

import json
import subprocess

import pytest
from cloudevents.core.bindings import kafka as binding
from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent

from tests.support.events import at
from tests.support.papers import PAPERS_SAY, answers, swaps_example
from tests.support.processes import eventually, tool

EVENTS = swaps_example()
LINES = "".join(json.dumps(event) + "\n" for event in EVENTS)


def output(*command, stdin=None):
    return subprocess.run(
        [tool(command[0]), *map(str, command[1:])], input=stdin, capture_output=True, text=True, timeout=60, check=True
    ).stdout


def test_mosquittos_own_clients(over_mqtt, mosquitto):
    broker = ("-h", "127.0.0.1", "-p", mosquitto.port, "-q", 1)
    listening = ("mosquitto_sub", *broker, "-i", "reader", "-c", "-t", "yardd/+/decisions/swaps.planned")
    output(*listening, "-E")
    output("mosquitto_pub", *broker, "-t", "yardd/swaps/events", "-l", stdin=LINES)
    assert answers([json.loads(output(*listening, "-C", 1))])["swaps"] == PAPERS_SAY["swaps"]


def test_kcat(over_kafka, kafka, kafka_client):
    broker, prefix = ("kcat", "-q", "-b", kafka.address), kafka_client.prefix
    output(*broker, "-P", "-t", f"{prefix}.events", "-k", "swaps", "-z", "gzip", stdin=LINES)

    def swaps():
        return answers(list(map(json.loads, output(*broker, "-C", "-e", "-t", f"{prefix}.decisions").splitlines())))[
            "swaps"
        ]

    assert eventually(swaps) == PAPERS_SAY["swaps"]


@pytest.mark.parametrize("encode", [binding.to_binary, binding.to_structured])
def test_the_cloudevents_sdk_in_both_kafka_modes(over_kafka, kafka_client, encode):
    def record(event):
        attributes = {name: value for name, value in event.items() if name != "data"}
        attributes |= {"time": at(0).fromisoformat(event["time"]), "datacontenttype": "application/json"}
        message = encode(CloudEvent(attributes, event["data"]), JSONFormat(), key_mapper=CloudEvent.get_subject)
        return {"key": message.key.encode(), "value": message.value, "headers": list(message.headers.items())}

    kafka_client.send(map(record, EVENTS))

    assert eventually(lambda: answers(over_kafka.decisions())["swaps"]) == PAPERS_SAY["swaps"]
    for decision in over_kafka.decisions():
        heard = JSONFormat().read(CloudEvent, json.dumps(decision))
        assert (heard.get_subject(), heard.get_data()["key"]) == ("swaps", decision["data"]["key"])
