"""A fitted kij, as the user sees it."""

import json
from dataclasses import dataclass, field

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.fitting.kij.curves import Series
from vminlab.reading.measurements import Unused
from vminlab.result import Result


@dataclass(frozen=True)
class KijPoint:
    """A measurement in K, Pa and the first component's mole fractions, and the model's answers.

    `P_before` is for kij = 0, and is None where that has no bubble point.
    """

    line: int
    T: float
    P: float
    x: float
    y: float | None
    P_before: float | None
    P_after: float
    y_before: float | None
    y_after: float


@dataclass(frozen=True, kw_only=True, eq=False)
class KijFit(Result):
    """The fitted `kij`, or `nrtl` as a case takes it.

    Each `aad` is a mean relative error in bubble pressure, as a fraction. Before is at kij = 0 or
    with an ideal liquid, and auto with a case's default. All are over the same `compared` points:
    those that have a bubble point both before and after. Each `aad_y` is the mean absolute error
    in y, which plays no part in the fit.
    """

    kind = "kij"

    components: tuple[str, ...]
    kij: float | None
    nrtl: dict[str, dict[str, float]] | None = None
    standard_error: float | None
    aad_before: float | None
    aad_after: float
    aad_y_before: float | None
    aad_y_after: float | None
    kij_auto: float
    aad_auto: float | None
    compared: int
    source: str
    read_as: dict[str, str]
    unused: tuple[Unused, ...]
    points: tuple[KijPoint, ...] = field(repr=False)
    series: tuple[Series, ...] = field(repr=False)
    fluid: FluidRecord = field(repr=False)

    @property
    def labels(self) -> tuple[str, str]:
        """Of the model before the fit and after it."""
        if self.kij is None:
            return "an ideal liquid", "NRTL"
        return "kij = 0", f"kij = {self.kij:.4f}"

    @property
    def case_line(self) -> str:
        """The line that gives a case file these parameters."""
        pair = json.dumps("/".join(self.components), ensure_ascii=False)
        if self.kij is not None:
            return f"kij = {{ {pair} = {round(self.kij, 4) + 0.0:.4f} }}"
        (terms,) = (self.nrtl or {}).values()
        listed = ", ".join(f"{name} = {value:g}" for name, value in terms.items())
        return f"nrtl = {{ {pair} = {{ {listed} }} }}"
