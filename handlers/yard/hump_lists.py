"""What the hump lists in effect say of where a car has rolled."""

from datetime import datetime

from handlers.yard.alerts import named, raise_alert
from handlers.yard.block_ids import BlockKind
from handlers.yard.decisions import latest_plan
from handlers.yard.state import Car, TrackState, Yard
from schemas.base import MIN_TIME
from schemas.decisions import MarshallingPlanned, Move, Planned, plan_key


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

    A line of the list that had been overtaken or withdrawn places no car, since the crew may or may not have followed
    it. That raises an alert.
    """
    key = plan_key("marshalling", cut)
    in_effect = yard.plan_in_effect(key, MarshallingPlanned)
    moves = _moves_by_car(in_effect)
    latest_moves = _moves_by_car(latest_plan(yard, key))

    tracks = {}
    overtaken = []
    for car in cars:
        move = moves.get(car.id)
        if move and move.track in yard.tracks and (yard.format == 1 or _holds(yard, car, move, latest_moves, at)):
            tracks[car.id] = yard.tracks[move.track]
        elif (move or car.routed_at > (car.humped_at or MIN_TIME)) and car.place != "missing":
            overtaken.append(car)
    if overtaken:
        reason = f"The hump list of {cut} no longer held for {named(overtaken)}. Report the tracks that they rolled to."
        raise_alert(yard, "hump_list_overtaken", cut, reason)
    return tracks


def _moves_by_car(hump_list: Planned | None) -> dict[str, Move]:
    return {move.car: move for move in hump_list.moves} if isinstance(hump_list, MarshallingPlanned) else {}


def _holds(yard: Yard, car: Car, move: Move, latest_moves: dict[str, Move], at: datetime) -> bool:
    """Tell whether a line was published by this time, has no rival on offer, and still fitted its car and its track."""
    if car.id not in latest_moves or latest_moves[car.id].track != move.track:
        return False
    if car.routed_at > at or yard.tracks[move.track].was_closed_at(at):
        return False
    sorted_aside = move.block == BlockKind.ASIDE
    return move.destination == car.booking.destination and sorted_aside == car.set_aside
