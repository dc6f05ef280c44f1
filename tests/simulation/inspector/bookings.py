"""No load changes its destination, and a swap lasts only while its cars qualify for it."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from tests.simulation.inspector.messages import Breach
from tests.simulation.inspector.told import described_cars


class Statement(NamedTuple):
    """A statement is a destination that the feed has given a car."""

    time: datetime
    destination: str | None
    certain: bool
    """This is false if it cannot be told whether the feed meant it, or only echoed a swap."""


class Bookings:
    """This follows the feed's statements and yardd's swaps, as a program on the bus would."""

    def __init__(self, told):
        self._told = told
        self._statements = defaultdict(list)
        self._given_by_swaps = defaultdict(list)
        self._swapped_at = {}
        self._proposals = {}
        self._put_back = set()
        self.tags = {}
        """This is the destination that the last swap gave each car, unless the feed has given it another since."""
        self.owners = {}
        """For each swapped car, this names the car whose own booking it carries, or is None if that is not told."""
        self.never_came = set()
        """These cars were announced, and then their train was cancelled or came without them."""

    def own_destinations(self, car):
        """Return the destinations that may be a car's own. There are several only where the feed is ambiguous."""
        destinations = {None}
        for statement in sorted(self._statements[car], key=lambda statement: statement.time):
            if statement.certain:
                destinations.clear()
            destinations.add(statement.destination)
        return destinations

    def note(self, message, before):
        """Take in an event or a decision, and return the breaches of any swap that it puts into effect."""
        data = message.data
        for car in described_cars(message):
            if "destination" in car:
                self._note_statement(car, message)
        if message.name == "swaps.planned" and data.get("needs_approval"):
            self._proposals[data["key"], data["revision"]] = data
        elif message.name == "swaps.planned":
            return self._apply(data, before)
        elif message.name == "decision.answered":
            proposal = self._proposals.pop((data["key"], data["revision"]), None)
            if proposal and data["accepted"]:
                return self._apply(proposal, before)
        return []

    def note_cars_gone(self, before, after):
        """Note the cars that have gone from the view without ever reaching the yard."""
        for car, place in before.places.items():
            if place.kind == "en route" and car not in after.cars and car not in self._told.said_gone.values:
                self.never_came.add(car)

    def _note_statement(self, car, event):
        """Note a destination in a correction, or in a list unless that merely echoes a swap."""
        name = car["id"]
        destination = car["destination"]
        is_correction = event.name == "car.corrected"
        if is_correction and self._confirms_swap(name, destination):
            self._statements[name].append(Statement(event.time, destination, certain=False))
            return
        echo = "no" if is_correction else self._is_echo(car)
        if echo == "yes":
            return
        is_own_already = destination in self.own_destinations(name)
        is_latest = all(event.time >= statement.time for statement in self._statements[name])
        is_after_last_swap = event.time >= self._swapped_at.get(name, event.time)
        self._statements[name].append(Statement(event.time, destination, certain=echo == "no"))
        if is_correction and is_own_already and is_latest and self.tags.get(name, destination) != destination:
            self._put_back.add(name)
        # Neither a statement that later ones have overtaken, nor a list that has the swap's destination, ends a swap.
        may_be_echo = not is_correction and destination == self.tags.get(name)
        if not is_after_last_swap and any(given["destination"] == destination for given in self._given_by_swaps[name]):
            may_be_echo = True
        if is_latest and not may_be_echo and (is_correction or not is_own_already):
            self.tags.pop(name, None)
            self.owners.pop(name, None)

    def _confirms_swap(self, car, destination):
        """Tell whether a car has this destination by a swap. A correction that repeats it may or may not mean it."""
        return self.owners.get(car, car) != car and self.tags.get(car) == destination

    def _is_echo(self, car):
        """Say whether a listed booking is one that a swap gave the car, perhaps rolled since: yes, no or perhaps."""
        given = [change for change in self._given_by_swaps[car["id"]] if change["destination"] == car["destination"]]
        if not given:
            return "no"
        if any(statement.destination == car["destination"] for statement in self._statements[car["id"]]):
            return "perhaps"
        service = self._told.service_of(car.get("booked_on"))
        for change in given:
            if change["train"] == car.get("booked_on"):
                return "yes"
            if service and service == self._told.service_of(change["train"]):
                return "yes"
        return "perhaps"

    def _apply(self, swap, before):
        """Give the cars of a swap or an undoing their new tags, and return the breaches of a swap."""
        breaches = [] if swap.get("undo") else list(self._check_new_swap(swap, before))
        owners = dict(self.owners)
        for change in swap["changes"]:
            car = change["car"]
            source = change["takes_booking_of"]
            self._given_by_swaps[car].append(change)
            self._swapped_at[car] = before.clock
            self.tags[car] = change["destination"]
            if source != car:
                self.owners[car] = owners.get(source, source)
            else:
                is_own = change["destination"] in self.own_destinations(car)
                self.owners[car] = car if is_own else None
        return breaches

    def _check_new_swap(self, swap, before):
        """Check that each car of a swap may take its partner's booking."""
        for change in swap["changes"]:
            car = change["car"]
            if cause := why_not_swappable(self._told, car):
                yield Breach("swap qualifies", f"{car} is swapped, and is {cause}")
            if self._told.fact(car, "type") != self._told.fact(change["takes_booking_of"], "type"):
                yield Breach("swap qualifies", f"{car} is swapped with a car of another type")
            if car not in before.cars or before.cars[car]["humped_at"]:
                yield Breach("swap qualifies", f"{car} is swapped, and is humped or gone")
            if car in self._put_back:
                yield Breach("swap stays put back", f"{car} was put back by hand, and is swapped again")


def why_not_swappable(told, car):
    """Return why a car must have its own booking, or None if it may be swapped."""
    if not told.fact(car, "empty"):
        return "loaded"
    return next((flag for flag in ("hazmat", "private", "held", "bad_order") if told.fact(car, flag)), None)


def check_destinations(told, bookings, shown):
    """Check that each load has its own destination, and that any other car has its own or that of a published swap."""
    for name, car in shown.cars.items():
        own = bookings.own_destinations(name)
        destination = car["destination"]
        if why_not_swappable(told, name) in ("loaded", "hazmat", "private"):
            if destination not in own:
                yield Breach("load keeps destination", f"{name} is shown for {destination}, and is for {_either(own)}")
            elif name in bookings.tags and bookings.tags[name] not in own:
                yield Breach("load keeps destination", f"{name} is tagged for {bookings.tags[name]} by the last swap")
        elif destination not in own and destination != bookings.tags.get(name):
            yield Breach("swaps are published", f"{name} is shown for {destination}, which nobody was told")


def check_swaps_hold(told, bookings, shown):
    """Check that no car goes on with a swap that has lost its ground, unless an alert says so."""
    for name, owner in bookings.owners.items():
        car = shown.cars.get(name)
        if car is None or car["destination"] in bookings.own_destinations(name):
            continue
        cause = _why_broken(told, shown, name, owner, bookings.never_came)
        if cause and not told.was_alerted("swap_broken", name):
            yield Breach("swap holds", f"{name} still has the booking of {owner}, though {cause}")


def _why_broken(told, shown, name, owner, never_came):
    """Return why a car should no longer carry its owner's booking, or None if it may."""
    cause = why_not_swappable(told, name)
    if cause and not shown.cars[name]["humped_at"]:
        return f"it is {cause}"
    if owner not in shown.cars:
        return f"{owner} never came" if owner in never_came else None
    owners_cause = why_not_swappable(told, owner)
    if owners_cause in ("loaded", "hazmat", "private"):
        return f"{owner} is {owners_cause}"
    if told.fact(name, "type") != told.fact(owner, "type"):
        return "their types differ"
    return None


def _either(destinations):
    return " or ".join(sorted(map(str, destinations)))
