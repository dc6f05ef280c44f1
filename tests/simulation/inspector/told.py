"""This is what yardd has been told of cars, tracks and trains. Each thing is judged by its own time."""

import re
from collections import defaultdict

from tests.simulation.inspector.messages import Breach

FLAGS = ("private", "hazmat", "no_hump", "bad_order", "held")
CAR_FIELDS = ("type", "empty", "length_m", "weight_t")
DEPARTURE_FIELDS = ("destinations", "max_cars", "max_length_m", "max_weight_t")


class Latest:
    """This keeps the value with the latest time for each key. Of equal times, the one that came last counts."""

    def __init__(self):
        self.values = {}
        self.times = {}

    def set(self, key, value, time):
        if key not in self.times or time >= self.times[key]:
            self.values[key] = value
            self.times[key] = time


class Told:
    """This is the inspector's own record of the events that yardd has applied, and of the alerts that it has raised."""

    def __init__(self):
        self.car_facts = defaultdict(Latest)
        """For each car, this has its fields, and true or false for each flag."""
        self.closed = Latest()
        self.departures = Latest()
        """This has the last entry of every train that has been scheduled, also if it has left."""
        self.past_trains = set()
        self.trains_listing = defaultdict(set)
        """For each destination, these trains have at some time been said to go there."""
        self.trains_booked_for = defaultdict(set)
        """For each destination, the feed has at some time booked a car for it on these trains."""
        self.seen_on = Latest()
        self.said_gone = Latest()
        self.begun_tasks = set()
        self._humped_cars = set()
        self._inbound_cars = defaultdict(set)
        self._alerted = defaultdict(set)

    def note(self, message):
        """Take in an event or a decision."""
        data = message.data
        for car in described_cars(message):
            self._note_car(car, message.time)
        for car in message.cars_sighted():
            self.seen_on.set(car, data["track"], message.time)
        match message.name:
            case "track.closed" | "track.opened":
                self.closed.set(data["track"], message.name == "track.closed", message.time)
            case "departure.scheduled":
                self._note_departure(data, message.time)
            case "train.expected" | "train.arrived":
                self._inbound_cars[data["train"]].update(car["id"] for car in described_cars(message))
            case "car.humped":
                self._humped_cars.add(data["car"])
            case "task.started" | "task.finished":
                self.begun_tasks.add(data["task"])
            case "alert.raised":
                self._alerted[data["code"]].update(re.findall(r"[\w-]+", f"{data['about']} {data['reason']}"))
            case "train.departed" | "departure.cancelled":
                self.past_trains.add(data["train"])
        if message.name in ("train.departed", "order.completed"):
            for car in data.get("cars") or []:
                self.said_gone.set(car, True, message.time)

    def fact(self, car, name):
        """Return what was last said of a car's field or flag, or None if nothing was."""
        return self.car_facts[car].values.get(name)

    def is_on_the_hump(self, cut):
        """Tell whether the feed has said that the humping of a train has begun."""
        return f"{cut}/hump" in self.begun_tasks or not self._humped_cars.isdisjoint(self._inbound_cars[cut])

    def service_of(self, train):
        return self.departures.values.get(train, {}).get("service")

    def was_alerted(self, code, name):
        """Tell whether an alert with this code has named this car, track or train."""
        return name in self._alerted[code]

    def _note_departure(self, entry, time):
        self.departures.set(entry["train"], entry, time)
        for destination in entry["destinations"]:
            self.trains_listing[destination].add(entry["train"])

    def _note_car(self, car, time):
        facts = self.car_facts[car["id"]]
        if car.get("booked_on"):
            self.trains_booked_for[car.get("destination")].add(car["booked_on"])
        for name in CAR_FIELDS:
            if name in car:
                facts.set(name, car[name], time)
        for flag in FLAGS:
            if "flags" in car:
                facts.set(flag, flag in car["flags"], time)
            if flag in car.get("add_flags", ()):
                facts.set(flag, True, time)
            if flag in car.get("remove_flags", ()):
                facts.set(flag, False, time)


def described_cars(message):
    """Return the descriptions of cars that an event holds."""
    if message.name == "car.corrected":
        return [message.data["car"]]
    if message.name in ("train.expected", "train.arrived", "track.reported"):
        return message.data.get("cars") or []
    return []


def check_view_is_as_told(told, shown):
    """Check that the view has the facts that plans rest on, so that the other rules may judge plans by the view."""
    for name, car in shown.cars.items():
        for field, value in told.car_facts[name].values.items():
            shown_value = field in car["flags"] if field in FLAGS else car[field]
            if shown_value != value:
                yield Breach("car as told", f"{name} is shown with {field} {shown_value}, and was said to have {value}")
    for name, track in shown.tracks.items():
        if track["closed"] != told.closed.values.get(name, False):
            yield Breach("track as told", f"{name} is shown with closed {track['closed']}")
    for train, departure in shown.departures.items():
        entry = told.departures.values.get(train, {})
        if train in told.past_trains:
            yield Breach("train as told", f"{train} is in the timetable, and has left or is cancelled")
        for field in DEPARTURE_FIELDS:
            if departure[field] != entry.get(field):
                yield Breach("train as told", f"{train} is shown with {field} {departure[field]}")
