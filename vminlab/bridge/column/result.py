"""A solved column as the user sees it."""

from typing import TYPE_CHECKING, Any

from vminlab.bridge.column.figures import ColumnFigures

if TYPE_CHECKING:
    from vminlab.bridge.column.audit import Audit


class ColumnResult(ColumnFigures):
    """A converged column, per mole of feed, in K, Pa and J.

    `VT` leaves the feed stage, together with any feed vapour that joins above it. `V_boilup`
    leaves the reboiler. `q` is the feed's liquid fraction as it enters. The molar enthalpies
    `H_feed`, `H_top` and `H_bottom` are zero for the ideal gas at 298.15 K.

    Beside a wall, `profile` follows the side with the draws, and `feed_side` has the other.
    """

    kind = "column"

    def audit(self, flasher: Any = None) -> "Audit":
        """Recheck every balance and every spec with thermo alone. The answer is true if they hold.

        A result that was made with your own flasher and then loaded from a file needs it again.
        """
        from vminlab.bridge.column.audit import audit

        return audit(self, flasher or self._flasher)
