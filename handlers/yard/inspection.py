"""The alerts that follow from a yard's state alone, whichever planners run. Each stands for as long as its cause."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from handlers.wording import listed
from handlers.yard.alerts import describe_places, named
from handlers.yard.bookings import is_through_booking
from handlers.yard.cuts import Cut, cut_queue
from handlers.yard.local_time import local_time
from handlers.yard.shift_plan import train_sorted_for
from handlers.yard.sizes import TrainSize
from handlers.yard.state import Aspect, Car, Yard
from handlers.yard.timetable import Timetable, describe_misfits, may_ride
from handlers.yard.train_loads import TrainLoads, expected_hump_times
from schemas.decisions import AlertRaised
from schemas.events import DepartureScheduled

RAISED_BY_YARD = "yard"
INSPECTED_ASPECTS = frozenset(
    {Aspect.LAYOUT, Aspect.CLOCK, Aspect.CUTS, Aspect.BOOKINGS, Aspect.TIMETABLE, Aspect.RECEIVING, Aspect.BOWL}
)


def inspect_yard(yard: Yard) -> list[AlertRaised]:
    """Return all the alerts that the yard's state calls for."""
    queue = cut_queue(yard)
    workable = [cut for cut in queue if cut.workable]
    loads = TrainLoads(yard, expected_hump_times(yard, workable))
    return [
        *_wrong_cars(yard, loads),
        *_trains_over_limit(loads),
        *_full_trains(loads),
        *_bookings_that_cannot_be_kept(yard, loads.timetable),
        *_overdue_departures(yard, loads),
        *_closed_tracks(yard, queue, loads),
        *_blocked_cuts(yard, workable),
        *_shut_in_cuts(queue),
        *_stalled_cuts(workable),
    ]


def _alert(code: str, about: str, reason: str) -> AlertRaised:
    return AlertRaised.of(RAISED_BY_YARD, code, about, reason)


def _wrong_cars(yard: Yard, loads: TrainLoads) -> Iterator[AlertRaised]:
    """Yield an alert for each track on which a car stands in a train that it must not ride."""
    for made_up in loads.made_up:
        if made_up.train is None:
            continue
        departure = loads.timetable.departures[made_up.train]
        if misfits := [car for car in made_up.others if not may_ride(yard, car, departure)]:
            reason = f"{made_up.train} stands on {made_up.track} with {describe_misfits(misfits)}. Set them out."
            yield _alert("wrong_car", made_up.track, reason)

    for name, track in yard.tracks.items():
        if track.spec.kind != "classification":
            continue
        standing = [yard.cars[car] for car in track.cars]
        if misfits := [car for car in standing if _is_misfit_in_bowl(yard, car, loads.timetable)]:
            trains = listed(dict.fromkeys(str(_train_built_with(car)) for car in misfits))
            reason = f"{trains} is being built on {name} with {describe_misfits(misfits)}. Set them out."
            yield _alert("wrong_car", name, reason)


def _train_built_with(car: Car) -> str | None:
    """Return the train with which a car in the bowl would be pulled: the one it was sorted for, or else booked on."""
    return train_sorted_for(car) if car.sorted_for else car.booking.train


def _is_misfit_in_bowl(yard: Yard, car: Car, timetable: Timetable) -> bool:
    """Tell whether a car must not ride the train that it would be pulled with."""
    departure = timetable.departures.get(_train_built_with(car) or "")
    return departure is not None and not may_ride(yard, car, departure)


def _trains_over_limit(loads: TrainLoads) -> Iterator[AlertRaised]:
    """Yield an alert for each made-up train that is over one of its limits."""
    for made_up in loads.made_up:
        train = made_up.train
        if train is None or train not in loads.limited_trains:
            continue
        size = loads.sizes.added(TrainSize(), made_up.riders)
        if passed := size.limits_passed(loads.timetable.departures[train]):
            yield _alert("train_over_limit", made_up.track, f"{train} stands on {made_up.track} with {listed(passed)}.")


def _full_trains(loads: TrainLoads) -> Iterator[AlertRaised]:
    """Yield an alert for each train that has no room for cars which are booked on it, or have no other train."""
    for train, cars in loads.turned_away.items():
        if left := [car for car in cars if car.booking.train == train or loads.train_of(car) is None]:
            yield _alert("train_full", train, f"{train} has no room for {named(left)}, which must take a later train.")


def _bookings_that_cannot_be_kept(yard: Yard, timetable: Timetable) -> Iterator[AlertRaised]:
    """Yield an alert for each train that is unknown, and each train or service that does not go where its cars do."""
    unknown = defaultdict(list)
    not_served = defaultdict(list)
    trusted = defaultdict(list)
    for car in yard.cars.values():
        booking = car.booking
        if booking.train in timetable.departures:
            if timetable.booked_train(booking) is None:
                not_served[booking.train].append(car)
            elif is_through_booking(yard, booking) and _is_worth_a_look(yard, timetable.departures[booking.train]):
                trusted[booking.train].append(car)
        elif booking.train is not None:
            # A timetable may reach less far than the bookings, and some feeds have none.
            if car.place != "en_route" and timetable.departures:
                unknown[booking.train].append(car)
        elif booking.awaits_service and not timetable.choices(booking).keeps_to_service:
            not_served[booking.awaits_service].append(car)

    for train, cars in unknown.items():
        reason = f"{train} is not in the timetable, and {named(cars)} must wait for it. Schedule it, or rebook them."
        yield _alert("train_unknown", train, reason)
    for train, cars in not_served.items():
        yield _alert("destination_not_served", train, _describe_not_served(timetable, train, cars))
    if trusted:
        yield _alert("destination_unknown", "yard", _describe_trusted(trusted))


def _is_worth_a_look(yard: Yard, departure: DepartureScheduled) -> bool:
    """Tell whether a through booking on this train may be a mistake, and not just the way that the feed books."""
    return bool(departure.destinations) and not yard.planning.trains.trust_bookings


def _describe_trusted(cars_by_train: dict[str, list[Car]]) -> str:
    cars = [car for booked in cars_by_train.values() for car in booked]
    destinations = listed(dict.fromkeys(str(car.booking.destination) for car in cars))
    return (
        f"No train goes to {destinations}. The bookings of {named(cars)} on {listed(cars_by_train)} are trusted. "
        "Correct them, or set trains.trust_bookings if cars change trains on their way."
    )


def _describe_not_served(timetable: Timetable, train: str, cars: list[Car]) -> str:
    destinations = listed(dict.fromkeys(str(car.booking.destination) for car in cars))
    sentences = [f"{train} does not go to {destinations}, and so cannot take {named(cars)}."]
    stranded = [car for car in cars if not timetable.choices(car.booking).trains]
    if stranded:
        sentences.append(f"No scheduled train takes {named(stranded)}.")
    if len(stranded) < len(cars):
        sentences.append("Cars are planned for the first train that goes there.")
    return " ".join(sentences)


def _overdue_departures(yard: Yard, loads: TrainLoads) -> Iterator[AlertRaised]:
    """Yield an alert for each train that should long have left, and for which cars are still held."""
    overdue_before = yard.clock - timedelta(minutes=yard.planning.trains.overdue_minutes)
    overdue = {train for train, spec in loads.timetable.departures.items() if spec.departs_at < overdue_before}
    if not overdue:
        return
    sorted_cars = [car for car in yard.cars.values() if yard.is_behind_the_hump(car)]
    for train in sorted(overdue.intersection(map(loads.train_of, sorted_cars))):
        due = local_time(yard, loads.timetable.departures[train].departs_at)
        reason = (
            f"{train} was due out at {due}, and its cars still count as here. Report it gone, or give its new time."
        )
        yield _alert("departure_overdue", train, reason)


def _closed_tracks(yard: Yard, queue: list[Cut], loads: TrainLoads) -> Iterator[AlertRaised]:
    """Yield an alert for each closed track that holds up a cut or a made-up train."""
    held_up = defaultdict(list)
    for cut in queue:
        if cut.closed_track:
            held_up[cut.closed_track].append(f"cut {cut.id}")
    for made_up in loads.made_up:
        if made_up.train and yard.tracks[made_up.track].closed:
            held_up[made_up.track].append(f"train {made_up.train}")
    for track, names in held_up.items():
        reason = f"{track} is closed, and holds up {listed(names)}. No work is planned there until it is opened."
        yield _alert("track_closed", track, reason)


def _blocked_cuts(yard: Yard, queue: list[Cut]) -> Iterator[AlertRaised]:
    """Yield an alert for each cut that is queued before one in its way, or stands behind cars of no arrived cut."""
    turn_in_queue = defaultdict(lambda: len(yard.queue), {entry.id: turn for turn, entry in enumerate(yard.queue)})
    in_a_cut = {car.id for cut in queue if cut.due_at is None for car in cut.cars}
    for cut in queue:
        first = cut.cars[0]
        if cut.started or first.track is None or yard.kind_of_track_under(first) != "receiving":
            continue
        on_track = yard.tracks[first.track].cars
        loose = [yard.cars[car] for car in on_track[: on_track.index(first.id)] if car not in in_a_cut]
        queued_later = [ahead for ahead in cut.behind if turn_in_queue[ahead] > turn_in_queue[cut.id]]
        if queued_later:
            reason = f"Cut {cut.id} is queued before {listed(queued_later)}, but stands behind. It is planned after."
            yield _alert("cut_blocked", cut.id, reason)
        elif loose:
            reason = f"Cut {cut.id} stands on {first.track} behind {named(loose)}, of no cut that has arrived."
            yield _alert("cut_blocked", cut.id, reason)


def _shut_in_cuts(queue: list[Cut]) -> Iterator[AlertRaised]:
    """Yield one alert for all the cuts that stand in each other's way."""
    if shut_in := [cut for cut in queue if cut.shut_in]:
        tracks = listed(dict.fromkeys(car.track for cut in shut_in for car in cut.cars if car.track))
        cuts = listed(cut.id for cut in shut_in)
        reason = f"On {tracks}, the cuts {cuts} stand in each other's way, and get no plan. Shunt or report the tracks."
        yield _alert("cut_blocked", "yard", reason)


def _stalled_cuts(queue: list[Cut]) -> Iterator[AlertRaised]:
    """Yield an alert for each cut whose humping has stopped before its last car."""
    for cut in queue:
        if cut.stalled:
            left = describe_places(cut.cars)
            reason = f"Cut {cut.id} has stopped short of {left}. Hump the rest, or report where they have rolled."
            yield _alert("cut_unfinished", cut.id, reason)
