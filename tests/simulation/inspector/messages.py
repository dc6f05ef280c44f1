"""These are the inspector's plain forms of a message and of a finding."""

from datetime import datetime
from typing import NamedTuple


class Message(NamedTuple):
    """A message is an event or a decision without its envelope. Its name is such as `car.humped`."""

    name: str
    time: datetime
    data: dict
    is_decision: bool

    @classmethod
    def of(cls, cloud_event):
        """Take a message out of its envelope."""
        name = cloud_event["type"].removeprefix("yardd.").removesuffix(".v1")
        time = datetime.fromisoformat(cloud_event["time"])
        return cls(name, time, cloud_event["data"], cloud_event["source"].startswith("/yardd/"))

    def cars_sighted(self):
        """Return the ids of the cars that this event says are on its `track`."""
        match self.name:
            case "track.reported" | "train.arrived":
                return [car["id"] for car in self.data.get("cars") or []]
            case "cars.moved":
                return self.data["cars"]
            case "car.humped":
                return [self.data["car"]]
        return []


class Breach(NamedTuple):
    """A breach names the rule that is broken, and says how."""

    rule: str
    text: str
