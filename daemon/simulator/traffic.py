"""Traffic is what happens to a yard from outside, whatever the yard decides: trains, orders, requests and absences.

It is made a day at a time from one seeded generator, so a change in the order of the random draws changes the traffic
of every seed. Times are minutes from the start.

Two of its events are for the simulated yard and not for yardd. `train.arrived` names no track, since the yard chooses
one, and `cars.delivered` offers cars to a storage track.
"""

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from daemon.simulator.events import Json, TimedEvent, format_time

MINUTES_PER_DAY = 1440
SHIFTS_PER_DAY = 3
TIMEZONE = "Europe/Berlin"
CAR_LENGTH_M = 17
DESTINATIONS = ("Altena", "Brugge", "Cheb", "Dijon", "Emden", "Forst", "Gent", "Hof", "Imst", "Jena", "Kehl", "Linz")
COMMON_CAR_TYPES = ("Eanos", "Habbins", "Shimmns", "Sgns", "Res", "Tads")
HAUL_COSTS = {"east": {"mill": 2, "quay": 7}, "west": {"mill": 6, "quay": 3}}
"""This is the cost of taking a car from each region of storage tracks to each customer's region."""
CUSTOMER_REGIONS = ("mill", "quay")

TIMETABLE_DAYS_AHEAD = 3
ANNOUNCEMENT_LEAD_MINUTES = 480
"""A train and its cars are announced this long before it is due."""
FORECAST_LEADS_MINUTES = (300, 90)
"""A new ETA is sent at each of these times before a train really arrives."""
MEAN_DELAY_MINUTES = 120
MAX_DELAY_MINUTES = 600.0
MIN_CONNECTION_MINUTES = 420
"""A car is booked on the first train of its service that leaves more than this long after the car is due."""
ORDER_LEAD_MINUTES = 540
"""A workshop order or a customer's request is due this long after it is made."""

EMPTY_SHARE = 0.5
HAZMAT_SHARE_OF_LOADS = 0.02
PRIVATE_SHARE_OF_EMPTIES = 0.1
PRIVATE_SHARE_OF_EMPTIES_WITH_RARE_TYPES = 0.7
ABSENCE_CHANCE_PER_SHIFT = 0.3


@dataclass(frozen=True)
class YardSize:
    """A yard's size says how much traffic it has, and how many tracks."""

    trains_per_day: int
    """This counts the inbound trains."""
    min_cars_per_train: int
    max_cars_per_train: int
    services: int
    """A service is one outbound train a day, always at the same time and to the same destination."""
    car_types: int
    classification_tracks: int
    storage_tracks: int
    cars_per_storage_track: int


SMALL = YardSize(
    trains_per_day=16,
    min_cars_per_train=10,
    max_cars_per_train=18,
    services=6,
    car_types=3,
    classification_tracks=14,
    storage_tracks=4,
    cars_per_storage_track=10,
)
REGIONAL = YardSize(
    trains_per_day=20,
    min_cars_per_train=14,
    max_cars_per_train=28,
    services=10,
    car_types=3,
    classification_tracks=24,
    storage_tracks=6,
    cars_per_storage_track=14,
)
BIG = YardSize(
    trains_per_day=36,
    min_cars_per_train=50,
    max_cars_per_train=100,
    services=30,
    car_types=115,
    classification_tracks=72,
    storage_tracks=25,
    cars_per_storage_track=30,
)
"""This yard handles about 19,000 cars a week, like the yard of Bektas, Crainic and Morency."""


class _QueuedEvent(NamedTuple):
    """A queued event waits for its minute. Events of the same minute keep the order in which they were made."""

    minute: float
    order: int
    name: str
    data: Json


class Traffic:
    """This class makes one yard's traffic. A subclass may override its steps to report the yard's own work too."""

    def __init__(self, size: YardSize, seed: int, start: datetime) -> None:
        self._size = size
        self._start = start
        self._random = random.Random(seed)
        self._serial_numbers = itertools.count(1)
        self._queue: list[_QueuedEvent] = []
        self._queue_order = itertools.count()
        self._departure_minutes = [self._random.randrange(MINUTES_PER_DAY) for _ in range(size.services)]
        rare_types = [f"T{number}" for number in range(size.car_types)]
        self._car_types = [*COMMON_CAR_TYPES, *rare_types][: size.car_types]
        self._storage_car_types = self._car_types[: len(COMMON_CAR_TYPES)]
        self._roster = _make_roster(size)

    def timed_events(self, days: int | None = None) -> Iterator[TimedEvent]:
        """Yield the events of so many days, or without end, in the order of time. The first is `yard.configured`."""
        self._configure_yard()
        for day in range(TIMETABLE_DAYS_AHEAD):
            self._schedule_departures(day, announced_at=0)
        for day in itertools.count() if days is None else range(days):
            self._make_day(day)
            day_ends_at = (day + 1) * MINUTES_PER_DAY
            while self._queue and self._queue[0].minute < day_ends_at:
                event = heapq.heappop(self._queue)
                yield TimedEvent(self._time_of(event.minute), event.name, event.data)

    def _configure_yard(self) -> None:
        tracks = _make_tracks(self._size)
        self._add(0, "yard.configured", tracks=tracks, resources=self._roster, regions=HAUL_COSTS, timezone=TIMEZONE)

    def _make_day(self, day: int) -> None:
        """Queue all that is announced on this day. Each inbound train is due somewhere in its own slot of the day."""
        day_starts_at = day * MINUTES_PER_DAY
        self._schedule_departures(day + TIMETABLE_DAYS_AHEAD, announced_at=day_starts_at)
        self._make_storage_work(day)
        trains = self._size.trains_per_day
        for slot in range(trains):
            offset = (slot + self._random.random()) * MINUTES_PER_DAY / trains
            self._make_inbound_train(due_at=day_starts_at + ANNOUNCEMENT_LEAD_MINUTES + offset)

    def _schedule_departures(self, day: int, announced_at: float) -> None:
        """Queue the timetable of one day: a train for each service."""
        for service, minute in enumerate(self._departure_minutes):
            self._add(
                announced_at,
                "departure.scheduled",
                train=outbound_train_name(service, day),
                departs_at=self._format(day * MINUTES_PER_DAY + minute),
                service=_service_name(service),
                destinations=[_destination_of(service)],
            )

    def _make_inbound_train(self, due_at: float) -> None:
        """Queue a train's announcement, its forecasts, which grow better as it comes nearer, and its late arrival."""
        train = f"A{next(self._serial_numbers)}"
        delay = min(MAX_DELAY_MINUTES, self._random.expovariate(1 / MEAN_DELAY_MINUTES))
        arrives_at = due_at + delay
        car_count = self._random.randint(self._size.min_cars_per_train, self._size.max_cars_per_train)
        cars = [self._make_inbound_car(due_at) for _ in range(car_count)]

        self._add(
            due_at - ANNOUNCEMENT_LEAD_MINUTES, "train.expected", train=train, eta=self._format(due_at), cars=cars
        )
        for lead in FORECAST_LEADS_MINUTES:
            error = self._random.gauss(0, lead / 10)
            self._add(arrives_at - lead, "train.expected", train=train, eta=self._format(arrives_at + error))
        self._make_arrival(arrives_at, train, cars)

    def _make_arrival(self, minute: float, train: str, cars: list[Json]) -> None:
        """Queue a train's arrival, and flag a few of its loads as hazmat. Its announcement holds the same cars."""
        for car in cars:
            if not car["empty"] and self._random.random() < HAZMAT_SHARE_OF_LOADS:
                car["flags"].append("hazmat")
        self._add(minute, "train.arrived", train=train)

    def _make_inbound_car(self, due_at: float) -> Json:
        """Return a new car for a random service, booked on the first train that it can safely make."""
        service = self._random.randrange(self._size.services)
        empty = self._random.random() < EMPTY_SHARE
        has_rare_types = self._size.car_types > len(COMMON_CAR_TYPES)
        private_share = PRIVATE_SHARE_OF_EMPTIES_WITH_RARE_TYPES if has_rare_types else PRIVATE_SHARE_OF_EMPTIES
        private = empty and self._random.random() < private_share

        ready_at = due_at + MIN_CONNECTION_MINUTES
        leaves_on_day = int((ready_at - self._departure_minutes[service]) // MINUTES_PER_DAY) + 1
        return self._make_car(f"N{next(self._serial_numbers)}", self._car_types) | {
            "empty": empty,
            "flags": ["private"] if private else [],
            "destination": _destination_of(service),
            "booked_on": outbound_train_name(service, leaves_on_day),
        }

    def _make_storage_work(self, day: int) -> None:
        """Queue deliveries to storage, and for each shift a workshop order, a request and perhaps an absence."""
        for number in range(1, self._size.storage_tracks + 1):
            cars = [self._make_storage_car() for _ in range(self._size.cars_per_storage_track)]
            self._add(day * MINUTES_PER_DAY, "cars.delivered", track=f"S{number}", cars=cars)
        for shift in range(SHIFTS_PER_DAY * day, SHIFTS_PER_DAY * (day + 1)):
            self._make_workshop_order(shift)
            self._make_request(shift)
            if self._random.random() < ABSENCE_CHANCE_PER_SHIFT:
                self._make_absence(shift)

    def _make_storage_car(self) -> Json:
        return self._make_car(f"K{next(self._serial_numbers)}", self._storage_car_types) | {"empty": True}

    def _make_workshop_order(self, shift: int) -> None:
        minute = _minute_of_shift(shift + self._random.random())
        car_count = self._size.cars_per_storage_track // 2
        demand = Counter(self._draw_car_type(self._storage_car_types) for _ in range(car_count))
        due_at = self._format(minute + ORDER_LEAD_MINUTES)
        self._add(minute, "workshop.ordered", order=f"W{shift + 1}", demand=demand, due_at=due_at)

    def _make_request(self, shift: int) -> None:
        """Queue a customer's request for cars of one type, with a second type that may stand in for it."""
        minute = _minute_of_shift(shift + self._random.random())
        types = self._random.sample(self._storage_car_types, 2)
        region = self._random.choice(CUSTOMER_REGIONS)
        count = self._random.randint(2, self._size.cars_per_storage_track // 2)
        due_at = self._format(minute + ORDER_LEAD_MINUTES)
        self._add(
            minute, "cars.requested", request=f"Q{shift + 1}", due_at=due_at, region=region, types=types, count=count
        )

    def _make_absence(self, shift: int) -> None:
        """Take an engine or a member of staff off duty, from some time in a shift's first half until its end."""
        leaves_at = _minute_of_shift(shift + self._random.random() / 2)
        returns_at = _minute_of_shift(shift + 1) - 1
        resource = self._random.choice(self._roster)["id"]
        self._add(leaves_at, "duty.changed", resource=resource, on_duty=False)
        self._add(returns_at, "duty.changed", resource=resource, on_duty=True)

    def _make_car(self, name: str, types: Sequence[str]) -> Json:
        return {"id": name, "type": self._draw_car_type(types), "length_m": CAR_LENGTH_M}

    def _draw_car_type(self, types: Sequence[str]) -> str:
        """Draw one of these types. The earlier in the list, the more common it is."""
        weights = [1 / (rank + 2) for rank in range(len(types))]
        return self._random.choices(types, weights)[0]

    def _add(self, minute: float, name: str, **data: object) -> None:
        heapq.heappush(self._queue, _QueuedEvent(minute, next(self._queue_order), name, data))

    def _time_of(self, minute: float) -> datetime:
        return self._start + timedelta(seconds=round(minute * 60))

    def _format(self, minute: float) -> str:
        return format_time(self._time_of(minute))


def outbound_train_name(service: int, day: int) -> str:
    """Return the name of a service's train on a day, both counted from 0. The very first is `F10-01`."""
    return f"{_service_name(service)}-{day + 1:02}"


def _service_name(service: int) -> str:
    return f"F{service + 10}"


def _destination_of(service: int) -> str:
    return DESTINATIONS[service] if service < len(DESTINATIONS) else f"Yard {service}"


def _minute_of_shift(shifts: float) -> float:
    """Return the minute at which so many shifts have passed."""
    return shifts * MINUTES_PER_DAY / SHIFTS_PER_DAY


def _make_tracks(size: YardSize) -> list[Json]:
    """Return tracks that are long enough, and many enough, for this much traffic."""

    def group(letter: str, kind: str, count: int, cars: float) -> list[Json]:
        length_m = round(cars * CAR_LENGTH_M, -1)
        return [{"id": f"{letter}{number}", "kind": kind, "length_m": length_m} for number in range(1, count + 1)]

    cars_per_day = size.trains_per_day * (size.min_cars_per_train + size.max_cars_per_train) / 2
    cars_per_departure = cars_per_day / size.services
    storage = group("S", "storage", size.storage_tracks, cars=1.5 * size.cars_per_storage_track)
    for track, region in zip(storage, itertools.cycle(HAUL_COSTS)):
        track["region"] = region
    return [
        *group("R", "receiving", size.trains_per_day // 3, cars=size.max_cars_per_train + 2),
        *group("C", "classification", size.classification_tracks, cars=1.1 * cars_per_departure),
        *group("D", "departure", 1 + size.services // 3, cars=1.7 * cars_per_departure),
        *storage,
        *group("W", "repair", 1, cars=size.max_cars_per_train / 2),
    ]


def _make_roster(size: YardSize) -> list[Json]:
    """Return the engines and staff for this much traffic."""

    def group(role: str, kind: str, count: int, skills: list[str]) -> list[Json]:
        return [{"id": f"{role} {number}", "kind": kind, "skills": skills} for number in range(1, count + 1)]

    per_role = 1 + size.trains_per_day // 10
    return [
        *group("Engine", "locomotive", per_role, ["humping_locomotive", "locomotive"]),
        *group("Shunter", "staff", per_role + 1, ["uncoupling", "coupling", "brake_check"]),
        *group("Inspector", "staff", per_role, ["inspection", "brake_check"]),
    ]
