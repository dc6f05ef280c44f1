import pytest

from tests.support.events import car


def train(letters, first=0):
    return [car(str(n), destination=letter) for n, letter in enumerate(letters, first)]


@pytest.fixture
def scene(scene):
    scene.tell(1, "train.arrived", train="A", track="R1", cars=train("abab"))
    return scene


def test_the_next_cuts_get_tracks_of_their_own_and_later_ones_wait(scene):
    scene.tell(2, "train.arrived", train="B", track="R2", cars=train("cdcd", 10))
    scene.tell(3, "train.arrived", train="C", track="R3", cars=train("e", 20))

    assert [(plan.cut, plan.pull_order) for plan in scene.plan()] == [("A", ["C1", "C2"]), ("B", ["C3", "C4"])]


def test_a_plan_stands_while_its_cut_is_humped(scene):
    (plan,) = scene.plan()
    for move in plan.moves:
        scene.tell(2, "car.humped", car=move.car, track=move.track)
        assert scene.plan() == []


def test_a_closed_track_or_a_new_destination_replans(scene):
    scene.plan()
    scene.tell(2, "track.closed", track="C1")
    assert [plan.pull_order for plan in scene.plan()] == [["C2", "C3"]]

    scene.tell(3, "car.corrected", car={"id": "0", "destination": "c"})
    assert [(plan.revision, plan.moves[0].destination) for plan in scene.plan()] == [(3, "c")]


def test_too_few_tracks_raise_an_alert_until_there_are_enough(scene):
    for track in ("C1", "C2", "C3"):
        scene.tell(2, "track.closed", track=track)
    assert [data.name for data in scene.plan()] == ["alert.raised"]

    scene.tell(3, "track.opened", track="C1")
    assert [data.name for data in scene.plan()] == ["alert.cleared", "marshalling.planned"]
