"""The options for one feed, as the user sees them."""

from dataclasses import dataclass, field, replace

from vminlab.bridge.flowsheet.result import ColumnResult, Range, Uncertainty
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.model import Case
from vminlab.case.site import Utility
from vminlab.errors import InputError
from vminlab.result import Result
from vminlab.result.arrays import Array
from vminlab.result.costs import Costs
from vminlab.result.wording import quote, squeeze


@dataclass(frozen=True)
class Reached:
    """A product's limit as it is typed, and the fraction that an option reaches."""

    product: str
    limit: str
    value: float
    binds: bool
    is_kept: bool = True


@dataclass(frozen=True)
class Saving:
    """Against the baseline: heat in J per mole of feed, and USD and kg of CO2 in a year.

    `payback` is the years in which the lower running cost repays the extra capital. It is 0 where
    there is none, and absent where that never happens. For a column that stands, it counts only
    what is saved beyond running to spec, which is free.
    """

    heat: float
    operating_cost: float
    annual_cost: float
    CO2: float
    extra_capital: float
    payback: float | None


@dataclass(frozen=True)
class PriceChange:
    """The mean price of heat, in USD/GJ, beyond which another option is the cheapest."""

    price: float
    winner: str


@dataclass(frozen=True, eq=False)
class Excess:
    """The heat that a column takes as it runs, beside the least for its limits, per mole of feed.

    `Q_min` has stages to spare, and is at `pressure`: the least at which its coolant condenses its
    top. Each of the `parts` is what is saved after those before it, so they add up to the
    difference. `points` are (D, V_T) in the Vmin diagram of `alpha` and `q`, as it is fed now.
    """

    Q_reboiler: float
    Q_min: float
    Q_min_range: Range | None
    unsure: Uncertainty | None
    parts: dict[str, float]
    pressure: float
    feed_stage: int
    flooding_limit: float
    alpha: Array
    q: float
    points: dict[str, tuple[float, float]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Option(Costs):
    """One arrangement at its least annual cost. Heats and power are in J per mole of feed.

    `case` is whole: `solve_column` gives `column` for it. `Q_reboiler` is the heat from outside.
    `Q_min` is the least that its reboilers need at the same pressures, with stages to spare, and
    counts a heat pump's heat too. `Q_shortcut` is the Vmin diagram's figure for that, and
    `shortcut_note` says why where they are over a tenth apart. `products` has each one's outlets.
    `edge_costs` are its annual costs with α at the easy and the hard edge of its band, each with
    the stages for that edge. `Q_reboiler_range` is of those designs.
    """

    name: str
    kind: str
    Q_reboiler: float
    power: float
    Q_min: float
    Q_shortcut: float | None
    shortcut_note: str | None = None
    Q_reboiler_range: Range | None = field(default=None, repr=False)
    edge_costs: tuple[float | None, ...] = field(default=(), repr=False)
    saving: Saving | None = field(default=None, repr=False)
    products: dict[str, tuple[str, ...]] = field(repr=False)
    limits: tuple[Reached, ...] = field(repr=False)
    case: Case = field(repr=False)
    column: ColumnResult = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Options(Result):
    """The `options` by rising annual cost, and the reason for each one that is `rejected`.

    `baseline` names the best sequence of simple columns, or else the best of the kind `decanter`.
    `close` names those that the estimate's `accuracy` cannot tell from the first. `infeasible` are
    the rejected ones that do not work at all. `chosen` is the option that is drawn and saved.
    `utility_source` is given where the `utilities` are a usual site's. `heat_price` is what the
    first pays for heat, in USD/GJ.
    `edge_winners` are the cheapest at the easy and the hard edge of the mixture's band.

    For a column that stands, the `baseline` is "as it runs", and `excess` is its heat's.
    """

    kind = "options"

    components: tuple[str, ...]
    options: tuple[Option, ...]
    baseline: str | None
    chosen: str
    close: tuple[str, ...]
    edge_winners: tuple[str | None, ...] = ()
    excess: Excess | None = field(default=None, repr=False)
    heat_price: float | None
    price_changes: tuple[PriceChange, ...]
    rejected: dict[str, str] = field(repr=False)
    infeasible: tuple[str, ...] = field(repr=False)
    utilities: tuple[Utility, ...] = field(repr=False)
    utility_source: str | None = field(repr=False)
    cost_year: int
    accuracy: float
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    def option(self, which: str | int | None = None) -> Option:
        """The one of that name, or of that rank from 1, or else the `chosen` one."""
        typed = squeeze(str(self.chosen if which is None else which))
        for rank, each in enumerate(self.options, 1):
            if typed in (str(rank), squeeze(each.name)):
                return each
        names = "; ".join(f"{rank}, {each.name}" for rank, each in enumerate(self.options, 1))
        raise InputError(f"There is no option {quote(which)}. Give a rank or a name: {names}.")

    def choose(self, which: str | int) -> "Options":
        """The same, with another option to draw and to save as a case."""
        return replace(self, chosen=self.option(which).name)

    @property
    def case_to_save(self) -> Case:
        return self.option().case
