"""The record of promotions and rollbacks, and what it allows."""

import json
from dataclasses import asdict, dataclass
from typing import Literal, Self


@dataclass(frozen=True)
class Event:
    action: Literal["promote", "rollback"]
    version: str
    """In production afterwards."""
    previous: str | None
    time: str
    user: str
    reason: str | None = None
    overridden: str | None = None
    """The objections that a promotion was made in spite of."""

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))


def in_effect(events: list[Event], production: str | None) -> list[Event]:
    """An event is recorded before the alias moves, so the last one may have been killed in between."""
    return events[:-1] if events and events[-1].previous == production else events


def rollback_target(events: list[Event], production: str) -> str | None:
    """What production last replaced by being promoted, so that rollbacks walk back one release at a time."""
    promoted = [event for event in events if event.action == "promote" and event.version == production]
    return promoted[-1].previous if promoted else None


def was_rolled_back(events: list[Event], version: str) -> bool:
    return any(event.action == "rollback" and event.previous == version for event in events)
