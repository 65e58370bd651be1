"""Product specifications: one type for the ideal and the rigorous column."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from string import ascii_uppercase
from typing import Literal, get_args

from vminlab.case.shell import BOTTOM as BOTTOM
from vminlab.case.shell import TOP as TOP
from vminlab.errors import InputError, wrong_kind

SpecKind = Literal[
    "x_top", "x_bottom", "recovery", "D", "VT", "reflux_ratio", "boilup_ratio",
    "Q_reboiler", "Q_condenser", "x", "flow", "T", "liquid_split", "vapour_split", "reflux",
]  # fmt: skip
Basis = Literal["mole", "mass", "volume"]  # the last is of liquid at 60 °F
PERCENT: dict[Basis, str] = {"mole": "mol%", "mass": "wt%", "volume": "LV%"}

ALL_KINDS: tuple[SpecKind, ...] = get_args(SpecKind)
KINDS = ALL_KINDS[:7]  # those that Underwood's equations know
PURITY_KINDS = ("x_top", "x_bottom", "x")
COMPONENT_KINDS = (*PURITY_KINDS, "recovery")
RATIO_KINDS: tuple[SpecKind, ...] = ("reflux_ratio", "boilup_ratio")
DUTY_KINDS = ("Q_reboiler", "Q_condenser")
FLOW_KINDS = ("VT", "reflux", *RATIO_KINDS, *DUTY_KINDS)  # those that set the vapour
SPLIT_KINDS: tuple[SpecKind, ...] = ("liquid_split", "vapour_split")
STREAM_KINDS = ("D", "flow", "reflux")  # the flows that may be by mass or by volume
FRACTION_KINDS = (*COMPONENT_KINDS, "D", "flow", *SPLIT_KINDS)


@dataclass(frozen=True)
class Spec:
    """One of a column's degrees of freedom. Flows and duties are per mole of feed.

    `component` is a position in the feed, for a purity and for `recovery`, and `others` are added
    to it. `x` and `flow` name their `product`, and `T` its `stage`. A recovery is to the top,
    unless it names a product. In a flowsheet, a spec with no product names its `column`. A flow
    with the `basis` mass or volume is per mass or volume of feed. The limits 0 and 1 are sharp
    splits, which only the ideal column reaches.

    >>> Spec("recovery", 0.95, component=0).describe(["pentane", "hexane"])
    'recovery:pentane=0.95'
    """

    kind: SpecKind
    value: float
    component: int | None = None
    basis: Basis = "mole"
    others: tuple[int, ...] = ()
    product: str | None = None
    stage: int | None = None
    column: str | None = None

    def __post_init__(self) -> None:
        kind = self.kind
        if kind not in ALL_KINDS:
            raise InputError(f"{kind!r} is not a kind of spec. Use one of {', '.join(ALL_KINDS)}.")
        for part, kinds in (
            ("component", COMPONENT_KINDS),
            ("product", ("x", "flow")),
            ("stage", ("T",)),
        ):
            if kind in kinds and getattr(self, part) is None:
                raise InputError(f"A spec of kind {kind} needs a {part}.")
            is_optional = (kind, part) == ("recovery", "product")
            if kind not in kinds and getattr(self, part) is not None and not is_optional:
                raise InputError(f"A spec of kind {kind} takes no {part}. Leave it out.")
        if not isinstance(self.component, Integral | None):
            raise wrong_kind(
                self.component,
                "a position in the feed as a Spec's component",
                "Count from 0, or give the whole spec as text, like 'recovery:A=0.95'.",
            )
        if not isinstance(self.value, Real):
            raise wrong_kind(self.value, "a number as a Spec's value", "Write Spec('D', 0.4).")
        if self.basis not in get_args(Basis):
            raise InputError(f"A spec's basis is mole, mass or volume, not {self.basis!r}.")
        if self.basis != "mole" and kind not in (*PURITY_KINDS, *STREAM_KINDS) and not self.others:
            raise InputError(
                f"Only a purity, the reflux and a product's flow take a {self.basis} basis, "
                f"not {kind}."
            )
        if kind in FRACTION_KINDS and kind != "flow":  # a stream in a loop may exceed the feed
            if not 0 <= self.value <= 1:
                raise InputError(
                    f"{kind} = {self.value:g} is not a fraction. Give a value from 0 to 1"
                    + (": flows are per mole of feed." if kind == "D" else ".")
                )
        elif not 0 <= self.value < math.inf:
            raise InputError(f"{kind} = {self.value:g} is impossible. Give a positive number.")

    def __repr__(self) -> str:
        shown = {
            k: v for k, v in vars(self).items() if k in ("kind", "value", "component", "basis") or v
        }
        return f"Spec({', '.join(f'{name}={value!r}' for name, value in shown.items())})"

    @property
    def components(self) -> tuple[int, ...]:
        """All that the spec adds up."""
        return () if self.component is None else (self.component, *self.others)

    @property
    def of(self) -> str | None:
        """The product that the spec is about, if any."""
        return self.product or _PRODUCTS.get(self.kind)

    @property
    def is_plain(self) -> bool:
        """Whether Underwood's equations can take it as it is."""
        is_simple = self.kind in KINDS and not (self.others or self.product or self.column)
        return is_simple and self.basis != "volume" and (self.kind, self.basis) != ("D", "mass")

    def in_plain_terms(self) -> "Spec":
        """The same spec of a column with two products, as x_top, x_bottom or D."""
        if self.kind == "x" and self.product in (TOP, BOTTOM):
            return replace(self, kind="x_top" if self.product == TOP else "x_bottom", product=None)
        if self.kind == "flow" and self.product in (TOP, BOTTOM):
            return Spec(
                "D", self.value if self.product == TOP else 1 - self.value, basis=self.basis
            )
        if self.kind == "recovery" and self.product in (TOP, BOTTOM):
            value = self.value if self.product == TOP else 1 - self.value
            return replace(self, value=value, product=None)
        return self

    def in_column(self, name: str) -> "Spec":
        """A lone column's spec, for that column of a flowsheet."""
        if self.of is None:
            return replace(self, column=name)
        return replace(self, kind=_GENERAL.get(self.kind, self.kind), product=f"{name}.{self.of}")

    def sets_the_same_as(self, other: "Spec") -> bool:
        """Whether the two differ only in their values, or in how they are spelled."""
        kinds = {_GENERAL.get(spec.kind, spec.kind) for spec in (self, other)}
        places = {(s.column, s.of, s.stage, frozenset(s.components)) for s in (self, other)}
        return len(kinds) == len(places) == 1

    def for_underwood(self) -> "Spec":
        """The same in plain terms, or an error if Underwood's equations cannot take it."""
        if not (spec := self.in_plain_terms()).is_plain:
            raise InputError(
                f"This {spec.kind} spec is for a rigorous column alone. Here, give "
                f"{', '.join(KINDS)}, of one component and with flows by mole."
            )
        return spec

    def subject(self, names: Sequence[str]) -> str:
        """What stands before the equals sign."""
        summed = "+".join(names[k] for k in self.components)
        return ":".join(
            str(part)
            for part in (self.kind, self.column, self.product, self.stage, summed)
            if part not in (None, "")
        )

    def describe(self, names: Sequence[str]) -> str:
        """The spec as it is typed after `--spec`, given the components' names."""
        digits = 12 if 0.999 < self.value < 1 else 6
        unit = _UNITS.get(self.kind, "") if self.basis == "mole" else f" {self.basis}"
        return f"{self.subject(names)}={self.value:.{digits}g}{unit}"


_PRODUCTS = {"x_top": TOP, "x_bottom": BOTTOM, "recovery": TOP, "D": TOP}
_GENERAL: dict[SpecKind, SpecKind] = {"x_top": "x", "x_bottom": "x", "D": "flow"}
_UNITS = {"T": " K", **dict.fromkeys(DUTY_KINDS, " J/mol")}
NO_REFLUX, NO_BOILUP = Spec("reflux_ratio", 0.0), Spec("boilup_ratio", 0.0)


def letter(rank: int) -> str:
    """The letter of a component by falling volatility. After Z come A2, B2 and so on.

    >>> letter(0), letter(2), letter(27)
    ('A', 'C', 'B2')
    """
    lap, place = divmod(rank, len(ascii_uppercase))
    return ascii_uppercase[place] + (str(lap + 1) if lap else "")
