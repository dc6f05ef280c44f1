"""A small yard that knows where its cars really are, and reports each thing that happens in it."""

from tests.support.events import Source, at, car, stamp, tracks

KINDS = ("box", "flat")
SERVICES = {"E": "east", "W": "west", "N": "north"}
LAYOUT = tracks(receiving=3, classification=5, storage=3, repair=1)


class World:
    def __init__(self, rng):
        self._rng, self._event, self._minute = rng, Source(), 0
        self.events, self.departed, self.cars = [], set(), {}
        self.on = {track["id"]: [] for track in LAYOUT}
        self._en_route, self._arrived, self._timetable, self._orders = {}, {}, {}, []

    def run(self, steps):
        self._tell("yard.configured", tracks=LAYOUT)
        for service in SERVICES:
            self._schedule(service, self._rng.randrange(300, 900))
        for track in ("S1", "S2", "S3"):
            self.on[track] = [self._new_car()["id"] for _ in range(5)]
            self._report(track)
        actions = [self._announce, self._arrive, self._hump, self._shunt, self._report, self._order, self._queue]
        actions.append(self._request)
        for _ in range(steps):
            self._minute += self._rng.randrange(15)
            self._depart()
            self._rng.choices(actions, [3, 3, 9, 2, 2, 1, 2, 0.5])[0]()
        while self._en_route:
            self._arrive()
        return self

    def _tell(self, name, **data):
        self._minute += 1
        self.events.append(self._event(self._minute, name, **data) | {"sequence": str(len(self.events) + 1)})

    def _new_car(self, **details):
        name = f"N{len(self.cars)}"
        self.cars[name] = car(name, self._rng.choice(KINDS), **details)
        return self.cars[name]

    def _schedule(self, service, minute):
        train = f"{service}{minute}"
        self._timetable[train] = minute
        run = {"departs_at": stamp(minute), "destinations": [SERVICES[service]], "headway_minutes": 600}
        self._tell("departure.scheduled", train=train, service=service, **run)

    def _announce(self):
        bookings = self._rng.choices(list(self._timetable), k=self._rng.randint(1, 5))
        cars = [self._new_car(empty=True, booked_on=train, destination=SERVICES[train[0]]) for train in bookings]
        self._en_route[train := f"A{len(self.events)}"] = cars
        self._tell("train.expected", train=train, eta=stamp(self._minute + self._rng.randrange(200)), cars=cars)

    def _arrive(self):
        if self._en_route:
            train, track = self._rng.choice(list(self._en_route)), self._rng.choice(["R1", "R2", "R3"])
            cars = self._en_route.pop(train)
            self._arrived[train] = [told["id"] for told in cars]
            self.on[track] += self._arrived[train]
            self._tell("train.arrived", train=train, track=track, **self._rng.choice([{}, {"cars": cars}]))

    def _queue(self):
        trains = [*self._arrived, *self._en_route]
        times = [at(self._minute + 90 * place) for place in range(1, len(trains) + 1)]
        cuts = [{"cut": train, "train": train, "hump_at": stamp(t)} for train, t in zip(trains, times, strict=True)]
        self._tell("hump.queued", cuts=cuts)

    def _hump(self):
        if not self._arrived:
            return
        train, cars = next(iter(self._arrived.items()))
        whole = self._rng.random() < 0.3
        goes = {cars.pop(0): f"C{self._rng.randint(1, 5)}" for _ in range(len(cars) if whole else 1)}
        for name, track in goes.items():
            self._lift(name)
            self.on[track].append(name)
        if whole:
            self._tell("cut.humped", cut=train, tracks=goes)
        else:
            self._tell("car.humped", car=name, track=track)
        if not cars:
            del self._arrived[train]

    def _shunt(self):
        source, target = self._rng.choice(["S1", "S2", "S3", "C1", "W1"]), self._rng.choice(["S1", "S2", "S3", "W1"])
        if moved := self.on[source][: self._rng.randint(1, 3)]:
            del self.on[source][: len(moved)]
            self.on[target][:0] = moved
            self._tell("cars.moved", cars=moved, track=target)

    def _report(self, track=None):
        track = track or self._rng.choice(list(self.on))
        self._tell("track.reported", track=track, cars=[self.cars[name] for name in self.on[track]])

    def _request(self):
        name = f"Q{len(self.events)}"
        self._tell("cars.requested", request=name, region="mill", types=[self._rng.choice(KINDS)], count=2)
        self._tell(self._rng.choice(["request.started", "request.cancelled", "request.cancelled"]), request=name)

    def _order(self):
        if len(self._orders) > 2:
            self._tell("order.cancelled", order=self._orders.pop(0))
        self._orders.append(f"O{len(self.events)}")
        self._tell("workshop.ordered", order=self._orders[-1], demand={kind: self._rng.randint(1, 3) for kind in KINDS})

    def _depart(self):
        for train in [train for train, minute in self._timetable.items() if minute <= self._minute]:
            cars = list(self.on[f"C{self._rng.randint(1, 5)}"])
            for name in cars:
                self._lift(name)
            self.departed.update(cars)
            self._schedule(train[0], self._timetable.pop(train) + 600)
            self._tell("train.departed", train=train, cars=cars)

    def _lift(self, name):
        next(cars for cars in self.on.values() if name in cars).remove(name)
