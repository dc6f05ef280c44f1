"""A forged yard lets a test show the inspector any view and any plan, whether or not yardd would ever make them."""

import copy

from handlers.coordination.planners import PLANNERS
from tests.simulation.inspector.inspection import Inspector
from tests.support.events import Source, stamp, tracks

NO_LIMITS = {"max_cars": None, "max_length_m": None, "max_weight_t": None}


def forged_car(name, destination=None, booked_on=None, **details):
    """Return a car as a view shows it. It is an empty Eanos, unless the details say otherwise."""
    usual = {"type": "Eanos", "empty": True, "length_m": None, "weight_t": None, "flags": [], "humped_at": None}
    return {"id": name, "destination": destination, "booked_on": booked_on} | usual | details


class ForgedYard:
    """A forged yard begins in a state that keeps every rule. A test changes its view, and asks which rules are broken.

    R1 holds cut A1 (N1 for Gent, N2 for Hof), and behind it cut A2 (N3 for Hof). A3 is en route with N4 for Gent.
    C1 holds B1 for Gent, and S1 the free cars K1 and K2. G1 goes to Gent, and H1 to Hof.
    Order W and request Q are open.
    """

    def __init__(self):
        self._inspector = Inspector()
        self._event = Source()
        self._messages = []
        layout = tracks(receiving=1, classification=2, departure=1, storage=1, repair=1)
        self.tracks = {track["id"]: track | {"length_m": None, "closed": False, "cars": []} for track in layout}
        self.view = {
            "clock": stamp("06:00"),
            "timezone": "Europe/Berlin",
            "tracks": list(self.tracks.values()),
            "bowl": [],
            "missing": [],
            "en_route": [{"train": "A3", "cars": [forged_car("N4", "Gent", "G1")]}],
            "cuts": [
                {"cut": "A1", "arrived": True, "cars": ["N1", "N2"]},
                {"cut": "A2", "arrived": True, "cars": ["N3"]},
            ],
            "departures": [],
            "orders": [{"order": "W", "demand": {"Eanos": 1}, "pulled": []}],
            "requests": [{"request": "Q", "types": ["Eanos"], "count": 1, "started": False}],
            "resources": [{"id": "Ann", "on_duty": True}],
            "plans": [],
        }
        self.tell("train.expected", **self.view["en_route"][0])
        self.report("R1", forged_car("N1", "Gent", "G1"), forged_car("N2", "Hof", "H1"), forged_car("N3", "Hof", "H1"))
        self.report("C1", forged_car("B1", "Gent", "G1", humped_at=stamp("05:00")))
        self.report("S1", forged_car("K1"), forged_car("K2"))
        self.schedule("G1", "Gent")
        self.schedule("H1", "Hof")
        self.settle()

    def broken_rules(self, caught_up=PLANNERS):
        """End a step, and return the names of the rules that the inspector finds broken."""
        messages = self._messages
        self._messages = []
        return {breach.rule for breach in self._inspector.inspect(messages, copy.deepcopy(self.view), set(caught_up))}

    def settle(self):
        """End a step that must keep every rule."""
        assert self.broken_rules() == set()

    def tell(self, name, when="06:00", **data):
        """Add an event to the step. The view does not change."""
        self._messages.append(copy.deepcopy(self._event(when, name, **data)))

    def decide(self, name, **data):
        """Add a decision to the step. The view does not change."""
        self._messages.append(self._event("06:00", name, **data) | {"source": "/yardd/y"})

    def plan(self, name, **data):
        """Put a plan into force."""
        self.view["plans"].append({"type": f"yardd.{name}.v1", "data": {"key": name.partition(".")[0], **data}})

    def car(self, name):
        return next(car for car in self._row_of(name) if car["id"] == name)

    def remove(self, name):
        """Take a car out of the view, with no event."""
        self._row_of(name).remove(self.car(name))

    def correct(self, name, **details):
        """Change a car, both by an event and in the view."""
        self.car(name).update(details)
        self.tell("car.corrected", car={"id": name, **details})

    def report(self, track, *cars):
        self.tracks[track]["cars"] = list(cars)
        self.tell("track.reported", track=track, cars=cars)

    def close(self, track):
        self.tracks[track]["closed"] = True
        self.tell("track.closed", track=track)

    def schedule(self, train, destination, **limits):
        """Put a train that leaves at 16:00 local time into the timetable, in place of any of that name."""
        entry = {"train": train, "service": train[0], "departs_at": stamp("15:00"), "destinations": [destination]}
        entry |= NO_LIMITS | limits
        self.view["departures"] = [other for other in self.view["departures"] if other["train"] != train] + [entry]
        self.tell("departure.scheduled", **entry)

    def swap(self, first, second, **more):
        """Exchange the bookings of two cars, both by a decision and in the view."""
        changes = []
        for name, partner in ((first, self.car(second)), (second, self.car(first))):
            booking = {"train": partner["booked_on"], "destination": partner["destination"]}
            changes.append({"car": name, "takes_booking_of": partner["id"], **booking})
        for change in changes:
            self.car(change["car"]).update(booked_on=change["train"], destination=change["destination"])
        self.decide("swaps.planned", changes=changes, **more)

    def _row_of(self, name):
        rows = [holder["cars"] for holder in self.view["tracks"] + self.view["en_route"]]
        return next(row for row in rows if any(car["id"] == name for car in row))
