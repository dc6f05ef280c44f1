"""Seeded synthetic traffic: what happens to a yard from outside, whatever it decides."""

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

Json = dict[str, Any]

DAY = 1440
PLACES = ("Altena", "Brugge", "Cheb", "Dijon", "Emden", "Forst", "Gent", "Hof", "Imst", "Jena", "Kehl", "Linz")
TYPES = ("Eanos", "Habbins", "Shimmns", "Sgns", "Res", "Tads")
CAR_M = 17
REGIONS = {"east": {"mill": 2, "quay": 7}, "west": {"mill": 6, "quay": 3}}
CREW = {
    "Engine": ("locomotive", ["humping_locomotive", "locomotive"]),
    "Shunter": ("staff", ["uncoupling", "coupling", "brake_check"]),
    "Inspector": ("staff", ["inspection", "brake_check"]),
}


class Happening(NamedTuple):
    """An event's name and data. That of `train.arrived` names no track, since the yard chooses one."""

    time: datetime
    name: str
    data: Json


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
REGIONAL = Size(20, (14, 28), 10, 3, 24, 6, 14)
BIG = Size(36, (50, 100), 30, 115, 72, 25, 30)
"""About 19,000 cars a week, like the yard of Bektas, Crainic and Morency."""


class Traffic:
    def __init__(self, size: Size, seed: int, start: datetime) -> None:
        self._size, self._start = size, start
        self._random, self._numbers = random.Random(seed), itertools.count(1)
        self._due: list[tuple[float, int, str, Json]] = []
        self._leaves_at = [self._random.randrange(DAY) for _ in range(size.services)]
        self._types = [*TYPES, *(f"T{number}" for number in range(size.car_types))][: size.car_types]
        self._order_told = itertools.count()
        each = 1 + size.trains_per_day // 10
        self._roster = [
            {"id": f"{role} {number + 1}", "kind": kind, "skills": skills}
            for role, (kind, skills) in CREW.items()
            for number in range(each + (role == "Shunter"))
        ]

    def happenings(self, days: int | None = None) -> Iterator[Happening]:
        self._open_yard()
        for day in range(3):
            self._schedule(day, 0)
        for day in itertools.count() if days is None else range(days):
            self._plan_day(day)
            while self._due and self._due[0][0] < (day + 1) * DAY:
                minute, _, name, data = heapq.heappop(self._due)
                yield Happening(self._time(minute), name, data)

    def _open_yard(self) -> None:
        size, longest = self._size, self._size.cars_per_train[1]
        outbound = size.trains_per_day * sum(size.cars_per_train) / 2 / size.services
        kinds = {
            "R": ("receiving", size.trains_per_day // 3, longest + 2),
            "C": ("classification", size.classification_tracks, 1.1 * outbound),
            "D": ("departure", 1 + size.services // 3, 1.7 * outbound),
            "S": ("storage", size.storage_tracks, 1.5 * size.cars_per_storage_track),
            "W": ("repair", 1, longest / 2),
        }
        tracks: list[Json] = [
            {"id": f"{letter}{number + 1}", "kind": kind, "length_m": round(cars * CAR_M, -1)}
            for letter, (kind, count, cars) in kinds.items()
            for number in range(count)
        ]
        for track, region in zip((t for t in tracks if t["kind"] == "storage"), itertools.cycle(REGIONS)):
            track["region"] = region
        self._at(0, "yard.configured", tracks=tracks, resources=self._roster, regions=REGIONS, timezone="Europe/Berlin")

    def _plan_day(self, day: int) -> None:
        self._schedule(day + 3, day * DAY)
        self._give_work(day)
        for slot in range(self._size.trains_per_day):
            self._announce(day * DAY + 480 + (slot + self._random.random()) * DAY / self._size.trains_per_day)

    def _schedule(self, day: int, told: float) -> None:
        for service, minute in enumerate(self._leaves_at):
            train, departs = self._departure(service, day), self._stamp(day * DAY + minute)
            run = {"service": f"F{service + 10}", "destinations": [self._place(service)]}
            self._at(told, "departure.scheduled", train=train, departs_at=departs, **run)

    def _announce(self, due: float) -> None:
        train = f"A{next(self._numbers)}"
        delay = min(600.0, self._random.expovariate(1 / 120))
        cars = [self._inbound_car(due) for _ in range(self._random.randint(*self._size.cars_per_train))]
        self._at(due - 480, "train.expected", train=train, eta=self._stamp(due), cars=cars)
        for lead in (300, 90):
            eta = due + delay + self._random.gauss(0, lead / 10)
            self._at(due + delay - lead, "train.expected", train=train, eta=self._stamp(eta))
        self._arrive(due + delay, train, cars)

    def _arrive(self, minute: float, train: str, cars: list[Json]) -> None:
        for car in cars:
            car["flags"] += ["hazmat"] * (not car["empty"] and self._random.random() < 0.02)
        self._at(minute, "train.arrived", train=train)

    def _give_work(self, day: int) -> None:
        """Deliveries to storage, and for each shift a workshop order, a customer's request and perhaps an absence."""
        rng, size = self._random, self._size
        for number in range(size.storage_tracks):
            cars = [self._car(f"K{next(self._numbers)}") | {"empty": True} for _ in range(size.cars_per_storage_track)]
            self._at(day * DAY, "cars.delivered", track=f"S{number + 1}", cars=cars)
        for shift in range(3 * day, 3 * day + 3):
            at, count = (shift + rng.random()) * DAY / 3, size.cars_per_storage_track // 2
            demand = Counter(self._car("any")["type"] for _ in range(count))
            self._at(at, "workshop.ordered", order=f"W{shift + 1}", demand=demand, due_at=self._stamp(at + 540))
            at, types = (shift + rng.random()) * DAY / 3, rng.sample(self._types[: len(TYPES)], 2)
            wish = {"region": rng.choice(("mill", "quay")), "types": types, "count": rng.randint(2, count)}
            self._at(at, "cars.requested", request=f"Q{shift + 1}", due_at=self._stamp(at + 540), **wish)
            if rng.random() < 0.3:
                at, absent = (shift + rng.random() / 2) * DAY / 3, rng.choice(self._roster)["id"]
                self._at(at, "duty.changed", resource=absent, on_duty=False)
                self._at((shift + 1) * DAY / 3 - 1, "duty.changed", resource=absent, on_duty=True)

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

    def _car(self, name: str | None = None) -> Json:
        kinds = self._types[: len(TYPES)] if name else self._types
        (kind,) = self._random.choices(kinds, [1 / (rank + 2) for rank in range(len(kinds))])
        return {"id": name or f"N{next(self._numbers)}", "type": kind, "length_m": CAR_M}

    def _departure(self, service: int, day: int) -> str:
        return f"F{service + 10}-{day + 1:02}"

    def _place(self, service: int) -> str:
        return PLACES[service] if service < len(PLACES) else f"Yard {service}"

    def _time(self, minute: float) -> datetime:
        return self._start + timedelta(seconds=round(minute * 60))

    def _stamp(self, minute: float) -> str:
        return stamp(self._time(minute))

    def _at(self, minute: float, name: str, **data: object) -> None:
        heapq.heappush(self._due, (minute, next(self._order_told), name, data))


def stamp(time: datetime) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")


def as_event(yard: str, number: int, happening: Happening) -> Json:
    return {
        "specversion": "1.0",
        "id": str(number),
        "sequence": str(number),
        "source": f"/synthetic/{yard}",
        "type": f"yardd.{happening.name}.v1",
        "subject": yard,
        "time": stamp(happening.time),
        "data": happening.data,
    }
