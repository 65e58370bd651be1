"""What a shell may have beyond one feed and two products. Stages count from 1 at the top."""

from dataclasses import dataclass
from typing import Literal

Phase = Literal["liquid", "vapour"]
MAX_DRAWS = 8


@dataclass(frozen=True)
class Wall:
    """These stages exist on both sides. Feeds enter on one side; all else is on the other."""

    first: int
    last: int

    def holds(self, stage: int) -> bool:
        return self.first <= stage <= self.last


@dataclass(frozen=True)
class SideDraw:
    name: str
    stage: int
    phase: Phase = "liquid"


@dataclass(frozen=True)
class SideDuty:
    stage: int
    duty: float  # W, into the stage


@dataclass(frozen=True)
class FeedStream:
    """One of several feeds. Its fields mean what a `Case`'s do."""

    feed: tuple[float, ...]
    feed_rate: float
    feed_stage: int
    q: float = 1.0
    feed_temperature: float | None = None
    feed_pressure: float | None = None
