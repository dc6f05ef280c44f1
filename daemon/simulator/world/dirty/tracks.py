"""Tracks are closed and opened, checked by someone who walks along them, and cleared of cars that a train has left."""

from functools import partial

from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import SimulatedTrack
from daemon.simulator.world.yard import SimulatedYard
from schemas.stock import TrackKind

CLOSURES: dict[TrackKind, Trouble] = {
    "receiving": Trouble.RECEIVING_TRACK_CLOSED,
    "classification": Trouble.CLASSIFICATION_TRACK_CLOSED,
    "departure": Trouble.DEPARTURE_TRACK_CLOSED,
    "storage": Trouble.STORAGE_TRACK_CLOSED,
    "repair": Trouble.REPAIR_TRACK_CLOSED,
}
MINUTES_CLOSED = (30, 300)
MINUTES_BETWEEN_CHECKS = (30, 240)
MINUTES_BETWEEN_CLEARINGS = (60, 180)


class TrackTroubles:
    """This class closes tracks, and does the routine work that keeps the yard and its feed from drifting apart."""

    def __init__(self, yard: SimulatedYard, troubles: Troubles) -> None:
        self._yard = yard
        self._physical = yard.physical
        self._troubles = troubles
        troubles.follow_up(MINUTES_BETWEEN_CHECKS, self._check_any_track)
        troubles.follow_up(MINUTES_BETWEEN_CLEARINGS, self._clear_departure_tracks)

    def pass_minute(self) -> None:
        """Perhaps close a track. Work that has begun on it is finished, and no other begins."""
        for kind, trouble in CLOSURES.items():
            if track := self._troubles.victim(trouble, partial(self._open_tracks, kind)):
                track.closed = True
                self._physical.report("track.closed", track=track.id)
                self._troubles.follow_up(MINUTES_CLOSED, partial(self._open, track))

    def report(self, name: str) -> None:
        """Report what really stands on a track."""
        cars = [car.to_json() for car in self._physical.tracks[name].cars]
        self._physical.report("track.reported", track=name, cars=cars)

    def _open_tracks(self, kind: TrackKind) -> list[SimulatedTrack]:
        return [track for track in self._physical.tracks_of_kind(kind) if not track.closed]

    def _open(self, track: SimulatedTrack) -> None:
        track.closed = False
        self._physical.report("track.opened", track=track.id)

    def _check_any_track(self) -> None:
        self.report(self._troubles.random.choice(list(self._physical.tracks)))
        self._troubles.follow_up(MINUTES_BETWEEN_CHECKS, self._check_any_track)

    def _clear_departure_tracks(self) -> None:
        """Take the cars that belong to no train back to the bowl, as far as it has room."""
        in_trains = {car for cars in self._yard.timetable.consists.values() for car in cars}
        for origin in self._open_tracks("departure"):
            for car in [car for car in origin.cars if car not in in_trains]:
                with_room = [track for track in self._open_tracks("classification") if track.has_room_for([car])]
                if with_room:
                    target = min(with_room, key=lambda track: len(track.cars))
                    self._physical.pull_from_track(origin, [car])
                    target.cars.append(car)
                    self._physical.report("cars.moved", cars=[car.id], track=target.id, end="tail")
        self._troubles.follow_up(MINUTES_BETWEEN_CLEARINGS, self._clear_departure_tracks)
