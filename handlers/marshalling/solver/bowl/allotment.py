"""Giving lanes real tracks, car by car in hump order."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from handlers.marshalling.bowl import BowlCar, BowlProblem, Placing
from handlers.marshalling.solver.bowl.standing import Siding

Route = tuple[str | None, list[BowlCar]]
"""A lane: the track that it has begun on, and its coming cars."""


class NoRoom(Exception):
    pass


class Allotment:
    """A car that is on no route is mixed. The sidings given are copied."""

    def __init__(
        self, problem: BowlProblem, sidings: list[Siding], routes: list[Route], published: Mapping[str, Placing]
    ) -> None:
        self._blocks, self._published = problem.blocks, published
        self.sidings = {siding.spec.id: siding.copy() for siding in sidings}
        self._bowl = [siding for siding in self.sidings.values() if not siding.spec.repair]
        self._on = [self.sidings.get(track or "") for track, _ in routes]
        self._left = [cars[::-1] for _, cars in routes]
        self._plain = [
            len({car.destination for car in (*(on.of(cars[0].block) if on else ()), *cars)}) == 1
            for on, (_, cars) in zip(self._on, routes, strict=True)
        ]
        self._route_of = {car.id: index for index, (_, cars) in enumerate(routes) for car in cars}
        self._coming = Counter(car.block for _, cars in routes for car in cars)
        self._unfinished = {car.block for siding in sidings for car in siding.mixed}
        self._mixing: Siding | None = None
        self._kept = problem.kept
        self._wanted: dict[str, set[int | None]] = defaultdict(set)
        for car, placing in published.items():
            self._wanted[placing.track].add(self._route_of.get(car))

    def place(self, cars: list[BowlCar]) -> list[Placing]:
        self._unfinished |= {car.block for car in cars if car.id not in self._route_of}
        return [self._sort(car) if car.id in self._route_of else self._mix(car) for car in cars]

    def _sort(self, car: BowlCar) -> Placing:
        route = self._route_of[car.id]
        siding = self._on[route]
        if self._plain[route]:
            siding = self._among_its_own(car, route)
        if siding is None or not (_follows(siding, car) or self._may_begin(siding, car)):
            siding = self._new_track(car, route)
        siding.placed.append(car)
        siding.room_m -= car.length_m
        self._on[route] = siding
        self._left[route].pop()
        self._coming[car.block] -= 1
        return Placing(car.id, siding.spec.id, "build")

    def _among_its_own(self, car: BowlCar, route: int) -> Siding | None:
        """The tracks of a lane with one destination can be filled in any order, so the published one comes first."""

        def its_own(siding: Siding) -> bool:
            shared = any(on is siding and not plain for on, plain in zip(self._on, self._plain, strict=True))
            return not shared and all(other.destination == car.destination for other in siding.of(car.block))

        current, published = self._on[route], self._published.get(car.id)
        wanted = self.sidings.get(published.track) if published else None
        wanted = None if wanted and wanted.spec.repair else wanted
        if wanted and (
            self._may_begin(wanted, car) or (_follows(wanted, car) and (wanted is current or its_own(wanted)))
        ):
            return wanted
        if current and _follows(current, car):
            return current
        spare = (siding for siding in self._bowl if _follows(siding, car) and its_own(siding))
        return min(spare, key=lambda siding: siding.room_m, default=None)

    def _new_track(self, car: BowlCar, route: int) -> Siding:
        left = self._left[route]
        need_m = sum(other.length_m for other in left)
        published = Counter(self._published[other.id].track for other in left if other.id in self._published)
        block = self._blocks[car.block]

        def rank(siding: Siding) -> tuple[float, ...]:
            ahead = self._blocks[siding.placed[-1].block] if siding.placed else None
            fits = siding.room_m >= need_m
            return (
                -published[siding.spec.id],
                bool(self._wanted[siding.spec.id] - {route}),
                not (siding.spec.id == block.track and ahead is None),
                0 if ahead is None else 1 + ahead.filling,
                siding.spec.id in self._kept,
                not fits,
                # A block that is complete takes the shortest track that holds it.
                siding.room_m if fits and not block.filling else -siding.room_m,
            )

        free = [siding for siding in self._bowl if self._may_begin(siding, car)]
        if not free:
            raise NoRoom
        return min(free, key=rank)

    def _may_begin(self, siding: Siding, car: BowlCar) -> bool:
        if siding.mixed or not siding.takes(car):
            return False
        if not siding.placed:
            return True
        ahead = siding.placed[-1].block
        done = not self._coming[ahead] and ahead not in self._unfinished
        return done and self._blocks[ahead].departs < self._blocks[car.block].departs

    def _mix(self, car: BowlCar) -> Placing:
        published = self._published.get(car.id)

        def rank(siding: Siding) -> tuple[float, ...]:
            awaited = any(on is siding and left for on, left in zip(self._on, self._left, strict=True))
            as_published = published is not None and published[1:] == (siding.spec.id, "mix")
            return (
                awaited and not siding.mixed,
                not as_published,
                not siding.mixed,
                bool(siding.placed),
                -siding.room_m,
            )

        siding = self._mixing
        if published or siding is None or not siding.takes(car):
            siding = self._mixing = min((s for s in self._bowl if s.takes(car)), key=rank, default=None)
        if siding is None:
            raise NoRoom
        siding.mixed.append(car)
        siding.room_m -= car.length_m
        return Placing(car.id, siding.spec.id, "mix")


def _follows(siding: Siding, car: BowlCar) -> bool:
    """Whether the car can follow its block there."""
    return bool(siding.placed) and siding.placed[-1].block == car.block and not siding.mixed and siding.takes(car)
