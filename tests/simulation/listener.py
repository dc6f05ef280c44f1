"""The listener plays the yard's control system, which knows only what it hears from yardd."""

import json
from collections import Counter

from tests.support.events import Source

YARDMASTER = "/yardmaster"
"""This is the source of the events that answer proposals."""
MAX_REFUSALS_PER_EVENT = 50


class Listener:
    """The listener checks each message as it comes, answers proposals, and hands back refused events to send again."""

    def __init__(self):
        self.decisions = []
        """These are the decisions heard, each once and in order."""
        self._payload_by_id = {}
        self._latest_by_key = {}
        self._revision_by_key = Counter()
        self._unanswered = []
        self._refused = []
        self._refusals_by_id = Counter()
        self._event = Source()

    def hear(self, payload):
        """Take in a decision or a rejection. A decision may come again, but only as the very same bytes."""
        message = json.loads(payload)
        if message["type"] == "yardd.event.rejected.v1":
            self._hear_rejection(message["data"])
        elif message["id"] in self._payload_by_id:
            assert self._payload_by_id[message["id"]] == payload, "two decisions share an id"
        else:
            self._payload_by_id[message["id"]] = payload
            self._hear_new_decision(message)

    def take_refused(self):
        """Return the events that have been refused since the last call."""
        refused = self._refused
        self._refused = []
        return refused

    def answer_proposals(self, rng, now):
        """Return an answer to each proposal heard since the last call. Four in five accept it."""
        answers = []
        for proposal in self._unanswered:
            (verdict,) = rng.choices(["decision.accepted", "decision.rejected"], weights=[4, 1])
            answer = self._event(now, verdict, key=proposal["key"], revision=proposal["revision"])
            answers.append(answer | {"source": YARDMASTER})
        self._unanswered = []
        return answers

    def assert_has_heard_all_of(self, yard):
        """Check that what has been heard adds up to the plans and alerts that stand in the daemon's yard."""
        assert yard.decisions_made == len(self.decisions), "a decision was never sent"
        for key, decision in (yard.alerts | yard.plans | yard.proposals).items():
            as_it_stands = decision.model_dump_json().encode()
            assert self._payload_by_id[decision.id] == as_it_stands, f"{key} was not sent as it stands"
        alerts = {key for key, latest in self._latest_by_key.items() if latest["type"] == "yardd.alert.raised.v1"}
        assert alerts == set(yard.alerts), "an alert was never cleared"

    def assert_swaps_lead_to(self, yard, cars):
        """Apply the swaps in effect to the cars as first described, and check that this gives the daemon's bookings."""
        original = {name: described.get("destination") for name, described in cars.items()}
        destinations = dict(original)
        for swap in self._swaps_in_effect():
            for change in swap["changes"]:
                source = change["takes_booking_of"]
                # Where only one half of a swap can be undone, that car gets its own booking back.
                takes_its_own = swap["undo"] and source == change["car"]
                expected = original[source] if takes_its_own else destinations[source]
                assert change["destination"] == expected, "a swap contradicts another"
            exchanges = [change for change in swap["changes"] if change["takes_booking_of"] != change["car"]]
            givers = sorted(change["takes_booking_of"] for change in exchanges)
            assert givers == sorted(change["car"] for change in exchanges), "a swap loses or doubles a booking"
            destinations |= {change["car"]: change["destination"] for change in swap["changes"]}

        for name, car in yard.cars.items():
            assert car.booking.destination == destinations[name], "a swap was undone in silence"

    def _swaps_in_effect(self):
        """Yield the swaps, and their undoings, in the order in which they took effect."""
        proposals = {}
        for decision in self.decisions:
            data = decision["data"]
            if decision["type"] == "yardd.swaps.planned.v1":
                if data["needs_approval"]:
                    proposals[revision_of(data)] = data
                else:
                    yield data
            elif data.get("accepted") and revision_of(data) in proposals:
                yield proposals.pop(revision_of(data))

    def _hear_new_decision(self, decision):
        self.decisions.append(decision)
        assert int(decision["sequence"]) == len(self.decisions), "a decision is lost or out of order"

        data = decision["data"]
        last_revision = self._revision_by_key[data["key"]]
        if decision["type"] == "yardd.decision.answered.v1":
            assert data["revision"] == last_revision, "an outdated plan is answered"
            return
        assert data["revision"] == last_revision + 1, "a revision is skipped or used twice"
        self._revision_by_key[data["key"]] = data["revision"]
        self._latest_by_key[data["key"]] = decision
        if data.get("needs_approval"):
            self._unanswered.append(data)

    def _hear_rejection(self, rejection):
        """Keep a refused event to send again. It may be refused only for naming what has not been heard of yet."""
        event = json.loads(rejection["message"])
        if event["source"] == YARDMASTER:
            return  # An answer may well have been overtaken.
        assert rejection["code"] == "unknown", rejection["faults"]
        self._refusals_by_id[event["id"]] += 1
        assert self._refusals_by_id[event["id"]] < MAX_REFUSALS_PER_EVENT, f"refused for good: {rejection['faults']}"
        self._refused.append(event)


def revision_of(data):
    """Return the key and the revision by which an answer names a plan."""
    return data["key"], data["revision"]
