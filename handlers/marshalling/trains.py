"""Finds the outbound train that a car will really make, which is not always the one that it is booked on."""

from datetime import datetime, timedelta

from handlers.marshalling.bowl import BowlBlock
from handlers.yard.block_ids import BlockId, BlockKind
from handlers.yard.bookings import predicted_departure
from handlers.yard.cuts import Cut
from handlers.yard.local_time import local_time
from handlers.yard.shift_plan import makeup_key, planned_tracks, shift_plan_in_effect
from handlers.yard.state import Car, Yard
from handlers.yard.timetable import Timetable
from handlers.yard.train_loads import TrainLoads, expected_hump_times
from schemas.base import MIN_TIME
from schemas.decisions import ShiftPlanned


class TrainFinder:
    """A train finder answers for the yard as it is at one moment, and notes the times of each train that it names."""

    def __init__(self, yard: Yard, queue: list[Cut]) -> None:
        shift = shift_plan_in_effect(yard)
        self.blocks: dict[BlockId, BowlBlock] = {}
        """These are the blocks with a known departure that have been named so far."""
        self.reserved_tracks = planned_tracks(shift) if shift else {}
        """This gives the classification track that the shift plan keeps for each train."""

        self._yard = yard
        self._slack = timedelta(minutes=yard.planning.hump.slack_minutes)
        # A car in doubt goes with the earlier train. If it misses that, it is at the tail and in nobody's way.
        self._doubt = timedelta(minutes=yard.planning.marshalling.doubt_minutes)
        preferred = _trains_chosen_by(shift, Timetable(yard), queue) if shift else {}
        self._loads = TrainLoads(yard, expected_hump_times(yard, queue), grace=self._doubt, preferred=preferred)
        self._timetable = self._loads.timetable

        # A yard has thousands of cars and few trains, so each train's block is worked out once.
        self._block_of_train: dict[str, BlockId] = {}
        self._predicted_blocks: dict[tuple[str, datetime], BlockId] = {}

    def block_of(self, car: Car) -> BlockId | None:
        """Return the block of the train that a sound car will take, or None if no train is known to take it."""
        if train := self._loads.train_of(car):
            return self._scheduled_block(train)

        booking = car.booking
        if booking.train and booking.train not in self._timetable.departures:
            return BlockId(BlockKind.TRAIN, booking.train)
        if not self._timetable.choices(booking).keeps_to_service:
            return None
        if booking.train is None:
            return BlockId(BlockKind.NEXT_TRAIN, str(booking.awaits_service))
        return self._predicted_block(booking.train, self._loads.humped_at(car) or MIN_TIME)

    def _predicted_block(self, missed: str, humped_at: datetime) -> BlockId:
        """Return the block of the service's first train past the timetable's end that a car humped then can make."""
        if (missed, humped_at) not in self._predicted_blocks:
            departure = self._timetable.departures[missed]
            departs_at = predicted_departure(self._yard, departure, humped_at - self._doubt + self._slack)
            block = BlockId(BlockKind.UNSCHEDULED_TRAIN, f"{departure.service} of {local_time(self._yard, departs_at)}")
            self._note_times(block, departs_at)
            self._predicted_blocks[missed, humped_at] = block
        return self._predicted_blocks[missed, humped_at]

    def _scheduled_block(self, train: str) -> BlockId:
        if train not in self._block_of_train:
            block = BlockId(BlockKind.TRAIN, train)
            self._block_of_train[train] = block
            self._note_times(block, self._timetable.departures[train].departs_at, self.reserved_tracks.get(train))
        return self._block_of_train[train]

    def _note_times(self, block: BlockId, departs_at: datetime, reserved_track: str | None = None) -> None:
        cut_off_at = departs_at - self._slack
        self.blocks[block] = BowlBlock(
            departs=departs_at.timestamp(),
            cut_off=cut_off_at.timestamp(),
            filling=cut_off_at > self._yard.clock,
            reserved_track=reserved_track,
        )


def _trains_chosen_by(shift: ShiftPlanned, timetable: Timetable, queue: list[Cut]) -> dict[str, str | None]:
    """Return the train that the shift plan has chosen for each car of the queue that its booking leaves open."""
    chosen = {}
    for cut in queue:
        for car in cut.cars:
            if timetable.booked_train(car.booking) is None:
                chosen[car.id] = shift.makeup.get(makeup_key(cut.id, None, car.booking.destination))
    return chosen
