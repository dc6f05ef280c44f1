"""Memory and restart time after ten weeks of history, beside those after one."""

import time
from statistics import median

from benchmarks.stand import Stand, big_yards, feed, megabytes

RESTARTS = 5


def restart_s(daemon):
    daemon.stop()
    began = time.perf_counter()
    daemon.start()
    return time.perf_counter() - began


def main():
    for journal in ("sqlite", "kafka"):
        with Stand() as stand:
            daemons, memory = {}, {}
            for weeks in (1, 10):
                bus = getattr(stand, f"on_{journal}")()
                feed(bus, big_yards(7 * weeks))
                daemons[weeks], memory[weeks] = bus.daemon, (megabytes(bus.daemon), megabytes(bus.daemon, workers=True))
            rounds = [{weeks: restart_s(daemon) for weeks, daemon in daemons.items()} for _ in range(RESTARTS)]
            for weeks, (alone, together) in memory.items():
                ready_s = median(seconds[weeks] for seconds in rounds)
                print(
                    f"{journal}, {weeks} weeks: ready in {ready_s:.2f} s; {alone:.0f} MB, {together:.0f} with workers"
                )


if __name__ == "__main__":
    main()
