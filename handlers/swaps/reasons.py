"""Why a swap is made, in a yardmaster's words."""

from handlers.swaps.checker import Timetable
from handlers.wording import counted, listed
from handlers.yard.local_time import local_time
from handlers.yard.state import Yard
from schemas.decisions import Rescue
from schemas.swaps import Change, SwapsProblem

WORTH_A_WORD = 0.02
"""The least fall in the risk of a miss that is named as a reason."""
MOST_NAMED = 3


def rescues_of(window: SwapsProblem, changes: list[Change]) -> list[Rescue]:
    cars, timetable, rescues = {car.id: car for car in window.cars}, Timetable(window), []
    for change in changes:
        departs_at = timetable.departures[change.train].departs_at
        before, after = (timetable.risk(cars[car], departs_at) for car in (change.takes_booking_of, change.car))
        if before - after >= WORTH_A_WORD:
            risk = round(before, 2)
            rescues.append(Rescue(train=change.train, car=change.takes_booking_of, taken_by=change.car, risk=risk))
    return sorted(rescues, key=lambda rescue: -rescue.risk)


def reason_for(yard: Yard, changes: list[Change], rescues: list[Rescue], hours: float) -> str:
    sentences = [_sentence(yard, rescue) for rescue in rescues[:MOST_NAMED]]
    if others := rescues[MOST_NAMED:]:
        sentences.append(f"Also helps {listed(dict.fromkeys(rescue.train for rescue in others))}.")
    if not rescues:
        sentences.append(f"Books {listed(f'{change.car} on {change.train}' for change in changes)}.")
    return f"{' '.join(sentences)} Expected to save {hours:.0f} h of dwell, for {counted(len(changes), 're-tag')}."


def _sentence(yard: Yard, rescue: Rescue) -> str:
    train = f"{rescue.train} ({local_time(yard, yard.departures[rescue.train].spec.departs_at)})"
    if rescue.risk >= 0.9:
        return f"Saves a connection to {train}: {rescue.car} will miss it, so {rescue.taken_by} goes instead."
    risk = f"{rescue.car} may miss it ({rescue.risk:.0%})"
    return f"Secures a connection to {train}: {risk}, so {rescue.taken_by} goes instead."
