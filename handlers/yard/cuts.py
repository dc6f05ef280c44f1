"""The cut queue as it stands. A cut is a group of cars that go over the hump together.

The cuts that the yard has queued with `hump.queued` come first, in its order. Every other inbound train is one cut,
named after the train. Those follow at the shift plan's times or, without a shift plan, first come, first served.

Whatever the queue says, a receiving track is humped from its head, so no cut goes before one that stands ahead of it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from handlers.yard.shift_plan import planned_hump_time, shift_plan_in_effect
from handlers.yard.state import Car, InboundTrain, QueueEntry, Yard
from schemas.decisions import ShiftPlanned

STALLED_AFTER = timedelta(minutes=30)


@dataclass(slots=True, frozen=True)
class Cut:
    """This is one cut of the queue, with its cars and times as they stand."""

    id: str
    cars: list[Car]
    """These are its cars that are neither humped nor missing, in hump order."""
    hump_at: datetime
    """This is when it is expected to be over the hump."""
    due_at: datetime | None
    """This is when the last of its cars will be in the yard, or None if they all are."""
    train: InboundTrain | None
    started: bool
    """This is true once some of its cars have gone over the hump."""
    queued: bool = False
    """This is true if its place and time come from the yard's own `hump.queued`."""
    stalled: bool = False
    """This is true if it was started, and no car has followed for `STALLED_AFTER`. Reports may have been lost."""
    behind: tuple[str, ...] = ()
    """These cuts stand just ahead of it on a receiving track, and come before it in the queue."""
    closed_track: str | None = None
    """This closed track holds cars of the cut, or of one ahead of it. Until it is opened, the cut cannot be humped."""
    shut_in: bool = False
    """This is true if cuts stand in each other's way on different tracks, and this is one of them or behind them."""

    @property
    def on_the_hump(self) -> bool:
        return self.started and not self.stalled

    @property
    def workable(self) -> bool:
        return self.closed_track is None and not self.shut_in


def cut_queue(yard: Yard, *, planned: bool = True) -> list[Cut]:
    """Return the cuts in the order that they will be humped. With `planned=False`, ignore the shift plan."""
    listed = _listed_cars(yard)
    queued = _queued_cuts(yard, listed)

    shift_plan = shift_plan_in_effect(yard) if planned else None
    hump_free_at = max((cut.hump_at for cut in queued), default=yard.clock)
    cuts = queued + _unqueued_cuts(yard, listed, hump_free_at, shift_plan)
    return cuts if yard.format == 1 else _as_they_stand(yard, cuts)


def workable_cuts(yard: Yard, *, planned: bool = True) -> list[Cut]:
    """Return the cut queue without the cuts that cannot be reached. Plans may count only on these."""
    return [cut for cut in cut_queue(yard, planned=planned) if cut.workable]


def train_of(yard: Yard, train: str | None, cars: list[str] | None) -> InboundTrain | None:
    """Return the train that a cut names or, if it names none, the train of its first car."""
    if train is None and cars and cars[0] in yard.cars:
        train = yard.cars[cars[0]].train
    return yard.trains.get(train) if train else None


def cars_of_cut(yard: Yard, cut: str) -> list[Car] | None:
    """Return a cut's cars that are not yet humped, missing ones too, or None if the yard knows no such cut."""
    entry = next((entry for entry in yard.queue if entry.id == cut), None)
    if entry is None:
        # A train that is not queued is a cut of its own name.
        entry = QueueEntry(id=cut, hump_at=yard.clock, train=cut, cars=None)
    if entry.cars is None and entry.train not in yard.trains:
        return None
    return _cars_of_entry(yard, entry, _listed_cars(yard))


def first_humped_at(yard: Yard, car: Car) -> datetime | None:
    """Return when a car on a classification track first went over the hump, or None for a car anywhere else.

    A further pass over the hump is part of building the car's train, and does not make it late.
    """
    return car.humped_at if yard.kind_of_track_under(car) == "classification" else None


def _as_they_stand(yard: Yard, cuts: list[Cut]) -> list[Cut]:
    """Return the queue with each cut held back until those ahead of it have gone, and with the closed tracks noted."""
    ahead_of = _cuts_ahead(yard, cuts)
    any_closed = any(track.closed and track.cars for track in yard.tracks.values())
    if not ahead_of and not any_closed:
        return cuts

    placed: dict[str, Cut] = {}
    waiting = {cut.id: cut for cut in cuts}
    while cut := next((cut for cut in waiting.values() if ahead_of.get(cut.id, set()) <= placed.keys()), None):
        del waiting[cut.id]
        placed[cut.id] = _held_up(yard, cut, [placed[name] for name in sorted(ahead_of.get(cut.id, ()))])
    shut_in = [replace(_held_up(yard, cut, ahead=[]), shut_in=True) for cut in waiting.values()]
    return [*placed.values(), *shut_in]


def _cuts_ahead(yard: Yard, cuts: list[Cut]) -> dict[str, set[str]]:
    """Return the cuts that stand just ahead of each cut that has any. One that is on the hump has been reached."""
    cut_of_car = {car.id: cut for cut in cuts for car in cut.cars if car.track}
    ahead_of: dict[str, set[str]] = {}
    for track in yard.tracks.values():
        if track.spec.kind != "receiving":
            continue
        from_head = {cut_of_car[car].id: cut_of_car[car] for car in track.cars if car in cut_of_car}
        just_ahead: set[str] = set()
        for cut in from_head.values():
            if just_ahead and not cut.started:
                ahead_of.setdefault(cut.id, set()).update(just_ahead)
                just_ahead = set()
            just_ahead.add(cut.id)
    return ahead_of


def _held_up(yard: Yard, cut: Cut, ahead: list[Cut]) -> Cut:
    """Return a cut with what holds it up, and with a hump time that is after those of the cuts ahead."""
    closed_tracks = [car.track for car in cut.cars if yard.on_closed_track(car)]
    closed_tracks += [front.closed_track for front in ahead if front.closed_track]
    hump_at = cut.hump_at
    for front in ahead:
        if front.hump_at >= hump_at:
            hump_at = front.hump_at + timedelta(seconds=yard.planning.hump.seconds_per_car * len(cut.cars))
    behind = tuple(front.id for front in ahead)
    return replace(cut, hump_at=hump_at, behind=behind, closed_track=next(iter(closed_tracks), None))


def _queued_cuts(yard: Yard, listed: set[str]) -> list[Cut]:
    """Return the cuts of `hump.queued`, but for those of which the yard has no car."""
    cuts = []
    for entry in yard.queue:
        cars = _not_missing(_cars_of_entry(yard, entry, listed))
        if not cars:
            continue
        train = train_of(yard, entry.train, entry.cars)
        due_at = _due_at(yard, cars)

        hump_at = entry.hump_at
        if train and entry.eta:
            # The yard's time was given for the ETA of that moment, and moves with it.
            present_eta = due_at or train.eta
            hump_at += present_eta - entry.eta
        hump_at = max(hump_at, due_at or yard.clock)

        progress = train if train and train.started and entry.cars is None else entry
        stalled = _is_stalled(yard, progress)
        cuts.append(Cut(entry.id, cars, hump_at, due_at, train, progress.started, queued=True, stalled=stalled))
    return cuts


def _unqueued_cuts(yard: Yard, listed: set[str], hump_free_at: datetime, shift_plan: ShiftPlanned | None) -> list[Cut]:
    """Return a cut for each train that is not queued. The hump is done with the queued cuts at `hump_free_at`."""
    rules = yard.planning.hump
    preparation = timedelta(minutes=rules.prepare_minutes)
    cuts = []
    for train in _unqueued_trains(yard):
        cars = _not_missing(_unlisted_cars(yard, train, listed))
        if not cars:
            continue
        due_at = _due_at(yard, cars)
        humping = timedelta(seconds=rules.seconds_per_car * len(cars))

        ready_at = due_at or train.eta
        if not train.started:
            ready_at += preparation
        hump_at = max(hump_free_at, ready_at) + humping

        if shift_plan is None:
            hump_free_at = hump_at
        elif planned_at := planned_hump_time(shift_plan, train.id):
            hump_at = _attainable_hump_time(yard, planned_at, due_at, humping)
        cuts.append(Cut(train.id, cars, hump_at, due_at, train, train.started, stalled=_is_stalled(yard, train)))

    if shift_plan is not None:
        cuts.sort(key=lambda cut: (not cut.started, cut.hump_at))
    return cuts


def _is_stalled(yard: Yard, cut: QueueEntry | InboundTrain) -> bool:
    return cut.started and yard.clock - cut.last_humped_at > STALLED_AFTER


def _attainable_hump_time(yard: Yard, planned_at: datetime, due_at: datetime | None, humping: timedelta) -> datetime:
    """Return the shift plan's hump time for a train, or the earliest possible one if the plan's cannot be kept."""
    if due_at is None:
        return max(planned_at, yard.clock)
    # Until the plan has caught up with a delay, the train's own work is the least that it waits for.
    minutes = yard.planning.shift.minutes
    own_work = timedelta(minutes=minutes["arrive"] + minutes["uncouple"]) + humping
    return max(planned_at, yard.clock, due_at + own_work)


def _unqueued_trains(yard: Yard) -> list[InboundTrain]:
    """Return the trains that are not queued: those on the hump, then those that have arrived, then the rest by ETA."""
    names_of_cuts = {entry.id for entry in yard.queue}
    queued_whole = {entry.train for entry in yard.queue if entry.cars is None}
    taken = names_of_cuts | queued_whole
    trains = [train for train in yard.trains.values() if train.id not in taken]
    return sorted(trains, key=lambda train: (not train.started, not train.arrived, train.eta))


def _listed_cars(yard: Yard) -> set[str]:
    """Return the cars that queued cuts list by name. Such a car is not in the cut of its train."""
    return {car for entry in yard.queue for car in entry.cars or ()}


def _unlisted_cars(yard: Yard, train: InboundTrain, listed: set[str]) -> list[Car]:
    return [yard.cars[car] for car in train.cars if car not in listed]


def _cars_of_entry(yard: Yard, entry: QueueEntry, listed: set[str]) -> list[Car]:
    if entry.cars is not None:
        return [yard.cars[car] for car in entry.cars if car in yard.cars]
    if entry.train in yard.trains:
        return _unlisted_cars(yard, yard.trains[entry.train], listed)
    return []


def _not_missing(cars: Iterable[Car]) -> list[Car]:
    return [car for car in cars if car.place != "missing"]


def _due_at(yard: Yard, cars: list[Car]) -> datetime | None:
    """Return when the last of these cars will arrive, which is never in the past, or None if none is en route."""
    trains = {car.train for car in cars if car.place == "en_route" and car.train}
    if not trains:
        return None
    last_eta = max(yard.trains[train].eta for train in trains)
    return max(yard.clock, last_eta)
