import pytest

from tests.support.papers import retrieval_example, swaps_example
from tests.support.scene import Scene


def manual(events):
    scene = Scene(planning={"approval": "manual"})
    scene.receive(*(event | {"source": "/papers"} for event in events))
    return scene


@pytest.fixture
def scene():
    scene = manual(swaps_example("y"))
    (swap,) = scene.plan("swaps")
    assert (swap.key, swap.revision, swap.needs_approval) == ("swaps/A1", 1, True)
    return scene


def test_a_proposal_takes_effect_when_it_is_accepted_and_only_once(scene):
    assert scene.booked("N1", "N2") == ["W", "E"]

    assert scene.tell("5:00", "decision.accepted", key="swaps/A1", revision=1) == "applied"
    assert scene.tell("5:01", "decision.accepted", key="swaps/A1", revision=1) == "refused"
    assert scene.booked("N1", "N2") == ["E", "W"]


def test_a_rejected_proposal_is_not_offered_again(scene):
    scene.tell("5:00", "decision.rejected", key="swaps/A1", revision=1)
    scene.queue("5:10", A1="10:20", A2="12:10")

    assert (scene.plan("swaps"), scene.booked("N1")) == ([], ["W"])


def test_a_proposal_that_the_yard_has_overtaken_cannot_be_accepted(scene):
    scene.tell("5:00", "car.corrected", car={"id": "N2", "flags": ["bad_order"]})

    assert scene.tell("5:00", "decision.accepted", key="swaps/A1", revision=1) == "refused"
    assert "the decision is outdated" in scene.refusal
    assert [data.key for data in scene.plan("decision.withdrawn")] == ["swaps/A1"]


def test_an_old_revision_cannot_be_accepted():
    scene = manual(retrieval_example("y"))
    scene.plan()
    scene.tell("7:00", "track.closed", track="S3")
    scene.plan()

    assert scene.tell("7:01", "decision.accepted", key="retrieval/O1", revision=1) == "refused"
    assert "revision 2 is on offer" in scene.refusal
