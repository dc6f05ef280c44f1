"""This module draws the two panels about cuts: the cut queue, and the hump list of the next cut."""

from collections import Counter
from datetime import timedelta
from typing import NamedTuple

from daemon.http.board.rendering import render
from daemon.http.board.shown_plans import approval_note, shown_plan
from handlers.yard.bookings import cut_off
from handlers.yard.cuts import Cut
from handlers.yard.state import Yard
from schemas.decisions import MarshallingPlanned, Move, plan_key

MAX_CUTS_SHOWN = 10
MAX_CONNECTIONS_SHOWN = 2
SAFE_MARGIN = timedelta(minutes=30)
"""A connection is at risk if its cut is humped with less than this to spare before the train's cut-off."""


class Connection(NamedTuple):
    """A connection is the cars of a cut that are booked on one train. With negative minutes to spare, they miss it."""

    train: str
    cars: int
    spare_minutes: int


class QueueRow(NamedTuple):
    """A row of the cut queue is a cut with its tightest connections, and a count of the others that are at risk."""

    cut: Cut
    tightest: list[Connection]
    more_at_risk: int


class MoveRun(NamedTuple):
    """A run is neighbouring cars that go to one track in the same way. It is one line of the hump list."""

    number: int
    """This is the first car's number in the whole list."""
    moves: list[Move]


def cut_queue_panel(yard: Yard, queue: list[Cut]) -> str:
    rows = []
    for cut in queue[:MAX_CUTS_SHOWN]:
        at_risk = _connections_at_risk(yard, cut)
        tightest = at_risk[:MAX_CONNECTIONS_SHOWN]
        rows.append(QueueRow(cut, tightest, more_at_risk=len(at_risk) - len(tightest)))
    return render("cuts", yard, rows=rows, total=len(queue))


def _connections_at_risk(yard: Yard, cut: Cut) -> list[Connection]:
    """Return the cut's connections that are at risk or lost, the tightest first."""
    cars_by_train = Counter(car.booking.train or "" for car in cut.cars if car.humped_at is None)
    spare_by_train = {}
    for train in cars_by_train:
        if departure := yard.departures.get(train):
            spare_by_train[train] = cut_off(yard, departure.spec) - cut.hump_at

    at_risk = [train for train, spare in spare_by_train.items() if spare < SAFE_MARGIN]
    at_risk.sort(key=lambda train: spare_by_train[train])
    minute = timedelta(minutes=1)
    return [Connection(train, cars_by_train[train], spare_by_train[train] // minute) for train in at_risk]


def hump_list_panel(yard: Yard, queue: list[Cut]) -> str:
    """Draw the hump list of the cut on the hump, or else of the first cut that has arrived and has a list."""
    arrived = [cut for cut in queue if cut.due_at is None]
    for cut in sorted(arrived, key=lambda cut: (cut.stalled, not cut.started)):
        if plan := shown_plan(yard, plan_key("marshalling", cut.id), MarshallingPlanned):
            runs = _runs_still_to_hump(cut, plan)
            return render("hump_list", yard, cut=cut, plan=plan, approval_note=approval_note(yard, plan), runs=runs)
    return render("hump_list", yard, plan=None)


def _runs_still_to_hump(cut: Cut, plan: MarshallingPlanned) -> list[MoveRun]:
    """Group the moves of the cars that are not yet over the hump."""
    waiting = {car.id for car in cut.cars}
    runs: list[MoveRun] = []
    for number, move in enumerate(plan.moves, start=1):
        if move.car not in waiting:
            continue
        if runs and _go_the_same_way(runs[-1].moves[0], move):
            runs[-1].moves.append(move)
        else:
            runs.append(MoveRun(number, [move]))
    return runs


def _go_the_same_way(first: Move, second: Move) -> bool:
    return first.track == second.track and first.shove == second.shove and first.purpose == second.purpose
