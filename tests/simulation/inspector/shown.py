"""This module looks things up in the JSON of yardd's public view."""

from datetime import datetime
from typing import NamedTuple


class Place(NamedTuple):
    """A place is where a car is shown. Its kind is a track's kind, or `bowl`, `missing` or `en route`."""

    kind: str
    name: str | None = None
    """This is the track, or the inbound train."""
    closed: bool = False


class Shown:
    """This is one view of the yard, indexed by name."""

    def __init__(self, view):
        self.view = view
        self.clock = datetime.fromisoformat(view["clock"])
        self.tracks = {track["id"]: track for track in view["tracks"]}
        self.cuts = {cut["cut"]: cut for cut in view["cuts"]}
        self.departures = {departure["train"]: departure for departure in view["departures"]}
        self.orders = {order["order"]: order for order in view["orders"]}
        self.requests = {request["request"]: request for request in view["requests"]}
        self.sightings = list(_cars_and_places(view))
        """This has a car and a place for each time that the view lists a car."""
        self.cars = {car["id"]: car for car, _ in self.sightings}
        self.places = {car["id"]: place for car, place in self.sightings}

    def plans(self, name):
        """Return the data of the plans in force that have this name, such as `retrieval.planned`."""
        return [plan["data"] for plan in self.view["plans"] if plan["type"] == f"yardd.{name}.v1"]

    def cars_on(self, track):
        return [car["id"] for car in self.tracks[track]["cars"]]

    def closed_tracks_under(self, cars):
        """Return the closed tracks on which any of these cars stand."""
        return sorted({self.places[car].name for car in cars if car in self.places and self.places[car].closed})

    def cuts_ahead_of(self, cut):
        """Return the cuts that stand nearer the head than this one, on a receiving track that it stands on."""
        own_cars = set(self.cuts[cut]["cars"])
        cars_ahead = set()
        for name, track in self.tracks.items():
            cars = self.cars_on(name)
            positions = [position for position, car in enumerate(cars) if car in own_cars]
            if positions and track["kind"] == "receiving":
                cars_ahead.update(cars[: positions[0]])
        return [name for name, other in self.cuts.items() if cars_ahead.intersection(other["cars"])]


def _cars_and_places(view):
    """Yield each car that the view lists, with the place that it is listed in."""
    for track in view["tracks"]:
        place = Place(track["kind"], track["id"], track["closed"])
        yield from ((car, place) for car in track["cars"])
    for train in view["en_route"]:
        yield from ((car, Place("en route", train["train"])) for car in train["cars"])
    for kind in ("bowl", "missing"):
        yield from ((car, Place(kind)) for car in view[kind])
