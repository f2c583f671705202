"""The record of what has been in production, and what it allows. It only ever grows."""

import getpass
import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Literal, Self


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"


@dataclass(frozen=True)
class Event:
    action: Literal["promote", "rollback", "outside"]
    """The last is a move of the alias by other means than ours. Its time is when it was noticed."""
    version: str | None
    """In production afterwards."""
    previous: str | None
    time: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    user: str = field(default_factory=_user)
    reason: str | None = None
    overridden: str | None = None
    """The objections that a promotion was made in spite of."""

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))


def unrecorded(events: list[Event], intended: Event | None, production: str | None) -> Event | None:
    """What explains an alias that is not where the history left it: a move of ours that was cut short, or another's."""
    recorded = events[-1].version if events else None
    if production == recorded:
        return None
    if intended and (intended.previous, intended.version) == (recorded, production):
        return intended
    return Event(
        "outside", production, recorded, user="unknown", reason="The alias was moved outside grouped-mortality."
    )


def rollback_target(events: list[Event], production: str) -> str | None:
    """What production replaced when it came in, so that rollbacks walk back one release at a time."""
    arrivals = [event for event in events if event.version == production]
    promotions = [event for event in arrivals if event.action == "promote"]
    return promotions[-1].previous if promotions else arrivals[0].previous if arrivals else None


def withdrawal(events: list[Event], version: str) -> str | None:
    """How a version was taken out of production, other than by a promotion."""
    ways = {"rollback": "it was rolled back before", "outside": "it was taken out of production from outside"}
    return next((ways[event.action] for event in events if event.action in ways and event.previous == version), None)
