"""A column and its parts, with their keys.

Stages count from 1 at the top, and a total condenser is stage 0. If a case does not name its
columns, its only column has the name "".
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from vminlab.case.keys import (
    EFFICIENCY,
    Choice,
    Key,
    Name,
    Number,
    Quantity,
    Record,
    Several,
    Style,
    Switch,
    Text,
    Whole,
    declared_keys,
    require_count,
    require_distinct,
    within,
    write_values,
)
from vminlab.errors import Code, InputError
from vminlab.result.wording import quote, squeeze

if TYPE_CHECKING:
    from vminlab.case.connections import Setting

Phase = Literal["liquid", "vapour"]
Condenser = Literal["total", "partial", "none"]
Reboiler = Literal["partial", "none"]
FeedEntry = Literal["on-stage", "above-stage"]

TOP = "top"
BOTTOM = "bottom"
WATER = "water"  # the outlet of a decanter's second layer
ENDS = {TOP: "distillate overhead", BOTTOM: "bottoms"}  # every column's outlets, and their synonyms

MAX_STAGES = 5000
MAX_DRAWS = 8
MAX_COLUMNS = 12

STAGE = Whole(1, MAX_STAGES, f"a stage's number, from 1 at the top to at most {MAX_STAGES:,}")
_PHASES = Choice({"liquid": "l", "vapour": "v vapor gas"})


@dataclass(frozen=True)
class Wall:
    """A dividing wall from stage `first` to stage `last`. Those stages exist on both its sides.

    Feeds enter on one side. Side draws, side duties and temperature specs are on the other.
    """

    first: Annotated[int, Key(STAGE)]
    last: Annotated[int, Key(STAGE)]

    def holds(self, stage: int) -> bool:
        """Return whether the wall divides this stage."""
        return self.first <= stage <= self.last


@dataclass(frozen=True)
class SideDraw:
    """An outlet that takes liquid or vapour from a stage."""

    name: Annotated[str, Key(Name(":="), default="side")]
    stage: Annotated[int, Key(STAGE)]
    phase: Annotated[Phase, Key(_PHASES)] = "liquid"


@dataclass(frozen=True)
class SideDuty:
    """Heat that enters a stage, in W. A negative `duty` cools the stage."""

    stage: Annotated[int, Key(STAGE)]
    duty: Annotated[float, Key(Quantity("duty"))]


@dataclass(frozen=True)
class TraySection:
    """The stages from `first` to `last`, whose trays have the Murphree efficiency `value`."""

    first: Annotated[int, Key(STAGE)]
    last: Annotated[int, Key(STAGE)]
    value: Annotated[float, Key(EFFICIENCY)]


class _StageCount(Whole):
    """The number of stages. Zero stands for the default, which the user may write as "auto"."""

    def read(self, value: Any, what: str, setting: "Setting") -> Any:
        if isinstance(value, str) and squeeze(value) == "auto":
            return 0
        return super().read(value, what, setting)

    def write(self, value: Any, style: Style) -> int | None:
        return int(value) or None


_SECTIONS = Several(
    Record(TraySection, "a tray section", "{ first = 1, last = 18, value = 0.8 }", "1:18:0.8")
)


class _Murphree(Number):
    """One efficiency for all the trays, or a list of tray sections."""

    def read(self, value: Any, what: str, setting: "Setting") -> Any:
        if isinstance(value, str) and ":" in value:
            value = re.split(r"\s*;\s*|\s*,\s*(?=[0-9]+:)", value)
        if isinstance(value, list | tuple | Mapping):
            return tuple(sorted(_SECTIONS.read(value, what, setting), key=astuple))
        return super().read(value, what, setting)


@dataclass(frozen=True)
class Column:
    """One column, in SI units. Each `Key` gives the meaning of its field.

    `stages` is 0 if the solver is to choose it. If the trays' efficiency is given by section,
    `efficiencies` holds the sections and `murphree` is their mean.
    """

    name: str
    stages: Annotated[
        int,
        Key(
            _StageCount(2, MAX_STAGES, f"2 to {MAX_STAGES:,} stages, or leave it out for 4·Nmin"),
            "The number of equilibrium stages, with the reboiler. Default: 4·Nmin.",
            default=0,
        ),
    ]
    pressure: Annotated[
        float, Key(Quantity("pressure"), 'The pressure at the top, with its unit: "745 kPa".')
    ]
    pressure_drop: Annotated[
        float, Key(Quantity("pressure difference"), "The pressure drop over the whole column.")
    ] = 0.0
    condenser: Annotated[
        Condenser,
        Key(
            Choice(
                {
                    "total": "totalcondenser",
                    "partial": "partialcondenser partialvapour partialvapor",
                    "none": "no",
                }
            ),
            "The type of condenser.",
        ),
    ] = "total"
    reboiler: Annotated[
        Reboiler, Key(Choice({"partial": "kettle", "none": "no"}), "The type of reboiler.")
    ] = "partial"
    murphree: Annotated[
        float,
        Key(
            _Murphree(0, 1, EFFICIENCY.advice, excluded=[0]),
            "The trays' vapour efficiency. By section, write 1:18:0.8,19:35:0.7.",
        ),
    ] = 1.0
    feed_entry: Annotated[
        FeedEntry,
        Key(Choice({"on-stage": "on", "above-stage": "above"}), "Where the feed's vapour enters."),
    ] = "on-stage"
    wall: Annotated[
        Wall | None,
        Key(
            Record(Wall, "a wall", "{ first = 15, last = 42 }", "FIRST:LAST"),
            "The stages that a dividing wall runs along.",
        ),
    ] = None
    side_draws: Annotated[
        tuple[SideDraw, ...],
        Key(
            Several(
                Record(SideDraw, "a side draw", '{ name = "side", stage = 27 }', "NAME:STAGE"),
                range(MAX_DRAWS + 1),
            ),
            "A side draw, such as side:27 or side:27:vapour.",
            flag="--side-draw",
        ),
    ] = ()
    side_duties: Annotated[
        tuple[SideDuty, ...],
        Key(
            Several(
                Record(SideDuty, "a side duty", '{ stage = 50, duty = "40 kW" }', "STAGE:DUTY")
            ),
            'Heat that enters a stage, such as "50:40 kW".',
            flag="--side-duty",
        ),
    ] = ()
    efficiencies: tuple[TraySection, ...] = ()
    reflux_temperature: Annotated[
        float | None, Key(Quantity("temperature"), 'The temperature of subcooled reflux: "40 °C".')
    ] = None
    diameter: Annotated[
        float | None, Key(Quantity("length"), 'The diameter of an existing column: "3.2 m".')
    ] = None
    tray_spacing: Annotated[
        float, Key(Quantity("length", (0.15, 1.25)), "The distance between trays.")
    ] = 0.6
    decanter: Annotated[
        bool, Key(Switch(), "Let the condensate settle, and draw off its water layer.")
    ] = False
    inherits: Annotated[
        tuple[str, ...],
        Key(Several(Text()), "The keys that a named column takes from its case.", flag=None),
    ] = ()

    def outlet(self, part: str) -> str:
        """Return the full name of an outlet, such as "main.top" for the part "top"."""
        return f"{self.name}.{part}" if self.name else part

    @property
    def outlets(self) -> tuple[str, ...]:
        """The full names of the column's outlets, from the top down."""
        draws = sorted(self.side_draws, key=lambda draw: (draw.stage, draw.phase == "liquid"))
        overhead = (TOP, WATER) if self.decanter else (TOP,)
        return tuple(map(self.outlet, (*overhead, *(draw.name for draw in draws), BOTTOM)))

    def bare(self) -> "Column":
        """Return the column's stages and outlets alone, without its operating conditions."""
        return Column(
            self.name,
            self.stages,
            pressure=0.0,
            condenser=self.condenser,
            reboiler=self.reboiler,
            wall=self.wall,
            side_draws=self.side_draws,
            decanter=self.decanter,
        )

    @property
    def condenser_stage(self) -> int | None:
        """The condenser's stage number, or None if the column has no condenser."""
        return {"total": 0, "partial": 1}.get(self.condenser)

    @property
    def tray_stages(self) -> range:
        """The stages that are trays, which a partial condenser and the reboiler are not."""
        first = 2 if self.condenser == "partial" else 1
        last = self.stages if self.reboiler == "none" else self.stages - 1
        return range(first, last + 1)

    def efficiency_on(self, stage: float) -> float:
        """Return a tray's Murphree efficiency. It is 1 for a tray that is in no section."""
        if not self.efficiencies:
            return self.murphree
        tray = round(stage)
        return next((s.value for s in self.efficiencies if s.first <= tray <= s.last), 1.0)

    def with_efficiencies(self, sections: tuple[TraySection, ...]) -> "Column":
        """Return the column with these tray sections, and with their mean as `murphree`."""
        column = replace(self, efficiencies=sections)
        values = [column.efficiency_on(stage) for stage in self.tray_stages] or [1.0]
        return replace(column, murphree=sum(values) / len(values))

    def pressure_on(self, stage: float) -> float:
        """Return the pressure on a stage, in Pa. It rises linearly from the top stage."""
        return self.pressure + max(stage - 1, 0) * self.pressure_drop / max(self.stages - 1, 1)


_COLUMN = Record(Column, "a column", '{ stages = 30, pressure = "2 bar" }')
# The keys of a column that may also stand at the top of a case.
COLUMN_KEYS = {
    name: key for name, key in declared_keys(Column, "column").items() if name != "inherits"
}
_NEVER_SHARED = ("wall", "side_draws", "side_duties", "decanter")


def read_columns(named: object, given: Mapping[str, Any], setting: "Setting") -> tuple[Column, ...]:
    """Read a case's columns from its key `columns`, which may be None, and from its `given` keys.

    A column's key at the top of the case applies to every column that does not give its own.
    """
    shared = {name: value for name, value in given.items() if name in COLUMN_KEYS}
    if named is None:
        return (_read_column("", shared, setting),)
    if not isinstance(named, Mapping):
        raise InputError(f"Write columns like {{ main = {_COLUMN.example} }}, not {quote(named)}.")
    require_count(len(named), range(1, MAX_COLUMNS + 1), "columns")
    for name in _NEVER_SHARED:
        if shared.pop(name, None):
            raise InputError(
                f"The case has `columns`, so `{name}` must be given within one of them.",
                Code.CONFLICT,
            )
    columns = []
    for typed, table in named.items():
        name = Name(".:=").read(str(typed), "name of a column", setting)
        try:
            own = _COLUMN.given(table)
            inherits = [key for key in shared if key not in own]
            columns.append(_read_column(name, {**shared, "inherits": inherits, **own}, setting))
        except InputError as error:
            raise within(f"the column {quote(name)}", error) from None
    require_distinct((name for each in columns for name in each.outlets), "The outlets", squeeze)
    return tuple(columns)


def _read_column(name: str, given: Mapping[str, Any], setting: "Setting") -> Column:
    values = _COLUMN.values(given, setting)
    if name and not values["stages"]:
        _COLUMN.require(["stages"])
    column = Column(name, **values)
    if isinstance(sections := values["murphree"], tuple):
        _check_sections(sections, column.stages)
        column = column.with_efficiencies(sections)
    if column.reflux_temperature and column.condenser != "total":
        raise InputError(
            "reflux_temperature needs a total condenser, because the reflux from a partial "
            "condenser is at its bubble point. Leave reflux_temperature out.",
            Code.CONFLICT,
        )
    if column.decanter and column.condenser == "none":
        raise InputError(
            "A decanter takes the liquid from a condenser, and this column has no condenser. Add "
            'one, or lead the top vapour to another column with stage = "condenser".',
            Code.CONFLICT,
        )
    synonyms = " ".join(ENDS.values()).split()
    outlets = [*replace(column, name="").outlets, *synonyms, "feed"]
    require_distinct(outlets, "The names of the side draws and of the other streams", squeeze)
    return column


def _check_sections(sections: Sequence[TraySection], stages: int) -> None:
    if not (sections and stages):
        raise InputError(
            "murphree by section needs `stages`, and at least one section, like "
            "{ first = 1, last = 18, value = 0.8 }.",
            Code.MISSING,
        )
    above = 0
    for section in sections:
        if not above < section.first <= section.last <= stages:
            raise InputError(
                f"murphree has a section from stage {section.first} to {section.last}. Each "
                f"section must lie within the {stages} stages, and must not overlap another.",
                Code.OUT_OF_RANGE,
            )
        above = section.last


def write_columns(columns: Sequence[Column], style: Style) -> dict[str, Any]:
    """Return the keys of a case that describe its columns."""
    inherited = {name for column in columns for name in column.inherits}
    tables = {}
    shared: dict[str, Any] = {}
    for column in columns:
        table = write_values(COLUMN_KEYS, column, style, kept=inherited)
        if column.efficiencies:
            table["murphree"] = _SECTIONS.write(column.efficiencies, style)
        if not column.name:
            return table
        if style.units is None:
            table["inherits"] = list(column.inherits)
        else:
            for name in table.keys() & column.inherits:
                if shared.setdefault(name, table[name]) == table[name]:
                    del table[name]
        tables[column.name] = table
    return {**shared, "columns": tables}
