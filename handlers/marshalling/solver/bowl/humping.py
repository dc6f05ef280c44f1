"""One pass over the hump: sort all the cars if the tracks allow, and otherwise mix as few as will do."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from handlers.marshalling.bowl import BowlCar, BowlProblem, Placing
from handlers.marshalling.solver.bowl.allotment import Allotment, NoRoom, Route
from handlers.marshalling.solver.bowl.chains import Destination, runs_of
from handlers.marshalling.solver.bowl.lanes import Lane, changes, fewest_lanes, positions_of
from handlers.marshalling.solver.bowl.mending import mended_lanes
from handlers.marshalling.solver.bowl.standing import Group, Siding, holders_of
from handlers.marshalling.solver.train.cursor import overlap_bound
from handlers.stopwatch import Stopwatch


class Humped(NamedTuple):
    sidings: list[Siding]
    placings: list[Placing]
    tight: list[str]

    @property
    def mixed(self) -> int:
        return sum(placing.purpose == "mix" for placing in self.placings)


class Humping:
    def __init__(
        self,
        problem: BowlProblem,
        sidings: list[Siding],
        cars: list[BowlCar],
        published: Mapping[str, Placing],
        watch: Stopwatch,
    ) -> None:
        self._problem, self._sidings, self._cars, self._published = problem, sidings, cars, published
        self._watch, self._holders = watch, holders_of(sidings)
        self._now, self._later = _by_block(cars), _by_block(problem.later)
        self._waiting = _by_block([car for siding in sidings for car in siding.mixed])
        self._routes: dict[tuple[str, frozenset[Destination], bool], tuple[list[Route], bool]] = {}

    def as_it_comes(self) -> Humped | None:
        """With nothing mixed, or with no more than is published. A cut on the hump does not start sorting those."""
        mixed = {(car.block, car.destination) for car in self._cars if self._was_mixed(car)}
        sets = [mixed] if self._problem.started or not mixed else [set(), mixed]
        return next(filter(None, (self._try(groups, splits) for groups in sets for splits in (True, False))), None)

    def with_mixing(self, *, also_splitting: bool) -> list[Humped]:
        """With whole destinations on each track, and then with more sorted by splitting some. Raises `NoRoom`."""
        sizes = Counter((car.block, car.destination) for car in self._cars)
        # First those that can wait for a track to come free, and of those the smallest.
        soonest = min(block.departs for block in self._problem.blocks.values())
        queue = sorted(sizes, key=lambda group: (self._problem.blocks[group[0]].cut_off < soonest, sizes[group]))
        count = 0
        while not (humped := self._try(set(queue[:count]), splits=False)):
            if count >= len(queue):
                raise NoRoom
            count += 1 + count // 4
        mixed, outcomes = set(queue[:count]), []
        for splits in (False, True)[: 1 + also_splitting]:
            watch = self._watch.share(0.25)
            for group in [group for group in reversed(queue) if group in mixed]:
                if (watch.left_s or not splits) and (better := self._try(mixed - {group}, splits)):
                    humped, mixed = better, mixed - {group}
            outcomes.append(humped)
        return outcomes[:1] if outcomes[0] is outcomes[-1] else outcomes

    def _was_mixed(self, car: BowlCar) -> bool:
        return car.id in self._published and self._published[car.id].purpose == "mix"

    def _try(self, mixed: set[Group], splits: bool) -> Humped | None:
        routes, tight = list[Route](), []
        for block in self._now:
            key = (block, frozenset(destination for other, destination in mixed if other == block), splits)
            if key not in self._routes:
                self._routes[key] = self._route(*key)
            routes += self._routes[key][0]
            tight += [block] * self._routes[key][1]
        allotment = Allotment(self._problem, self._sidings, routes, self._published)
        try:
            placings = allotment.place(self._cars)
        except NoRoom:
            return None
        sidings = list(allotment.sidings.values())
        before, after = self._holders, holders_of(sidings)
        begun = Counter(cars[0].block for track, cars in routes if track is None)
        return Humped(sidings, placings, [b for b in tight if len(after[b]) == len(before[b]) + begun[b]])

    def _route(self, block: str, mixed: frozenset[Destination], splits: bool) -> tuple[list[Route], bool]:
        now = [car for car in self._now[block] if car.destination not in mixed]
        standing = [Lane(siding.spec.id, runs_of(siding.of(block))) for siding in self._holders[block]]
        present = {car.destination for car in now} | {d for lane in standing for d in lane.standing}
        # Cars that come later get a place in the lanes, so that no destination is buried before it is complete.
        waiting = [*self._waiting[block], *(car for car in self._now[block] if car.destination in mixed)]
        needed = now + [car for car in waiting if car.destination in present]
        cars = needed + [car for car in self._later[block] if car.destination in present]
        if len(present) <= 1:
            return [(standing[0].track if standing else None, now)] * bool(now), not mixed
        lanes, proven = self._lanes(block, standing, cars, len(needed), splits)
        routes = [(lane.track, [now[index] for index in lane.cars if index < len(now)]) for lane in lanes]
        return [route for route in routes if route[1]], proven and not mixed and cars == now

    def _lanes(
        self, block: str, standing: list[Lane], cars: list[BowlCar], needed: int, splits: bool
    ) -> tuple[list[Lane], bool]:
        problem = self._problem
        published = [self._published.get(car.id) for car in cars]
        tracks = [placing.track if placing and placing.purpose == "build" else None for placing in published]
        under_way = problem.started and any(car.block == block for car in next(iter(problem.cuts.values())))
        mended = mended_lanes(standing, cars, tracks, needed if under_way else len(cars)) if any(tracks) else None
        if mended and under_way:
            return mended, False
        # Or not even splitting could make it fit.
        splits = splits and overlap_bound(list(positions_of(cars[:needed]).values())) <= len(self._sidings)
        own = self._deserving(block, cars) if splits else set()
        lanes, proven = fewest_lanes(standing, cars, own, self._watch.share(0.3), splits=splits)
        if mended and (len(mended), changes(mended, tracks)) <= (len(lanes), changes(lanes, tracks)):
            return mended, proven
        return lanes, proven

    def _deserving(self, block: str, coming: list[BowlCar]) -> set[Destination]:
        """The destinations with many cars in several cuts, which are likely to get more."""
        if not self._problem.blocks[block].filling:
            return set()
        standing = [car for siding in self._holders[block] for car in siding.of(block)]
        sizes = Counter(car.destination for car in (*standing, *coming))
        sources = (standing, *self._problem.cuts.values(), self._problem.later)
        spread = Counter(d for cars in sources for d in {car.destination for car in cars if car.block == block})
        return {d for d, size in sizes.items() if size >= self._problem.own_track_cars and spread[d] > 1}


def _by_block(cars: list[BowlCar]) -> dict[str, list[BowlCar]]:
    by_block = defaultdict(list)
    for car in cars:
        by_block[car.block].append(car)
    return by_block
