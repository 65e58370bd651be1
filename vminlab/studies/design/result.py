"""A designed shell as the user sees it."""

from dataclasses import dataclass, field
from typing import Literal

from vminlab.bridge.flowsheet.result import ColumnResult, Range, Stream
from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.model import Case
from vminlab.case.shell import WATER
from vminlab.result import Result


@dataclass(frozen=True)
class Peak:
    """A simple column that makes one of the shell's cuts as sharply as the shell does.

    `Q_ideal` is Underwood's boil-up, at the shell's own heat for each mole of it. `Q_sensible` is
    what the products below the cut hold beyond this column's bottoms. `alpha` is the keys' at the
    feed, and `alpha_shell` where the shell parts them.
    """

    keys: tuple[str, str]
    alpha: float
    alpha_shell: float
    VT_ideal: float | None = None
    Q_ideal: float | None = None
    VT: float | None = None
    Q_reboiler: float | None = None
    Q_sensible: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Design(Result):
    """The shortest shell found within `margin` of `Q_min`. Heats are in J per mole of feed.

    `case` is whole: `solve_column` gives `column` for it. `Q_peak` and `Q_peak_ideal` are the
    highest of the `peaks`. `saving` is `Q_min`'s, in percent of the least of `sequences`, which
    are rigorous simple columns for the same limits, each at the least pressure at which its top
    condenses at `T_cooling`. `limits` are the products', where the case has its own in place of
    `purity`. `diameter` is in m, and needs a feed rate. `Q_reboiler_range` is what these stages
    may truly need, nine times in ten.
    """

    kind = "design"

    components: tuple[str, ...]
    shell: Literal["plain", "dividing-wall", "Kaibel"]
    stages: int
    Q_reboiler: float
    Q_reboiler_range: Range | None = None
    Q_min: float
    saving: float | None
    purity: float
    margin: float
    products: dict[str, Stream]
    purities: dict[str, float]
    limits: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    T_cooling: float | None = field(default=None, repr=False)
    Q_peak: float | None
    Q_peak_ideal: float | None
    peaks: dict[str, Peak]
    sequences: dict[str, float]
    verdict: str
    Q_reboiler_kW: float | None
    Q_condenser_kW: float | None
    diameter: float | None
    column: ColumnResult = field(repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)


def cut_products(column: ColumnResult) -> dict[str, Stream]:
    """Those that the cuts make, which a decanter's second liquid is not."""
    return {name: each for name, each in column.products.items() if name != WATER}
