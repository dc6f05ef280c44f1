"""The demo runs the simulated yard and a real daemon in one process, and prints the decisions."""

import math
from datetime import UTC, datetime, timedelta

from rich.console import Console

from daemon.monitoring.logs import configure_logs
from daemon.simulator.console import format_decision
from daemon.simulator.private_daemon import WaitingClient, private_daemon
from daemon.simulator.running import Exchange, run_yard, synthetic_yard
from daemon.simulator.traffic import TIMEZONE
from daemon.simulator.world.dirty.departures import next_clock_change
from daemon.simulator.world.yard import SimulatedYard
from schemas.messages import AnyDecision
from schemas.settings import LogSettings

YARD = "demo"
WARM_UP = timedelta(hours=32)
"""This much is run as fast as the planners allow, so that the yard is full and busy when someone looks."""


async def run_demo(
    address: str | None, days: int | None, speed: float, seed: int, approval: str | None, *, dirty: bool = False
) -> None:
    """Warm the yard up, print the latest plan of each kind, and then print each decision as it comes."""
    console = Console(highlight=False, markup=False, soft_wrap=True)
    configure_logs(LogSettings(level="error"))
    async with private_daemon({"http.address": address, "approval": approval}) as service:
        board = f"The board: http://{service.address}/"
        console.print(f"A synthetic yard that obeys yardd. Ctrl-C stops it.\n{board}\n", style="bold")
        world = synthetic_yard(YARD, seed, _end_of_warm_up(dirty=dirty) - WARM_UP, dirty=dirty)
        latest_plans: dict[str, AnyDecision] = {}

        def remember(decision: AnyDecision) -> None:
            if decision.data.name.endswith(".planned"):
                latest_plans[decision.data.name] = decision

        def show(decision: AnyDecision) -> None:
            console.print(format_decision(decision, world.timezone))

        client = WaitingClient(service.backend, YARD, on_decision=remember)
        with console.status("Running its first days"):
            await _warm_up(world, client.exchange)
        for plan in latest_plans.values():
            show(plan)

        console.print(f"\nNow at {speed:g} times real speed. {board}\n", style="bold")
        client.on_decision = show
        span = None if days is None else timedelta(days=days)
        await run_yard(world, client.exchange, span, speed)


def _end_of_warm_up(*, dirty: bool) -> datetime:
    """Return the yard's time at the end of the warm-up. For a dirty yard, that is just before the clocks change."""
    now = datetime.now(UTC)
    if dirty:
        return next_clock_change(TIMEZONE, now) - timedelta(hours=3)
    return now


async def _warm_up(world: SimulatedYard, exchange: Exchange) -> None:
    """Run through the warm-up, and on until a train stands on a receiving track, so that there is a cut to show."""
    await run_yard(world, exchange, WARM_UP, math.inf)
    while not any(track.cars for track in world.physical.tracks_of_kind("receiving")):
        await run_yard(world, exchange, timedelta(minutes=1), math.inf)
