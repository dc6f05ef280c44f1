"""The real daemon in a temporary folder, fed with synthetic traffic, its decisions put into words."""

import asyncio
import json
import tempfile
from datetime import UTC, datetime

from rich.console import Console

from daemon.config import load_settings
from daemon.hub import Hub
from daemon.logs import configure_logs
from daemon.service import running
from daemon.simulator.traffic import SMALL, Traffic
from daemon.words import in_words
from handlers.office.post import Delivery
from handlers.office.reading import read
from schemas.messages import DECISION
from schemas.settings import LogSettings

YARD = "demo"
LONGEST_PAUSE_S = 1.0


async def run_demo(address: str | None, days: int | None, speed: float, seed: int) -> None:
    console = Console(highlight=False, markup=False, soft_wrap=True)
    configure_logs(LogSettings(level="error"))
    with tempfile.TemporaryDirectory(prefix="yardd-demo-") as folder:
        settings = load_settings(flags={"http.address": address, "data": folder, "clock": "events"})
        # Whatever the environment says, a demo's decisions must reach no real bus.
        alone = {name: type(getattr(settings, name))() for name in ("mqtt", "kafka")}
        async with running(settings.model_copy(update=alone | {"yards": {}})) as service:
            while not service.health.ready:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
            console.print(f"A synthetic yard at {speed:g} times real speed. Ctrl-C stops it.", style="bold")
            console.print(f"State:   http://{service.address}/api/yards/{YARD}")
            console.print(f"Metrics: http://{service.address}/metrics\n")
            await _play(service.hub, console, Traffic(YARD, SMALL, seed), days, speed)


async def _play(hub: Hub, console: Console, traffic: Traffic, days: int | None, speed: float) -> None:
    shown, clock = 0, None
    for event in traffic.events(days):
        delivery = read(json.dumps(event).encode(), "the demo", datetime.now(UTC))
        assert isinstance(delivery, Delivery), delivery
        if clock is not None:
            await asyncio.sleep(min(LONGEST_PAUSE_S, (delivery.event.time - clock).total_seconds() / speed))
        clock = delivery.event.time
        await hub.take([delivery])
        for decision in map(DECISION.validate_json, await hub.decisions(YARD, shown, 100)):
            console.print(in_words(decision, hub.yards()[YARD].timezone))
            shown = int(decision.sequence)
