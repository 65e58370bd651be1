"""Product specifications: one type for the ideal and the rigorous column."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from string import ascii_uppercase
from typing import Literal, get_args

from vminlab.errors import InputError, wrong_kind

SpecKind = Literal["x_top", "x_bottom", "recovery", "D", "VT", "reflux_ratio", "boilup_ratio"]
Basis = Literal["mole", "mass"]

KINDS: tuple[SpecKind, ...] = get_args(SpecKind)
PURITY_KINDS = ("x_top", "x_bottom")
COMPONENT_KINDS = (*PURITY_KINDS, "recovery")
RATIO_KINDS = ("reflux_ratio", "boilup_ratio")
FLOW_KINDS = ("VT", *RATIO_KINDS)


@dataclass(frozen=True)
class Spec:
    """One of a column's two degrees of freedom. Flows are per mole of feed.

    `component` is a position in the feed, for `x_top`, `x_bottom` and `recovery` (to the top).
    The limits 0 and 1 are sharp splits, which only the ideal column reaches.

    >>> Spec("recovery", 0.95, component=0).describe(["pentane", "hexane"])
    'recovery:pentane=0.95'
    """

    kind: SpecKind
    value: float
    component: int | None = None
    basis: Basis = "mole"

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"{self.kind!r} is not a kind of spec. Use one of {', '.join(KINDS)}.")
        if self.kind in COMPONENT_KINDS and self.component is None:
            raise InputError(f"A spec of kind {self.kind} needs a component.")
        if self.kind not in COMPONENT_KINDS and self.component is not None:
            raise InputError(f"A spec of kind {self.kind} takes no component. Leave it out.")
        if not isinstance(self.component, Integral | None):
            raise wrong_kind(
                self.component,
                "a position in the feed as a Spec's component",
                "Count from 0, or give the whole spec as text, like 'recovery:A=0.95'.",
            )
        if not isinstance(self.value, Real):
            raise wrong_kind(self.value, "a number as a Spec's value", "Write Spec('D', 0.4).")
        if self.basis not in get_args(Basis):
            raise InputError(f"A spec's basis is mole or mass, not {self.basis!r}.")
        if self.basis == "mass" and self.kind not in PURITY_KINDS:
            raise InputError(f"Only x_top and x_bottom take a mass basis, not {self.kind}.")
        if self.kind in (*COMPONENT_KINDS, "D"):
            if not 0 <= self.value <= 1:
                raise InputError(
                    f"{self.kind} = {self.value:g} is not a fraction. Give a value from 0 to 1"
                    + (": flows are per mole of feed." if self.kind == "D" else ".")
                )
        elif not 0 <= self.value < math.inf:
            raise InputError(f"{self.kind} = {self.value:g} is impossible. Give a positive number.")

    def describe(self, names: Sequence[str]) -> str:
        """The spec as it is typed after `--spec`, given the components' names."""
        subject = "" if self.component is None else f":{names[self.component]}"
        digits = 12 if 0.999 < self.value < 1 else 6
        return f"{self.kind}{subject}={self.value:.{digits}g}" + (" mass" * (self.basis == "mass"))


NO_REFLUX, NO_BOILUP = Spec("reflux_ratio", 0.0), Spec("boilup_ratio", 0.0)


def letter(rank: int) -> str:
    """The letter of a component by falling volatility. After Z come A2, B2 and so on.

    >>> letter(0), letter(2), letter(27)
    ('A', 'C', 'B2')
    """
    lap, place = divmod(rank, len(ascii_uppercase))
    return ascii_uppercase[place] + (str(lap + 1) if lap else "")
