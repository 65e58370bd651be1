"""A solved column's figures: its streams, its profiles and its duties."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.flowsheet import columns_of
from vminlab.case.model import Case
from vminlab.case.shell import Column
from vminlab.case.specs import BOTTOM, TOP, letter
from vminlab.result import UNSAVED, Result
from vminlab.result.arrays import Array
from vminlab.result.costs import Costs, Rating

KMOL_H = 3.6  # in one mol/s

# Where the truth lies nine times in ten, given the mixture's data. It has no upper end where the
# specs cannot be met at the band's far edge.
Range = tuple[float, float | None]


@dataclass(frozen=True)
class Uncertainty:
    """The keys that make most of a range. Their `source` is what their α rests on."""

    pair: tuple[str, str]
    source: str


@dataclass(frozen=True)
class Residuals:
    """The worst relative error of any stage's or the whole column's balance."""

    mass: float
    equilibrium: float
    energy: float


@dataclass(frozen=True, eq=False)
class Profile:
    """One entry for each equilibrium stage, top first. L and V are the flows that leave it.

    Where there are two liquids, x is their mean, and `second_liquid` the smaller one's share.
    """

    T: Array
    P: Array
    L: Array
    V: Array
    x: Array  # (stages, C)
    y: Array
    K: Array  # y/x, except on a Murphree tray
    second_liquid: Array = field(default_factory=partial(np.zeros, 0))

    def __post_init__(self) -> None:
        if not len(self.second_liquid):  # a file may have been saved without it
            object.__setattr__(self, "second_liquid", np.zeros(len(self.T)))


@dataclass(frozen=True, eq=False)
class Stream:
    """A feed as it enters, or a product. `stage` is 0 for a total condenser's.

    If ranges were asked for, a product's `x_range` has one for each component's mole fraction.
    `second_liquid` is the smaller layer's share of its liquid.
    """

    flow: float
    T: float
    P: float
    x: Array
    H: float
    vapour_fraction: float
    stage: int
    x_range: tuple[Range, ...] | None = None
    second_liquid: float = 0.0


@dataclass(frozen=True, eq=False)
class Shell:
    """One column of a flowsheet. Its duties are its own, wherever their heat comes from."""

    Q_condenser: float
    Q_reboiler: float
    reflux_ratio: float
    boilup_ratio: float
    liquid_split: float | None
    vapour_split: float | None
    profile: Profile = field(repr=False)
    feed_side: Profile | None = field(repr=False)
    reflux: float = 0.0  # its flow. With no distillate, the `reflux_ratio` is infinite.

    @cached_property
    def trays(self) -> Profile:
        """Every stage: those of `profile`, and after them those of a wall's `feed_side`."""
        if self.feed_side is None:
            return self.profile
        sides = vars(self.profile).values(), vars(self.feed_side).values()
        return Profile(*map(np.concatenate, zip(*sides, strict=True)))


@dataclass(frozen=True)
class Compression:
    """The vapour, which gives the reboiler the `duty` and leaves as a liquid at `T`."""

    flow: float
    P_in: float
    P_out: float
    T: float
    power: float
    duty: float


@dataclass(frozen=True, eq=False)
class Rates:
    """Absolute flows and duties, for a case with a `feed_rate`. Each name ends in its unit."""

    F_kmol_h: float
    D_kmol_h: float
    B_kmol_h: float
    VT_kmol_h: float
    V_boilup_kmol_h: float
    top_kmol_h: Array
    bottom_kmol_h: Array
    Q_condenser_kW: float
    Q_reboiler_kW: float
    power_kW: float = 0.0


def rates_of(
    case: Case, top: Stream, bottom: Stream, VT: float, V_boilup: float, *duties: float
) -> Rates | None:
    """The duties are the condenser's, the reboiler's and the power."""
    if not case.feed_rate:
        return None
    F, kW = KMOL_H * case.feed_rate, (case.feed_rate / 1000 * Q for Q in duties)
    D, B = F * top.flow, F * bottom.flow
    return Rates(F, D, B, F * VT, F * V_boilup, D * top.x, B * bottom.x, *kW)


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnFigures(Costs, Result):
    """All that a `ColumnResult` holds."""

    components: tuple[str, ...]
    letters: tuple[str, ...]
    stages: int
    feed_stage: int
    q: float
    D: float
    VT: float
    V_boilup: float
    reflux: float = 0.0
    reflux_ratio: float
    boilup_ratio: float
    T_top: float
    T_bottom: float
    Q_condenser: float
    Q_reboiler: float
    power: float = 0.0
    VT_range: Range | None = None
    Q_reboiler_range: Range | None = None
    unsure: Uncertainty | None = field(default=None, repr=False)
    H_feed: float
    H_top: float
    H_bottom: float
    x_top: Array
    x_bottom: Array
    recovery: Array
    rates: Rates | None
    residuals: Residuals
    newton_steps: int
    remarks: tuple[str, ...] = field(default=(), repr=False)
    diameter: float | None = None
    height: float | None = None
    flooding: float | None = None
    ratings: dict[str, Rating] = field(default_factory=dict, repr=False)
    liquid_split: float | None = None
    vapour_split: float | None = None
    products: dict[str, Stream] = field(default_factory=dict, repr=False)
    feeds: tuple[Stream, ...] = field(default=(), repr=False)
    streams: dict[str, Stream] = field(default_factory=dict, repr=False)
    columns: dict[str, Shell] = field(default_factory=dict, repr=False)
    heat_pumps: tuple[Compression, ...] = field(default=(), repr=False)
    profile: Profile = field(repr=False)
    feed_side: Profile | None = field(default=None, repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)
    _flasher: Any = field(default=None, repr=False, metadata=UNSAVED)
    _state: Any = field(default=None, repr=False, metadata=UNSAVED)  # to start a neighbour from

    def __post_init__(self) -> None:
        ends = self.x_top, self.x_bottom, *map(attrgetter("x"), self.products.values())
        if set(map(len, ends)) != {len(self.components)}:
            raise ValueError("a product has not one fraction for each component")
        if list(self.columns) != list(map(attrgetter("name"), self.case.columns)):
            raise ValueError("its columns are not those of its case")
        if not self.products:  # a file may have been saved without them
            is_vapour, P = self.case.condenser != "total", self.profile.P
            top = self.D, self.T_top, P[0], self.x_top, self.H_top, float(is_vapour), int(is_vapour)
            bottom = self.profile.L[-1], self.T_bottom, P[-1], self.x_bottom, self.H_bottom
            self.products.update({TOP: Stream(*top), BOTTOM: Stream(*bottom, 0.0, self.stages)})
        if self.reflux_ratio and not self.reflux:  # and without the flows of reflux
            object.__setattr__(self, "reflux", self.reflux_ratio * self.D)
        for name, shell in self.columns.items():
            if shell.reflux_ratio and not shell.reflux:
                D = (self.products | self.streams)[f"{name}.{TOP}"].flow
                self.columns[name] = replace(shell, reflux=shell.reflux_ratio * D)
        Result.__post_init__(self)

    @property
    def layouts(self) -> tuple[Column, ...]:
        """The case's columns, with the stages that they were solved with."""
        return self.case.columns or (replace(columns_of(self.case)[0], stages=self.stages),)

    @cached_property
    def shells(self) -> dict[str, Shell]:
        """The `columns`, or else the case's one column, whose name is ""."""
        passed = sum(each.duty for each in self.heat_pumps)
        own = self.Q_condenser + passed - self.power, self.Q_reboiler + passed
        ratios, splits = (
            (self.reflux_ratio, self.boilup_ratio),
            (self.liquid_split, self.vapour_split),
        )
        profiles = self.profile, self.feed_side
        return self.columns or {"": Shell(*own, *ratios, *splits, *profiles, self.reflux)}

    @property
    def trays(self) -> Profile:
        """Every stage: those of `profile`, and after them those of a wall's `feed_side`."""
        return self.shells[self.case.feed_streams[0].column].trays


if TYPE_CHECKING:
    from vminlab.bridge.flowsheet.audit import Audit


class ColumnResult(ColumnFigures):
    """A converged column, per mole of feed, in K, Pa and J.

    `VT` leaves the feed stage, together with any feed vapour that joins above it. `V_boilup`
    leaves the reboiler. `q` is the feed's liquid fraction as it enters. The molar enthalpies
    `H_feed`, `H_top` and `H_bottom` are zero for the ideal gas at 298.15 K.

    `VT_range` and `Q_reboiler_range` are there if they were asked for.

    With a feed rate, `ratings` has each column's size and flooding. `diameter` and `height` are in
    m, and `flooding` is the fraction on the worst tray of all.

    Beside a wall, `profile` follows the side with the draws, and `feed_side` has the other.

    In a flowsheet, `Q_reboiler` and `Q_condenser` are the heat from and to outside, and `power` the
    heat pumps' shaft work. `columns` has each column's own figures, and `streams` the outlets that
    are led onward. The other figures are those of the column that takes the first feed.
    """

    kind = "column"

    def audit(self, flasher: Any = None) -> "Audit":
        """Recheck every balance and every spec with thermo alone. The answer is true if they hold.

        A result that was made with your own flasher and then loaded from a file needs it again.
        """
        from vminlab.bridge.flowsheet.audit import audit

        return audit(self, flasher or self._flasher)


def volatility_letters(K: Array) -> tuple[str, ...]:
    """Each component's letter, by falling volatility."""
    return _letters(tuple(sorted(range(len(K)), key=K.tolist().__getitem__, reverse=True)))


@lru_cache(maxsize=64)
def _letters(order: tuple[int, ...]) -> tuple[str, ...]:
    return tuple([letter(order.index(k)) for k in range(len(order))])


def case_as_solved(column: ColumnResult) -> Case:
    """A plain column's case, with the stages and the feed stage that it was solved with."""
    return replace(column.case, stages=column.stages, feed_stage=column.feed_stage)
