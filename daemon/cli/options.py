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
Days = Annotated[int | None, typer.Option(min=1, help="Stop after this many yard days.")]
Speed = Annotated[float, typer.Option(min=1, help="Yard seconds in one second.")]
TrafficSeed = Annotated[int, typer.Option("--seed", help="Chooses the traffic.")]
EventsFile = Annotated[Path, typer.Argument(help="Events as JSON Lines; - for standard input.")]


def yard_id(text: str) -> str:
    from pydantic import TypeAdapter, ValidationError

    from schemas.base import Name
    from schemas.faults import faults_of

    try:
        return TypeAdapter(Name).validate_python(text)
    except ValidationError as error:
        raise BadInput(f"--yard: {faults_of(error)[0]}") from None


@contextmanager
def opened(file: Path) -> Iterator[IO[bytes]]:
    try:
        stream = sys.stdin.buffer if str(file) == "-" else file.open("rb")
    except OSError as error:
        raise BadInput(f"cannot read {file}: {error.strerror}") from None
    with stream:
        yield stream
