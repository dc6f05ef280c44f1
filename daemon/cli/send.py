import sys
from functools import partial

import typer

from daemon.cli.options import Config, EventsFile, Http, Kafka, Mqtt, opened
from daemon.errors import BadInput


def send(file: EventsFile, config: Config = None, mqtt: Mqtt = None, kafka: Kafka = None, http: Http = None) -> None:
    """Send events to a bus, or to a running daemon. Exits with 1 if any is refused."""
    import asyncio

    from daemon.config import load_settings
    from daemon.documents import documents
    from daemon.logs import configure_logs
    from daemon.sending import send_all

    named = [name for name, value in {"kafka": kafka, "mqtt": mqtt, "http": http}.items() if value]
    if len(named) > 1:
        raise BadInput("give one of --kafka, --mqtt and --http")
    settings = load_settings(config, {"mqtt.url": mqtt, "kafka.servers": kafka, "http.address": http})
    configure_logs(settings.log)
    route = named[0] if named else "kafka" if settings.kafka.servers else "mqtt" if settings.mqtt.url else "http"
    with opened(file) as stream:
        messages = ((f"{file}, {place}", payload) for place, payload in documents(stream))
        sent, refused = asyncio.run(
            send_all(settings, route, messages, partial(print, file=sys.stderr), one_by_one=not stream.seekable())
        )
    print(f"events sent: {sent}, refused: {refused}", file=sys.stderr)
    if refused:
        raise typer.Exit(1)
