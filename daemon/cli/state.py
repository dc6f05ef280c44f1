from typing import Annotated

import typer

from daemon.cli.options import Config, Data, Kafka
from daemon.errors import BadInput


def state(
    yard: Annotated[str | None, typer.Argument(help="May be left out where there is only one.")] = None,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="As it was then, such as 2026-03-02T14:30Z.")] = None,
    config: Config = None,
    data: Data = None,
    kafka: Kafka = None,
    http: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Ask this daemon, not the journal.")] = None,
) -> None:
    """Print a yard as it is or was, from its journal. The daemon may be running."""
    import asyncio
    import json

    from daemon.config import load_settings
    from daemon.history import ask_daemon, view_at
    from daemon.logs import configure_logs

    if http and at:
        raise BadInput("--at reads the journal, so give --data or --kafka in place of --http")
    settings = load_settings(config, {"data": data, "kafka.servers": kafka, "http.address": http})
    configure_logs(settings.log)
    view = asyncio.run(ask_daemon(settings, yard) if http else view_at(settings, yard, at))
    print(json.dumps(view, indent=2, ensure_ascii=False))
