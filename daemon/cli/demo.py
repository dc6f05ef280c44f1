from typing import Annotated

import typer

from daemon.cli.options import Http


def demo(
    http: Http = None,
    days: Annotated[int | None, typer.Option(min=1, help="Stop after this many yard days.")] = None,
    speed: Annotated[float, typer.Option(min=1, help="Yard seconds in one second.")] = 3600,
    seed: Annotated[int, typer.Option(help="Chooses the traffic.")] = 1,
) -> None:
    """Run the daemon on a synthetic yard and show its decisions. Needs no broker."""
    from daemon.service import run_until_signalled
    from daemon.simulator.demo import run_demo

    run_until_signalled(run_demo(http, days, speed, seed))
