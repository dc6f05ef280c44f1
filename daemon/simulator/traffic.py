"""Seeded synthetic traffic as an endless stream of events: late trains, departures and workshop orders."""

import heapq
import itertools
import random
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

Json = dict[str, Any]
DAY = 1440
PLACES = ("Altena", "Brugge", "Cheb", "Dijon", "Emden", "Forst", "Gent", "Hof")
TYPES = ("Eanos", "Habbins", "Shimmns", "Sgns", "Res", "Tads")


@dataclass(frozen=True)
class Size:
    trains_per_day: int
    cars_per_train: tuple[int, int]
    services: int
    car_types: int
    classification_tracks: int
    storage_tracks: int
    cars_per_storage_track: int


SMALL = Size(16, (10, 18), 6, 3, 14, 4, 10)
BIG = Size(36, (50, 100), 30, 115, 72, 25, 30)
"""About 19,000 cars a week, like the yard of Bektas, Crainic and Morency."""


class Traffic:
    def __init__(
        self,
        yard: str,
        size: Size,
        seed: int,
        *,
        start: datetime = datetime(2026, 3, 2, tzinfo=UTC),
        car_by_car: bool = False,
    ) -> None:
        """`car_by_car` reports each car over the hump, and not only each cut."""
        self._yard, self._size, self._start, self._car_by_car = yard, size, start, car_by_car
        self._random, self._numbers = random.Random(seed), itertools.count(1)
        self._due: list[tuple[float, int, str, Json]] = []
        self._leaves_at = [self._random.randrange(DAY) for _ in range(size.services)]
        self._types = [*TYPES, *(f"T{number}" for number in range(size.car_types))][: size.car_types]
        self._late: list[tuple[float, str, list[Json]]] = []
        self._receiving = deque(f"R{number + 1}" for number in range(size.trains_per_day * 2 // 3))
        self._hump_free, self._order_told = 0.0, itertools.count()

    def events(self, days: int | None = None) -> Iterator[Json]:
        self._open_yard()
        numbers = itertools.count(1)
        for day in itertools.count() if days is None else range(days):
            self._plan_day(day)
            while self._due and self._due[0][0] < (day + 1) * DAY:
                minute, _, name, data = heapq.heappop(self._due)
                number = str(next(numbers))
                envelope = {
                    "specversion": "1.0",
                    "id": number,
                    "sequence": number,
                    "source": f"/synthetic/{self._yard}",
                }
                yield envelope | {
                    "type": f"yardd.{name}.v1",
                    "subject": self._yard,
                    "time": self._stamp(minute),
                    "data": data,
                }

    def _open_yard(self) -> None:
        size = self._size
        tracks: list[Json] = [{"id": name, "kind": "receiving"} for name in self._receiving]
        tracks += [{"id": f"C{n + 1}", "kind": "classification"} for n in range(size.classification_tracks)]
        tracks += [{"id": f"S{n + 1}", "kind": "storage"} for n in range(size.storage_tracks)]
        self._at(0, "yard.configured", tracks=tracks)
        for day in range(3):
            self._schedule(day, 0)

    def _plan_day(self, day: int) -> None:
        self._schedule(day + 3, day * DAY)
        self._order(day)
        for slot in range(self._size.trains_per_day):
            self._announce(day * DAY + 480 + (slot + self._random.random()) * DAY / self._size.trains_per_day)
        # Tomorrow's trains come no earlier than this, so the order of these is settled.
        while self._late and self._late[0][0] < (day + 1) * DAY + 480:
            self._hump(*heapq.heappop(self._late))

    def _schedule(self, day: int, told: float) -> None:
        for service, minute in enumerate(self._leaves_at):
            train, departs = self._departure(service, day), day * DAY + minute
            run = {"service": f"F{service + 10}", "destinations": [self._place(service)]}
            self._at(told, "departure.scheduled", train=train, departs_at=self._stamp(departs), **run)
            self._at(departs, "train.departed", train=train)

    def _announce(self, due: float) -> None:
        train = f"A{next(self._numbers)}"
        delay = min(600.0, self._random.expovariate(1 / 120))
        cars = [self._inbound_car(due) for _ in range(self._random.randint(*self._size.cars_per_train))]
        self._at(due - 480, "train.expected", train=train, eta=self._stamp(due), cars=cars)
        for lead in (300, 90):
            eta = due + delay + self._random.gauss(0, lead / 10)
            self._at(due + delay - lead, "train.expected", train=train, eta=self._stamp(eta))
        heapq.heappush(self._late, (due + delay, train, cars))

    def _hump(self, arrives: float, train: str, cars: list[Json]) -> None:
        self._receiving.rotate(-1)
        self._at(arrives, "train.arrived", train=train, track=self._receiving[-1])
        self._hump_free = max(self._hump_free, arrives + self._random.uniform(105, 135))
        for car in cars:
            self._hump_free += self._random.uniform(0.35, 0.6)
            if self._car_by_car:
                track = f"C{self._random.randrange(self._size.classification_tracks) + 1}"
                self._at(self._hump_free, "car.humped", car=car["id"], track=track)
        self._at(self._hump_free, "cut.humped", cut=train)

    def _inbound_car(self, due: float) -> Json:
        service, empty = self._random.randrange(self._size.services), self._random.random() < 0.5
        day = int((due + 420 - self._leaves_at[service]) // DAY) + 1
        private = empty and self._random.random() < (0.7 if self._size.car_types > len(TYPES) else 0.1)
        return self._car() | {
            "empty": empty,
            "flags": ["private"] if private else [],
            "destination": self._place(service),
            "booked_on": self._departure(service, day),
        }

    def _order(self, day: int) -> None:
        """Each morning storage is counted, with the same cars in another order, and the workshop asks for some."""
        size, stock = self._size, []
        for number in range(size.storage_tracks):
            cars = [self._car(f"S{number + 1}-{n + 1}") for n in range(size.cars_per_storage_track)]
            self._at(day * DAY + 1, "track.reported", track=f"S{number + 1}", cars=cars)
            stock += [car["type"] for car in cars]
        demand = Counter(self._random.sample(stock, size.cars_per_storage_track * 2 // 3))
        self._at(day * DAY + 360, "workshop.ordered", order=f"W{day + 1}", demand=demand)
        self._at(day * DAY + 900, "order.completed", order=f"W{day + 1}")

    def _car(self, name: str | None = None) -> Json:
        kinds = self._types[: len(TYPES)] if name else self._types
        (kind,) = self._random.choices(kinds, [1 / (rank + 2) for rank in range(len(kinds))])
        return {"id": name or f"N{next(self._numbers)}", "type": kind, "length_m": 17}

    def _departure(self, service: int, day: int) -> str:
        return f"F{service + 10}-{day + 1:02}"

    def _place(self, service: int) -> str:
        return PLACES[service] if service < len(PLACES) else f"Yard {service}"

    def _stamp(self, minute: float) -> str:
        return (self._start + timedelta(seconds=round(minute * 60))).strftime("%Y-%m-%dT%H:%M:%SZ")

    def _at(self, minute: float, name: str, **data: object) -> None:
        heapq.heappush(self._due, (minute, next(self._order_told), name, data))
