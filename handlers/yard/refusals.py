"""The two ways in which a handler turns an event down, and the checks that raise them.

Each check takes `field`, the path of the event's field that a refusal should blame, such as `data.track`.
"""

from collections.abc import Collection, Iterable
from datetime import datetime

from handlers.yard.state import EntityKind, TrackState, Yard
from schemas.faults import Fault, near_miss
from schemas.messages import RefusalCode


class Refused(Exception):
    """The event cannot be applied, and goes back to its sender as a rejection."""

    def __init__(self, code: RefusalCode, field: str, cause: str) -> None:
        self.code = code
        self.fault = Fault(field=field, cause=cause)
        super().__init__(str(self.fault))


class TooEarly(Refused):
    """The event names something that the yard has not heard of yet. It may wait for that."""

    def __init__(self, field: str, kind: EntityKind, name: str, cause: str = "is not known") -> None:
        super().__init__("unknown", field, f"{kind} {name} {cause}")
        self.lacks = (kind, name)


def has_heard_of(yard: Yard, kind: EntityKind, name: str) -> bool:
    """Tell whether an event that lacked this thing is worth another try. False means that it surely lacks it still."""
    return _may_be_present(yard, kind, name) or yard.gone_at(kind, name) is not None


def final_refusal(yard: Yard, early: TooEarly) -> Refused:
    """Return the refusal of an event that has waited in vain. What never came may be misspelt, so it offers a guess."""
    kind, name = early.lacks
    suggestion = near_miss(name, _names_to_suggest(yard, kind))
    return Refused(early.code, early.fault.field, early.fault.cause + suggestion)


def require_track(yard: Yard, field: str, track: str) -> TrackState:
    """Return the track of this name, or raise `TooEarly` if the layout lacks it."""
    if track not in yard.tracks:
        raise TooEarly(field, "track", track, "is not in the layout")
    return yard.tracks[track]


def require_car(yard: Yard, field: str, car: str, at: datetime) -> None:
    """Raise `TooEarly` unless the yard has this car, or remembers it, or the car has left since `at`."""
    if car not in yard.cars and car not in yard.former_cars and not yard.gone_since("car", car, at):
        raise TooEarly(field, "car", car)


def require_known(yard: Yard, field: str, kind: EntityKind, name: str, present: Collection[str]) -> bool:
    """Return True if the name is among those `present`, and False if it has gone. Otherwise raise `TooEarly`."""
    if name in present:
        return True
    if yard.gone_at(kind, name) is None:
        raise TooEarly(field, kind, name)
    return False


def require_room(yard: Yard, field: str, what: str, name: str, present: Collection[str]) -> None:
    """Refuse a new name if those `present` have reached the limit. `what` is their plural, such as `open orders`."""
    limit = yard.rules.limits.entries_per_yard
    if name not in present and len(present) >= limit:
        raise Refused("over_limit", field, f"the yard already has {limit} {what} (limits.entries_per_yard)")


def require_room_for_cars(yard: Yard, cars: Iterable[str]) -> None:
    """Refuse a list whose new cars would take the yard over its limit. One with no new car always passes."""
    new_cars = [car for car in cars if car not in yard.cars]
    total = len(yard.cars) + len(new_cars)
    limit = yard.rules.limits.cars_per_yard
    if new_cars and total > limit:
        raise Refused("over_limit", "data.cars", f"would make {total} cars, over {limit} (limits.cars_per_yard)")


def _may_be_present(yard: Yard, kind: EntityKind, name: str) -> bool:
    """Tell whether the yard has a thing of this kind and name. A region is not looked up, and always may be there."""
    match kind:
        case "car":
            return name in yard.cars
        case "track":
            return name in yard.tracks
        case "train":
            return name in yard.trains
        case "cut":
            return name in yard.trains or any(entry.id == name for entry in yard.queue)
        case "departure":
            return name in yard.departures
        case "order":
            return name in yard.orders
        case "request":
            return name in yard.requests
        case "task":
            return name in yard.tasks
        case "resource":
            return name in yard.roster
        case "region":
            return True


def _names_to_suggest(yard: Yard, kind: EntityKind) -> Iterable[str]:
    """Return the names that a misspelt one may mean. Trains and cars are too many, and too alike, for a guess."""
    if kind == "track":
        return yard.tracks
    if kind == "resource":
        return yard.roster
    if kind == "region":
        reachable = [region for distances in yard.regions.values() for region in distances]
        return {*yard.regions, *reachable}
    return ()
