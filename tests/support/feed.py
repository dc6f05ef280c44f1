"""Synthetic traffic in a yard that heeds no decision, so that its events can be made beforehand."""

import heapq
import itertools
from collections import Counter, deque

from daemon.simulator.traffic import DAY, Traffic, as_event
from tests.support.events import START, tracks


class Feed(Traffic):
    def __init__(self, yard, size, seed, *, start=START, car_by_car=False):
        """`car_by_car` reports each car over the hump, and not only each cut."""
        super().__init__(size, seed, start)
        self._yard, self._car_by_car, self._late, self._hump_free = yard, car_by_car, [], 0.0
        self._receiving = deque(f"R{number + 1}" for number in range(size.trains_per_day * 2 // 3))

    def events(self, days=None):
        return map(as_event, itertools.repeat(self._yard), itertools.count(1), self.happenings(days))

    def _open_yard(self):
        counts = {"classification": self._size.classification_tracks, "storage": self._size.storage_tracks}
        self._at(0, "yard.configured", tracks=tracks(receiving=len(self._receiving), **counts))

    def _plan_day(self, day):
        super()._plan_day(day)
        # Tomorrow's trains come no earlier than this, so the order of these is settled.
        while self._late and self._late[0][0] < (day + 1) * DAY + 480:
            self._hump(*heapq.heappop(self._late))

    def _schedule(self, day, told):
        super()._schedule(day, told)
        for service, minute in enumerate(self._leaves_at):
            self._at(day * DAY + minute, "train.departed", train=self._departure(service, day))

    def _arrive(self, minute, train, cars):
        heapq.heappush(self._late, (minute, train, cars))

    def _hump(self, arrives, train, cars):
        self._receiving.rotate(-1)
        self._at(arrives, "train.arrived", train=train, track=self._receiving[-1])
        self._hump_free = max(self._hump_free, arrives + self._random.uniform(105, 135))
        for car in cars:
            self._hump_free += self._random.uniform(0.35, 0.6)
            if self._car_by_car:
                track = f"C{self._random.randrange(self._size.classification_tracks) + 1}"
                self._at(self._hump_free, "car.humped", car=car["id"], track=track)
        self._at(self._hump_free, "cut.humped", cut=train)

    def _give_work(self, day):
        """Each morning storage is counted, with the same cars in another order, and the workshop asks for some."""
        size, stock = self._size, []
        for number in range(size.storage_tracks):
            cars = [self._car(f"S{number + 1}-{n + 1}") for n in range(size.cars_per_storage_track)]
            self._at(day * DAY + 1, "track.reported", track=f"S{number + 1}", cars=cars)
            stock += [car["type"] for car in cars]
        demand = Counter(self._random.sample(stock, size.cars_per_storage_track * 2 // 3))
        self._at(day * DAY + 360, "workshop.ordered", order=f"W{day + 1}", demand=demand)
        self._at(day * DAY + 900, "order.completed", order=f"W{day + 1}")
