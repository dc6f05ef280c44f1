"""Checks a yard's plan by carrying it out on a model of the tracks, and inspecting the trains that result."""

from itertools import groupby, takewhile

from handlers.checking import check_claims, require
from handlers.marshalling.bowl import BowlCar, BowlPlan, BowlProblem, Pass, Placing


def check(problem: BowlProblem, plan: BowlPlan) -> None:
    require(list(plan.cuts) == list(problem.cuts)[: len(plan.cuts)], "a cut is passed over")
    model, too_near, gone = Tracks(problem), [], set[str]()
    for cut, placings in plan.cuts.items():
        model.hump(problem.cuts[cut], placings)
    for further in plan.passes:
        for block in further.after:
            too_near += model.pull(block, plan.pulls[block], set())
            gone.add(block)
        cars = model.pull_back(further)
        latest = max((problem.blocks[block].departs for block in gone), default=0)
        require(all(problem.blocks[car.block].cut_off >= latest for car in cars), "a further pass comes too late")
        model.hump(cars, further.placings)
    unsorted = set(plan.unsorted)
    for block in sorted(model.blocks() - gone, key=lambda block: problem.blocks[block].departs):
        too_near += model.pull(block, plan.pulls.get(block, []), unsorted)
    require(sorted(too_near) == sorted(plan.unbuffered), "the plan misreports the cars too near the engine")
    check_claims(plan, sum(len(further.placings) for further in plan.passes))


class Tracks:
    def __init__(self, problem: BowlProblem) -> None:
        self._specs, self._blocks = {track.id: track for track in problem.tracks}, problem.blocks
        self._cars = {track.id: list(track.cars) for track in problem.tracks}
        self._held_by: dict[str, str] = {}

    def blocks(self) -> set[str]:
        return {car.block for track, cars in self._cars.items() if not self._specs[track].repair for car in cars}

    def hump(self, cars: list[BowlCar], placings: list[Placing]) -> None:
        require([car.id for car in cars] == [p.car for p in placings], "the moves are not the cut's cars in order")
        for car, (_, track, purpose) in zip(cars, placings, strict=True):
            require(track in self._specs and self._specs[track].open, f"track {track} is not open")
            require(self._specs[track].repair == (purpose == "repair"), f"{track} is the wrong kind for car {car.id}")
            require(car.repair or purpose != "repair", f"car {car.id} needs no repair")
            self._cars[track].append(car)
        for track in {placing.track for placing in placings}:
            length_m = sum(car.length_m for car in self._cars[track])
            require(length_m <= self._specs[track].length_m + 0.001, f"track {track} overflows")

    def pull_back(self, further: Pass) -> list[BowlCar]:
        standing, count = self._cars[further.track], len(further.placings)
        require(
            self._specs[further.track].open and 0 < count <= len(standing), f"{further.track} cannot be pulled back"
        )
        self._cars[further.track] = standing[:-count]
        return standing[-count:]

    def pull(self, block: str, tracks: list[str], unsorted: set[str]) -> list[str]:
        """Take the block from the heads of its tracks. Returns its cars that are too near the engine."""
        train, departs = [], self._blocks[block].departs
        for track in tracks:
            ahead = self._held_by.get(track)
            require(ahead is None or self._blocks[ahead].departs < departs, f"{block} stands behind {ahead} on {track}")
            taken = list(takewhile(lambda car: car.block == block and car.id not in unsorted, self._cars[track]))
            require(taken, f"{block} cannot be pulled from {track}")
            self._cars[track], self._held_by[track] = self._cars[track][len(taken) :], block
            train += taken
        bowl = (cars for track, cars in self._cars.items() if not self._specs[track].repair)
        left = [car.id for cars in bowl for car in cars if car.block == block and car.id not in unsorted]
        require(not left, f"{block} would leave without {', '.join(left[:3])}")
        runs = [destination for destination, _ in groupby(car.destination for car in train)]
        require(len(runs) == len(set(runs)), f"a destination of {block} is split")
        return [
            car.id for n, car in enumerate(train) if car.buffer and sum(not c.buffer for c in train[:n]) < car.buffer
        ]
