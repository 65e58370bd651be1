"""The units in which a case's results are shown. Calculations never see them."""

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
