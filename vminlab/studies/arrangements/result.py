"""The arrangements of one feed, as the user sees them."""

from dataclasses import dataclass, field

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.model import Case
from vminlab.result import Result
from vminlab.result.arrays import Array

TEN = ("DS", "IS", "P", "Petlyuk", "DSF", "DSB", "ISF", "ISB", "PF", "PB")
"""The arrangements that are ranked. The others are there for the second law."""
FOR_TWO = ("single", "FS", "LSF", "LSB")
"""Those for two products."""
CONVENTIONAL = ("DS", "IS", "single")
"""Savings are against the best of these."""


@dataclass(frozen=True, eq=False)
class Section:
    """A column, or half of a main column, in the shortcut.

    `V_min` is the least boil-up that it needs, and `excess` what it gets beyond that. `alpha` is
    relative to its heaviest component, and is NaN for those that it is not fed.
    """

    alpha: Array
    V_min: float
    excess: float
    pressure: float | None = None
    T_top: float | None = None
    T_bottom: float | None = None


@dataclass(frozen=True, eq=False)
class RigorousSection:
    """A rigorous two-product column at its own least heat. `excess` is the heat beyond that.

    Heats and flows are per mole of the arrangement's feed. `q` is its own feed's, as it enters.
    """

    pressure: float
    stages: int
    q: float
    Q_reboiler: float
    Q_condenser: float
    excess: float
    T_top: float
    T_bottom: float
    top: Array
    bottom: Array
    reflux_ratio: float | None = None
    feed_stage: int | None = None
    side: Array | None = None  # the draw of a wall column


@dataclass(frozen=True, kw_only=True, eq=False)
class Rigorous:
    """An arrangement by rigorous columns, or the `reason` why there is no figure.

    `closure` is what its overall energy balance leaves over, as a share of the heat supplied.
    `Q_shared` passes from the high-pressure condenser to the low-pressure reboiler.
    """

    reason: str | None = None
    saving: float | None = None
    rank: int | None = None
    Q_cooling: float | None = None
    Q_shared: float | None = None
    share: float | None = None
    closure: float | None = None
    eta: float | None = None
    case: int | None = None
    P_HP: float | None = None
    approach: float | None = None
    sections: dict[str, RigorousSection] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Arrangement:
    """One arrangement, per mole of feed. Where it is infeasible or does not apply, see `reason`.

    `V` is the boil-up from outside heat, and `saving` is in percent of the better of DS and IS.
    `entropy` is the relative entropy production. `eta` is the prefractionator's distillate, and
    `eta_range` all that is as good. `lines` are rows of η and the top vapour of C1, C21 and C22.
    `T_steam` and `T_cooling` lie one approach beyond the hottest reboiler and coldest condenser.
    `Q_shortcut` is the outside heat by Underwood's flows and an energy balance over each column.
    With two products, `share` is the first column's: of the feed in FS, or of the light product.
    """

    V: float | None = None
    saving: float | None = None
    rank: int | None = None
    entropy: float | None = None
    V_over_reversible: float | None = None
    reason: str | None = None
    note: str | None = None
    eta: float | None = None
    eta_range: tuple[float, float] | None = None
    share: float | None = None
    case: int | None = None
    limiting: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    sections: dict[str, Section] = field(default_factory=dict, repr=False)
    lines: Array | None = field(default=None, repr=False)
    P_HP: float | None = None
    approach: float | None = None
    T_steam: float | None = None
    T_cooling: float | None = None
    Q_shortcut: float | None = None
    Q_rigorous: float | None = None
    rigorous: Rigorous | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Arrangements(Result):
    """Every arrangement by name. `ranking` lists the feasible ones that are ranked, best first.

    `alpha` is the feed's at the low pressure. `reversible_profile` gives each section of the
    reversible Petlyuk column as rows of (Σαx, V). Only a real mixture has a `case`. `limits` are
    each product's, where they are not sharp.
    """

    kind = "arrangements"

    letters: tuple[str, ...]
    products: tuple[str, ...]
    feed: Array
    q: float
    alpha: Array
    best: str
    ranking: tuple[str, ...]
    arrangements: dict[str, Arrangement]
    reversible_profile: dict[str, Array] = field(default_factory=dict, repr=False)
    limits: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    alpha_hp: Array | None = None
    ranking_rigorous: tuple[str, ...] | None = None
    rankings_differ: bool | None = None
    components: tuple[str, ...] | None = None
    fluid: FluidRecord | None = field(default=None, repr=False)
    case: Case | None = field(default=None, repr=False)

    @property
    def contenders(self) -> tuple[str, ...]:
        """All that are ranked where they are feasible."""
        return TEN if len(self.products) == 3 else FOR_TWO
