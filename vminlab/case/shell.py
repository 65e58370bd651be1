"""The parts of a flowsheet: columns, what they hold, and what joins them.

Stages count from 1 at the top, and a total condenser is stage 0. The one column of a case without
`columns` has the name "".
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Literal

Phase = Literal["liquid", "vapour"]
Condenser = Literal["total", "partial", "none"]
Reboiler = Literal["partial", "none"]
FeedEntry = Literal["on-stage", "above-stage"]
TOP, BOTTOM = "top", "bottom"  # the outlets that every column has
WATER = "water"  # the outlet of a decanter's second layer
CONDENSER = "condenser"  # in place of a stage's number
MAX_DRAWS, MAX_COLUMNS, MAX_FREEDOM = 8, 12, 56
TRAY_SPACING = 0.6  # m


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
class TraySection:
    """These stages have one Murphree efficiency."""

    first: int
    last: int
    value: float


@dataclass(frozen=True)
class FeedStream:
    """One of several feeds. Its fields mean what a `Case`'s do."""

    feed: tuple[float, ...]
    feed_rate: float
    feed_stage: int
    q: float = 1.0
    feed_temperature: float | None = None
    feed_pressure: float | None = None
    column: str = ""


@dataclass(frozen=True)
class Column:
    """One shell. Its fields mean what a `Case`'s do."""

    name: str
    stages: int
    pressure: float
    pressure_drop: float = 0.0
    condenser: Condenser = "total"
    reboiler: Reboiler = "partial"
    murphree: float = 1.0
    feed_entry: FeedEntry = "on-stage"
    wall: Wall | None = None
    side_draws: tuple[SideDraw, ...] = ()
    side_duties: tuple[SideDuty, ...] = ()
    efficiencies: tuple[TraySection, ...] = ()
    reflux_temperature: float | None = None
    diameter: float | None = None
    tray_spacing: float = TRAY_SPACING
    decanter: bool = False

    def outlet(self, part: str) -> str:
        """The name of the stream that leaves at the top, the bottom, a draw or the decanter."""
        return f"{self.name}.{part}" if self.name else part

    @property
    def outlets(self) -> tuple[str, ...]:
        """From the top down."""
        return self.bare()._outlets

    @cached_property
    def _outlets(self) -> tuple[str, ...]:
        draws = sorted(self.side_draws, key=lambda draw: (draw.stage, draw.phase == "liquid"))
        overhead = (TOP, WATER) if self.decanter else (TOP,)
        return tuple(map(self.outlet, (*overhead, *(draw.name for draw in draws), BOTTOM)))

    def bare(self) -> "Column":
        """Its stages and outlets alone, which are the same however it is run."""
        ends = self.condenser, self.reboiler
        return _bare(self.name, self.stages, *ends, self.wall, self.side_draws, self.decanter)

    @property
    def condenser_stage(self) -> int | None:
        return {"total": 0, "partial": 1}.get(self.condenser)

    @property
    def tray_stages(self) -> range:
        """All but a partial condenser and the reboiler."""
        return range(1 + (self.condenser == "partial"), self.stages + (self.reboiler == "none"))

    def efficiency_on(self, stage: float) -> float:
        """That of a tray. One that no section holds is an equilibrium stage."""
        held = (each.value for each in self.efficiencies if each.first <= round(stage) <= each.last)
        return next(held, 1.0) if self.efficiencies else self.murphree

    def with_efficiencies(self, sections: tuple[TraySection, ...]) -> "Column":
        column = replace(self, efficiencies=sections)
        every = [column.efficiency_on(stage) for stage in self.tray_stages] or [1.0]
        return replace(column, murphree=sum(every) / len(every))

    def pressure_on(self, stage: float) -> float:
        return self.pressure + max(stage - 1, 0) * self.pressure_drop / max(self.stages - 1, 1)


@lru_cache(maxsize=256)
def _bare(
    name: str,
    stages: int,
    condenser: Condenser,
    reboiler: Reboiler,
    wall: Wall | None,
    side_draws: tuple[SideDraw, ...],
    decanter: bool,
) -> Column:
    plain = Column(name, stages, 0.0, 0.0, condenser, reboiler)
    return replace(plain, wall=wall, side_draws=side_draws, decanter=decanter)


# The fields that a case of one column has too.
SHELL_FIELDS = tuple(each.name for each in fields(Column))[2:]


@dataclass(frozen=True)
class Transfer:
    """An outlet that is led to a column's stage. It keeps its enthalpy, plus the `duty` in W."""

    source: str
    target: str
    stage: int
    duty: float = 0.0


@dataclass(frozen=True)
class HeatLink:
    """The condenser of the column `source` is the reboiler of the column `target`."""

    source: str
    target: str


@dataclass(frozen=True)
class HeatPump:
    """Compresses the top vapour of `source` until it condenses `approach` above `target`'s base."""

    source: str = ""
    target: str = ""
    approach: float = 10.0  # K
    efficiency: float = 0.75  # isentropic
