"""Decides which block each car belongs to, and so turns the yard's cars into those of the bowl problem.

A car that is held or needs repair is set aside. Any other goes with the train that it will really make. A loose car is
one that no train is known to take. It collects with its destination if that has a track, and otherwise stays with the
loose cars of its cut, or of the track where it was found.
"""

from collections import defaultdict
from functools import lru_cache

from handlers.marshalling.bowl import BowlBlock, BowlCar
from handlers.marshalling.trains import TrainFinder
from handlers.yard.block_ids import BlockId, BlockKind
from handlers.yard.cuts import Cut
from handlers.yard.state import Car, TrackState, Yard

ASIDE = BlockId(BlockKind.ASIDE)
UNSORTED_KINDS = (BlockKind.ASIDE, BlockKind.TRACK)
"""Blocks of these kinds are not built into a train, so the order of their cars does not matter."""
CACHED_BLOCKS = 4096

# A problem names the same few blocks for thousands of cars. Sharing them makes it quicker to build and to send.
_parse_block = lru_cache(CACHED_BLOCKS)(BlockId.parse)


@lru_cache(CACHED_BLOCKS)
def _destination_block(destination: str | None) -> BlockId:
    return BlockId(BlockKind.DESTINATION, str(destination))


class BlockFinder:
    """A block finder answers for the yard as it is at one moment, and notes each block that it names."""

    def __init__(self, yard: Yard, queue: list[Cut], published: dict[str, str]) -> None:
        """Prepare for the cuts of `queue`. `published` gives the block that a standing hump list names for each car."""
        self._yard = yard
        self._published = published
        self._default_length_m = yard.planning.marshalling.car_length_m
        self._trains = TrainFinder(yard, queue)
        self._block_of_cut = {cut.id: BlockId(BlockKind.CUT, cut.id) for cut in queue}
        self._queued_cuts = set(self._block_of_cut.values())
        self._named: set[BlockId] = set()
        self._collecting = self._collecting_destinations(queue)

    def blocks(self) -> dict[BlockId, BowlBlock]:
        """Return every block that has been named so far, with its times."""
        blocks = dict(self._trains.blocks)
        for block in sorted(self._named - blocks.keys()):
            # A cut is complete, but more cars may join any other block.
            blocks[block] = BowlBlock(filling=block.kind is not BlockKind.CUT)
        return blocks

    def reserved_tracks(self) -> frozenset[str]:
        """Return the tracks that the shift plan keeps for some train."""
        return frozenset(self._trains.reserved_tracks.values())

    def coming(self, cut: Cut) -> list[BowlCar]:
        """Return the cars of a cut that is still to be humped."""
        blocks = [self._known_block(car) or self._loose_block_in_cut(car, cut) for car in cut.cars]
        return self._bowl_cars(cut.cars, blocks)

    def standing(self, track: str, cars: list[Car]) -> list[BowlCar]:
        """Return the cars that stand on a track."""
        blocks = []
        first_loose = None
        for car in cars:
            block = self._known_block(car)
            if block is None:
                first_loose = first_loose or self._first_loose_block(track, cars)
                block = self._loose_block_on_track(car, first_loose)
            blocks.append(block)
        return self._bowl_cars(cars, blocks)

    def _known_block(self, car: Car) -> BlockId | None:
        """Return the block of a car that is set aside or has a train, and None for a loose car."""
        # Most cars have no flags, which is quicker to see.
        if car.flags and car.set_aside:
            return ASIDE
        return self._trains.block_of(car)

    def _is_loose(self, car: Car) -> bool:
        return self._known_block(car) is None

    def _loose_block_in_cut(self, car: Car, cut: Cut) -> BlockId:
        """Return the block of a loose car that is still to be humped.

        A car that is published with its destination stays with it. One that is published with its cut stays with that
        once the cut is on the hump.
        """
        with_destination = _destination_block(car.booking.destination)
        with_cut = self._block_of_cut[cut.id]
        published = _parse_block(self._published[car.id]) if car.id in self._published else None
        if published == with_destination:
            return with_destination
        if published == with_cut and cut.started:
            return with_cut
        return with_destination if car.booking.destination in self._collecting else with_cut

    def _first_loose_block(self, track: str, cars: list[Car]) -> BlockId:
        """Return the block of a track's first loose car, which says what the track is used for.

        The track holds part of a cut that is being sorted as one train, or it collects a destination. If the car was
        sorted for neither, the loose cars' destinations decide.
        """
        loose = [car for car in cars if self._is_loose(car)]
        block = _sorted_for(loose[0])
        if block and (block in self._queued_cuts or block.kind is BlockKind.DESTINATION):
            return block
        destination = _only_destination(loose)
        return _destination_block(destination) if destination else BlockId(BlockKind.TRACK, track)

    def _loose_block_on_track(self, car: Car, first_loose: BlockId) -> BlockId:
        """Return the block of a loose car that stands on a track, given that of the track's first loose car."""
        if first_loose.kind is BlockKind.DESTINATION:
            return _destination_block(car.booking.destination)
        block = _sorted_for(car)
        return block if block and block in self._queued_cuts else first_loose

    def _collecting_destinations(self, queue: list[Cut]) -> set[str]:
        """Return the destinations whose loose cars collect on a track of their own.

        These are the destinations that have such a track, and the largest of those with loose cars in several cuts. The
        new ones may take up to half of the free tracks.
        """
        bowl = [track for track in self._yard.tracks.values() if track.spec.kind == "classification"]
        collecting = set()
        for track in bowl:
            if destination := self._destination_collected_on(track):
                collecting.add(destination)

        wanting = [destination for destination in self._loose_in_several_cuts(queue) if destination not in collecting]
        free_tracks = [track for track in bowl if not track.cars and not track.closed]
        return collecting.union(wanting[: len(free_tracks) // 2])

    def _loose_in_several_cuts(self, queue: list[Cut]) -> list[str]:
        """Return the destinations that have loose cars in more than one cut, those with the most such cars first."""
        cut_of_each_car = defaultdict(list)
        for cut in queue:
            for car in cut.cars:
                if self._is_loose(car) and car.booking.destination:
                    cut_of_each_car[car.booking.destination].append(cut.id)
        in_several = [destination for destination, cuts in cut_of_each_car.items() if len(set(cuts)) > 1]
        return sorted(in_several, key=lambda destination: -len(cut_of_each_car[destination]))

    def _destination_collected_on(self, track: TrackState) -> str | None:
        """Return the one destination of the track's cars, if the first is loose and not part of a cut being sorted."""
        if not track.cars:
            return None
        first = self._yard.cars[track.cars[0]]
        if not self._is_loose(first) or _sorted_for(first) in self._queued_cuts:
            return None
        return _only_destination([self._yard.cars[car] for car in track.cars])

    def _bowl_cars(self, cars: list[Car], blocks: list[BlockId]) -> list[BowlCar]:
        """Return the cars as the problem has them, given the block of each."""
        self._named.update(blocks)
        bowl_cars = []
        for car, block in zip(cars, blocks, strict=True):
            length_m = car.length_m or self._default_length_m
            if block.kind in UNSORTED_KINDS:
                bowl_car = BowlCar(car.id, block, None, length_m, needs_repair="bad_order" in car.flags)
            elif car.flags and block.kind is not BlockKind.DESTINATION:
                bowl_car = BowlCar(car.id, block, car.booking.destination, length_m, buffer_cars_for(self._yard, car))
            else:
                bowl_car = BowlCar(car.id, block, car.booking.destination, length_m)
            bowl_cars.append(bowl_car)
        return bowl_cars


def buffer_cars_for(yard: Yard, car: Car) -> int:
    """Return how many buffer cars the car's flags require between it and the engine."""
    by_flag = yard.planning.marshalling.buffer_cars
    return max((by_flag.get(flag, 0) for flag in car.flags), default=0)


def _sorted_for(car: Car) -> BlockId | None:
    """Return the block for which a hump list sorted a car that is booked on no train."""
    return _parse_block(car.sorted_for) if car.sorted_for else None


def _only_destination(cars: list[Car]) -> str | None:
    """Return the destination that all the cars share, or None if they have several."""
    destinations = {car.booking.destination for car in cars}
    return destinations.pop() if len(destinations) == 1 else None
