"""How a case's results are shown: their units, and the live page's choices."""

from dataclasses import dataclass

from vminlab.case.specs import Basis


@dataclass(frozen=True)
class Units:
    """Each is spelled as a case may have it. `flow` is by mole, by mass or by liquid volume."""

    pressure: str = "kPa"
    temperature: str = "K"
    flow: str = "kmol/h"
    duty: str = "kW"
    basis: Basis = "mole"


@dataclass(frozen=True)
class View:
    """`point` is a (D, V_T) in the diagram, and the splits are a wall's, where they were moved."""

    alpha_method: str | None = None
    point: tuple[float, ...] = ()
    liquid_split: float | None = None
    vapour_split: float | None = None
    tab: str | None = None
    option: str | None = None
