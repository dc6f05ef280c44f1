"""Time and memory for one big yard and for ten, three days each."""

import time

from benchmarks.stand import Stand, big_yards, feed, megabytes


def main():
    for count in (1, 10):
        events = big_yards(days=3, yards=[f"yard{number}" for number in range(count)])
        with Stand() as stand:
            bus = stand.on_sqlite()
            idle, began = megabytes(bus.daemon), time.perf_counter()
            # The same span of yard time in each request, so that every yard is replanned equally often.
            feed(bus, events, chunk=15 * count)
            seconds, used = time.perf_counter() - began, megabytes(bus.daemon)
        print(f"{count} yards, {len(events):,} events: {seconds:.1f} s; {used:.0f} MB, of which {idle:.0f} when idle")


if __name__ == "__main__":
    main()
