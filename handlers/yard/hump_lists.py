"""What the hump lists in effect say of where a car has rolled."""

from datetime import datetime

from handlers.yard.alerts import named, raise_alert
from handlers.yard.block_ids import BlockKind
from handlers.yard.decisions import latest_plan
from handlers.yard.state import Car, TrackState, Yard
from schemas.decisions import MarshallingPlanned, Move, plan_key


def move_in_hump_list(yard: Yard, car_id: str) -> Move | None:
    """Return a car's line in a hump list that is in effect, if it has one."""
    for decision in yard.plans.values():
        if isinstance(decision.data, MarshallingPlanned):
            for move in decision.data.moves:
                if move.car == car_id:
                    return move
    return None


def tracks_by_hump_list(yard: Yard, cut: str, cars: list[Car], at: datetime) -> dict[str, TrackState]:
    """Return the track to which each of these cars can be taken to have rolled, when their cut was humped at `at`.

    A line of the list that had been overtaken places no car, since the crew may or may not have followed it. That
    raises an alert.
    """
    key = plan_key("marshalling", cut)
    in_effect = yard.plan_in_effect(key, MarshallingPlanned)
    latest = latest_plan(yard, key)
    if in_effect is None or not isinstance(latest, MarshallingPlanned):
        return {}
    moves = {move.car: move for move in in_effect.moves if move.track in yard.tracks}
    latest_tracks = {move.car: move.track for move in latest.moves}

    tracks = {}
    overtaken = []
    for car in cars:
        move = moves.get(car.id)
        if move is None:
            continue
        still_holds = latest_tracks.get(car.id) == move.track and _could_be_followed(yard, car, move, at)
        if still_holds or yard.format == 1:
            tracks[car.id] = yard.tracks[move.track]
        elif car.place != "missing":
            overtaken.append(car)
    if overtaken:
        reason = f"The hump list of {cut} no longer held for {named(overtaken)}. Report the tracks that they rolled to."
        raise_alert(yard, "hump_list_overtaken", cut, reason)
    return tracks


def _could_be_followed(yard: Yard, car: Car, move: Move, at: datetime) -> bool:
    """Tell whether a line was published by this time, and still fitted both its car and its track."""
    track = yard.tracks[move.track]
    if car.routed_at > at or (track.closed and track.switched_at <= at):
        return False
    sorted_aside = move.block == BlockKind.ASIDE
    return move.destination == car.booking.destination and sorted_aside == car.set_aside
