"""Reading the bowl: on each track, which cars are in place, and which must go over the hump again."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

from handlers.marshalling.bowl import Block, BowlCar, BowlProblem, BowlTrack
from handlers.marshalling.solver.bowl.chains import Destination, Split, chains_of, runs_of

Group = tuple[str, Destination]
"""A block and a destination."""


@dataclass(slots=True)
class Siding:
    spec: BowlTrack
    placed: list[BowlCar]
    mixed: list[BowlCar]
    """Behind the placed cars, waiting for a further pass. While there are any, nothing can be placed here."""
    room_m: float

    def copy(self) -> "Siding":
        return replace(self, placed=list(self.placed), mixed=list(self.mixed))

    def takes(self, car: BowlCar) -> bool:
        return self.spec.open and car.length_m <= self.room_m + 1e-6

    def of(self, block: str) -> list[BowlCar]:
        return [car for car in self.placed if car.block == block]

    def mix_last(self, count: int) -> None:
        keep = len(self.placed) - count
        self.placed, self.mixed = self.placed[:keep], self.placed[keep:] + self.mixed


def read_bowl(problem: BowlProblem) -> list[Siding]:
    sidings = [_siding(track, problem.blocks) for track in problem.tracks]
    coming = groups_of(car for cars in (*problem.cuts.values(), problem.later) for car in cars)
    # Mixing a car can leave another one stranded, so this runs until nothing changes.
    while any(_mix_a_fault(block, holders, coming, sidings) for block, holders in holders_of(sidings).items()):
        pass
    return sidings


def groups_of(cars: Iterable[BowlCar]) -> set[Group]:
    return {(car.block, car.destination) for car in cars}


def holders_of(sidings: list[Siding]) -> dict[str, list[Siding]]:
    holders = defaultdict(list)
    for siding in sidings:
        if not siding.spec.repair:
            for block, _ in groupby(car.block for car in siding.placed):
                holders[block].append(siding)
    return holders


def _siding(track: BowlTrack, blocks: dict[str, Block]) -> Siding:
    siding = Siding(track, list(track.cars), [], track.length_m - sum(car.length_m for car in track.cars))
    for index in range(1, 0 if track.repair else len(track.cars)):
        ahead, behind = track.cars[index - 1].block, track.cars[index].block
        if ahead != behind and blocks[ahead].departs >= blocks[behind].departs:
            siding.mix_last(len(track.cars) - index)
            break
    return siding


def _mix_a_fault(block: str, holders: list[Siding], coming: set[Group], sidings: list[Siding]) -> bool:
    """Find one destination that cannot end up together, and free it by mixing the fewest cars."""
    runs = [runs_of(siding.of(block)) for siding in holders]
    if all(len(destinations) == 1 for destinations in runs):
        return False
    try:
        chains_of(runs)
    except Split as split:
        faulty = [split.destination]
    else:
        waiting, tails = groups_of(car for siding in sidings for car in siding.mixed), {own[-1] for own in runs}
        faulty = [d for own in runs for d in own[1:-1] if (block, d) in coming or (block, d) in waiting]
        # On a track that is pulled back anyway, a waiting destination is best left at the tail.
        faulty += [
            own[0]
            for own, siding in zip(runs, holders, strict=True)
            if siding.mixed and own[0] not in tails and (block, own[0]) in waiting
        ]
    cures = [
        (count, index)
        for index, siding in enumerate(holders)
        if faulty and len(runs[index]) > 1
        for count in _cures(siding.placed, (block, faulty[0]))
    ]
    if cures:
        count, index = min(cures)
        holders[index].mix_last(count)
    return bool(cures)


def _cures(cars: list[BowlCar], group: Group) -> Iterable[int]:
    """For each run of the group: how many cars to take off so that it is the block's last, or if it is, is gone."""
    block_ends = max(index for index, car in enumerate(cars) if car.block == group[0]) + 1
    start = 0
    for found, run in groupby(cars, lambda car: (car.block, car.destination)):
        end = start + len(list(run))
        if found == group:
            yield len(cars) - (start if end == block_ends else end)
        start = end
