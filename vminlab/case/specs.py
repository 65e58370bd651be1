"""A spec, which fixes one degree of freedom. The ideal and the rigorous column share the type."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from string import ascii_uppercase
from typing import Literal, get_args

from vminlab.case.columns import BOTTOM, TOP
from vminlab.case.numerals import BASES, Basis
from vminlab.errors import Code, InputError, wrong_kind

SpecKind = Literal[
    "x_top",
    "x_bottom",
    "recovery",
    "D",
    "VT",
    "reflux_ratio",
    "boilup_ratio",
    "Q_reboiler",
    "Q_condenser",
    "x",
    "flow",
    "T",
    "liquid_split",
    "vapour_split",
    "reflux",
]
ALL_KINDS: tuple[SpecKind, ...] = get_args(SpecKind)
KINDS = ALL_KINDS[:7]  # the kinds that Underwood's equations can take
PURITY_KINDS = ("x_top", "x_bottom", "x")
COMPONENT_KINDS = (*PURITY_KINDS, "recovery")
RATIO_KINDS: tuple[SpecKind, ...] = ("reflux_ratio", "boilup_ratio")
DUTY_KINDS = ("Q_reboiler", "Q_condenser")
FLOW_KINDS = ("VT", "reflux", *RATIO_KINDS, *DUTY_KINDS)  # the kinds that set the vapour flow
SPLIT_KINDS: tuple[SpecKind, ...] = ("liquid_split", "vapour_split")
STREAM_KINDS = ("D", "flow", "reflux")  # the flows that may be by mass or by volume
FRACTION_KINDS = (*COMPONENT_KINDS, "D", "flow", *SPLIT_KINDS)

_IMPLIED_PRODUCT = {"x_top": TOP, "x_bottom": BOTTOM, "recovery": TOP, "D": TOP}
_GENERAL_KIND: dict[SpecKind, SpecKind] = {"x_top": "x", "x_bottom": "x", "D": "flow"}
_SI_UNITS = {"T": " K", **dict.fromkeys(DUTY_KINDS, " J/mol")}


@dataclass(frozen=True)
class Spec:
    """A condition that a column must meet, such as a purity or a reflux ratio.

    `value` is a fraction, a ratio, a temperature in K, or a flow or a duty per mole of feed. A flow
    whose `basis` is "mass" or "volume" is per mass or per volume of feed. `is_absolute` is true if
    the user gave the flow or the duty with a unit, such as t/h: `Case.replace` then keeps that
    flow when the feed rate changes.

    A purity or a recovery names its `component` by its position in the feed, and may add `others`
    to it. The kinds `x` and `flow` name their `product`, and `T` names its `stage`. A recovery is
    to the top, unless it names a product. In a flowsheet, a spec with no product names its
    `column`. A fraction of 0 or 1 is a sharp split, which only the ideal column reaches.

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
    is_absolute: bool = False

    def __post_init__(self) -> None:
        if self.kind not in ALL_KINDS:
            raise InputError(
                f"{self.kind!r} is not a kind of spec. Use one of {', '.join(ALL_KINDS)}.",
                Code.UNKNOWN_NAME,
            )
        self._check_part("component", needed_by=COMPONENT_KINDS)
        self._check_part("stage", needed_by=("T",))
        if self.kind != "recovery":
            self._check_part("product", needed_by=("x", "flow"))
        if not isinstance(self.component, Integral | None):
            raise wrong_kind(
                self.component,
                "a position in the feed as a Spec's component",
                "Count from 0, or give the whole spec as text, like 'recovery:A=0.95'.",
            )
        self._check_value()

    def _check_part(self, part: str, needed_by: Sequence[str]) -> None:
        is_given = getattr(self, part) is not None
        if self.kind in needed_by and not is_given:
            raise InputError(f"A spec of kind {self.kind} needs a {part}.", Code.MISSING)
        if self.kind not in needed_by and is_given:
            raise InputError(f"A spec of kind {self.kind} takes no {part}. Leave it out.")

    def _check_value(self) -> None:
        kind, value = self.kind, self.value
        if not isinstance(value, Real):
            raise wrong_kind(value, "a number as a Spec's value", "Write Spec('D', 0.4).")
        if not isinstance(self.basis, str) or self.basis not in BASES:
            raise InputError(f"A spec's basis is mole, mass or volume, not {self.basis!r}.")
        if self.basis != "mole" and kind not in PURITY_KINDS + STREAM_KINDS and not self.others:
            raise InputError(
                f"A spec of kind {kind} cannot have a {self.basis} basis. Only a purity, the "
                "reflux and a product's flow can.",
                Code.BAD_UNIT,
            )
        # The flow of a stream in a loop may exceed the feed.
        if kind in FRACTION_KINDS and kind != "flow" and not 0 <= value <= 1:
            raise InputError(
                f"{kind} = {value:g} is not a fraction. Give a value from 0 to 1, or add %.",
                Code.OUT_OF_RANGE,
            )
        if not 0 <= value < math.inf:
            raise InputError(
                f"{kind} = {value:g} is impossible. Give a positive number.", Code.OUT_OF_RANGE
            )

    def __repr__(self) -> str:
        always = ("kind", "value", "component", "basis")
        shown = (f"{name}={v!r}" for name, v in vars(self).items() if v or name in always)
        return f"Spec({', '.join(shown)})"

    @property
    def components(self) -> tuple[int, ...]:
        """The positions of all the components that the spec adds up."""
        return () if self.component is None else (self.component, *self.others)

    @property
    def of(self) -> str | None:
        """The product that the spec is about, if there is one."""
        return self.product or _IMPLIED_PRODUCT.get(self.kind)

    @property
    def is_plain(self) -> bool:
        """Whether Underwood's equations can take the spec as it is."""
        is_simple = self.kind in KINDS and not (self.others or self.product or self.column)
        return is_simple and self.basis != "volume" and (self.kind, self.basis) != ("D", "mass")

    def in_plain_terms(self) -> "Spec":
        """Restate a spec of a two-product column as x_top, x_bottom, D or a recovery to the top."""
        if self.product not in (TOP, BOTTOM):
            return self
        is_top = self.product == TOP
        if self.kind == "x":
            return replace(self, kind="x_top" if is_top else "x_bottom", product=None)
        to_top = self.value if is_top else 1 - self.value
        if self.kind == "flow":
            return Spec("D", to_top, basis=self.basis)
        return replace(self, value=to_top, product=None)

    def in_column(self, name: str) -> "Spec":
        """Restate a single column's spec for the column of this name in a flowsheet."""
        if self.of is None:
            return replace(self, column=name)
        kind = _GENERAL_KIND.get(self.kind, self.kind)
        return replace(self, kind=kind, product=f"{name}.{self.of}")

    def sets_the_same_as(self, other: "Spec") -> bool:
        """Return whether two specs fix the same quantity, whatever their values are."""
        kinds = {_GENERAL_KIND.get(spec.kind, spec.kind) for spec in (self, other)}
        places = {(s.column, s.of, s.stage, frozenset(s.components)) for s in (self, other)}
        return len(kinds) == len(places) == 1

    def for_underwood(self) -> "Spec":
        """Restate the spec for Underwood's equations, or raise InputError if that fails."""
        spec = self.in_plain_terms()
        if not spec.is_plain:
            raise InputError(
                f"Only a rigorous column can take this {spec.kind} spec. Here, use "
                f"{', '.join(KINDS)}, each with one component and with flows by mole.",
                Code.UNSUPPORTED,
            )
        return spec

    def subject(self, names: Sequence[str]) -> str:
        """Return the text before the spec's equals sign, given the components' names."""
        summed = "+".join(names[k] for k in self.components)
        parts = (self.kind, self.column, self.product, self.stage, summed)
        return ":".join(str(part) for part in parts if part not in (None, ""))

    @property
    def unit(self) -> str:
        """The text after the spec's value: its SI unit or its basis, with a leading space."""
        return _SI_UNITS.get(self.kind, "") if self.basis == "mole" else f" {self.basis}"

    def describe(self, names: Sequence[str]) -> str:
        """Return the spec as it is typed after `--spec`, given the components' names."""
        digits = 12 if 0.999 < self.value < 1 else 6
        return f"{self.subject(names)}={self.value:.{digits}g}{self.unit}"


NO_REFLUX = Spec("reflux_ratio", 0.0)
NO_BOILUP = Spec("boilup_ratio", 0.0)


def letter(rank: int) -> str:
    """Return the letter of a component, by falling volatility. After Z come A2, B2 and so on.

    >>> letter(0), letter(2), letter(27)
    ('A', 'C', 'B2')
    """
    lap, place = divmod(rank, len(ascii_uppercase))
    return ascii_uppercase[place] + (str(lap + 1) if lap else "")
