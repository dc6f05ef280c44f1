"""The yard's control system, which knows only what it hears from yardd."""

import json
from collections import Counter

from tests.support.events import Source

ANSWERS = "/yardmaster"


class Listener:
    def __init__(self):
        self.decisions, self._heard, self._standing, self._revisions = [], {}, {}, Counter()
        self._refused, self._unanswered, self._event = [], [], Source()
        self._refusals = Counter()

    def hear(self, payload):
        message = json.loads(payload)
        if message["type"] == "yardd.event.rejected.v1":
            return self._hear_refusal(message["data"])
        if message["id"] in self._heard:
            assert self._heard[message["id"]] == payload, "two decisions share an id"
            return None
        self._heard[message["id"]], data = payload, message["data"]
        self.decisions.append(message)
        assert int(message["sequence"]) == len(self.decisions), "a decision is lost or out of order"
        if message["type"] == "yardd.decision.answered.v1":
            assert data["revision"] == self._revisions[data["key"]], "an outdated plan is answered"
            return None
        assert data["revision"] == self._revisions[data["key"]] + 1, "a revision is skipped or used twice"
        self._revisions[data["key"]], self._standing[data["key"]] = data["revision"], message
        if data.get("needs_approval"):
            self._unanswered.append(data)
        return None

    def take_refused(self):
        refused, self._refused = self._refused, []
        return refused

    def answer_proposals(self, rng, now):
        names = rng.choices(["decision.accepted", "decision.rejected"], [4, 1], k=len(self._unanswered))
        answers = [
            self._event(now, name, key=data["key"], revision=data["revision"]) | {"source": ANSWERS}
            for name, data in zip(names, self._unanswered, strict=True)
        ]
        self._unanswered = []
        return answers

    def compare(self, yard, cars, answers):
        assert yard.decisions_made == len(self.decisions), "a decision was never sent"
        for key, decision in (yard.alerts | yard.plans | yard.proposals).items():
            assert self._heard[decision.id] == decision.model_dump_json().encode(), f"{key} was not sent as it stands"
        alerts = {key for key, message in self._standing.items() if message["type"] == "yardd.alert.raised.v1"}
        assert alerts == set(yard.alerts), "an alert was never cleared"
        bound = {name: told.get("destination") for name, told in cars.items()}
        for changes in self._swaps_in_effect(answers):
            assert all(bound[c["takes_booking_of"]] == c["destination"] for c in changes), "a swap contradicts another"
            bound |= {change["car"]: change["destination"] for change in changes}
        assert Counter(bound.values()) == Counter(told.get("destination") for told in cars.values())
        assert all(car.booking.destination == bound[name] for name, car in yard.cars.items()), "a swap was undone"

    def _swaps_in_effect(self, answers):
        accepted = [(a["data"]["key"], a["data"]["revision"]) for a in answers if "accepted" in a["type"]]
        swaps = [message["data"] for message in self.decisions if message["type"] == "yardd.swaps.planned.v1"]
        by_revision = {(data["key"], data["revision"]): data for data in swaps}
        answered = [by_revision[answer] for answer in accepted if answer in by_revision]
        return [data["changes"] for data in answered + [data for data in swaps if not data["needs_approval"]]]

    def _hear_refusal(self, data):
        event = json.loads(data["message"])
        if event["source"] != ANSWERS:
            assert data["code"] == "unknown", data["faults"]
            self._refusals[event["id"]] += 1
            assert self._refusals[event["id"]] < 50, f"refused for good: {data['faults']}"
            self._refused.append(event)
