"""People do otherwise than yardd has planned."""

from datetime import timedelta
from functools import partial

from daemon.simulator.events import format_time
from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import PhysicalYard, SimulatedCar, ids_of
from daemon.simulator.world.plans import PlansInForce
from daemon.simulator.world.storage import Storage
from daemon.simulator.world.yard import SimulatedYard
from schemas.decisions import SwapsPlanned
from schemas.swaps import Change

MINUTES_TO_PUT_BACK = (2, 90)
MINUTES_TO_LEAVE_BEHIND = (1, 120)
FIRST_QUEUED_HUMP = timedelta(minutes=60)
QUEUE_SPACING = timedelta(minutes=45)
PASSED_OVER_FOR = timedelta(minutes=100)
"""A cut that loses its turn waits this long, which lets a train that has only just arrived go first."""


class CrewTroubles:
    """This class has crews misroute cars, hump out of turn and leave cars behind, and a clerk put swaps back."""

    def __init__(self, yard: SimulatedYard, troubles: Troubles) -> None:
        self._yard = yard
        self._physical = yard.physical
        self._troubles = troubles
        self._made_up_trains: set[str] = set()
        yard.hump.misroutes = partial(troubles.happens, Trouble.MISROUTED)

    def pass_minute(self) -> None:
        """Note each train that has just been made up, since it may lose a car before it leaves."""
        consists = self._yard.timetable.consists
        for train in consists:
            if train not in self._made_up_trains:
                self._troubles.follow_up(MINUTES_TO_LEAVE_BEHIND, partial(self._perhaps_leave_a_car, train))
        self._made_up_trains = set(consists)

    def after_arrival(self) -> None:
        """If several cuts now wait, perhaps send a queue in any order, and perhaps pass over the oldest cut."""
        waiting = [task for task in self._yard.crews.tasks if task.kind == "hump" and not task.started_at]
        trains = [task.train for task in waiting] + self._yard.hump.at_signal
        if len(trains) < 2:
            return
        if self._troubles.happens(Trouble.QUEUE_SET_BY_HAND):
            self._send_queue(self._troubles.random.sample(trains, len(trains)))
        if waiting and self._troubles.happens(Trouble.HUMPED_OUT_OF_TURN):
            waiting[0].not_before = self._physical.now + PASSED_OVER_FOR

    def after_swap(self, plan: SwapsPlanned) -> None:
        """Perhaps have a person put a swap back by hand, for all its cars or only for one."""
        if self._troubles.happens(Trouble.SWAP_PUT_BACK):
            changes = plan.changes if self._troubles.toss() else plan.changes[:1]
            self._troubles.follow_up(MINUTES_TO_PUT_BACK, partial(self._put_back, changes))

    def _put_back(self, changes: list[Change]) -> None:
        """Give each booking back to the car that it was taken from."""
        for change in changes:
            if car := self._physical.cars.get(change.takes_booking_of):
                car.booked_on = change.train
                car.destination = change.destination
                self._yard.timetable.rebook_if_missed(car)
                booking = {"booked_on": car.booked_on, "destination": car.destination}
                self._physical.report("car.corrected", car={"id": car.id, **booking})

    def _send_queue(self, trains: list[str]) -> None:
        """Tell yardd of a queue. The crews do not heed it."""
        cuts = []
        for place, train in enumerate(trains):
            hump_at = self._physical.now + FIRST_QUEUED_HUMP + place * QUEUE_SPACING
            cuts.append({"cut": train, "train": train, "hump_at": format_time(hump_at)})
        self._physical.report("hump.queued", cuts=cuts)

    def _perhaps_leave_a_car(self, train: str) -> None:
        consist = self._yard.timetable.consists.get(train)
        if consist and self._troubles.happens(Trouble.CAR_LEFT_BEHIND):
            consist.remove(self._troubles.random.choice(consist))


class CarelessStorage(Storage):
    """This storage sometimes gives the workshop the first cars of the right type, and not those that were planned."""

    def __init__(self, physical: PhysicalYard, plans: PlansInForce, troubles: Troubles) -> None:
        super().__init__(physical, plans)
        self._troubles = troubles

    def _fetch_for_order(self, order: str) -> list[SimulatedCar]:
        """Fetch an order's cars, and half of the time report that they have reached the repair track."""
        cars = super()._fetch_for_order(order)
        repair_tracks = self._physical.tracks_of_kind("repair")
        if cars and repair_tracks and self._troubles.toss():
            self._physical.report("cars.moved", cars=ids_of(cars), track=repair_tracks[0].id)
        return cars

    def _cars_to_pull(self, planned: list[SimulatedCar]) -> list[SimulatedCar]:
        """Perhaps take another car of the same type and track in place of the move's last."""
        track = self._physical.track_of(planned[-1])
        assert track is not None
        wanted_type = planned[-1].details["type"]
        others = [car for car in track.cars if car not in planned and car.details["type"] == wanted_type]
        if others and self._troubles.happens(Trouble.OTHER_CAR_PULLED):
            return [*planned[:-1], others[0]]
        return planned
