"""A solved column or flowsheet as the user gets it: its streams, profiles and duties."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.columns import Column
from vminlab.case.model import Case
from vminlab.case.specs import letter
from vminlab.result import UNSAVED, Result
from vminlab.result.arrays import Array
from vminlab.result.costs import Costs, Rating

if TYPE_CHECKING:
    from vminlab.bridge.flowsheet.audit import Audit

# The 90% interval of a figure, given the uncertainty in the mixture's data. The upper end is None
# if the specs cannot be met when the separation is as hard as the data allow.
Range = tuple[float, float | None]


@dataclass(frozen=True)
class Uncertainty:
    """The main cause of a result's ranges.

    `pair` has the light and the heavy key whose uncertain α adds the most to the ranges. `source`
    says where the α of that pair comes from, such as "estimated".
    """

    pair: tuple[str, str]
    source: str


@dataclass(frozen=True)
class Residuals:
    """The largest relative error of each kind of balance, on any stage or over the whole column."""

    mass: float
    equilibrium: float
    energy: float


@dataclass(frozen=True, eq=False)
class Profile:
    """The state of each stage of a column, from the top down.

    `T` is in K and `P` is in Pa. `L` and `V` are the liquid and the vapour that leave the stage,
    per mole of feed. The mole fractions `x` and `y`, and the equilibrium ratios `K`, have a row for
    each stage and a column for each component. `K` equals y/x, except on a Murphree tray.

    On a stage with two liquids, `x` is their mean, and `second_liquid` is the smaller layer's share
    of the liquid, by mole. On any other stage, `second_liquid` is 0.
    """

    T: Array
    P: Array
    L: Array
    V: Array
    x: Array
    y: Array
    K: Array
    second_liquid: Array = field(default_factory=partial(np.zeros, 0))

    def __post_init__(self) -> None:
        if not len(self.second_liquid):
            object.__setattr__(self, "second_liquid", np.zeros(len(self.T)))


@dataclass(frozen=True, eq=False)
class Stream:
    """A feed as it enters a column, or a stream that leaves one.

    `flow` is per mole of all the feeds. `T` is in K, `P` is in Pa, and the enthalpy `H` is in
    J/mol. `x` has the mole fractions, and `vapour_fraction` is by mole. `stage` is the stage that
    the stream enters or leaves, and is 0 for a total condenser. `second_liquid` is the smaller
    layer's share of the stream's liquid. If you asked for ranges, a product's `x_range` has the 90%
    interval of each mole fraction.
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
    """The figures of one column of a flowsheet, per mole of all the feeds.

    `Q_condenser` and `Q_reboiler` are the column's own duties in J, even if a heat link or a heat
    pump supplies them. `reflux` is the flow of the reflux, and `reflux_ratio` is infinite if there
    is no distillate. With a wall, `liquid_split` and `vapour_split` are the shares that go to the
    feed side, `feed_side` is the profile of that side, and `profile` follows the draw side.
    """

    Q_condenser: float
    Q_reboiler: float
    reflux_ratio: float
    boilup_ratio: float
    liquid_split: float | None
    vapour_split: float | None
    profile: Profile = field(repr=False)
    feed_side: Profile | None = field(repr=False)
    reflux: float = 0.0

    @cached_property
    def trays(self) -> Profile:
        """All the stages: those of `profile`, and then those of a wall's `feed_side`."""
        if self.feed_side is None:
            return self.profile
        sides = zip(vars(self.profile).values(), vars(self.feed_side).values(), strict=True)
        return Profile(*map(np.concatenate, sides))


@dataclass(frozen=True)
class Compression:
    """The work of one heat pump, per mole of all the feeds.

    It compresses the `flow` of vapour from `P_in` to `P_out`, in Pa, with the shaft work `power`,
    in J. That vapour gives the reboiler the `duty`, in J, and leaves as a liquid at `T`, in K.
    """

    flow: float
    P_in: float
    P_out: float
    T: float
    power: float
    duty: float


@dataclass(frozen=True, eq=False)
class Rates:
    """The absolute flows and duties of a case that has a `feed_rate`. Each name ends in its unit.

    F is the feed, D the distillate and B the bottoms. `top_kmol_h` and `bottom_kmol_h` have the
    flow of each component in those two products.
    """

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


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnResult(Costs, Result):
    """A solved column or flowsheet. Flows and heats are per mole of all the feeds, in K, Pa and J.

    `D` is the distillate, `V_boilup` is the vapour that leaves the reboiler, and `reflux` is the
    flow of the reflux. `VT` is the vapour that leaves the feed stage, together with any vapour of
    the feed that joins the stage above. `q` is the feed's liquid fraction as it enters.

    `x_top` and `x_bottom` are mole fractions, and `recovery` is the share of each component that
    leaves at the top. These arrays keep the order of `components`, and `letters` ranks the
    components by volatility. The molar enthalpies `H_feed`, `H_top` and `H_bottom` are zero for the
    ideal gas at 298.15 K. `products` and `feeds` have each stream, and `profile` has each stage.
    Beside a wall, `profile` follows the side with the draws, and `feed_side` has the other side.

    In a flowsheet, `Q_reboiler` and `Q_condenser` are the heat from and to the outside, and `power`
    is the shaft work of the `heat_pumps`. `columns` has each column's own figures, and `streams`
    has the outlets that are led to a column. The other figures are those of the column that takes
    the first feed.

    If the case has a feed rate, `rates` has absolute flows and duties, and `ratings` has the size
    and the flooding of each column. `diameter` and `height` are in m, and `flooding` is the
    fraction of flooding on the most loaded tray.

    If you asked for ranges, `VT_range` and `Q_reboiler_range` are 90% intervals, and `unsure` names
    their main cause. `residuals` and `newton_steps` describe the solver's work, and `remarks` are
    notes on which you need not act.
    """

    kind = "column"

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
    products: dict[str, Stream] = field(repr=False)
    feeds: tuple[Stream, ...] = field(default=(), repr=False)
    streams: dict[str, Stream] = field(default_factory=dict, repr=False)
    columns: dict[str, Shell] = field(default_factory=dict, repr=False)
    heat_pumps: tuple[Compression, ...] = field(default=(), repr=False)
    profile: Profile = field(repr=False)
    feed_side: Profile | None = field(default=None, repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)
    _flasher: Any = field(default=None, repr=False, metadata=UNSAVED)
    _state: Any = field(default=None, repr=False, metadata=UNSAVED)  # the start for a neighbour

    def __post_init__(self) -> None:
        # A file that was edited may be inconsistent.
        fractions = [self.x_top, self.x_bottom, *[each.x for each in self.products.values()]]
        if set(map(len, fractions)) != {len(self.components)}:
            raise ValueError("a product does not have one mole fraction for each component")
        if list(self.columns) != [each.name for each in self.case.columns if each.name]:
            raise ValueError("its columns are not those of its case")
        Result.__post_init__(self)

    @property
    def layouts(self) -> tuple[Column, ...]:
        """The case's columns, with the stages that they were solved with."""
        return tuple(
            column if column.stages else replace(column, stages=self.stages)
            for column in self.case.columns
        )

    @cached_property
    def shells(self) -> dict[str, Shell]:
        """The figures of each column by its name. A case's lone column has the name ""."""
        if self.columns:
            return self.columns
        pumped = sum(pump.duty for pump in self.heat_pumps)
        shell = Shell(
            Q_condenser=self.Q_condenser + pumped - self.power,
            Q_reboiler=self.Q_reboiler + pumped,
            reflux_ratio=self.reflux_ratio,
            boilup_ratio=self.boilup_ratio,
            liquid_split=self.liquid_split,
            vapour_split=self.vapour_split,
            profile=self.profile,
            feed_side=self.feed_side,
            reflux=self.reflux,
        )
        return {"": shell}

    @property
    def trays(self) -> Profile:
        """All the stages: those of `profile`, and then those of a wall's `feed_side`."""
        return self.shells[self.case.column.name].trays

    def audit(self, flasher: Any = None) -> "Audit":
        """Check every balance and every spec again, with the thermo library and not the solver.

        The returned `Audit` is true if they all hold. If the result was solved with your own thermo
        flasher and then loaded from a file, give that `flasher` again.
        """
        from vminlab.bridge.flowsheet.audit import audit

        return audit(self, flasher or self._flasher)


def volatility_letters(K: Array) -> tuple[str, ...]:
    """Return each component's letter, where A is the component with the largest K."""
    return _letters(tuple(sorted(range(len(K)), key=K.tolist().__getitem__, reverse=True)))


@lru_cache(maxsize=64)
def _letters(order: tuple[int, ...]) -> tuple[str, ...]:
    return tuple([letter(order.index(k)) for k in range(len(order))])


def case_as_solved(column: ColumnResult) -> Case:
    """Return a plain column's case, with the stages and the feed stage that it was solved with."""
    return column.case.copy_with(stages=column.stages, feed_stage=column.feed_stage)
