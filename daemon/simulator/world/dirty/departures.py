"""Departures get limits, are cancelled or retimed, change their destinations, and follow the local clock."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from daemon.simulator.events import Json, format_time
from daemon.simulator.traffic import CAR_LENGTH_M
from daemon.simulator.world.dirty.cars import CarTroubles
from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import MINUTE
from daemon.simulator.world.yard import SimulatedYard
from schemas.events import DepartureScheduled

MEAN_CAR_WEIGHT_T = 46
NOTICE = timedelta(hours=18)
"""Only a train that leaves within this time is cancelled or changed, since a later one has few cars yet."""
RETIMING_MINUTES = (-120, 240)


class DepartureTroubles:
    """This class spoils the timetable."""

    def __init__(self, yard: SimulatedYard, troubles: Troubles, car_troubles: CarTroubles) -> None:
        self._yard = yard
        self._timetable = yard.timetable
        self._troubles = troubles
        self._car_troubles = car_troubles
        self._zone = ZoneInfo(yard.timezone)
        self._first_offset = self._offset_at(yard.now)
        self._destinations: list[str] = []

    def spoil_entry(self, entry: Json) -> None:
        """Change a `departure.scheduled` before it goes into the timetable. The train keeps its local time."""
        troubles = self._troubles
        departs_at = datetime.fromisoformat(entry["departs_at"])
        entry["departs_at"] = format_time(departs_at + self._first_offset - self._offset_at(departs_at))

        (destination,) = entry["destinations"]
        if destination not in self._destinations:
            self._destinations.append(destination)
        others = [name for name in self._destinations if name != destination]
        if others and troubles.happens(Trouble.SECOND_DESTINATION):
            entry["destinations"] = [destination, troubles.random.choice(others)]

        if troubles.happens(Trouble.LIMIT_ON_CARS):
            entry["max_cars"] = self._draw_car_limit()
        if troubles.happens(Trouble.LIMIT_ON_LENGTH):
            entry["max_length_m"] = self._draw_car_limit() * CAR_LENGTH_M + 1
        if troubles.happens(Trouble.LIMIT_ON_WEIGHT):
            entry["max_weight_t"] = self._draw_car_limit() * MEAN_CAR_WEIGHT_T

    def pass_minute(self) -> None:
        """Let this minute's troubles fall on the trains that leave soon."""
        troubles = self._troubles
        now = self._yard.now
        if self._offset_at(now) != self._offset_at(now - MINUTE):
            troubles.counts[Trouble.CLOCKS_CHANGE] += 1
        if departure := troubles.victim(Trouble.DEPARTURE_CANCELLED, self._leaving_soon):
            self._timetable.cancel(departure.train)
            self._yard.physical.report("departure.cancelled", train=departure.train)
        if departure := troubles.victim(Trouble.DEPARTURE_RETIMED, self._leaving_soon):
            departs_at = departure.departs_at + troubles.random.randint(*RETIMING_MINUTES) * MINUTE
            self._amend(departure.model_copy(update={"departs_at": max(now, departs_at)}))
        if departure := troubles.victim(Trouble.DESTINATIONS_CHANGED, self._leaving_soon):
            self._change_destinations(departure)

    def _offset_at(self, time: datetime) -> timedelta:
        return time.astimezone(self._zone).utcoffset() or timedelta()

    def _draw_car_limit(self) -> int:
        """Return a number of cars that often binds. A bowl track is built to hold about one train."""
        usual_cars = self._yard.physical.tracks_of_kind("classification")[0].length_m / CAR_LENGTH_M
        return max(2, round(usual_cars * self._troubles.random.uniform(0.1, 0.8)))

    def _leaving_soon(self) -> list[DepartureScheduled]:
        latest = self._yard.now + NOTICE
        return [departure for departure in self._timetable.departures.values() if departure.departs_at <= latest]

    def _change_destinations(self, departure: DepartureScheduled) -> None:
        """Send a train to one other destination. The cars that are booked on it are rebooked only later."""
        others = [name for name in self._destinations if name not in departure.destinations]
        destination = self._troubles.random.choice(others or self._destinations)
        self._amend(departure.model_copy(update={"destinations": [destination]}))
        for car in self._yard.physical.cars.values():
            if car.booked_on == departure.train:
                self._car_troubles.rebook_later(car.id)

    def _amend(self, departure: DepartureScheduled) -> None:
        self._timetable.amend(departure)
        self._yard.physical.report("departure.scheduled", **departure.model_dump(mode="json", exclude_defaults=True))


def next_clock_change(timezone: str, after: datetime) -> datetime:
    """Return the first whole hour after this time at which the clocks of a zone have changed. The zone must do so."""
    zone = ZoneInfo(timezone)
    offset = after.astimezone(zone).utcoffset()
    hour = after.replace(minute=0, second=0, microsecond=0)
    while hour.astimezone(zone).utcoffset() == offset:
        hour += timedelta(hours=1)
    return hour
