"""Cars are diverted, held and found bad-order, and storage gets cars that are not free. Each is put right in time."""

from functools import partial

from daemon.simulator.events import Json
from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import SimulatedCar
from daemon.simulator.world.yard import SimulatedYard
from schemas.events import DepartureScheduled

MINUTES_TO_REBOOK = (60, 600)
MINUTES_TO_RELEASE = (60, 480)
MINUTES_TO_FREE_STORED_CAR = (300, 1800)


class CarTroubles:
    """This class changes the details of cars, and reports each change as a correction."""

    def __init__(self, yard: SimulatedYard, troubles: Troubles) -> None:
        self._yard = yard
        self._physical = yard.physical
        self._troubles = troubles

    def pass_minute(self) -> None:
        """Let this minute's troubles fall on cars."""
        troubles = self._troubles
        if car := troubles.victim(Trouble.CAR_DIVERTED, self._cars_going_somewhere):
            self._divert(car)
        if car := troubles.victim(Trouble.CAR_HELD, self._sound_cars):
            self._flag_for_a_while(car, "held")
        if car := troubles.victim(Trouble.BAD_ORDER, self._sound_cars):
            self._find_bad_order(car)
        if car := troubles.victim(Trouble.BAD_ORDER_IN_MADE_UP_TRAIN, self._sound_cars_in_made_up_trains):
            self._find_bad_order(car)

    def spoil_delivery(self, cars: list[Json]) -> None:
        """Give some of the cars that are offered to storage a load or a booking, or leave out that they are empty."""
        troubles = self._troubles
        for car in cars:
            departure = self._any_departure()
            if troubles.happens(Trouble.LOAD_IN_STORAGE):
                car["empty"] = False
                car["flags"] = ["hazmat"] if troubles.toss() else []
                car["destination"] = departure.destinations[0] if troubles.toss() else None
            elif troubles.happens(Trouble.BOOKED_CAR_IN_STORAGE):
                car["destination"] = departure.destinations[0]
                car["booked_on"] = departure.train if troubles.toss() else None
            else:
                if troubles.happens(Trouble.EMPTY_NEVER_STATED, weight=3):
                    del car["empty"]
                continue
            troubles.follow_up(MINUTES_TO_FREE_STORED_CAR, partial(self._free_stored_car, car["id"]))

    def rebook_later(self, name: str) -> None:
        """Have a clerk notice in some hours that a car's train will not take it, if that is still so."""
        self._troubles.follow_up(MINUTES_TO_REBOOK, partial(self._rebook, name))

    def _cars_going_somewhere(self) -> list[SimulatedCar]:
        return [car for car in self._physical.cars.values() if car.destination]

    def _sound_cars(self) -> list[SimulatedCar]:
        return [car for car in self._physical.cars.values() if not car.must_stay]

    def _sound_cars_in_made_up_trains(self) -> list[SimulatedCar]:
        return [car for cars in self._yard.timetable.consists.values() for car in cars if not car.must_stay]

    def _any_departure(self) -> DepartureScheduled:
        return self._troubles.random.choice(list(self._yard.timetable.departures.values()))

    def _divert(self, car: SimulatedCar) -> None:
        """Send a car somewhere else. Half of the time, nobody thinks of its train."""
        others = {name for train in self._yard.timetable.departures.values() for name in train.destinations}
        others.discard(car.destination or "")
        car.destination = self._troubles.random.choice(sorted(others) or [car.destination or ""])
        if self._troubles.toss():
            self._correct(car, destination=car.destination)
            self.rebook_later(car.id)
        else:
            car.booked_on = self._first_train_to(car.destination)
            self._correct(car, destination=car.destination, booked_on=car.booked_on)

    def _rebook(self, name: str) -> None:
        car = self._physical.cars.get(name)
        if car is None:
            return
        booked = self._yard.timetable.departures.get(car.booked_on or "")
        if booked is None or car.destination not in booked.destinations:
            car.booked_on = self._first_train_to(car.destination)
            self._correct(car, booked_on=car.booked_on)

    def _first_train_to(self, destination: str | None) -> str | None:
        """Return the first train for this destination whose cut-off is still to come."""
        timetable = self._yard.timetable
        for departure in sorted(timetable.departures.values(), key=lambda departure: departure.departs_at):
            if destination in departure.destinations and timetable.cut_off(departure.train) > self._physical.now:
                return departure.train
        return None

    def _find_bad_order(self, car: SimulatedCar) -> None:
        """Flag a car. One that has still to be humped goes to the repair track, and any other is mended in place."""
        track = self._physical.track_of(car)
        if track is None or track.kind == "receiving":
            self._add_flag(car, "bad_order")
        else:
            self._flag_for_a_while(car, "bad_order")

    def _flag_for_a_while(self, car: SimulatedCar, flag: str) -> None:
        self._add_flag(car, flag)
        self._troubles.follow_up(MINUTES_TO_RELEASE, partial(self._remove_flag, car, flag))

    def _add_flag(self, car: SimulatedCar, flag: str) -> None:
        """Flag a car, and take it out of any train that is made up."""
        car.flags.append(flag)
        for consist in self._yard.timetable.consists.values():
            if car in consist:
                consist.remove(car)
        if self._troubles.toss():
            self._correct(car, add_flags=[flag])
        else:
            self._correct(car, flags=list(car.flags))

    def _remove_flag(self, car: SimulatedCar, flag: str) -> None:
        if car.id in self._physical.cars:
            car.flags.remove(flag)
            self._correct(car, remove_flags=[flag])

    def _free_stored_car(self, name: str) -> None:
        """Unload a stored car and drop its booking, so that storage does not fill up with cars that nobody may take."""
        car = self._physical.cars.get(name)
        if car is None:
            return
        car.details["empty"] = True
        car.flags = [flag for flag in car.flags if flag != "hazmat"]
        car.booked_on = None
        car.destination = None
        self._correct(car, empty=True, remove_flags=["hazmat"], booked_on=None, destination=None)

    def _correct(self, car: SimulatedCar, **changes: object) -> None:
        self._physical.report("car.corrected", car={"id": car.id, **changes})
