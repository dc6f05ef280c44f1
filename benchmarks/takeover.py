"""From `kill -9` of a yard's owner until the other instance has applied the yard's next event."""

import time

from benchmarks.stand import Stand, big_yards, feed
from schemas.settings import KafkaSettings
from tests.support.processes import eventually

KILLS = 3


def main():
    events = big_yards(days=7)
    with Stand() as stand:
        bus = stand.on_kafka()
        feed(bus, events[:-KILLS])
        daemons, delays = [bus.daemon], []
        for applied in range(len(events) - KILLS, len(events)):
            daemons.append(stand.on_kafka(bus.client).daemon)
            owner = eventually(lambda: next((d for d in daemons if d.ready() and d.applied("big")), None))
            daemons.remove(owner)
            began = time.perf_counter()
            owner.kill()
            bus.send([events[applied]])
            eventually(lambda applied=applied: daemons[0].applied("big") == applied + 1)
            delays.append(time.perf_counter() - began)
    print(f"{min(delays):.1f} to {max(delays):.1f} s; the session timeout is {KafkaSettings().session_timeout_s} s")


if __name__ == "__main__":
    main()
