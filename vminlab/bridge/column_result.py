"""A solved column as the user sees it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from vminlab.arrays import Array
from vminlab.bridge.mixture import FluidRecord
from vminlab.case.model import Case
from vminlab.result import UNSAVED, Result

if TYPE_CHECKING:
    from vminlab.bridge.audit import Audit


@dataclass(frozen=True)
class Residuals:
    """The worst relative error of any stage's or the whole column's balance."""

    mass: float
    equilibrium: float
    energy: float


@dataclass(frozen=True, eq=False)
class Profile:
    """One entry for each equilibrium stage, top first. L and V are the flows that leave it."""

    T: Array
    P: Array
    L: Array
    V: Array
    x: Array  # (stages, C)
    y: Array
    K: Array  # y/x, except on a Murphree tray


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


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnResult(Result):
    """A converged column, per mole of feed, in K, Pa and J.

    `VT` leaves the feed stage, together with any feed vapour that joins above it. `V_boilup`
    leaves the reboiler. `q` is the feed's liquid fraction as it enters. The molar enthalpies
    `H_feed`, `H_top` and `H_bottom` are zero for the ideal gas at 298.15 K.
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
    reflux_ratio: float
    boilup_ratio: float
    T_top: float
    T_bottom: float
    Q_condenser: float
    Q_reboiler: float
    H_feed: float
    H_top: float
    H_bottom: float
    x_top: Array
    x_bottom: Array
    recovery: Array
    rates: Rates | None
    residuals: Residuals
    newton_steps: int
    profile: Profile = field(repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)
    _flasher: Any = field(default=None, repr=False, metadata=UNSAVED)

    def audit(self, flasher: Any = None) -> "Audit":
        """Recheck every balance and both specs with thermo alone. The answer is true if they hold.

        A result that was made with your own flasher and then loaded from a file needs it again.
        """
        from vminlab.bridge.audit import audit

        return audit(self, flasher or self._flasher)
