"""Lanes that stay as close as they can to the published plan."""

from bisect import insort

from handlers.marshalling.bowl import BowlCar
from handlers.marshalling.solver.bowl.chains import Destination, Split, chains_of
from handlers.marshalling.solver.bowl.lanes import Lane, runs_with


def mended_lanes(
    standing: list[Lane], cars: list[BowlCar], published: list[str | None], needed: int
) -> list[Lane] | None:
    """Cars keep their track if they can; the rest are fitted in. None if one of the first `needed` fits nowhere."""
    by_track = {lane.track: Lane(lane.track, lane.standing) for lane in standing}
    for track in filter(None, published):
        by_track.setdefault(track, Lane())
    lanes = _Lanes(list(by_track.values()), cars)
    kept = [(index, by_track[track]) for index, track in enumerate(published) if track]
    if not lanes.add(kept):
        kept = [pair for pair in kept if lanes.add([pair])]
    for index in sorted(set(range(len(cars))) - {index for index, _ in kept}):
        if not lanes.fit(index) and index < needed:
            return None
    return [lane for lane in lanes.runs if lane.standing or lane.cars]


class _Lanes:
    def __init__(self, lanes: list[Lane], cars: list[BowlCar]) -> None:
        self._cars = cars
        self.runs: dict[Lane, list[Destination]] = {lane: lane.standing for lane in lanes}

    def add(self, additions: list[tuple[int, Lane]]) -> bool:
        """All of them, or none if a destination would be split."""
        for index, lane in additions:
            insort(lane.cars, index)
        runs = self.runs | {lane: runs_with(lane, self._cars) for lane in dict.fromkeys(lane for _, lane in additions)}
        try:
            chains_of(list(runs.values()))
        except Split:
            for index, lane in additions:
                lane.cars.remove(index)
            return False
        self.runs = runs
        return True

    def fit(self, index: int) -> bool:
        """With its own destination, or else behind or before others, or else on a new lane."""
        destination = self._cars[index].destination
        lanes = sorted(self.runs, key=lambda lane: (destination not in self.runs[lane], not self.runs[lane]))
        return any(self.add([(index, lane)]) for lane in (*lanes, Lane()))
