"""A small yard with two outbound trains, from which the tests of a day's troubles start."""

from tests.support.events import car
from tests.support.scenario import Scenario


def yard_with_two_trains(**options):
    """Return a yard in which G1 leaves for Gent at 15:00, and H1 for Hof at 25:00. The cut-off of G1 is 11:00."""
    scenario = Scenario.with_tracks(**options)
    scenario.schedule("G1", "15:00", service="G", destination="Gent")
    scenario.schedule("H1", "25:00", service="H", destination="Hof")
    return scenario


def for_gent(name, **details):
    return car(name, **{"destination": "Gent", "booked_on": "G1"} | details)


def for_hof(name, **details):
    return car(name, **{"destination": "Hof", "booked_on": "H1"} | details)


def correct(scenario, when, name, **details):
    return scenario.tell(when, "car.corrected", car={"id": name, **details})


def destination_of(scenario, name):
    return scenario.yard.cars[name].booking.destination


def blocks_in_hump_lists(scenario):
    """Let the planners finish, and return the block of each car in the hump lists that are then in effect."""
    scenario.plan()
    plans = [decision.data for decision in scenario.yard.plans.values()]
    return {move.car: move.block for plan in plans if plan.name == "marshalling.planned" for move in plan.moves}


def reason_of(scenario, code):
    """Return the reason of the one standing alert with this code."""
    (alert,) = [alert.data for alert in scenario.yard.alerts.values() if alert.data.code == code]
    return alert.reason
