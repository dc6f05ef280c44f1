"""A real feed often says less than the simulated yard does, or says it in another way. Nothing here is false."""

import copy
from datetime import datetime, timedelta

from daemon.simulator.events import Json, TimedEvent
from daemon.simulator.world.dirty.bookings import FeedBookings
from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import SimulatedCar, ids_of

SHORT_NOTICE = timedelta(hours=22)
"""A feed with a short timetable tells of a departure only this long ahead."""


class Wording:
    """The wording turns each true report into the events that this feed would send for it, which may be none."""

    def __init__(self, troubles: Troubles, bookings: FeedBookings) -> None:
        self._troubles = troubles
        self._bookings = bookings
        self._has_short_timetable = troubles.happens(Trouble.SHORT_TIMETABLE)
        self._withheld_departures: dict[str, Json] = {}
        self._consists: dict[str, list[SimulatedCar]] = {}
        self._cuts_to_report_whole: dict[str, dict[str, str | None]] = {}
        """For each such cut, this gives each car's track, or None while the car is not yet humped."""

    def note_consist(self, train: str, cars: list[SimulatedCar]) -> None:
        """Note the cars with which a train really comes, to list them when it arrives."""
        self._consists[train] = list(cars)

    def reword(self, report: TimedEvent) -> list[TimedEvent]:
        """Return the events for one report. They share nothing with the yard, which changes while they travel."""
        data = copy.deepcopy(report.data)
        match report.name:
            case "train.expected" | "track.reported" if "cars" in data:
                data["cars"] = [self._bookings.as_listed(car) for car in data["cars"]]
            case "train.arrived":
                self._word_arrival(data)
            case "car.corrected":
                self._bookings.note_correction(data["car"])
            case "car.humped":
                return self._word_humping(report)
            case "train.departed" if self._troubles.happens(Trouble.DEPARTED_WITHOUT_CARS):
                del data["cars"]
            case "order.completed" if self._troubles.happens(Trouble.COMPLETED_WITHOUT_CARS):
                del data["cars"]
            case "departure.scheduled" if self._has_short_timetable:
                self._withheld_departures[data["train"]] = data
                return []
        return [report._replace(data=data)]

    def departures_due(self, now: datetime) -> list[TimedEvent]:
        """Return the departures that a feed with a short timetable tells of now."""
        due = []
        for train, entry in list(self._withheld_departures.items()):
            if datetime.fromisoformat(entry["departs_at"]) <= now + SHORT_NOTICE:
                del self._withheld_departures[train]
                due.append(TimedEvent(now, "departure.scheduled", entry))
        return due

    def _word_arrival(self, data: Json) -> None:
        """List the cars of an arrival, and choose how their humping will be reported."""
        cars = self._consists.pop(data["train"])
        data["cars"] = [self._bookings.as_listed(copy.deepcopy(car.to_json())) for car in cars]
        if self._troubles.happens(Trouble.CUT_REPORTED_WHOLE):
            self._cuts_to_report_whole[data["train"]] = dict.fromkeys(ids_of(cars))

    def _word_humping(self, report: TimedEvent) -> list[TimedEvent]:
        """Pass on a `car.humped`, unless its cut is reported whole. Half of those reports name no tracks."""
        car = report.data["car"]
        cut = next((cut for cut, tracks in self._cuts_to_report_whole.items() if car in tracks), None)
        if cut is None:
            return [report]
        tracks = self._cuts_to_report_whole[cut]
        tracks[car] = report.data["track"]
        if None in tracks.values():
            return []
        del self._cuts_to_report_whole[cut]
        data = {"cut": cut, "tracks": tracks} if self._troubles.toss() else {"cut": cut}
        return [TimedEvent(report.time, "cut.humped", data)]
