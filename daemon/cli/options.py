"""The flags and arguments that several commands share, and the checks of their values."""

from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Literal

import typer

from daemon.errors import BadInput

# Flags that choose the settings, or override one of them.
Config = Annotated[Path | None, typer.Option(metavar="FILE", envvar="YARDD_CONFIG", help="A TOML settings file.")]
Mqtt = Annotated[str | None, typer.Option(metavar="mqtt://HOST:PORT", help="An MQTT broker.")]
Kafka = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="A Kafka broker, or several with commas.")]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The data folder.", show_default="yardd-data")]
Http = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="The HTTP address.", show_default="127.0.0.1:8470")]

# For the commands that show a yard.
Yard = Annotated[str | None, typer.Argument(help="May be left out where there is only one.")]
DaemonAddress = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Ask this daemon, not the journal.")]

# For the commands that simulate a yard.
Days = Annotated[int | None, typer.Option(min=1, help="Stop after this many yard days.")]
Speed = Annotated[float, typer.Option(min=1, help="Yard seconds in one second.")]
TrafficSeed = Annotated[int, typer.Option("--seed", help="Chooses the traffic.")]
Dirty = Annotated[bool, typer.Option("--dirty", help="Let things go wrong, in the yard and in its feed.")]

# For the commands that read files. A panel is a group of flags in `--help`.
EventsFile = Annotated[Path, typer.Argument(help="Events as JSON Lines; - for standard input.")]
TABLES_PANEL = "For tables"
Decimal = Annotated[Literal[",", "."] | None, typer.Option(help="How to read 1,234.", rich_help_panel=TABLES_PANEL)]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.", rich_help_panel=TABLES_PANEL)]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a workbook with several.", rich_help_panel=TABLES_PANEL)
]


def parse_yard_id(text: str) -> str:
    """Return the value of `--yard` as a yard's id, or raise `BadInput`."""
    from pydantic import TypeAdapter, ValidationError

    from schemas.base import Name
    from schemas.faults import faults_of

    try:
        return TypeAdapter(Name).validate_python(text)
    except ValidationError as error:
        raise BadInput(f"--yard: {faults_of(error)[0]}") from None


def parse_timezone(name: str | None) -> tzinfo | None:
    """Return the zone that `--timezone` names, or raise `BadInput`."""
    from zoneinfo import ZoneInfo, available_timezones

    from schemas.faults import near_miss

    if name is None:
        return None
    known = available_timezones()
    if name not in known:
        raise BadInput(f"--timezone: {name} is no IANA zone, such as Europe/Berlin{near_miss(name, known)}")
    return ZoneInfo(name)
