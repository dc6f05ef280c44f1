"""This module lists the troubles of a dirty yard, and says how often each comes."""

import heapq
import itertools
import random
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime
from enum import StrEnum, auto
from typing import TypeVar

from daemon.simulator.traffic import MINUTES_PER_DAY
from daemon.simulator.world.physical_yard import MINUTE, PhysicalYard

ItemT = TypeVar("ItemT")


class Trouble(StrEnum):
    """A trouble is one way in which a day departs from the plan, or a feed from the truth."""

    # Inbound trains
    BOOKED_TOO_TIGHT = auto()
    BOOKED_ON_UNKNOWN_TRAIN = auto()
    BOOKED_ON_WRONG_TRAIN = auto()
    UNBOOKED_CAR = auto()
    EMPTY_NEVER_STATED = auto()
    ARRIVES_LOADED = auto()
    ARRIVES_WITH_HAZMAT = auto()
    ARRIVES_AS_OTHER_TYPE = auto()
    CAR_DOES_NOT_ARRIVE = auto()
    UNANNOUNCED_CAR = auto()
    INBOUND_CANCELLED = auto()
    TWO_TRAINS_ON_ONE_TRACK = auto()

    # Cars in the yard
    CAR_DIVERTED = auto()
    CAR_HELD = auto()
    BAD_ORDER = auto()
    BAD_ORDER_IN_MADE_UP_TRAIN = auto()
    LOAD_IN_STORAGE = auto()
    BOOKED_CAR_IN_STORAGE = auto()

    # The timetable
    LIMIT_ON_CARS = auto()
    LIMIT_ON_LENGTH = auto()
    LIMIT_ON_WEIGHT = auto()
    SECOND_DESTINATION = auto()
    DEPARTURE_CANCELLED = auto()
    DEPARTURE_RETIMED = auto()
    DESTINATIONS_CHANGED = auto()
    CLOCKS_CHANGE = auto()

    # Tracks
    RECEIVING_TRACK_CLOSED = auto()
    CLASSIFICATION_TRACK_CLOSED = auto()
    DEPARTURE_TRACK_CLOSED = auto()
    STORAGE_TRACK_CLOSED = auto()
    REPAIR_TRACK_CLOSED = auto()

    # People
    SWAP_PUT_BACK = auto()
    MISROUTED = auto()
    QUEUE_SET_BY_HAND = auto()
    HUMPED_OUT_OF_TURN = auto()
    OTHER_CAR_PULLED = auto()
    CAR_LEFT_BEHIND = auto()

    # What the feed says
    FEED_ECHOES_SWAPS = auto()
    FEED_ECHOES_SWAPS_LATE = auto()
    FEED_NEVER_HEARS_OF_SWAPS = auto()
    SHORT_TIMETABLE = auto()
    DEPARTED_WITHOUT_CARS = auto()
    COMPLETED_WITHOUT_CARS = auto()
    CUT_REPORTED_WHOLE = auto()
    WRONG_TRACK_REPORTED = auto()
    WRONG_DETAILS_REPORTED = auto()
    WRONG_CARS_REPORTED = auto()

    # How the feed's events travel
    REPORT_LATE = auto()
    REPORT_DOUBLED = auto()
    REPORT_DOUBLED_WITH_NEW_ID = auto()
    REPORT_LOST = auto()


CHANCES = {
    Trouble.BOOKED_TOO_TIGHT: 0.4,
    Trouble.BOOKED_ON_UNKNOWN_TRAIN: 0.04,
    Trouble.BOOKED_ON_WRONG_TRAIN: 0.04,
    Trouble.UNBOOKED_CAR: 0.1,
    Trouble.EMPTY_NEVER_STATED: 0.08,
    Trouble.ARRIVES_LOADED: 0.08,
    Trouble.ARRIVES_WITH_HAZMAT: 0.04,
    Trouble.ARRIVES_AS_OTHER_TYPE: 0.04,
    Trouble.CAR_DOES_NOT_ARRIVE: 0.04,
    Trouble.UNANNOUNCED_CAR: 0.1,
    Trouble.INBOUND_CANCELLED: 0.08,
    Trouble.TWO_TRAINS_ON_ONE_TRACK: 0.5,
    Trouble.LOAD_IN_STORAGE: 0.15,
    Trouble.BOOKED_CAR_IN_STORAGE: 0.1,
    Trouble.LIMIT_ON_CARS: 0.2,
    Trouble.LIMIT_ON_LENGTH: 0.15,
    Trouble.LIMIT_ON_WEIGHT: 0.15,
    Trouble.SECOND_DESTINATION: 0.2,
    Trouble.SWAP_PUT_BACK: 0.2,
    Trouble.MISROUTED: 0.06,
    Trouble.QUEUE_SET_BY_HAND: 0.3,
    Trouble.HUMPED_OUT_OF_TURN: 0.4,
    Trouble.OTHER_CAR_PULLED: 0.35,
    Trouble.CAR_LEFT_BEHIND: 0.25,
    Trouble.SHORT_TIMETABLE: 0.5,
    Trouble.DEPARTED_WITHOUT_CARS: 0.4,
    Trouble.COMPLETED_WITHOUT_CARS: 0.4,
    Trouble.CUT_REPORTED_WHOLE: 0.4,
    Trouble.WRONG_TRACK_REPORTED: 0.05,
    Trouble.WRONG_DETAILS_REPORTED: 0.08,
    Trouble.WRONG_CARS_REPORTED: 0.1,
    Trouble.REPORT_LATE: 0.1,
    Trouble.REPORT_DOUBLED: 0.03,
    Trouble.REPORT_DOUBLED_WITH_NEW_ID: 0.02,
    Trouble.REPORT_LOST: 0.03,
}
"""These troubles come with an occasion, such as a car's announcement or a report. This is their chance each time."""

TIMES_PER_DAY = {
    Trouble.CAR_DIVERTED: 2.0,
    Trouble.CAR_HELD: 2.0,
    Trouble.BAD_ORDER: 2.0,
    Trouble.BAD_ORDER_IN_MADE_UP_TRAIN: 4.0,
    Trouble.DEPARTURE_CANCELLED: 0.5,
    Trouble.DEPARTURE_RETIMED: 1.0,
    Trouble.DESTINATIONS_CHANGED: 0.7,
    Trouble.RECEIVING_TRACK_CLOSED: 1.0,
    Trouble.CLASSIFICATION_TRACK_CLOSED: 1.5,
    Trouble.DEPARTURE_TRACK_CLOSED: 0.5,
    Trouble.STORAGE_TRACK_CLOSED: 0.7,
    Trouble.REPAIR_TRACK_CLOSED: 0.5,
}
"""These troubles may come in any minute. They pass without effect if there is nothing for them to act on."""


class Troubles:
    """This class draws the troubles of one yard, counts them, and keeps the work that follows from them."""

    def __init__(self, physical: PhysicalYard, seed: int, frequency: float) -> None:
        """`frequency` multiplies every chance. At 1, a tiny yard meets about half of the troubles in a day."""
        self.random = random.Random(f"{seed} troubles")
        self.counts: Counter[Trouble] = Counter()
        """This says how often each trouble has really happened."""
        self._physical = physical
        self._frequency = frequency
        self._follow_ups: list[tuple[datetime, int, Callable[[], object]]] = []
        self._follow_up_order = itertools.count()

    def happens(self, trouble: Trouble, weight: float = 1) -> bool:
        """Draw whether a trouble comes on this occasion, and count it if so. `weight` multiplies its chance."""
        happens = self.random.random() < CHANCES[trouble] * self._frequency * weight
        if happens:
            self.counts[trouble] += 1
        return happens

    def victim(self, trouble: Trouble, candidates: Callable[[], Sequence[ItemT]]) -> ItemT | None:
        """Draw whether a trouble comes in this minute. If so, count it and return the candidate that it falls on."""
        if self.random.random() >= TIMES_PER_DAY[trouble] * self._frequency / MINUTES_PER_DAY:
            return None
        choices = candidates()
        if not choices:
            return None
        self.counts[trouble] += 1
        return self.random.choice(choices)

    def toss(self) -> bool:
        """Choose between two ways in which a trouble may go, each as likely as the other."""
        return self.random.random() < 0.5

    def follow_up(self, minutes: tuple[int, int], action: Callable[[], object]) -> None:
        """Have something done after a random time, between the least and the most of `minutes`."""
        due_at = self._physical.now + self.random.randint(*minutes) * MINUTE
        heapq.heappush(self._follow_ups, (due_at, next(self._follow_up_order), action))

    def do_follow_ups(self) -> None:
        """Do the follow-ups that are due."""
        while self._follow_ups and self._follow_ups[0][0] <= self._physical.now:
            _, _, action = heapq.heappop(self._follow_ups)
            action()
