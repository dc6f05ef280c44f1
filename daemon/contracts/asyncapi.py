"""The topics and their messages, as an AsyncAPI 3 document beside the JSON Schemas."""

from collections.abc import Iterable
from typing import Any

from schemas.decisions import DECISIONS, DecisionData
from schemas.events import EVENTS, EventData

Json = dict[str, Any]
ADDRESSES = {
    "kafka": {"Events": "yardd.events", "Decisions": "yardd.decisions", "Rejected": "yardd.rejected"},
    "mqtt": {
        "Events": "yardd/{yard}/events",
        "Decisions": "yardd/{yard}/decisions/{name}",
        "Rejected": "yardd/{yard}/rejected",
    },
}
PARAMETERS = {
    "yard": {"description": "The yard's id, with / + # and % percent-encoded."},
    "name": {"enum": [kind.name for kind in DECISIONS]},
}
KEYED = {"kafka": {"key": {"type": "string", "description": "The yard's id."}}}


def asyncapi() -> Json:
    rejection = {"name": "yardd.event.rejected.v1", "payload": {"$ref": "rejection.schema.json"}, "bindings": KEYED}
    carried = {
        "Events": _messages(EVENTS, "event"),
        "Decisions": _messages(DECISIONS, "decision"),
        "Rejected": {"EventRejected": rejection},
    }
    topics = [(bus, topic, address) for bus, addresses in ADDRESSES.items() for topic, address in addresses.items()]
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "yardd", "version": "1", "description": "Events in and decisions out, as CloudEvents 1.0."},
        "defaultContentType": "application/cloudevents+json",
        "servers": {
            "kafka": {"host": "localhost:9092", "protocol": "kafka"},
            "mqtt": {"host": "localhost:1883", "protocol": "mqtt", "protocolVersion": "5"},
        },
        "channels": {bus + topic: _channel(bus, address, carried[topic]) for bus, topic, address in topics},
        "operations": {bus + topic: _operation(bus, topic) for bus, topic, _ in topics},
        "components": {"messages": {name: m for messages in carried.values() for name, m in messages.items()}},
    }


def _messages(kinds: Iterable[type[EventData | DecisionData]], file: str) -> Json:
    return {
        kind.__name__: {
            "name": f"yardd.{kind.name}.v1",
            "payload": {"$ref": f"{file}.schema.json#/$defs/{kind.__name__}Message"},
            "bindings": KEYED,
        }
        for kind in kinds
    }


def _channel(bus: str, address: str, messages: Json) -> Json:
    parameters = {name: parameter for name, parameter in PARAMETERS.items() if f"{{{name}}}" in address}
    return {
        "address": address,
        "servers": [{"$ref": f"#/servers/{bus}"}],
        **({"parameters": parameters} if parameters else {}),
        "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in messages},
    }


def _operation(bus: str, topic: str) -> Json:
    operation = {"action": "receive" if topic == "Events" else "send", "channel": {"$ref": f"#/channels/{bus}{topic}"}}
    return operation | ({"bindings": {"mqtt": {"qos": 1}}} if bus == "mqtt" else {})
