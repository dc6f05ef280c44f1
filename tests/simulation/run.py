"""The fault simulation runs the real coordinator and the real SQLite journal under a fake clock and seeded faults.

`python -m tests.simulation.run FIRST LAST` runs a range of seeds of `clean_day`, and with `--dirty` of `dirty_day`.
A seed reproduces its failure.
"""

import argparse
import sys
import time
import traceback
from collections import Counter

from daemon.gc_tuning import tune_garbage_collector
from tests.simulation.clean_day import Simulation
from tests.simulation.dirty_day import DirtySimulation


def main():
    """Run the seeds, print each failure and then what the other runs held, and return the exit status."""
    parser = argparse.ArgumentParser(description="Run seeds of the fault simulation.")
    parser.add_argument("--dirty", action="store_true", help="let things go wrong in the yard and in its feed")
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, help="the last seed")
    arguments = parser.parse_args()
    simulation = DirtySimulation if arguments.dirty else Simulation

    tune_garbage_collector()
    seeds = range(arguments.first, arguments.last + 1)
    totals = Counter()
    failed = []
    for seed in seeds:
        try:
            totals.update(simulation(seed).run().totals())
        except Exception:
            print(f"Seed {seed} fails:\n{traceback.format_exc(limit=-3)}", flush=True)
            failed.append(seed)
    for name, count in sorted(totals.items()):
        print(f"{name}: {count}")
    print(f"{len(seeds) - len(failed)} of {len(seeds)} seeds pass, in {time.process_time():.0f} s of CPU time.")
    if failed:
        print("These fail:", *failed)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
