"""`yardd simulate` runs a simulated yard against a daemon on a bus."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

import typer

from daemon.cli.console import tell_user
from daemon.cli.options import Config, Days, Dirty, Kafka, Mqtt, Speed, TrafficSeed, parse_yard_id
from daemon.errors import BadInput


def simulate(
    config: Config = None,
    mqtt: Mqtt = None,
    kafka: Kafka = None,
    yard: Annotated[
        str | None, typer.Option(metavar="ID", help="A new yard.", show_default="named by the time")
    ] = None,
    days: Days = None,
    speed: Speed = 60,
    seed: TrafficSeed = 1,
    dirty: Dirty = False,
) -> None:
    """Run a synthetic yard on a bus. Its daemon needs --clock events, unless the speed is 1."""
    from daemon.client.sending import load_destination
    from daemon.monitoring.logs import configure_logs
    from daemon.service import run_until_signalled
    from daemon.simulator.remote import run_on_bus
    from daemon.simulator.running import synthetic_yard

    settings, route = load_destination(config, kafka=kafka, mqtt=mqtt, http=None)
    configure_logs(settings.log)
    if route == "http":
        raise BadInput("give --kafka or --mqtt; `yardd demo` needs neither")
    now = datetime.now(UTC)
    name = parse_yard_id(yard) if yard else f"synthetic-{now:%m%d-%H%M%S}"
    span = None if days is None else timedelta(days=days)

    world = synthetic_yard(name, seed, now, dirty=dirty)
    tell_user(f"yard: {world.name}")
    run_until_signalled(run_on_bus(world, settings, route, span, speed))
    refused = world.statistics.refused_decisions
    tell_user(f"decisions heard: {world.last_sequence}, refused as impossible: {refused}")
