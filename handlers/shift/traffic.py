"""The traffic of a shift: which trains its plan covers, and the blocks that go from one train to another."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import islice
from typing import NamedTuple

from handlers.shift.chains import InboundChain, OutboundChain, inbound_chain, outbound_chain
from handlers.shift.minutes import minute_of
from handlers.yard.bookings import cut_off
from handlers.yard.cuts import Cut, workable_cuts
from handlers.yard.shift_plan import PART_SUFFIX, makeup_key
from handlers.yard.state import Car, Yard
from handlers.yard.train_loads import TrainLoads, earliest_hump_times
from schemas.events import DepartureScheduled
from schemas.shift import CarBlock

# A plan must fit in one message. Both limits hold for each direction, and later trains wait for a later plan.
MAX_TRAINS = 150
MAX_BYTES = 400_000

# A plan's size is estimated from its entries: starts, ends, assignments and blocks.
ENTRIES_PER_TRAIN = 24
BYTES_PER_ENTRY = 45


class MessageShare(NamedTuple):
    """A train's name and its number of blocks decide how much of a message it fills."""

    name: str
    blocks: int


class _Group(NamedTuple):
    """This is what the cars of one block have in common: a booked train or else a destination, and their choices."""

    booked_train: str | None
    destination: str | None
    trains: tuple[str, ...]
    has_place_on: str | None
    """Where one of the trains has limits, the cars' train is not the solver's to choose. It is this one, if in time."""


class ShiftTraffic:
    """The traffic is the cuts and departures that a plan covers, with the cars that connect them.

    The horizon ends `shift.horizon_hours` from now. The plan covers the cuts that arrive by then, the trains that close
    by then, and any later train that has cars already or may get some from those cuts.
    """

    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        horizon = timedelta(hours=yard.planning.shift.horizon_hours)
        self._horizon_end = yard.clock + horizon

        queue = workable_cuts(yard, planned=False)
        self._loads = TrainLoads(yard, earliest_hump_times(yard, queue))
        # A train on a closed track cannot be worked, and one that is overdue by a whole horizon is no longer planned.
        shut_in = {made_up.train for made_up in self._loads.made_up if yard.tracks[made_up.track].closed}
        self._timetable = [
            departure
            for train, departure in self._loads.timetable.departures.items()
            if departure.departs_at > yard.clock - horizon and train not in shut_in
        ]

        names = (*yard.tracks, *yard.roster, *yard.departures)
        self._longest_name_bytes = max((len(name.encode()) for name in names), default=0)

        self.cuts = self._covered_cuts(queue)
        """These are the cuts that the plan covers, with those that the yard has queued first."""
        self.train_of_car = self._trains_of_sorted_cars()
        """This gives each car behind the hump the train that will take it, where one is known."""
        self.blocks: list[CarBlock] = []
        self.booked_train: dict[str, str | None] = {}
        """This gives each block the train that it is booked on, even if that train has closed."""
        self._trains_with_cars = set(self.train_of_car.values())
        for cut in self.cuts:
            self._add_blocks_of(cut)

    def inbound_chains(self) -> list[InboundChain]:
        """Return a new chain for each cut. Of several cuts from one train, the last holds its receiving track."""
        last_cut_of_train = {cut.train.id: cut.id for cut in self.cuts if cut.train}
        last_cuts = set(last_cut_of_train.values())
        return [inbound_chain(self._yard, cut, holds_track=cut.id in last_cuts) for cut in self.cuts]

    def outbound_chains(self) -> Iterator[OutboundChain]:
        """Yield a new chain for each departure that the plan covers, in the order of the timetable."""
        yard = self._yard
        cars_of_train = defaultdict(list)
        for car, train in self.train_of_car.items():
            cars_of_train[train].append(yard.cars[car])
        has_departure_tracks = any(track.spec.kind == "departure" for track in yard.tracks.values())

        for departure in self._covered_departures():
            yield outbound_chain(
                yard,
                departure,
                cars_of_train[departure.train],
                within_horizon=self._closes_within_horizon(departure),
                pulled=has_departure_tracks and not departure.from_bowl,
            )

    def _covered_cuts(self, queue: list[Cut]) -> list[Cut]:
        """Return the cuts that arrive within the horizon, and do not stand behind cars of one that arrives later."""
        covered: dict[str, Cut] = {}
        for cut in queue:
            if (cut.due_at is None or cut.due_at <= self._horizon_end) and covered.keys() >= set(cut.behind):
                covered[cut.id] = cut
        cuts = list(covered.values())
        room = self._count_that_fit(_share_of(cut) for cut in cuts)
        return cuts[:room]

    def _covered_departures(self) -> list[DepartureScheduled]:
        departures = [
            departure
            for departure in self._timetable
            if self._closes_within_horizon(departure) or departure.train in self._trains_with_cars
        ]
        room = self._count_that_fit(MessageShare(departure.train, blocks=0) for departure in departures)
        return departures[:room]

    def _closes_within_horizon(self, departure: DepartureScheduled) -> bool:
        return cut_off(self._yard, departure) <= self._horizon_end

    def _count_that_fit(self, trains: Iterable[MessageShare]) -> int:
        """Return how many of these trains, taken from the front, a plan has room for."""
        count = 0
        total_bytes = 0
        for train in islice(trains, MAX_TRAINS):
            # An entry names the train, and perhaps a resource or another train. The estimate counts each name twice.
            name_bytes = len(train.name.encode()) + self._longest_name_bytes
            total_bytes += (ENTRIES_PER_TRAIN + train.blocks) * (BYTES_PER_ENTRY + 2 * name_bytes)
            if total_bytes > MAX_BYTES:
                break
            count += 1
        return count

    def _trains_of_sorted_cars(self) -> dict[str, str]:
        """Find the train that will take each car behind the hump. No engine can fetch one from a closed track."""
        yard = self._yard
        still_to_hump = {car.id for cut in self.cuts for car in cut.cars}
        train_of_car = {}
        for car in yard.cars.values():
            if not yard.is_behind_the_hump(car) or car.id in still_to_hump or yard.on_closed_track(car):
                continue
            if train := self._loads.train_of(car):
                train_of_car[car.id] = train
        return train_of_car

    def _add_blocks_of(self, cut: Cut) -> None:
        """Add a block for each group of a cut's cars that can take the same trains."""
        groups = self._groups_in(cut)
        names = _block_names(cut, list(groups))
        for name, (group, cars) in zip(names, groups.items(), strict=True):
            departures = [self._loads.timetable.departures[train] for train in group.trains]
            trains = self._trains_worth_planning(cut, departures)
            if group.has_place_on:
                trains = self._trains_with_room(cars, trains, group.has_place_on)
            if not group.trains or (group.has_place_on and not trains):
                continue  # No train that is still open has room for these cars.

            booked_on = trains if group.booked_train or group.has_place_on else []
            block = CarBlock(id=name, train=cut.id, destination=group.destination, cars=len(cars), booked_on=booked_on)
            self.blocks.append(block)
            self.booked_train[name] = group.booked_train
            self._trains_with_cars.update(trains)

    def _groups_in(self, cut: Cut) -> dict[_Group, list[Car]]:
        """Group the cars of a cut that a scheduled train can take."""
        timetable = self._loads.timetable
        groups = defaultdict(list)
        for car in cut.cars:
            trains = tuple(departure.train for departure in timetable.choices(car.booking).trains)
            if car.set_aside or not trains:
                continue
            has_place_on = None
            if not self._loads.limited_trains.isdisjoint(trains):
                has_place_on = self._loads.train_of(car)
                trains = trains[trains.index(has_place_on) :] if has_place_on else ()
            booked_train = timetable.booked_train(car.booking)
            destination = None if booked_train else car.booking.destination
            groups[_Group(booked_train, destination, trains, has_place_on)].append(car)
        return groups

    def _trains_with_room(self, cars: list[Car], trains: list[str], has_place_on: str) -> list[str]:
        """Return the train on which a block has its place, and the later ones that can keep room in case it is late."""
        return [train for train in trains if train == has_place_on or self._loads.reserve_room(train, cars)]

    def _trains_worth_planning(self, cut: Cut, departures: list[DepartureScheduled]) -> list[str]:
        """Return those of these trains that are still open, up to the first that the cut is sure to make."""
        yard = self._yard
        now = minute_of(yard.clock)
        here_at = cut.due_at or yard.clock
        ready_at = here_at + timedelta(minutes=yard.planning.hump.prepare_minutes)
        surely_humped_by = max(self._horizon_end, ready_at)

        trains = []
        for departure in departures:
            closes_at = cut_off(yard, departure)
            if minute_of(closes_at) <= now:
                continue
            trains.append(departure.train)
            if closes_at > surely_humped_by:
                break
        return trains


def _block_names(cut: Cut, groups: list[_Group]) -> list[str]:
    """Name the block of each group. Cars with one booking that take different trains are numbered as its parts."""
    whole_names = [makeup_key(cut.id, group.booked_train, group.destination) for group in groups]
    parts_in_all = Counter(whole_names)
    parts_named = Counter[str]()
    names = []
    for name in whole_names:
        parts_named[name] += 1
        names.append(name if parts_in_all[name] == 1 else f"{name}{PART_SUFFIX}{parts_named[name]}")
    return names


def _share_of(cut: Cut) -> MessageShare:
    """Return a cut's share, with a block for each pair of train and destination. It has no more blocks than that."""
    bookings = {(car.booking.train, car.booking.destination) for car in cut.cars}
    return MessageShare(cut.id, blocks=len(bookings))
