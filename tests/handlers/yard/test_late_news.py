"""News that comes out of order ends in the same state as in order, or in an alert."""

import random
from itertools import permutations

import pytest

from handlers.coordination.planners import planners_named
from tests.simulation.random_yard import RandomYard
from tests.support.events import Source, cars, stamp
from tests.support.scenario import Scenario
from tests.support.seeds import seeds
from tests.support.two_trains import for_gent, for_hof, yard_with_two_trains


def run_of_g(train, departs, destination):
    return {"train": train, "service": "G", "departs_at": stamp(departs), "destinations": [destination]}


STORIES = {
    "details": [
        ("6:00", "train.expected", {"train": "A", "eta": stamp("8:00"), "cars": [for_gent("1", flags=["hazmat"])]}),
        ("7:00", "car.corrected", {"car": {"id": "1", "add_flags": ["held"], "weight_t": 70}}),
        ("8:00", "train.arrived", {"train": "A", "track": "R1", "cars": cars("1", length_m=20)}),
        ("9:00", "car.corrected", {"car": {"id": "1", "remove_flags": ["held"], "destination": "Hof"}}),
    ],
    "order on a track": [
        ("7:00", "train.arrived", {"train": "A", "track": "R1", "cars": cars("1", "2", "3")}),
        ("8:00", "car.humped", {"car": "1", "track": "C1"}),
        ("8:01", "car.humped", {"car": "2", "track": "C1"}),
        ("8:02", "cars.moved", {"cars": ["3"], "track": "C1"}),
    ],
    "hump before departure": [
        ("7:00", "train.arrived", {"train": "A", "track": "R1", "cars": [for_gent("1"), for_hof("2")]}),
        ("9:00", "cut.humped", {"cut": "A", "tracks": {"1": "C1", "2": "C2"}}),
        ("15:00", "train.departed", {"train": "G1"}),
    ],
    "defect and move before departure": [
        ("9:00", "track.reported", {"track": "C1", "cars": [for_gent("1"), for_gent("2")]}),
        ("10:00", "car.corrected", {"car": {"id": "2", "add_flags": ["bad_order"]}}),
        ("11:00", "cars.moved", {"cars": ["1"], "track": "S1"}),
        ("15:00", "train.departed", {"train": "G1"}),
    ],
    "closure before departure": [
        ("9:00", "track.reported", {"track": "C1", "cars": [for_gent("1")]}),
        ("10:00", "track.closed", {"track": "C1"}),
        ("15:00", "train.departed", {"train": "G1"}),
    ],
    "another car for the order": [
        ("1:00", "track.reported", {"track": "S1", "cars": cars("1", "2")}),
        ("6:00", "workshop.ordered", {"order": "W", "demand": {"box": 1}}),
        ("7:00", "cars.moved", {"cars": ["2"], "track": "W1"}),
        ("8:00", "order.completed", {"order": "W"}),
    ],
    "cancelled in error": [
        ("6:00", "train.expected", {"train": "A", "eta": stamp("8:00"), "cars": [for_gent("1")]}),
        ("8:00", "train.arrived", {"train": "A", "track": "R1", "cars": cars("1")}),
        ("8:30", "train.cancelled", {"train": "A"}),
    ],
    "timetable": [
        ("1:00", "track.reported", {"track": "S1", "cars": [for_gent("1")]}),
        ("2:00", "departure.cancelled", {"train": "G1"}),
        ("3:00", "departure.scheduled", run_of_g("G2", "30:00", "Hof")),
        ("4:00", "departure.scheduled", run_of_g("G3", "50:00", "Gent")),
    ],
}


def cars_by_place(scenario):
    """Return what the yard shows of each car and its place, without the times at which it heard of them."""
    view = scenario.view
    places = {track.id: track.cars for track in view.tracks} | {train.train: train.cars for train in view.en_route}
    places |= {"the bowl": view.bowl, "missing": view.missing}
    return {
        place: [car.model_dump(exclude={"arrived_at", "humped_at"}) for car in cars] for place, cars in places.items()
    }


def play(story):
    scenario = yard_with_two_trains(planners=planners_named(["retrieval"]), limits={"wait_minutes": 2000})
    for when, name, data in story:
        scenario.tell(when, name, **data)
        scenario.plan()
    return scenario


@pytest.mark.parametrize("name", STORIES)
def test_every_order_of_a_story_ends_in_the_same_state_or_in_an_alert(name):
    in_order = play(STORIES[name])

    for story in permutations(STORIES[name]):
        shuffled = play(story)
        if cars_by_place(shuffled) != cars_by_place(in_order):
            assert set(shuffled.alerts) - set(in_order.alerts), story


def with_corrections(world, rng):
    """Return the random yard's events, and half a minute after each announcement a correction of one of its cars."""
    source = Source(name="/corrections")
    events = []
    for event in world.events:
        events.append(event)
        if event["type"] == "yardd.train.expected.v1":
            news = {"id": event["data"]["cars"][0]["id"], "add_flags": [rng.choice(["hazmat", "no_hump"])]}
            correction = source(0, "car.corrected", car=news)
            events.append(correction | {"time": event["time"].replace(":00Z", ":30Z")})
    return events


def deliver(events):
    scenario = Scenario(planners=[], limits={"wait_minutes": 2000})
    scenario.receive(*events)
    assert scenario.rejections == []
    return scenario


@pytest.mark.parametrize("seed", seeds(range(12), quick=3))
def test_a_feed_of_sightings_ends_in_the_very_same_state_in_any_order(seed):
    rng = random.Random(seed)
    world = RandomYard(rng)
    world.run(80)
    events = with_corrections(world, rng)
    places = {event["source"] + event["id"]: place + 20 * rng.random() ** 3 for place, event in enumerate(events)}

    shuffled = deliver(sorted(events, key=lambda event: places[event["source"] + event["id"]]))

    assert cars_by_place(shuffled) == cars_by_place(deliver(events))
