"""Inbound trains are announced with doubtful bookings, come otherwise than announced, or do not come at all."""

from datetime import datetime, timedelta
from functools import partial

from daemon.simulator.events import Json
from daemon.simulator.traffic import COMMON_CAR_TYPES
from daemon.simulator.world.dirty.cars import CarTroubles
from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import SimulatedCar
from daemon.simulator.world.yard import SimulatedYard

EMPTY_WEIGHT_T = 22
LOADED_WEIGHT_T = 70
UNMEASURED_SHARE = 0.15
"""This share of the cars is announced without a length, and the same share without a weight."""
TIGHT_CONNECTION = timedelta(hours=5)
"""A car that is booked too tight has at least this long from its ETA to its departure. It usually needs six hours."""
MINUTES_TO_CANCEL = (120, 470)
"""A train is announced 480 minutes before it is due, so it is cancelled before it can arrive."""
SWAPPED_CAR_WEIGHT = 3
"""A swapped car is this much more likely to arrive otherwise than announced, since that is where it matters most."""


class InboundTroubles:
    """This class spoils inbound trains, from their announcement to their arrival."""

    def __init__(self, yard: SimulatedYard, troubles: Troubles, car_troubles: CarTroubles) -> None:
        self._yard = yard
        self._troubles = troubles
        self._car_troubles = car_troubles
        self._announced_destinations: dict[str, dict[str, str | None]] = {}

    def spoil_announcement(self, train: str, eta: datetime, cars: list[Json]) -> None:
        """Change the cars of a train that is about to be announced, and perhaps have it cancelled later."""
        for car in cars:
            self._vary_measures(car)
            self._spoil_booking(car, eta)
            if self._troubles.happens(Trouble.EMPTY_NEVER_STATED):
                del car["empty"]
        self._announced_destinations[train] = {car["id"]: car["destination"] for car in cars}
        self._troubles.follow_up(MINUTES_TO_CANCEL, partial(self._perhaps_cancel, train))

    def spoil_arrival(self, train: str) -> None:
        """Make a train that has reached the entry signal differ from its announcement, and report how."""
        announced = self._announced_destinations.pop(train)
        cars = self._yard.hump.en_route[train]
        corrections = []
        for car in list(cars):
            weight = 1 if car.destination == announced[car.id] else SWAPPED_CAR_WEIGHT
            if len(cars) > 1 and self._troubles.happens(Trouble.CAR_DOES_NOT_ARRIVE, weight):
                cars.remove(car)
                self._yard.physical.forget_cars([car])
            elif changes := self._change_car(car, weight):
                corrections.append({"id": car.id, **changes})
        if self._troubles.happens(Trouble.UNANNOUNCED_CAR):
            self._add_unannounced_car(train, cars)

        # Otherwise the news comes only with the consist of the arrival.
        if self._troubles.toss():
            for correction in corrections:
                self._yard.physical.report("car.corrected", car=correction)

    def perhaps_share_a_track(self, train: str) -> None:
        """Let a train at the entry signal draw up behind another, if there is room."""
        cars = self._yard.hump.en_route[train]
        tracks = self._yard.physical.tracks_of_kind("receiving")
        occupied = [track for track in tracks if track.cars and track.has_room_for(cars)]
        if occupied and self._troubles.happens(Trouble.TWO_TRAINS_ON_ONE_TRACK):
            self._yard.hump.receive_train(train, self._troubles.random.choice(occupied))

    def _vary_measures(self, car: Json) -> None:
        if self._troubles.random.random() < UNMEASURED_SHARE:
            del car["length_m"]
        if self._troubles.random.random() >= UNMEASURED_SHARE:
            car["weight_t"] = EMPTY_WEIGHT_T if car["empty"] else LOADED_WEIGHT_T

    def _spoil_booking(self, car: Json, eta: datetime) -> None:
        """Perhaps book a car on a train that it will hardly make, on none, or on one that cannot take it."""
        troubles = self._troubles
        departures = self._yard.timetable.departures.values()
        later = [departure for departure in departures if departure.departs_at >= eta + TIGHT_CONNECTION]
        elsewhere = [departure for departure in later if car["destination"] not in departure.destinations]
        if troubles.happens(Trouble.UNBOOKED_CAR):
            car["booked_on"] = None
        elif troubles.happens(Trouble.BOOKED_ON_UNKNOWN_TRAIN):
            car["booked_on"] = f"X{troubles.random.randint(1, 3)}"
            self._car_troubles.rebook_later(car["id"])
        elif elsewhere and troubles.happens(Trouble.BOOKED_ON_WRONG_TRAIN):
            car["booked_on"] = min(elsewhere, key=lambda departure: departure.departs_at).train
            self._car_troubles.rebook_later(car["id"])
        elif later and troubles.happens(Trouble.BOOKED_TOO_TIGHT):
            first = min(later, key=lambda departure: departure.departs_at)
            car["booked_on"] = first.train
            car["destination"] = first.destinations[0]

    def _perhaps_cancel(self, train: str) -> None:
        if train in self._announced_destinations and self._troubles.happens(Trouble.INBOUND_CANCELLED):
            del self._announced_destinations[train]
            self._yard.physical.forget_cars(self._yard.hump.en_route.pop(train))
            self._yard.physical.report("train.cancelled", train=train)

    def _change_car(self, car: SimulatedCar, weight: float) -> Json:
        """Perhaps make an announced empty a load, or a car of another type. Return the fields that have changed."""
        troubles = self._troubles
        changes: Json = {}
        if not car.details.get("empty"):
            return changes
        if troubles.happens(Trouble.ARRIVES_LOADED, weight):
            changes = {"empty": False, "weight_t": LOADED_WEIGHT_T}
        elif troubles.happens(Trouble.ARRIVES_WITH_HAZMAT, weight):
            car.flags.append("hazmat")
            changes = {"empty": False, "weight_t": LOADED_WEIGHT_T, "flags": list(car.flags)}
        elif troubles.happens(Trouble.ARRIVES_AS_OTHER_TYPE, weight):
            other_types = [name for name in COMMON_CAR_TYPES if name != car.details["type"]]
            changes = {"type": other_types[0]}
        car.details |= changes
        return changes

    def _add_unannounced_car(self, train: str, cars: list[SimulatedCar]) -> None:
        """Put a load for the first car's destination anywhere into a train."""
        description = {"id": f"U{cars[0].id[1:]}", "type": COMMON_CAR_TYPES[0], "empty": False}
        car = SimulatedCar.from_json(description | {"destination": cars[0].destination})
        car.arrived_at = self._yard.now
        self._yard.physical.cars[car.id] = car
        cars.insert(self._troubles.random.randint(0, len(cars)), car)
