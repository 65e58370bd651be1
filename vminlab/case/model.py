"""A checked case, in SI units."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal

from vminlab.case.display import Units, View
from vminlab.case.shell import (
    SHELL_FIELDS,
    TRAY_SPACING,
    Column,
    Condenser,
    FeedEntry,
    FeedStream,
    HeatLink,
    HeatPump,
    Reboiler,
    SideDraw,
    SideDuty,
    Transfer,
    TraySection,
    Wall,
)
from vminlab.case.site import Grade, Site
from vminlab.case.specs import NO_BOILUP, NO_REFLUX, Spec
from vminlab.errors import InputError
from vminlab.result.base import OWN_FLASHER
from vminlab.result.wording import MOST_NAMES, brief, counted, squeeze
from vminlab.storage.files import PathLike

Model = Literal[
    "auto",
    "PR",
    "PR-MC",
    "PR-HV",
    "SRK",
    "Raoult",
    "NRTL",
    "UNIFAC",
    "UNIFAC-Dortmund",
    "own flasher",
]
KijChoice = Literal["auto", "zero", "chemsep"]
KijMatrix = tuple[tuple[float | None, ...], ...]  # symmetric; None leaves a pair to "auto"
KeyPair = tuple[int, int]  # the positions of a light and a heavy key

MAX_COMPONENTS = 30
MAX_STAGES = 5000
_shell_of = attrgetter(*SHELL_FIELDS)


@dataclass(frozen=True)
class OwnConstants:
    """A component as the user defines it. `Cp` is a polynomial in T, constant first, in J/mol/K.

    A petroleum cut has the `Tb` and the specific gravity that the others were derived from.
    """

    Tc: float
    Pc: float
    omega: float
    Cp: tuple[float, ...]
    Tb: float | None = None
    SG: float | None = None


@dataclass(frozen=True)
class NrtlPair:
    """Aspen's a to f, of τ = a + b/T + e·ln T + f·T and α = c + d·(T − 273.15 K).

    `forward` is for τ from `first` to `second`, which are positions in the feed.
    """

    first: int
    second: int
    forward: tuple[float, ...]
    backward: tuple[float, ...]


@dataclass(frozen=True)
class Component:
    """`name` is what the user typed, and `taken_as` the compound that it was taken to be."""

    name: str
    taken_as: str
    cas: str | None = None
    molar_mass: float | None = None  # kg/mol
    own: OwnConstants | None = None

    def __hash__(self) -> int:
        return hash(self.name)  # the caches ask for it a dozen times a column


@dataclass(frozen=True, kw_only=True)
class Case:
    """A feed and its columns. Build one with `from_dict` or `load`; docs/case.md has the keys."""

    components: tuple[Component, ...]
    feed: tuple[float, ...] = ()  # mole fractions
    pressure: float  # Pa, at the top
    q: float = 1.0  # unused where `feed_temperature` is set
    model: Model = "auto"
    kij: KijChoice | KijMatrix = "auto"
    nrtl: tuple[NrtlPair, ...] = ()
    epsilon: float = 0.001
    stages: int | None = None
    feed_stage: int | Literal["best"] | None = None
    specs: tuple[Spec, ...] = ()
    feed_rate: float | None = None  # mol/s
    feed_temperature: float | None = None  # K
    feed_pressure: float | None = None  # Pa; the feed stage's where absent
    condenser: Condenser = "total"
    reboiler: Reboiler = "partial"
    pressure_drop: float = 0.0  # Pa
    murphree: float = 1.0  # with `efficiencies`, their mean
    efficiencies: tuple[TraySection, ...] = ()
    reflux_temperature: float | None = None  # K, if it is subcooled
    diameter: float | None = None  # m
    tray_spacing: float = TRAY_SPACING  # m
    decanter: bool = False
    feed_entry: FeedEntry = "on-stage"
    cuts: tuple[KeyPair, ...] = ()  # in no order; without any, each component is a product
    feeds: tuple[FeedStream, ...] = ()  # if several: `feed` and `feed_rate` are then their sum
    wall: Wall | None = None
    side_draws: tuple[SideDraw, ...] = ()
    side_duties: tuple[SideDuty, ...] = ()
    columns: tuple[Column, ...] = ()  # if any: `pressure` is then that of the first feed's
    streams: tuple[Transfer, ...] = ()
    heat_links: tuple[HeatLink, ...] = ()
    heat_pumps: tuple[HeatPump, ...] = ()
    products: tuple[Grade, ...] = ()  # from the top down
    site: Site = field(default=Site())
    title: str = ""
    units: Units = field(default=Units(), compare=False)
    view: View = field(default=View(), compare=False)
    warnings: tuple[str, ...] = ()  # warnings about the input, which every result repeats
    # The keys as they were typed, so that `replace` keeps their basis and units.
    _typed: Mapping[str, Any] | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        numbers = (self.pressure, self.q, self.feed_rate, self.feed_temperature, self.pressure_drop)
        if not (
            _holds_only(self.components, Component)
            and len(self.feed) > 0
            and _holds_only(self.specs, Spec)
            and _holds_only(self.cuts, tuple)
            and not any(isinstance(number, str) for number in numbers)
        ):
            raise InputError(
                "Case(...) takes checked values in SI units. For names and units, use "
                'Case.from_dict({"components": [...], "feed": [...], "pressure": "1 bar"}).'
            )

    def __repr__(self) -> str:
        feed = [f"{z:.3g}" for z in self.feed[:MOST_NAMES]] + ["…"] * (len(self.feed) > MOST_NAMES)
        T = self.feed_temperature
        facts = [f"feed=[{', '.join(feed)}]", f"{self.pressure / 1e3:.6g} kPa"]
        facts += [f"q={self.q:.4g}" if T is None else f"fed at {T:.5g} K", self.model]
        facts += [counted(self.stages, "stages")] if self.stages else []
        facts += [counted(len(self.columns), "columns")] if self.columns else []
        facts += [counted(len(self.cuts), "cuts")] if self.cuts else []
        facts += [spec.describe(self.names) for spec in self.specs]
        return brief(self, self.names, [*facts, counted(len(self.warnings), "warnings")])

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Case":
        """The case that these keys describe. Bad input raises `InputError`.

        >>> case = Case.from_dict(
        ...     {"components": ["pentane", "hexane"], "feed": [1, 3], "pressure": "7.45 bar"}
        ... )
        >>> case.feed, case.pressure
        ((0.25, 0.75), 745000.0)
        """
        from vminlab.reading.cases.builder import build_case

        case = build_case(data)
        object.__setattr__(case, "_typed", deepcopy(dict(data)))
        return case

    @staticmethod
    def load(path: PathLike) -> "Case":
        """The case in a TOML or JSON file, or the one inside a saved result."""
        from vminlab.reading.cases.files import read_case_keys

        return Case.from_dict(read_case_keys(path))

    def to_dict(self) -> dict[str, Any]:
        """The keys that `from_dict` turns into exactly this case, by mole and in SI units."""
        from vminlab.reading.cases.keys import keys_of

        return keys_of(self)

    def replace(self, **changes: Any) -> "Case":
        """The case with some keys changed as they would be in its file, and checked again.

        None restores a key's default. `q` and `feed_temperature` take each other's place.
        """
        from vminlab.reading.cases.keys import overlay

        return Case.from_dict(overlay(self._typed or self.to_dict(), {"warnings": None, **changes}))

    @property
    def names(self) -> tuple[str, ...]:
        """The components' names, as the user typed them."""
        return tuple([component.name for component in self.components])

    @property
    def is_plain(self) -> bool:
        """Whether the column has one feed, a condenser, a reboiler, and nothing else."""
        parts = self.feeds or self.wall or self.side_draws or self.side_duties or self.columns
        if parts or self.streams or self.decanter:
            return False
        feeds_condenser = self.feed_stage == (1 if self.condenser == "partial" else 0)
        return not feeds_condenser and "none" not in (self.condenser, self.reboiler)

    @staticmethod
    def of(components: tuple[Component, ...], **fields: Any) -> "Case":
        """Return a case of one column and one feed, from unchecked fields in SI units."""
        return Case(components=components, **fields)

    def copy_with(self, **changes: Any) -> "Case":
        """Return a copy with some fields of the case, its column or its feed changed."""
        columns, feeds = changes.pop("columns", None), changes.pop("feeds", None)
        flat: dict[str, Any] = {}
        is_flowsheet = bool(columns[0].name) if columns else self.is_flowsheet
        if columns:
            fed = (feeds or self.feed_streams)[0].column
            first = next((each for each in columns if each.name == fed), columns[0])
            own = Column("", 0, first.pressure) if is_flowsheet else first
            flat |= {key: getattr(own, key) for key in SHELL_FIELDS}
            flat |= {"stages": own.stages or None, "columns": tuple(columns) * is_flowsheet}
        state = ("q", "feed_temperature", "feed_pressure", "feed_stage")
        if feeds and (is_flowsheet or feeds[1:]):
            flat |= dict.fromkeys(state) | {"q": 1.0, "feeds": tuple(feeds)}
        elif feeds:
            flat |= {key: getattr(feeds[0], key) for key in (*state, "feed")} | {"feeds": ()}
        return replace(self, **flat | changes)

    @property
    def is_flowsheet(self) -> bool:
        """Whether the case's columns have names, as those under the key `columns` do."""
        return bool(self.columns)

    @property
    def column(self) -> Column:
        """The column that the first feed enters."""
        name = self.feed_streams[0].column
        return next((each for each in self.columns if each.name == name), self._own_column)

    @property
    def feed_stages(self) -> tuple[int, ...]:
        """The stage on which each feed enters."""
        return tuple(each.feed_stage for each in self.feed_streams)

    @property
    def feed_shares(self) -> tuple[float, ...]:
        """Each feed's share of all the moles that are fed."""
        return tuple(each.feed_rate / (self.feed_rate or 1.0) for each in self.feed_streams)

    @cached_property
    def _own_column(self) -> Column:
        return Column("", self.stages or 0, *_shell_of(self))

    @cached_property
    def feed_streams(self) -> tuple[FeedStream, ...]:
        """Every feed, given `stages`. A lone one has a default stage, rate and column."""
        if self.feeds:
            return self.feeds
        stages = self.stages or 1
        stage = (self.wall.first + self.wall.last) // 2 if self.wall else max(stages // 2, 2)
        if self.condenser == "none" or NO_REFLUX in self.specs:
            stage = 1 + (self.condenser == "partial")
        elif self.reboiler == "none" or NO_BOILUP in self.specs:
            stage = stages - (self.reboiler != "none")
        stage = self.feed_stage if isinstance(self.feed_stage, int) else stage
        column = self.columns[0].name if self.columns else ""
        state = self.q, self.feed_temperature, self.feed_pressure
        return (FeedStream(self.feed, self.feed_rate or 1.0, stage, *state, column),)


def for_flasher(case: Case, flasher: object) -> Case:
    """The case for a result to keep. That of a user's flasher cannot be solved without one."""
    if flasher is None or not isinstance(case, Case):  # the study refuses what is no case
        return case
    marked = replace(case, model=OWN_FLASHER)
    if case._typed:
        typed = {key: value for key, value in case._typed.items() if squeeze(str(key)) != "model"}
        object.__setattr__(marked, "_typed", {**typed, "model": OWN_FLASHER})
    return marked


def _holds_only(items: object, kind: type) -> bool:
    return isinstance(items, tuple | list) and all(isinstance(item, kind) for item in items)
