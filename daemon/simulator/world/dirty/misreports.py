"""Some reports are wrong. Each is later corrected, or healed by a report of the tracks concerned."""

from functools import partial

from daemon.simulator.events import Json, TimedEvent
from daemon.simulator.traffic import COMMON_CAR_TYPES, DESTINATIONS
from daemon.simulator.world.dirty.tracks import TrackTroubles
from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import PhysicalYard

MINUTES_TO_NOTICE = (10, 240)


class Misreports:
    """This class puts mistakes into events, and has someone notice them later."""

    def __init__(self, physical: PhysicalYard, troubles: Troubles, tracks: TrackTroubles) -> None:
        self._physical = physical
        self._troubles = troubles
        self._tracks = tracks

    def spoil(self, event: TimedEvent) -> None:
        """Perhaps put a mistake into an event's data."""
        data = event.data
        if event.name in ("car.humped", "cars.moved", "train.arrived"):
            self._perhaps_mistake_track(data)
        if not data.get("cars"):
            return
        if event.name in ("train.expected", "train.arrived", "track.reported"):
            self._perhaps_mistake_details(self._troubles.random.choice(data["cars"]))
        if event.name == "track.reported":
            self._perhaps_overlook_a_car(data)
        if event.name == "train.departed":
            self._perhaps_mistake_departed_cars(data["cars"])

    def _perhaps_mistake_track(self, data: Json) -> None:
        true_track = self._physical.tracks[data["track"]]
        others = [track for track in self._physical.tracks_of_kind(true_track.kind) if track is not true_track]
        if others and self._troubles.happens(Trouble.WRONG_TRACK_REPORTED):
            data["track"] = self._troubles.random.choice(others).id
            self._report_later(data["track"])
            self._report_later(true_track.id)

    def _perhaps_mistake_details(self, car: Json) -> None:
        """Perhaps give a listed car a wrong type, load or destination."""
        if not self._troubles.happens(Trouble.WRONG_DETAILS_REPORTED):
            return
        mistakes = {
            "type": next(name for name in COMMON_CAR_TYPES if name != car["type"]),
            "empty": not car.get("empty"),
            "destination": next(name for name in DESTINATIONS if name != car["destination"]),
        }
        field = self._troubles.random.choice(list(mistakes))
        car[field] = mistakes[field]
        self._troubles.follow_up(MINUTES_TO_NOTICE, partial(self._correct, car["id"], field))

    def _perhaps_overlook_a_car(self, data: Json) -> None:
        if self._troubles.happens(Trouble.WRONG_CARS_REPORTED):
            data["cars"].remove(self._troubles.random.choice(data["cars"]))
            self._report_later(data["track"])

    def _perhaps_mistake_departed_cars(self, cars: list[str]) -> None:
        """Perhaps say that a car in the bowl has left, in place of one that really has."""
        occupied = [track for track in self._physical.tracks_of_kind("classification") if track.cars]
        if occupied and self._troubles.happens(Trouble.WRONG_CARS_REPORTED, weight=2):
            track = self._troubles.random.choice(occupied)
            cars[-1] = track.cars[0].id
            self._report_later(track.id)

    def _report_later(self, track: str) -> None:
        self._troubles.follow_up(MINUTES_TO_NOTICE, partial(self._tracks.report, track))

    def _correct(self, name: str, field: str) -> None:
        if car := self._physical.cars.get(name):
            truth = {"empty": False} | car.to_json()
            self._physical.report("car.corrected", car={"id": name, field: truth[field]})
