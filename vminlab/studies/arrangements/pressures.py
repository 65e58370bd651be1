"""The pressure at which one sharp column can boil another."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import exp, log

import numpy as np

from vminlab.case.model import Case
from vminlab.errors import NoSolutionError
from vminlab.ideal.arrangements.multi_effect import Scheme
from vminlab.kernel.bracketing import bracketed_root
from vminlab.reading.spoken import say_P, say_T
from vminlab.result.arrays import Array
from vminlab.synthesis.task import Flashes

Ends = Mapping[str, tuple[Array, Array]]
"""The component flows that leave each section's top and bottom."""


@dataclass(frozen=True, eq=False)
class Plant:
    """What all schemes share. The high pressure is `hp`, or else the one that gives `approach`."""

    fluids: Flashes
    approach: float
    hp: float | None

    @property
    def case(self) -> Case:
        return self.fluids.case

    def boiling_point(self, flows: Array, P: float, q: float = 1.0) -> float:
        return self.fluids.boiling_point(flows, P, 1 - q)

    def K(self, flows: Array, P: float, q: float = 1.0) -> Array:
        """At the liquid fraction q, or else at the nearer of the bubble and the dew point."""
        return np.exp(self.fluids.flash(flows, P, 1 - min(max(q, 0.0), 1.0)).ln_K[:, 0])

    def pressures(self, scheme: Scheme, section: str, P_HP: float | None) -> tuple[float, float]:
        """A section's top and bottom pressure. The main column's two share its pressure drop."""
        top = P_HP if P_HP and section in scheme.high else self.case.pressure
        start, end = {"C21": (0.0, 0.5), "C22": (0.5, 1.0)}.get(section, (0.0, 1.0))
        return top + start * self.case.pressure_drop, top + end * self.case.pressure_drop

    def exchanger(self, scheme: Scheme, ends: Ends, P_HP: float) -> tuple[float, float]:
        """The temperatures of the high-pressure condenser and of the reboiler that it drives."""
        driven = scheme.driven
        return (
            self.boiling_point(ends[scheme.high[-1]][0], P_HP),
            self.boiling_point(ends[driven][1], self.pressures(scheme, driven, None)[1]),
        )

    def high_pressure(self, scheme: Scheme, ends: Ends) -> float | None:
        """The top pressure of the scheme's hot column. It raises near the critical region."""
        if scheme.heat is None:
            return None
        streams = [flows for section in scheme.high for flows in ends[section] if flows.any()]
        weakest = min(streams, key=self.fluids.pressure_limit)
        limit = self.fluids.pressure_limit(weakest) - self.case.pressure_drop
        near_critical = (
            f"near the critical region of {self.fluids.describe(weakest)}, which starts at about "
            f"{say_P(self.fluids.pressure_limit(weakest), 3)}"
        )
        if self.hp is not None:
            if self.hp > limit:
                raise NoSolutionError(f"{say_P(self.hp)} is {near_critical}.")
            return self.hp

        def surplus(ln_P: float) -> float:
            condenser, reboiler = self.exchanger(scheme, ends, exp(ln_P))
            return 1 / (reboiler + self.approach) - 1 / condenser

        low = self.case.pressure
        if limit <= low or surplus(log(limit)) < 0:
            needed = self.exchanger(scheme, ends, low)[1] + self.approach
            raise NoSolutionError(
                f"Condensing at {say_T(needed, 0)} takes a pressure {near_critical}."
            )
        if surplus(log(low)) >= 0:
            return low
        return exp(bracketed_root(surplus, log(low), log(limit), 1e-10))
