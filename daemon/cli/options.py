"""Flags and arguments that several commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Annotated

import typer

from daemon.errors import BadInput

Config = Annotated[Path | None, typer.Option(metavar="FILE", envvar="YARDD_CONFIG", help="A TOML settings file.")]
Mqtt = Annotated[str | None, typer.Option(metavar="mqtt://HOST:PORT", help="An MQTT broker.")]
Kafka = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="A Kafka broker, or several with commas.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The data folder.", show_default="yardd-data")]
Http = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="The HTTP address.", show_default="127.0.0.1:8470")]
DaemonAddress = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Ask this daemon, not the journal.")]
Yard = Annotated[str | None, typer.Argument(help="May be left out where there is only one.")]
EventsFile = Annotated[Path, typer.Argument(help="Events as JSON Lines; - for standard input.")]


@contextmanager
def opened(file: Path) -> Iterator[IO[bytes]]:
    try:
        stream = sys.stdin.buffer if str(file) == "-" else file.open("rb")
    except OSError as error:
        raise BadInput(f"cannot read {file}: {error.strerror}") from None
    with stream:
        yield stream
