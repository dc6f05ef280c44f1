from dataclasses import replace

from daemon.outlook import Outlook, Pace
from handlers.office.planners import PLANNERS
from handlers.office.solving import solve
from tests.support.events import cars
from tests.support.scene import Scene


def ages(scene, monkeypatch):
    """The age of the retrieval plans, each time ten seconds later."""
    pace, clock = Pace(), [0]
    monkeypatch.setattr("daemon.outlook.time.time", lambda: clock[0])
    while True:
        yield Outlook(scene.yard, scene.office.agendas("y"), pace).plan_age_s("retrieval")
        clock[0] += 10


def test_plans_age_while_every_answer_comes_too_late(monkeypatch):
    scene = Scene.with_tracks(planners=[PLANNERS["retrieval"]])
    scene.tell(0, "workshop.ordered", order="W", demand={"box": 1})
    age, found = ages(scene, monkeypatch), []
    for number in range(3):
        (job,) = scene.office.jobs()
        found.append(next(age))
        scene.tell(1, "track.reported", track="S1", cars=cars(f"c{number}"))
        scene.office.settle(job, solve(job))
    scene.plan()
    assert [*found, next(age)] == [0, 10, 20, 0]


def test_plans_age_while_their_problem_cannot_be_built(monkeypatch):
    scene = Scene.with_tracks(planners=[replace(PLANNERS["retrieval"], pose=lambda yard: 1 / 0)])
    scene.plan()
    age = ages(scene, monkeypatch)
    assert [next(age), next(age)] == [0, 10]
