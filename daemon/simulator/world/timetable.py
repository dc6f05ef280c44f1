"""Outbound trains are made up from the bowl, pulled to a departure track, checked, and sent off."""

import math
from datetime import datetime, timedelta
from functools import partial

from daemon.simulator.world.crews import Crews, task_id
from daemon.simulator.world.physical_yard import (
    MINUTE,
    PhysicalYard,
    SimulatedCar,
    SimulatedTrack,
    ids_of,
    preferred_track,
    total_length_m,
)
from schemas.events import DepartureScheduled
from schemas.rules import TRACK_SKILLS

LATE_AFTER = 5 * MINUTE
PAST_DEPARTURES_KEPT = 1000


class Timetable:
    """The timetable takes each outbound train from its scheduling until it has left."""

    def __init__(self, physical: PhysicalYard, crews: Crews) -> None:
        self._physical = physical
        self._crews = crews
        self.departures: dict[str, DepartureScheduled] = {}
        """These are the trains that have not yet left."""
        self._past_departures: dict[str, DepartureScheduled] = {}
        self.consists: dict[str, list[SimulatedCar]] = {}
        """These are the cars of each train that is made up. A car that is taken off its list stays where it stands."""
        self._departure_tracks: dict[str, SimulatedTrack] = {}

    def schedule(self, departure: DepartureScheduled) -> None:
        """Add a train and the chain of its tasks, which begins at its cut-off."""
        train = departure.train
        self.departures[train] = departure

        couple = self._crews.add_task(train, "couple", after=[], not_before=self.cut_off(train))
        couple.on_start = partial(self._make_up, train)
        before_inspection = couple
        if self._physical.tracks_of_kind("departure") and not departure.from_bowl:
            pull = self._crews.add_task(train, "pull", after=[couple])
            pull.try_reserve = partial(self._reserve_departure_track, train)
            pull.on_finish = partial(self._pull_to_departure_track, train)
            before_inspection = pull
        inspect = self._crews.add_task(train, "inspect", after=[before_inspection])
        brake_test = self._crews.add_task(train, "brake_test", after=[inspect])
        departs_at = departure.departs_at.replace(second=0)
        depart = self._crews.add_task(train, "depart", after=[brake_test], not_before=departs_at)
        depart.on_start = partial(self._depart, train)

    def amend(self, departure: DepartureScheduled) -> None:
        """Replace the entry of a scheduled train, and move the tasks that depend on its time."""
        self.departures[departure.train] = departure
        for task in self._crews.tasks:
            if task.id == task_id(departure.train, "couple"):
                task.not_before = self.cut_off(departure.train)
            elif task.id == task_id(departure.train, "depart"):
                task.not_before = departure.departs_at.replace(second=0)

    def cancel(self, train: str) -> None:
        """Give up a train and its tasks. Its cars stay where they stand, and are rebooked."""
        self._crews.tasks = [task for task in self._crews.tasks if task.train != train]
        self.consists.pop(train, None)
        self._departure_tracks.pop(train, None)
        self._strike_off(train)

    def cut_off(self, train: str) -> datetime:
        """Return the time by which a car must be over the hump to make this train."""
        return self.departures[train].departs_at - timedelta(minutes=self._physical.rules.hump.slack_minutes)

    def next_train(self, car: SimulatedCar) -> str | None:
        """Return the train that a car makes if it is humped now, or its destination if it has no scheduled train."""
        booked = self.departures.get(car.booked_on or "")
        if booked is None:
            return car.destination
        for departure in self._service_from(booked):
            if self._physical.now <= self.cut_off(departure.train):
                return departure.train
        return None

    def rebook_if_missed(self, car: SimulatedCar) -> None:
        """Move a booking on a train that has left to the next train of the service, if one is scheduled."""
        missed = self._past_departures.get(car.booked_on or "")
        if missed is None:
            return
        if not car.missed_train:
            self._physical.statistics.missed_connections += 1
        car.missed_train = True
        later = self._service_from(missed)
        car.booked_on = later[0].train if later else None

    def _service_from(self, first: DepartureScheduled) -> list[DepartureScheduled]:
        """Return the scheduled trains of this one's service that leave no earlier than it, in order."""
        same_service = [other for other in self.departures.values() if other.service == first.service]
        later = [other for other in same_service if other.departs_at >= first.departs_at]
        return sorted(later, key=lambda other: other.departs_at)

    def _make_up(self, train: str) -> None:
        """Choose a train's cars from the bowl, as many as it may take and the longest departure track holds."""
        departure = self.departures[train]
        departure_tracks = self._physical.tracks_of_kind("departure")
        max_length_m = max((track.length_m for track in departure_tracks), default=math.inf)
        taken = {car for cars in self.consists.values() for car in cars}
        consist: list[SimulatedCar] = []
        for track in self._physical.tracks_of_kind("classification"):
            for car in track.cars:
                if track.closed or car in taken or not self._may_leave_on(car, departure):
                    continue
                if _is_within_limits([*consist, car], departure) and total_length_m([*consist, car]) <= max_length_m:
                    consist.append(car)
        self.consists[train] = consist

    def _may_leave_on(self, car: SimulatedCar, departure: DepartureScheduled) -> bool:
        """Tell whether a car in the bowl is sound, was humped in time, and is for this train.

        A car without a booking is for any train to its destination, unless it was sorted for another scheduled train.
        """
        if car.booked_on is None:
            sorted_for_another = car.sorted_for != departure.train and car.sorted_for in self.departures
            for_this_train = car.destination in departure.destinations and not sorted_for_another
        else:
            for_this_train = car.booked_on == departure.train
        if not for_this_train or car.must_stay:
            return False
        return car.humped_at is None or car.humped_at <= self.cut_off(departure.train)

    def _reserve_departure_track(self, train: str) -> bool:
        """Reserve a track for a train, the planned one if it can. Return False if none is free and long enough."""
        reserved = self._departure_tracks.values()
        unreserved = [track for track in self._physical.tracks_of_kind("departure") if track not in reserved]
        free = [track for track in unreserved if track.has_room_for(self.consists[train])]
        planned = self._crews.planned_resource(task_id(train, "pull"), TRACK_SKILLS["departure"])
        chosen = preferred_track(free, planned)
        if chosen is None:
            return False
        self._departure_tracks[train] = chosen
        return True

    def _pull_to_departure_track(self, train: str) -> None:
        cars = self.consists[train]
        track = self._departure_tracks[train]
        self._pull_from_bowl(cars)
        track.cars = [*cars, *track.cars]
        if cars:
            self._physical.report("cars.moved", cars=ids_of(cars), track=track.id)

    def _pull_from_bowl(self, cars: list[SimulatedCar]) -> None:
        self._physical.statistics.bowl_moves += self._physical.pull_from_tracks("classification", cars)

    def _depart(self, train: str) -> None:
        """Send a train off, from its departure track or straight from the bowl, and rebook the cars that missed it."""
        physical = self._physical
        departure = self.departures[train]
        cars = self.consists.pop(train)
        if track := self._departure_tracks.pop(train, None):
            track.cars = [car for car in track.cars if car not in cars]
        else:
            self._pull_from_bowl(cars)
        physical.forget_cars(cars)
        physical.report("train.departed", train=train, cars=ids_of(cars))

        physical.statistics.departed_trains += 1
        physical.statistics.departed_cars += len(cars)
        if physical.now > departure.departs_at + LATE_AFTER:
            physical.statistics.late_trains += 1
        self._strike_off(train)

    def _strike_off(self, train: str) -> None:
        """Take a train out of the timetable, and rebook the cars that it has not taken."""
        self._past_departures[train] = self.departures.pop(train)
        if len(self._past_departures) > PAST_DEPARTURES_KEPT:
            oldest = next(iter(self._past_departures))
            del self._past_departures[oldest]
        for car in self._physical.cars.values():
            self.rebook_if_missed(car)


def _is_within_limits(cars: list[SimulatedCar], departure: DepartureScheduled) -> bool:
    """Tell whether these cars keep to a train's limits on cars, length and weight."""
    if len(cars) > (departure.max_cars or math.inf):
        return False
    if total_length_m(cars) > (departure.max_length_m or math.inf):
        return False
    return sum(car.weight_t for car in cars) <= (departure.max_weight_t or math.inf)
