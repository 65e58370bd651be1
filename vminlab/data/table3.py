"""Table 3 of Halvorsen and Skogestad (2003), as printed.

Equimolar pentane, hexane and heptane in Hysys, with Peng-Robinson.
"""

from typing import NamedTuple

from vminlab.case.specs import Spec

COMPONENTS = ("pentane", "hexane", "heptane")
PRESSURE = 745e3
Q = 0.8
STAGES = 100
ALPHA = (1.683, 0.9266, 0.5234)  # Hysys's K-values on the feed stage of run 3
CONTOURS = {0: (0.8,), 2: (0.222,)}  # the recoveries that Figure 7 draws
MISPRINTS = {4: "Row 4's constant-α V_T is printed as 1.12, a misprint for 1.20."}


class Run(NamedTuple):
    specs: tuple[Spec, Spec]
    D: float
    VT: float
    VT_ideal: float


_A, _B, _C = range(3)
_EPSILON = 0.001
_NO_B_ON_TOP, _NO_C_ON_TOP = (Spec("x_top", _EPSILON, key) for key in (_B, _C))
_NO_A_BELOW, _NO_B_BELOW = (Spec("x_bottom", _EPSILON, key) for key in (_A, _B))


def _recovery(component: int, value: float) -> Spec:
    return Spec("recovery", value, component)


RUNS = (
    Run((_NO_B_ON_TOP, _NO_A_BELOW), 0.333, 1.30, 1.34),
    Run((_recovery(_B, 0.2), _NO_A_BELOW), 0.399, 1.14, 1.16),
    Run((_NO_C_ON_TOP, _NO_A_BELOW), 0.467, 0.977, 0.977),
    Run((_NO_C_ON_TOP, _recovery(_B, 0.6)), 0.534, 1.21, 1.12),
    Run((_NO_C_ON_TOP, _recovery(_B, 0.8)), 0.601, 1.45, 1.42),
    Run((_NO_C_ON_TOP, _NO_B_BELOW), 0.667, 1.69, 1.63),
    Run((_recovery(_A, 0.8), _NO_B_ON_TOP), 0.267, 1.04, 1.08),
    Run((_recovery(_A, 0.8), _NO_C_ON_TOP), 0.374, 0.783, 0.783),
    Run((_recovery(_A, 0.8), _recovery(_C, 0.222)), 0.492, 0.611, 0.611),
    Run((_NO_A_BELOW, _recovery(_C, 0.222)), 0.585, 0.806, 0.806),
    Run((_recovery(_B, 0.8), _recovery(_C, 0.222)), 0.674, 1.12, 1.10),
    Run((_NO_B_BELOW, _recovery(_C, 0.222)), 0.740, 1.35, 1.32),
    Run((_recovery(_A, 0.5), _NO_B_ON_TOP), 0.167, 0.647, 0.672),
    Run((Spec("x_top", 0.2, _C), _NO_B_BELOW), 0.833, 0.937, 0.917),
)
# The runs along each boundary of Figure 7, by number, from left to right.
BOUNDARIES = ((13, 7, 1, 2, 3, 4, 5, 6, 12, 14), (8, 3, 10))
