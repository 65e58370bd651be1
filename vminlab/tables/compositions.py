"""The compositions in a measurement file: which phase, which unit and which component.

A name in the heading decides the component. Without one, the row's own columns of names decide,
and then the order in which the user gave the two components.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from statistics import median
from typing import Literal

from vminlab.case.components import Component, known_sizes
from vminlab.case.names import find_component
from vminlab.case.numerals import Basis, fraction_unit, scaled
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import listed, quote, squeeze
from vminlab.tables.headings import Heading
from vminlab.tables.table import Row, Table

Pair = tuple[Component, Component]
Phase = Literal["x", "y"]

THIRD = 2  # the position of any compound that is not in the pair
AGREEMENT = 0.011  # two columns of one fraction may differ by so much, for their rounding

# Columns of uncertainties, and of a model's values, stand beside the measured columns.
NOT_MEASURED = re.compile(
    r"(?i)[σδ±]|calc|model|pred|unc|err|dev|sigma|delta|std|resid|diff|dew|crit|dens|year"
    r"|^(?:u|uc|ur|s|d|sd)[ _(]*[tpxyw](?![a-z])|[ _(,](?:cal|sd|fit|pr|srk)\)?$"
)


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![a-z])(?:{pattern})(?![a-z])")


_PHASE_WORDS: dict[Phase, re.Pattern[str]] = {
    "x": _words("x?liquid|x?liq"),
    "y": _words("y?vapou?r|y?vap|gas"),
}
_MASS = _words("(?:mass|wt|weight)(?:frac|fraction|pct)?|w/w|kg/kg|g/g|ppm ?w|w(?= ?%)|(?<=%)w")
_MOLE = _words("kmol/kmol|mol[ ·.]?mol\\^?-1|(?:mol|mole|molar)(?:frac|fraction|pct)?")
_OTHER_BASIS = _words("vol|volume|v/v|ppmv|kmol|kg|g|(?<=/)l|m3|ratio|molality")
_SCALE = re.compile(r"(?i)%|per ?cent|pct|ppm|ppb|^100 ?[·*×]? ?(?=[xyw])|[*×·] ?100$")
_FILLER = _words(
    "frac|fraction|fractions|of|in|the|by|phase|exp|expt|exptl|experimental|meas|measured|obs|"
    "composition|component|comp|dimensionless"
)
_SYMBOL_FIRST = re.compile(r"(?i)(?!xyl|xenon|water)(?P<symbol>[xyw])(?:exp)?(?P<rest>.*)")
_SYMBOL_LAST = re.compile(r"(?i)(?P<rest>.+)[ _(](?P<symbol>[xy])")
_INDEX = re.compile(r"(?i)([0-9](?![-,0-9])|[ab](?![a-z0-9-]))(.*)")
_PUNCTUATION = " _,.:;/()[]{}$-"

# The headings above the fluids' names, such as fluid[0], Component 2 or System.
_NUMBERED_FLUID = re.compile(
    r"(?:fluid|component|comp|compound|substance|species|name|cas|casrn|casno)(?:name)?([0-9ab])"
    r"(?:name)?"
)
_SYSTEM = ("system", "mixture", "pair", "component", "solute")


@dataclass(frozen=True)
class Composition:
    """A column of compositions.

    The heading may give the component's `index`, its `name`, both or neither. `basis` is None for
    a measure that cannot be converted, and `scale` is fraction, %, ppm or ppb. `position` is the
    component's place in the pair, or None if the component depends on the row.
    """

    column: int
    phase: Phase
    index: int | None
    name: str
    basis: Basis | None
    scale: str
    position: int | None = None


class Compositions:
    """Reads the mole fractions x and y of a pair's first component from the rows of a table."""

    def __init__(self, table: Table, pair: Pair) -> None:
        self.table = table
        self.pair = pair
        self.warnings: list[str] = []
        self._fluid_columns = _find_fluid_columns(table)
        found = [
            replace(each, position=_position_of(each.name, pair))
            for each in _find_compositions(table)
        ]
        self.columns = self._guess_percent([*self._choose(found, "x"), *self._choose(found, "y")])
        # A heading such as "x1 (dodecane)" also fixes y1 and x2. True is the reversed order.
        self._orders = {
            each.index != each.position
            for each in found
            if each.index in (0, 1) and each.position in (0, 1)
        }
        self._check()

    def read(self, row: Row) -> tuple[float, float]:
        """Return x and y of a row, with NaN for a missing one. Raises InputError for a bad row."""
        is_reversed = self._is_reversed(row)
        readings: dict[Phase, dict[int, float]] = {"x": {}, "y": {}}
        present = [each for each in self.columns if not row.cells[each.column].is_missing]
        values = {each: self._read_fraction(row, each) for each in present}
        # The smallest fraction comes first, because it has the most figures that count.
        for each, value in sorted(values.items(), key=lambda item: item[1]):
            position = self._position(each, is_reversed)
            if position == THIRD and value > 0:
                raise InputError(f"It has a third component: {self.table.title(each.column)}.")
            if position != THIRD:
                first = value if position == 0 else 1 - value
                if each.basis == "mass":
                    first = _to_mole_fraction(first, self.pair)
                readings[each.phase][each.column] = first
        x, y = (agreed_value(self.table, each, abs_tol=AGREEMENT) for each in readings.values())
        return x, y

    def describe(self, row: Row) -> dict[str, str]:
        """Say what each heading was taken to be in this row."""
        names = (*(component.name for component in self.pair), "a third component")
        meanings = {}
        for each in self.columns:
            name = names[self._position(each, self._is_reversed(row))]
            phase = "liquid" if each.phase == "x" else "vapour"
            heading = self.table.headings[each.column].text
            meanings[heading] = f"{each.basis} {each.scale} of {name} in the {phase}"
        return meanings

    def _choose(self, found: list[Composition], phase: Phase) -> list[Composition]:
        """Return a phase's composition columns: the user's choice, or else the clearest ones."""
        columns = [each for each in found if each.phase == phase]
        chosen = [each for each in columns if self.table.headings[each.column].role]
        understood = [each for each in columns if each.position is not None or not each.name]
        definite = [each for each in understood if each.name or each.index is not None]
        return chosen or definite or understood

    def _guess_percent(self, columns: list[Composition]) -> list[Composition]:
        """Read all columns without a unit as percent, if one is too large to hold fractions."""
        bare = {}
        for each in columns:
            cells = self.table.cells(each.column)
            numbers = [cell.number for cell in cells if cell.number is not None and not cell.unit]
            if each.scale == "fraction" and numbers:
                bare[each.column] = median(numbers)
        if not any(1.5 < value <= 100 for value in bare.values()):
            return columns
        titles = listed(map(self.table.title, bare), "and")
        text = f"{titles} were read as percent, because most values are above 1. Add their unit."
        self.warnings.append(Caution(text, Code.AMBIGUOUS))
        return [replace(each, scale="%") if each.column in bare else each for each in columns]

    def _check(self) -> None:
        table = self.table
        if all(each.phase == "y" or self._position(each, False) == THIRD for each in self.columns):
            raise table.missing_column(
                f"for {self.pair[0].name} or {self.pair[1].name} in the liquid",
                'Call it x1, or name it with --columns "x1=HEADING".',
            )
        if len(self._orders) > 1:
            raise InputError(
                f"The headings of {table.source} number the components in two different orders: "
                f"{table.list_headings()}. Correct one of them.",
                Code.CONFLICT,
            )
        first = table.headings[self.columns[0].column]
        indices = {each.index for each in self.columns if each.position is None}
        if indices == {0} and "[1]" in first.text and first.role != "x1":
            text = (
                f"{quote(first.text)} was taken as the fraction of the first component. If the "
                'file counts from 0, add --columns "x2=HEADING".'
            )
            self.warnings.append(Caution(text, Code.AMBIGUOUS))

    def _is_reversed(self, row: Row) -> bool:
        """Tell whether a row names the pair in reverse. Raise InputError for another pair."""
        if not self._fluid_columns:
            return False
        names = _fluids_in(row, self._fluid_columns)
        positions = [_position_of(name, self.pair) for name in names]
        if positions not in ([0, 1], [1, 0]):
            wanted = "/".join(component.name for component in self.pair)
            raise InputError(f"Its fluids are {quote('/'.join(names))}, and not {wanted}.")
        return positions[0] == 1

    def _position(self, composition: Composition, is_reversed: bool) -> int:
        if composition.position is None and composition.index is None:
            composition = self.columns[0]  # a bare y has the same component as x
        if composition.position is not None:
            return composition.position
        if composition.index is not None and self._orders:
            is_reversed = any(self._orders)
        index = composition.index or 0
        if index >= THIRD:
            return THIRD
        return 1 - index if is_reversed else index

    def _read_fraction(self, row: Row, composition: Composition) -> float:
        number, _ = self.table.number_and_unit(row, composition.column)
        cell = row.cells[composition.column]
        unit = fraction_unit(cell.unit or composition.scale)
        if unit and composition.basis and unit.basis in (None, composition.basis):
            value = scaled(number, unit.exponent)
            if 0 <= value <= 1:
                return value
        raise InputError(
            f"Column {self.table.title(composition.column)}: {quote(cell.text)} is not a mole "
            "fraction or a mass fraction from 0 to 1, on the basis of its heading."
        )


def agreed_value(table: Table, values: dict[int, float], **tolerance: float) -> float:
    """Return the first of the values that several columns give, or NaN if there is none.

    Raises InputError if they differ by more than the `tolerance`, which is as for `math.isclose`.
    """
    if not values:
        return math.nan
    if not math.isclose(min(values.values()), max(values.values()), **tolerance):
        titles = listed(map(table.title, sorted(values)), "and")
        raise InputError(f"{titles} disagree. Correct one, or choose one with --columns.")
    return next(iter(values.values()))


def find_pair_names(table: Table) -> list[str]:
    """Return the two components that a file names, in its cells or else in its headings."""
    columns = _find_fluid_columns(table)
    in_cells = [name for row in table.rows for name in _fluids_in(row, columns)]
    in_headings = [each.name for each in _find_compositions(table) if _find_compound(each.name)]
    names = list({squeeze(name): name for name in in_cells or in_headings}.values())
    if len(names) != 2:
        raise InputError(
            f"{table.source} does not name one pair of components. Give them in the order of x1 "
            "and x2, like --components propane,dodecane.",
            Code.MISSING,
        )
    return names


def _find_compositions(table: Table) -> list[Composition]:
    """Return the columns that may hold compositions, with their indices counted from 0."""
    found = list(filter(None, map(_parse_heading, table.headings, count())))
    counts_from_0 = any(each.index == 0 for each in found) or table.find("fluid[0]", "component 0")
    chosen_phases = {heading.role[:1] for heading in table.headings}
    columns = []
    for each in found:
        role = table.headings[each.column].role
        index = each.index
        if role[1:]:
            index = int(role[1]) - 1
        elif index is not None and not counts_from_0:
            index -= 1
        if role or each.phase not in chosen_phases:
            columns.append(replace(each, index=index))
    return columns


def _parse_heading(heading: Heading, column: int) -> Composition | None:
    """Read the heading of a composition. Return None for any other heading.

    >>> _parse_heading(Heading("w1 (propane) / %", "w1 (propane)", "%"), 0)
    Composition(column=0, phase='x', index=1, name='propane', basis='mass', scale='%', position=None)
    """  # noqa: E501
    if heading.role in ("T", "P") or (NOT_MEASURED.search(heading.name) and not heading.role):
        return None
    text = heading.name if heading.unit in ("1", "-") else heading.text
    scale = "fraction"
    if marked := _SCALE.search(text):
        scale = marked[0].lower() if marked[0].lower() in ("ppm", "ppb") else "%"
    is_mass = _MASS.search(text) is not None
    is_mole = _MOLE.search(text) is not None
    phase = next((phase for phase, words in _PHASE_WORDS.items() if words.search(text)), None)
    for known_words in (_MASS, _SCALE, _MOLE, _FILLER, *_PHASE_WORDS.values()):
        text = known_words.sub(" ", text)
    basis: Basis | None = "mass" if is_mass else "mole"
    if _OTHER_BASIS.search(text) or (is_mass and is_mole):
        basis = None
    text = _OTHER_BASIS.sub(" ", text).strip(_PUNCTUATION)
    if found := _SYMBOL_FIRST.fullmatch(text) or _SYMBOL_LAST.fullmatch(text):
        symbol = found["symbol"].lower()
        phase = phase or ("y" if symbol == "y" else "x")
        if symbol == "w" and basis and not is_mole:
            basis = "mass"
        text = found["rest"].strip(_PUNCTUATION)
    if heading.role:
        phase = "x" if heading.role.startswith("x") else "y"
    if phase is None:
        return None
    index = None
    if numbered := _INDEX.fullmatch(text):
        index = _to_index(numbered[1])
        text = numbered[2].strip(_PUNCTUATION)
    name = "" if fraction_unit(text) else text
    return Composition(column, phase, index, name, basis, scale)


def _to_index(mark: str) -> int:
    return int(mark) if mark.isdigit() else "ab".index(mark.lower()) + 1


def _find_fluid_columns(table: Table) -> list[int]:
    """Return the table's columns that name each row's components, singly or as one system."""
    columns: dict[int, int] = {}
    for column, heading in enumerate(table.headings):
        found = _NUMBERED_FLUID.fullmatch(squeeze(heading.text))
        if found and table.cells(column) and not table.numbers(column):
            columns.setdefault(_to_index(found[1]), column)
    if len(columns) > 1:
        return [columns[index] for index in sorted(columns)]
    system = [k for k in table.find(*_SYSTEM) if not table.numbers(k)][:1]
    return system + table.find("solvent")[:1] if system else []


def _fluids_in(row: Row, columns: list[int]) -> list[str]:
    names = [row.cells[column].text for column in columns if not row.cells[column].is_missing]
    if len(names) == 1:  # a system, as in "propane (1) + dodecane (2)"
        return re.split(r" *[+/] *", re.sub(r" ?\([12]\)", "", names[0]))
    return names


def _position_of(name: str, pair: Pair) -> int | None:
    """Return 0, 1 or `THIRD` for a compound's name, and None for any other text."""
    for position, component in enumerate(pair):
        if name and squeeze(name) in (squeeze(component.name), squeeze(component.taken_as)):
            return position
    compound = _find_compound(name)
    if compound is None:
        return None
    numbers = [component.cas for component in pair]
    return numbers.index(compound.cas) if compound.cas in numbers else THIRD


@lru_cache(maxsize=256)
def _find_compound(name: str) -> Component | None:
    try:
        return find_component(name.replace("_", " ")) if name else None
    except InputError:
        return None


def _to_mole_fraction(mass_fraction: float, pair: Pair) -> float:
    first, second = known_sizes(pair, "mass", "A mass fraction")
    return mass_fraction / (mass_fraction + (1 - mass_fraction) * first / second)
