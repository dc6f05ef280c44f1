"""`yardd demo` runs a daemon and a simulated yard in one process."""

from typing import Annotated, Literal

import typer

from daemon.cli.options import Days, Dirty, Http, Speed, TrafficSeed


def demo(
    http: Http = None,
    days: Days = None,
    speed: Speed = 60,
    seed: TrafficSeed = 1,
    approval: Annotated[
        Literal["auto", "manual"] | None, typer.Option(help="Whether plans wait for the board.", show_default="auto")
    ] = None,
    dirty: Dirty = False,
) -> None:
    """Run the daemon with a synthetic yard that obeys it, and serve the board. Needs no broker."""
    from daemon.service import run_until_signalled
    from daemon.simulator.demo import run_demo

    run_until_signalled(run_demo(http, days, speed, seed, approval, dirty=dirty))
