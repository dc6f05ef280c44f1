"""The hump lists, the further passes and the advice on the order of the cuts can all be carried out."""

import re
from collections import defaultdict
from datetime import datetime
from zoneinfo import ZoneInfo

from tests.simulation.inspector.messages import Breach
from tests.simulation.inspector.trains import limit_passed, total_length_m, why_not_on

PREDICTED_TRAIN = re.compile(r"(?P<service>\S+) of \w{3} (?P<clock>\d\d:\d\d)")
"""This matches the block of a train past the end of the timetable, such as `G10 of Tue 06:00`."""
SKIPPED_HOUR = "02"
"""This local hour does not exist on the day when the clocks go forward."""


def check_hump_lists(told, shown):
    """Check each hump list, the further passes, and the load that the lists together give each train."""
    moves_left = []
    for plan in shown.plans("marshalling.planned"):
        cut = shown.cuts.get(plan["cut"])
        if cut is None or not cut["arrived"]:
            yield Breach("list fits cut", f"{plan['cut']} has a hump list, and does not wait for the hump")
            continue
        moves = [move for move in plan["moves"] if move["car"] in cut["cars"]]
        yield from _check_cut(cut, moves, told, shown)
        yield from _check_room(moves, shown)
        for move in moves:
            yield from _check_move(move, told, shown)
        moves_left += moves
    yield from _check_limits(moves_left, shown)
    for plan in shown.plans("rehump.planned"):
        for further_pass in plan["passes"]:
            yield from _check_further_pass(further_pass, told, shown)


def check_hump_order(told, shown):
    """Check that the advised cuts can go over the hump in the advised order."""
    for plan in shown.plans("hump_order.proposed"):
        order = plan["order"]
        for turn, cut in enumerate(order):
            if cut not in shown.cuts:
                yield Breach("list fits cut", f"the hump order names {cut}, which does not wait for the hump")
            else:
                yield from check_turn("the hump order", cut, order[:turn], told, shown)


def check_turn(plan, cut, earlier_cuts, told, shown):
    """Check that a cut stands on an open track, and that the cuts ahead of it there are humped earlier."""
    for track in shown.closed_tracks_under(shown.cuts[cut]["cars"]):
        yield Breach("open tracks", f"{plan} humps {cut} from {track}, which is closed")
    if told.is_on_the_hump(cut):
        return  # Whatever is shown ahead of it cannot really be there.
    for ahead in shown.cuts_ahead_of(cut):
        if ahead not in earlier_cuts:
            yield Breach("head cut first", f"{plan} humps {cut} before {ahead}, which stands ahead of it")


def _check_cut(cut, moves, told, shown):
    """Check that a list has a line for each car that is left of its cut, in order, and that the cut can be humped."""
    listed = [move["car"] for move in moves]
    if listed != cut["cars"]:
        yield Breach("list fits cut", f"the list of {cut['cut']} has {listed}, and the cut has {cut['cars']}")
    queue = list(shown.cuts)
    yield from check_turn("a hump list", cut["cut"], queue[: queue.index(cut["cut"])], told, shown)


def _check_move(move, told, shown):
    """Check that a car can roll to its track, and may ride the train that it is sorted for."""
    name = move["car"]
    car = shown.cars[name]
    track = shown.tracks.get(move["track"])
    kind = "repair" if move["purpose"] == "repair" else "classification"
    if track is None or track["kind"] != kind or track["closed"]:
        yield Breach("open tracks", f"{name} is to roll to {move['track']}, which is no open {kind} track")
    if move["destination"] != car["destination"]:
        yield Breach("right train", f"{name} is sorted for {move['destination']}, and is for {car['destination']}")
    train = _train_of(move)
    if train and (cause := why_not_on(train, car, told, shown)):
        yield Breach("right train", f"{name} is sorted for {train}, though {cause}")
    if predicted := PREDICTED_TRAIN.fullmatch(move["block"]):
        yield from _check_local_time(predicted, told, shown)


def _check_local_time(predicted, told, shown):
    """Check that a daily train past the end of the timetable leaves at the local time of one of its service."""
    zone = ZoneInfo(shown.view["timezone"])
    entries = [entry for entry in told.departures.values.values() if entry["service"] == predicted["service"]]
    clocks = {f"{datetime.fromisoformat(entry['departs_at']).astimezone(zone):%H:%M}" for entry in entries}
    is_daily = not any(entry.get("headway_minutes") for entry in entries)
    may_be_skipped = any(clock.startswith(SKIPPED_HOUR) for clock in clocks)
    if is_daily and not may_be_skipped and predicted["clock"] not in clocks:
        yield Breach("local time", f"{predicted[0]} is predicted, and that service leaves at {sorted(clocks)}")


def _check_room(moves, shown):
    """Check that each track has room for the cars that one list adds to those that stand there."""
    added = defaultdict(list)
    for move in moves:
        added[move["track"]].append(shown.cars[move["car"]])
    for name, cars in added.items():
        track = shown.tracks.get(name)
        if track and track["length_m"] and total_length_m(track["cars"] + cars) > track["length_m"]:
            yield Breach("room on track", f"{name} has no room for {[car['id'] for car in cars]}")


def _check_limits(moves, shown):
    """Check that each train can take the cars that are sorted for it, beside those that it is made up of already."""
    cars_by_train = defaultdict(list)
    for move in moves:
        if _train_of(move) in shown.departures:
            cars_by_train[_train_of(move)].append(shown.cars[move["car"]])
    for train, cars in cars_by_train.items():
        departure = shown.departures[train]
        load = cars + [car for car, place in shown.sightings if _is_made_up_in(departure, car, place, shown)]
        if limit := limit_passed(departure, load, shown):
            yield Breach("train limits", f"{[car['id'] for car in load]} pass the {limit} of {train}")


def _is_made_up_in(departure, car, place, shown):
    """Tell whether a sound car stands on an open departure track, most of whose cars are booked on its train."""
    is_sound = {"held", "bad_order"}.isdisjoint(car["flags"])
    is_for_train = car["booked_on"] == departure["train"] and car["destination"] in departure["destinations"]
    if place.kind != "departure" or place.closed or not (is_sound and is_for_train):
        return False
    trains = [other["booked_on"] for other in shown.tracks[place.name]["cars"]]
    return 2 * trains.count(departure["train"]) > len(trains)


def _check_further_pass(further_pass, told, shown):
    """Check that a further pass pulls an open track, and sorts cars that exist as a hump list would."""
    if shown.tracks[further_pass["track"]]["closed"]:
        yield Breach("open tracks", f"a further pass pulls {further_pass['track']}, which is closed")
    for move in further_pass["moves"]:
        if move["car"] in shown.cars:
            yield from _check_move(move, told, shown)
        else:
            yield Breach("list fits cut", f"a further pass humps {move['car']}, which is gone")


def _train_of(move):
    """Return the train that a move sorts its car for, or None if its block is no train's."""
    kind, _, train = move["block"].partition(" ")
    return train if kind == "train" else None
