"""The dirty simulation's traffic is synthetic, and packs as much as it can into a short run of a tiny yard."""

from datetime import timedelta

from daemon.simulator.traffic import ANNOUNCEMENT_LEAD_MINUTES, Traffic, YardSize

SPAN = timedelta(hours=19)
TINY = YardSize(
    trains_per_day=11,
    min_cars_per_train=2,
    max_cars_per_train=6,
    services=4,
    car_types=2,
    classification_tracks=7,
    storage_tracks=2,
    cars_per_storage_track=5,
)
DEPARTURE_MINUTES = range(7 * 60, 19 * 60)
"""The first day's trains leave when cars can have reached them, and before the run ends."""
EXTRA_EMPTY_CHANCE = 0.5


class TinyTraffic(Traffic):
    """In this traffic, trains come from the first hour on, and most cars are empty, so that many can be swapped."""

    def __init__(self, seed, start):
        super().__init__(TINY, seed, start)
        self._departure_minutes = self._random.sample(DEPARTURE_MINUTES, TINY.services)

    def _make_inbound_train(self, due_at):
        super()._make_inbound_train(due_at - ANNOUNCEMENT_LEAD_MINUTES)

    def _make_inbound_car(self, due_at):
        car = super()._make_inbound_car(due_at)
        if self._random.random() < EXTRA_EMPTY_CHANCE:
            car["empty"] = True
        return car

    def _add(self, minute, name, **data):
        """Queue nothing before the start, and make the receiving tracks long enough for two trains."""
        if name == "yard.configured":
            for track in data["tracks"]:
                if track["kind"] == "receiving":
                    track["length_m"] *= 2
        super()._add(max(0, minute), name, **data)
