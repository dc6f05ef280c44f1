"""Sorting one block onto lanes: tracks without a length, each perhaps begun by cars that already stand.

A lane can be cut anywhere and go on on another track, since the two are then pulled one after the other. So lengths,
closures and misroutes are left to `allotment`, and change no lane.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from handlers.marshalling.bowl import BowlCar
from handlers.marshalling.solver.bowl.chains import Destination, chains_of, runs_of
from handlers.marshalling.solver.train import FEW_DESTINATIONS, FIRST_BEAM, cursor, fewest_tracks
from handlers.stopwatch import Stopwatch


@dataclass(slots=True, eq=False)
class Lane:
    track: str | None = None
    """Where its standing cars are."""
    standing: list[Destination] = field(default_factory=list)
    cars: list[int] = field(default_factory=list)
    """Indices into the block's coming cars, in hump order."""


@dataclass(slots=True)
class _Item:
    """What the search orders: a destination, or a chain of standing lanes with the cars before and behind it."""

    before: list[int]
    lane: Lane | None = None
    head: Destination = None
    behind: list[int] = field(default_factory=list)

    @property
    def plain(self) -> bool:
        """A chain of one destination, which can be split like any other."""
        return self.lane is not None and self.lane.standing == [self.head]


def fewest_lanes(
    standing: list[Lane], cars: list[BowlCar], own_track: set[Destination], watch: Stopwatch, *, splits: bool
) -> tuple[list[Lane], bool]:
    """The lanes, and whether they are proven fewest. Without `splits`, each new lane is left free to be added to."""
    lanes = [Lane(lane.track, lane.standing) for lane in standing]
    positions = positions_of(cars)
    items = [
        item
        for chain in chains_of([lane.standing for lane in lanes])
        if (item := _chain(lanes, chain, positions, own_track))
    ]
    lanes += [Lane(cars=positions.pop(destination)) for destination in list(positions) if destination in own_track]
    items += [_Item(group) for group in positions.values()]
    if not splits:
        return lanes + _first_fit(items), False
    new, proven = _search(items, len(cars) + 1, watch)
    return lanes + new, proven and not own_track


def positions_of(cars: list[BowlCar]) -> dict[Destination, list[int]]:
    positions = defaultdict(list)
    for index, car in enumerate(cars):
        positions[car.destination].append(index)
    return positions


def changes(lanes: list[Lane], published: list[str | None]) -> int:
    """How many cars would leave their published track, if each lane got the track that most of its cars have."""
    moved = 0
    for lane in lanes:
        tracks = Counter(published[car] for car in lane.cars if published[car])
        moved += tracks.total() - (tracks[lane.track] if lane.track else max(tracks.values(), default=0))
    return moved


def runs_with(lane: Lane, cars: list[BowlCar]) -> list[Destination]:
    coming = runs_of(cars[index] for index in lane.cars)
    return lane.standing + coming[1:] if coming[:1] == lane.standing[-1:] else lane.standing + coming


def _chain(
    lanes: list[Lane], chain: list[int], positions: dict[Destination, list[int]], own_track: set[Destination]
) -> _Item | None:
    """Takes the chain's destinations out of `positions`. Those at the tail of an inner lane have no choice."""
    head, last = lanes[chain[0]].standing[0], lanes[chain[-1]]
    behind = positions.pop(last.standing[-1], [])
    for lane in (lanes[index] for index in reversed(chain[:-1])):
        lane.cars = positions.pop(lane.standing[-1], [])
    if last.standing == [head] and head in own_track:
        last.cars = behind
        return None
    return _Item(positions.pop(head, []), last, head, behind)


def _first_fit(items: list[_Item]) -> list[Lane]:
    begun = [item.lane for item in items if item.lane]
    for item in items:
        if item.lane:
            item.lane.cars = item.behind
    lanes = list(begun)
    for group in sorted(item.before for item in items if item.before and not item.lane):
        lane = next((lane for lane in lanes if not lane.cars or lane.cars[-1] < group[0]), None)
        if lane is None:
            lanes.append(lane := Lane())
        lane.cars = lane.cars + group
    return lanes[len(begun) :] + [Lane(cars=item.before) for item in items if item.before and item.lane]


def _search(items: list[_Item], length: int, watch: Stopwatch) -> tuple[list[Lane], bool]:
    """Position 0 stands for the standing cars of a lane, and car n is at position n + 1."""
    if all(item.lane is None for item in items):
        tracks, bound = fewest_tracks([item.before for item in items], length - 1, watch)
        return [Lane(cars=track) for track in tracks], bound == len(tracks)
    steps = np.column_stack([_steps(item, length) for item in items])
    width = 1 << len(items) if len(items) <= FEW_DESTINATIONS else cursor.affordable_width(len(items), 4 * FIRST_BEAM)
    order, proven = cursor.search(steps, 2 * len(items), width, watch)
    groups, fresh, begun = [], [], []
    for item in (items[index] for index in order or range(len(items))):
        groups += [[car + 1 for car in item.before]] * bool(item.before)
        if item.lane:
            fresh += [len(groups)] * (not item.plain)
            groups.append([0, *(car + 1 for car in item.behind)])
            begun.append(item.lane)
    lanes, beginnings = [], iter(begun)
    for track in cursor.lay_out(groups, length, fresh):
        if track[0] == 0:
            next(beginnings).cars = [position - 1 for position in track[1:]]
        else:
            lanes.append(Lane(cars=[position - 1 for position in track]))
    for item in items:
        if item.lane and item.plain and set(item.lane.cars) < set(item.behind):
            # Nothing else goes on its track, so splitting it gains nothing.
            for lane in (*lanes, *begun):
                lane.cars = item.behind if lane is item.lane else [car for car in lane.cars if car not in item.behind]
    return [lane for lane in lanes if lane.cars], proven


def _steps(item: _Item, length: int) -> cursor.Steps:
    if item.plain:
        return cursor.steps_of([[0, *(car + 1 for car in item.behind)]], length)[:, 0]
    start = np.arange(length)
    steps = cursor.steps_of([[car + 1 for car in item.before]], length)[:, 0] if item.before else 0 * start
    if item.lane is None:
        return steps
    next_track: cursor.Steps = -(-(start + steps) // length) * length
    return next_track + (item.behind[-1] + 2 if item.behind else 1) - start
