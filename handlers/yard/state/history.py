"""What a yard stores of its past: of its feed, its inferences, its decisions and their results."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from schemas.messages import EVENT, AnyEvent

EntityKind = Literal["car", "track", "train", "cut", "departure", "order", "request", "task", "resource", "region"]
"""These are the kinds of thing that an event can name. A `train` is inbound, and a `departure` is outbound."""

GoneKind = Literal[EntityKind, "cancelled_train", "departed_train"]
"""These are the kinds of thing whose end a yard remembers."""


@dataclass(slots=True)
class Assumption:
    """This is what yardd inferred from a `train.departed` or an `order.completed` that listed no cars."""

    kind: Literal["departure", "order"]
    name: str
    at: datetime
    wanted: list[str]
    """These are the train's destinations, or the order's car types."""
    cars: dict[str, str | None]
    """These cars were taken to have left. Each maps to the track that it stood on."""


@dataclass
class WaitingEvent:
    """This is an event that came before something it names, and waits for that to turn up."""

    event: str
    """The event is kept as JSON, which unlike a model in a snapshot remembers the fields that were left out."""
    origin: str
    """This says where the event came in, for its rejection."""
    until: datetime
    """The event is refused once the yard's clock has passed this time."""
    lacks: Annotated[tuple[EntityKind, str] | None, Field(exclude=True)] = field(default=None, compare=False)
    """This is the kind and name of what it lacked at the last try. It only saves work, so it is not stored."""

    @cached_property
    def parsed(self) -> AnyEvent:
        return EVENT.validate_json(self.event)


@dataclass(slots=True)
class SourceSequence:
    """This follows the `sequence` numbers that one source puts on its events."""

    last: int
    """This is the highest number since the source began to count."""
    last_at: datetime
    """This is the latest time of an event that has set `last`."""
    gaps: list[tuple[int, int]] = field(default_factory=list)
    """Each pair is the first and the last number of a run that has not come."""


@dataclass(slots=True)
class RevisionHistory:
    """This is what the yard remembers of the decisions with one key."""

    revision: int
    """This is the revision of the latest decision."""
    at: datetime
    """This is the time of the latest decision."""
    declined: list[str] = field(default_factory=list)
    """These are the fingerprints of the plans that were rejected, which are not offered again."""


@dataclass(slots=True)
class Tally:
    """These are running totals of what has really happened since the journal began."""

    connections_made: int = 0
    """This counts the cars that left on the train of a booking which had never rolled."""
    connections_missed: int = 0
    """This counts the bookings that have rolled, each once."""
    retags: int = 0
    """This counts the times that a swap gave a car another booking."""
    saved_s: float = 0
    """This is the dwell that swaps have saved, counted as each swapped car leaves."""
    expected_s: float = 0
    """This is the dwell that swaps were expected to save. Only a car's departure shows what they did."""
    dwell_s: float = 0
    """This is the total dwell of the departed cars."""
    dwell_counts: dict[int, int] = field(default_factory=dict)
    """This counts the departed cars by their dwell, rounded up to whole hours."""
    eta_squares: float = 0
    """This is a fading sum of the squared relative errors of ETAs."""
    eta_weight: float = 0
    """This is the number of ETAs in `eta_squares`, fading at the same rate."""
