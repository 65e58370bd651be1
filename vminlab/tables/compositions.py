"""The compositions in a measurement file: which phase, which unit and which component.

A name in the heading decides the component. Without one, the row's own columns of names decide,
and then the order in which the user gave the two components.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import median
from typing import Literal

from vminlab.case.components import Component
from vminlab.case.names import find_component
from vminlab.case.numerals import Basis, fraction_unit, scaled
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import listed, quote, squeeze
from vminlab.tables.headings import Heading
from vminlab.tables.table import Row, Table

Pair = tuple[Component, Component]
Phase = Literal["x", "y"]
Order = tuple[int, int]  # the positions in the pair of a row's first and second fluid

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
_LABEL = re.compile(r"[^\W\d][\w -]+")
_EXPONENTS = {"fraction": 0, "%": -2, "ppm": -6, "ppb": -9}

# The headings above the fluids' names, such as fluid[0], Component 2 or System.
_NUMBERED_FLUID = re.compile(
    r"(?:fluid|component|comp|compound|substance|species|name|cas|casrn|casno)(?:name)?([0-9ab])"
    r"(?:name)?"
)
_OTHER_FLUIDS = {"system": 1, "mixture": 1, "pair": 1, "component": 1, "solute": 1, "solvent": 2}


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
        found = _find_compositions(table)
        self._first_index = _first_index(table)
        self._fluids = _fluids_by_line(table)
        self._systems = _distinct_systems(self._fluids)
        self.columns = self._guess_percent(self._assign_components(found))
        self._check_columns()

    def read(self, row: Row) -> tuple[float, float]:
        """Return x and y of a row, with NaN for a missing one. Raises InputError for a bad row."""
        order = self._order_in(row)
        return self._read_phase(row, "x", order), self._read_phase(row, "y", order)

    def describe(self, rows: Sequence[Row]) -> dict[str, str]:
        """Say what each heading was taken to be, in these rows."""
        orders = {self._order_in(row) for row in rows}
        meanings = {}
        for each in self.columns:
            positions = {self._position_in(each, order) for order in orders} - {THIRD}
            if not positions or not self.table.cells(each.column):
                continue
            name = self.pair[min(positions)].name
            if len(positions) > 1:
                name = "the fluid that each row names"
            phase = "liquid" if each.phase == "x" else "vapour"
            heading = self.table.headings[each.column].text
            meanings[heading] = f"{each.basis} {each.scale} of {name} in the {phase}"
        return meanings

    def _assign_components(self, found: list[Composition]) -> list[Composition]:
        """Give each column its component, and drop the columns that hold something else."""
        found = [replace(each, position=_position_of(each.name, self.pair)) for each in found]
        order = self._order_in_headings(found)
        columns: list[Composition] = []
        for each in [*self._choose_columns(found, "x"), *self._choose_columns(found, "y")]:
            if each.position is not None:
                columns.append(each)
            elif each.index is None and columns:  # a bare y has the same component as x
                columns.append(replace(each, index=columns[0].index, position=columns[0].position))
            elif each.index is not None and order:
                columns.append(replace(each, position=self._position_in(each, order)))
            else:
                columns.append(each)
        return columns

    def _order_in_headings(self, found: list[Composition]) -> Order | None:
        """Find the order from a heading such as "x1 (dodecane)", which also fixes y1 and x2."""
        orders = set()
        for each in found:
            if each.index is None or each.position not in (0, 1) or self._slot(each) > 1:
                continue
            orders.add((0, 1) if self._slot(each) == each.position else (1, 0))
            if len(orders) > 1:
                raise InputError(
                    f"{self.table.source}: {self.table.title(each.column)} numbers the components "
                    "differently from the headings before it. Correct one of them.",
                    Code.CONFLICT,
                )
        return orders.pop() if orders else None

    def _choose_columns(self, found: list[Composition], phase: Phase) -> list[Composition]:
        """Return the columns of one phase whose headings are the clearest."""
        columns = [each for each in found if each.phase == phase]
        if any(self.table.headings[each.column].role for each in columns):
            return columns
        understood = [each for each in columns if each.position is not None or not each.name]
        definite = [each for each in understood if each.name or each.index is not None]
        if understood:
            return definite or understood
        labelled = [c for c in columns if c.index is not None and _LABEL.fullmatch(c.name)]
        for each in labelled:
            self._warn(
                f"{quote(each.name)} in {self.table.title(each.column)} is not a known compound "
                "or unit, so only the number in that heading was used."
            )
        return labelled

    def _guess_percent(self, columns: list[Composition]) -> list[Composition]:
        """Read the columns that have no unit as percent, if one has values too large otherwise."""
        bare = {}
        for each in columns:
            cells = self.table.cells(each.column)
            numbers = [cell.number for cell in cells if cell.number is not None and not cell.unit]
            if each.scale == "fraction" and numbers:
                bare[each.column] = median(numbers)
        large = [column for column, value in bare.items() if 1.5 < value <= 100]
        if not large:
            return columns
        self._warn(
            f"Most values of {self.table.title(large[0])} are above 1, so percent was taken as the "
            f"unit of {listed(map(self.table.title, bare), 'and')}. Put the unit in each heading "
            "to be sure."
        )
        return [replace(each, scale="%") if each.column in bare else each for each in columns]

    def _check_columns(self) -> None:
        table = self.table
        liquids = [each for each in self.columns if each.phase == "x"]
        if all(self._position_in(each, (0, 1)) == THIRD for each in liquids):
            raise InputError(
                f"{table.source} has no column for {self.pair[0].name} or {self.pair[1].name} in "
                f"the liquid. Its headings are {table.list_headings()}. Call that column x1, or "
                'name it with --columns "x1=HEADING".',
                Code.MISSING,
            )
        for each in self.columns:
            if each.basis is None:
                raise InputError(
                    f"{table.source}: the column {table.title(each.column)} is not a mole fraction "
                    "or a mass fraction. Convert it to one of them.",
                    Code.BAD_UNIT,
                )
            if each.basis == "mass" and not all(component.molar_mass for component in self.pair):
                raise InputError(
                    f"{table.title(each.column)} is by mass. Give each component's molar_mass.",
                    Code.MISSING,
                )
        first = table.headings[self.columns[0].column]
        indices = {each.index for each in self.columns if each.position is None}
        if self._first_index == 1 and indices == {1} and "[1]" in first.text and first.role != "x1":
            self._warn(
                f"{quote(first.text)} was taken as the fraction of the first component. If the "
                'file counts from 0, add --columns "x2=HEADING".'
            )

    def _order_in(self, row: Row) -> Order:
        """Return the order of a row's fluids. Raises InputError if they are another pair."""
        names = self._fluids[row.line]
        if not any(names):
            if len(self._systems) > 1:
                raise InputError("It does not name its fluids, which differ from row to row.")
            if self._systems:  # the names may stand on the first row alone
                names = self._systems[0]
        positions = [_position_of(name, self.pair) for name in names]
        if THIRD in positions or len(names) > 2 or positions in ([0, 0], [1, 1]):
            wanted = "/".join(component.name for component in self.pair)
            raise InputError(f"It is for {quote('/'.join(names))}, not {wanted}.")
        order = (1, 0) if positions[0] == 1 or positions[1] == 0 else (0, 1)
        for name, position, taken in zip(names, positions, order, strict=True):
            if not name or position is not None:
                continue
            if len(self._systems) > 1:
                raise InputError(f"It is for {quote(name)}, which is not a known compound.")
            self._warn(
                f"The file's fluid {quote(name)} is not a known name. "
                f"It was taken as {self.pair[taken].name}."
            )
        return order

    def _read_phase(self, row: Row, phase: Phase, order: Order) -> float:
        """Return the first component's mole fraction, from columns that must all agree."""
        readings = []
        for each in self.columns:
            if each.phase != phase or row.cells[each.column].is_missing:
                continue
            value = self._read_fraction(row, each)
            position = self._position_in(each, order)
            title = self.table.title(each.column)
            if position == THIRD:
                if value:
                    raise InputError(f"It has a third component, under {title}.")
                continue
            if not 0 <= value <= 1:
                raise InputError(f"Column {title}: {value:g} is not a fraction from 0 to 1.")
            first = value if position == 0 else 1 - value
            if each.basis == "mass":
                first = _to_mole_fraction(first, self.pair)
            # A mole fraction is preferred, and then the smaller value, which has more figures.
            readings.append((each.basis == "mass", value, each.column, first))
        if not readings:
            return math.nan
        *_, best_column, best = min(readings)
        for *_, column, first in readings:
            if abs(first - best) > AGREEMENT:
                raise disagreement(self.table, phase, best_column, column)
        return best

    def _read_fraction(self, row: Row, composition: Composition) -> float:
        number, _ = self.table.number_and_unit(row, composition.column)
        own_unit = row.cells[composition.column].unit
        if not own_unit:
            return scaled(number, _EXPONENTS[composition.scale])
        unit = fraction_unit(own_unit)
        if unit is None or unit.basis not in (None, composition.basis):
            raise InputError(
                f"Column {self.table.title(composition.column)}: {quote(own_unit)} is not a unit "
                f"of a {composition.basis} fraction."
            )
        return scaled(number, unit.exponent)

    def _slot(self, composition: Composition) -> int:
        """Return 0 for a column about a row's first fluid, 1 for its second fluid, and so on."""
        return 0 if composition.index is None else composition.index - self._first_index

    def _position_in(self, composition: Composition, order: Order) -> int:
        if composition.position is not None:
            return composition.position
        slot = self._slot(composition)
        return order[slot] if slot < len(order) else THIRD

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(Caution(text, Code.AMBIGUOUS))


def find_pair_names(table: Table) -> list[str]:
    """Return the two components that a file names, in its cells or else in its headings."""
    systems = _distinct_systems(_fluids_by_line(table))
    if len({frozenset(map(squeeze, system)) for system in systems}) == 1:
        names = list(systems[0])
    else:
        named = dict.fromkeys(each.name for each in _find_compositions(table))
        names = [name for name in named if _find_compound(name)]
    if len(names) != 2 or not all(names):
        raise InputError(
            f"{table.source} does not name one pair of components. Give them in the order of x1 "
            "and x2, like --components propane,dodecane.",
            Code.MISSING,
        )
    return names


def disagreement(table: Table, role: str, *columns: int) -> InputError:
    """Return the error for two columns that give different values for one quantity."""
    titles = listed(map(table.title, sorted(columns)), "and")
    return InputError(
        f'{titles} disagree. Correct one of them, or choose one with --columns "{role}=HEADING".',
        Code.CONFLICT,
    )


def _find_compositions(table: Table) -> list[Composition]:
    """Return the columns that may hold compositions. For a phase with a role, only roles count."""
    chosen_phases = {heading.role[:1] for heading in table.headings}
    found = []
    for column, heading in enumerate(table.headings):
        composition = _parse_heading(heading, column)
        if composition is None or (composition.phase in chosen_phases and not heading.role):
            continue
        if heading.role[1:]:
            composition = replace(composition, index=int(heading.role[1]) - 1 + _first_index(table))
        found.append(composition)
    return found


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
        scale = marked[0].lower() if marked[0].lower() in _EXPONENTS else "%"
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


def _first_index(table: Table) -> int:
    """Return 0 if the file counts its components from 0, as in x[0], and otherwise 1."""
    for column, heading in enumerate(table.headings):
        composition = _parse_heading(heading, column)
        if _fluid_index(heading) == 0 or (composition and composition.index == 0):
            return 0
    return 1


def _fluid_index(heading: Heading) -> int | None:
    name = squeeze(heading.text)
    found = _NUMBERED_FLUID.fullmatch(name)
    return _to_index(found[1]) if found else _OTHER_FLUIDS.get(name)


def _to_index(mark: str) -> int:
    return int(mark) if mark.isdigit() else "ab".index(mark.lower()) + 1


def _fluids_by_line(table: Table) -> dict[int, tuple[str, ...]]:
    """Return the names of each row's first and second fluid, which may be empty, and any more."""
    first_index = _first_index(table)
    columns: dict[int, int] = {}  # by slot
    for column, heading in enumerate(table.headings):
        index = _fluid_index(heading)
        if index is not None and any(cell.number is None for cell in table.cells(column)):
            columns.setdefault(index - first_index, column)
    fluids = {}
    for row in table.rows:
        cells = {slot: row.cells[column] for slot, column in columns.items()}
        names = {slot: cell.text for slot, cell in cells.items() if not cell.is_missing}
        if len(columns) == 1 and names:  # a system, as in "propane (1) + dodecane (2)"
            [(slot, text)] = names.items()
            names = dict(enumerate(re.split(r" *[+/] *", re.sub(r" ?\([12]\)", "", text)), slot))
        further = [name for slot, name in names.items() if slot > 1 and name]
        fluids[row.line] = (names.get(0, ""), names.get(1, ""), *further)
    return fluids


def _distinct_systems(fluids: dict[int, tuple[str, ...]]) -> list[tuple[str, ...]]:
    systems: dict[tuple[str, ...], tuple[str, ...]] = {}
    for names in filter(any, fluids.values()):
        systems.setdefault(tuple(map(squeeze, names)), names)
    return list(systems.values())


def _position_of(name: str, pair: Pair) -> int | None:
    """Return 0, 1 or `THIRD` for a compound's name, and None for any other text."""
    if not name:
        return None
    for position, component in enumerate(pair):
        if squeeze(name) in (squeeze(component.name), squeeze(component.taken_as)):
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
    first = mass_fraction / (pair[0].molar_mass or math.nan)
    second = (1 - mass_fraction) / (pair[1].molar_mass or math.nan)
    return first / (first + second)
