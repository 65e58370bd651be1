"""The points of a sweep: what is varied, over which values, and the case at each point."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from itertools import combinations, islice, pairwise, product
from numbers import Real
from typing import Any, Literal

import numpy as np

from vminlab.case import CASE_KEYS, Case
from vminlab.case.columns import COLUMN_KEYS
from vminlab.case.components import known_sizes
from vminlab.case.keys import Key, Number
from vminlab.case.names import position_among
from vminlab.case.numerals import (
    Basis,
    fraction_unit,
    parse_number,
    parse_whole_number,
    split_number,
)
from vminlab.case.ranges import MAX_POINTS, parse_range
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, Spec
from vminlab.case.unit_tables import PER_SECOND
from vminlab.case.units import (
    Dimension,
    find_unit,
    flow_basis,
    in_si,
    is_per_mole,
    lacks_phase,
    parse_quantity,
    spell_quantity,
    with_phase,
    with_si_numbers,
)
from vminlab.errors import Code, InputError, wrong_kind
from vminlab.result.wording import did_you_mean, listed, quote, squeeze, tidy
from vminlab.storage.files import PathLike

Point = tuple[Any, ...]  # one value for each variable; None keeps the case's own value
Options = Mapping[str, Dimension | None]  # the arguments of a study that can be varied

MOLE_FRACTION = "z_"  # starts the name of the column for a component's fraction in the feed
MASS_FRACTION = "w_"
DEFAULT_GRID_STEPS = 10
ROUNDING = 1e-12  # in a sum of fractions

_EXAMPLE = '"pressure=1 bar:15 bar:8" or q=0,0.5,1'
_SHORT_NAMES = {
    "p": "pressure",
    "n": "stages",
    "eps": "epsilon",
    "ε": "epsilon",
    "z": "feed",
    "composition": "feed",
}
_ONE_FRACTION = re.compile(r"(?i)(?:feed|z|x) ?(?:[:._ ](.+)|\[(.+)\])")
_GRID = re.compile(r"(?i)(?:grid|triangle|simplex)[ :]*(.*)")
_RANGE = re.compile(r"(?i)(\W*\d[^:]*:.*?)(: *log)?")


@dataclass(frozen=True)
class Variable:
    """One thing that a sweep varies. Its numbers are in the SI unit of `dimension`, on `basis`.

    `name` heads its column in the table. `key` is the case's key, the spec's subject, the study's
    argument or the component's name. `digest` is a hash of its `count` values.
    """

    name: str
    key: str
    role: Literal["key", "spec", "option", "fraction", "feed"] = "key"
    dimension: Dimension | None = None
    basis: Basis = "mole"
    count: int = 0
    digest: str = ""

    @property
    def is_whole(self) -> bool:
        return self.role == "key" and self.key.endswith(("stage", "stages"))

    @property
    def case_key(self) -> Key | None:
        return CASE_KEYS.get(self.key.rpartition(".")[2]) if self.role == "key" else None

    @property
    def takes_numbers(self) -> bool:
        key = self.case_key
        return key is None or bool(key.dimension) or self.is_whole or isinstance(key.kind, Number)

    @property
    def changes_feed(self) -> bool:
        return self.role in ("fraction", "feed")

    def as_typed(self, value: Any) -> Any:
        """Return one of the values as a case file would give it, with its unit."""
        if not isinstance(value, float):
            return value
        if self.dimension == "flow":
            return f"{value!r} {PER_SECOND[self.basis]}"
        if self.dimension:
            return spell_quantity(value, self.dimension)
        return value if self.basis == "mole" else f"{value!r} {self.basis}"


@dataclass(frozen=True)
class Request:
    """What the user asked to vary: each name as it was typed, with its values as they were given.

    On a grid, the points are all combinations of the values. Otherwise the values are the
    columns of a table, and each row is a point.
    """

    columns: Sequence[tuple[str, Any]]
    is_grid: bool


def digest_of(text: str) -> str:
    """Return a short hash of a text."""
    return sha256(text.encode()).hexdigest()[:12]


def usual_name(typed: str) -> str:
    """Return a key of the case in its usual spelling. Any other name is returned as it is."""
    spellings = {squeeze(key): key for key in CASE_KEYS} | _SHORT_NAMES
    return spellings.get(squeeze(typed), tidy(typed))


def read_request(vary: Any) -> Request:
    """Read what `sweep` takes as `vary`: a dict of values, texts like "q=0,1", or a table."""
    if isinstance(vary, Request):
        return vary
    if isinstance(vary, Mapping):
        return Request([(str(name), values) for name, values in vary.items()], is_grid=True)
    if hasattr(vary, "columns") and hasattr(vary, "notna"):
        cells = vary.astype(object).where(vary.notna(), None)
        return _table_request((name, column.tolist()) for name, column in cells.items())
    items = [vary] if isinstance(vary, str) else vary
    if not isinstance(items, list | tuple):
        advice = (
            'Write it like {"q": [0, 0.5, 1]}, or give a DataFrame with one row for each point.'
        )
        raise wrong_kind(vary, "the values to vary", advice)
    if items and all(isinstance(row, Mapping) for row in items):
        names = dict.fromkeys(name for row in items for name in row)
        return _table_request((name, [row.get(name) for row in items]) for name in names)
    return Request([_name_and_values(text) for text in items], is_grid=True)


def read_rows(path: PathLike) -> tuple[Request, tuple[str, ...]]:
    """Read a file with one row for each point, and return it with the reader's warnings."""
    from vminlab.tables.headings import find_layout_of_settings
    from vminlab.tables.table import read_table

    table = read_table(path, find_layout_of_settings)
    columns = []
    for place, heading in enumerate(table.headings):
        values: list[str | None] = []
        for row in table.rows:
            cell = row.cells[place]
            if cell.number is not None:
                values.append(table.quantity(row, place))
            elif cell.is_missing and cell.text.casefold() != "none":  # as in condenser = none
                values.append(None)
            else:
                values.append(cell.text)
        columns.append((heading.name, values))
    return Request(columns, is_grid=False), table.warnings


def _name_and_values(text: object) -> tuple[str, str]:
    name, _, values = str(text).partition("=")
    if not (isinstance(text, str) and name.strip() and values.strip()):
        raise InputError(f"Cannot vary {quote(text)}. Write NAME=VALUES, like {_EXAMPLE}.")
    return name, values


def _table_request(columns: Iterable[tuple[object, list[Any]]]) -> Request:
    """Return a table's columns, with each heading's unit added to the numbers below it."""
    from vminlab.tables.headings import split_heading

    with_units = []
    for text, values in columns:
        heading = split_heading(str(text))
        cells = []
        for value in values:
            if isinstance(value, Real) and math.isnan(value):
                value = None
            elif heading.unit and _is_bare_number(value):
                value = f"{value} {heading.unit}"
            cells.append(value)
        with_units.append((heading.name, cells))
    return Request(with_units, is_grid=False)


def _is_bare_number(value: object) -> bool:
    if not isinstance(value, str):
        return isinstance(value, Real)
    digits, unit = split_number(value)
    return bool(digits) and not unit


def read_points(
    case: Case, request: Request, options: Options
) -> tuple[tuple[Variable, ...], list[Point]]:
    """Return the variables and every point. A value that no case could have is refused here."""
    if not request.columns:
        raise InputError(f"A sweep needs something to vary, such as {_EXAMPLE}.", Code.MISSING)
    names = [usual_name(name) for name, _ in request.columns]
    variables = []
    columns = []
    for name, (_, given) in zip(names, request.columns, strict=True):
        given = given if isinstance(given, str) else _as_list(given, name)
        if name == "feed" and "components" not in names:
            variable, values = Variable(name, name, "feed"), _read_feeds(case, given)
        else:
            given = _with_phase(case, name, given)
            variable = _variable_for(case, name, _units_in(given), options)
            values = read_values(variable, given)
            if "components" not in names:  # other keys may name the new components
                _check_values(case, variable, values)
        variables.append(replace(variable, count=len(values), digest=digest_of(repr(values))))
        columns.append(values)
    _check_together(case, variables, request.is_grid)
    if not request.is_grid:
        return tuple(variables), list(zip(*columns, strict=True))
    if (count := math.prod(map(len, columns))) > MAX_POINTS:
        sizes = " × ".join(f"{len(values):,}" for values in columns)
        raise InputError(
            f"The sweep has {sizes} = {count:,} points. Ask for at most {MAX_POINTS:,}.",
            Code.TOO_LARGE,
        )
    return tuple(variables), list(product(*columns))


def _as_list(given: Any, name: str) -> list[Any]:
    given = np.asarray(given).tolist() if hasattr(given, "ndim") else given
    if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        return [given]
    items = list(islice(given, MAX_POINTS + 1))
    if not items:
        raise InputError(f"{name} has no values. Give at least one.", Code.MISSING)
    if len(items) > MAX_POINTS:
        raise InputError(f"{name} has more than {MAX_POINTS:,} values. Give fewer.", Code.TOO_LARGE)
    return items


def _units_in(given: str | list[Any]) -> list[str]:
    """Return the distinct units that follow the numbers in a text, or in a list of values."""
    texts = [given] if isinstance(given, str) else [item for item in given if isinstance(item, str)]
    parts = (split_number(part) for text in texts for part in re.split("[:;,]", text.strip("[]")))
    return list(dict.fromkeys(unit for digits, unit in parts if digits and unit))


def _with_phase(case: Case, name: str, given: str | list[Any]) -> str | list[Any]:
    """Mark flows in a unit such as Sm3/h as liquid, if the case reads the largest one as liquid."""
    unit = next(filter(lacks_phase, _units_in(given)), None)
    if unit is None:
        return given
    flows = read_values(Variable(name, name, dimension="flow"), given)
    largest = find_unit(unit, "flow", name).from_si(max(filter(None, flows)))
    changed = case.replace(**{name: f"{largest:.12g} {unit}"})
    spec = _own_spec(changed, name)
    if (spec.basis if spec else changed.feeds[0].rate_basis) == "mole":
        return given
    if isinstance(given, str):
        return with_phase(given, "liquid")
    return [with_phase(item, "liquid") if isinstance(item, str) else item for item in given]


def _variable_for(case: Case, name: str, units: list[str], options: Options) -> Variable:
    """Return the variable that a name stands for. Its values' units decide its basis."""
    variables = {_variable_in_unit(case, name, unit, options) for unit in units or [""]}
    if len(variables) > 1:
        raise InputError(
            f"The values of {name} are in {listed(units, 'and')}, which measure different things. "
            "Give every value in the same unit.",
            Code.BAD_UNIT,
        )
    return variables.pop()


def _variable_in_unit(case: Case, name: str, unit: str, options: Options) -> Variable:
    if name in options:
        return Variable(name, name, "option", options[name])
    if name == "feed_rate" and (basis := flow_basis(unit)) != "mole":
        return Variable(f"{name}_{_unit_suffix(basis)}", name, "key", "flow", basis)
    if name in CASE_KEYS:
        return Variable(name, name, "key", CASE_KEYS[name].dimension)
    column_name, _, key = name.removeprefix("columns.").partition(".")
    for column in case.columns:
        if squeeze(column.name) == squeeze(column_name) and usual_name(key) in CASE_KEYS:
            path = f"{column.name}.{usual_name(key)}"
            return Variable(f"columns.{path}", path, "key", CASE_KEYS[usual_name(key)].dimension)
    if spec := _own_spec(case, name):
        return _spec_variable(spec, spec.subject(case.names), unit)
    return _fraction_variable(case, name, unit, options)


def _unit_suffix(basis: Basis) -> str:
    return PER_SECOND[basis].replace("/", "_")


def _own_spec(case: Case, name: str) -> Spec | None:
    """Return the case's spec on this subject, or None if the name is not a spec's subject."""
    if name in CASE_KEYS or (wanted := case.read_subject(name)) is None:
        return None
    for spec in case.specs:
        if spec.sets_the_same_as(wanted):
            return spec
    raise InputError(
        f"The case has no spec on {quote(name)} to vary. Add that spec to the case or with --spec, "
        "and sweep a study that uses specs, such as --study column.",
        Code.UNKNOWN_NAME,
    )


def _spec_variable(spec: Spec, subject: str, unit: str) -> Variable:
    """Return the variable for a spec's value. Its name ends in the SI unit of its values."""
    name = f"spec_{subject}"
    fraction = fraction_unit(unit)
    if spec.kind == "T":
        return Variable(f"{name}_K", subject, "spec", "temperature")
    if spec.kind in DUTY_KINDS and is_per_mole(unit):
        return Variable(f"{name}_J_mol", subject, "spec", "molar energy")
    if spec.kind in DUTY_KINDS and unit:
        return Variable(f"{name}_W", subject, "spec", "duty")
    if fraction is None and spec.kind not in PURITY_KINDS:
        basis = flow_basis(unit)
        return Variable(f"{name}_{_unit_suffix(basis)}", subject, "spec", "flow", basis)
    basis = fraction.basis if fraction and fraction.basis else spec.basis
    return Variable(name if basis == "mole" else f"{name}_{basis}", subject, "spec", None, basis)


def _fraction_variable(case: Case, name: str, unit: str, options: Options) -> Variable:
    if match := _ONE_FRACTION.fullmatch(name):
        name = match[1] or match[2]
    elif name.casefold() not in map(str.casefold, case.names):
        raise InputError(
            f"A sweep cannot vary {quote(name)}.{did_you_mean(name, [*CASE_KEYS, *options])} "
            f"Name a key of the case, one fraction such as feed:{case.names[0]}, one of the "
            "case's specs, or an argument of the study that --study names.",
            Code.UNKNOWN_NAME,
        )
    component = case.names[position_among(case.components, name, "The sweep")]
    fraction = fraction_unit(unit)
    if fraction and fraction.basis == "volume":
        raise InputError(
            f"A sweep cannot vary {component} by volume. Give its fractions in mol% or in wt%.",
            Code.BAD_UNIT,
        )
    if fraction and fraction.basis == "mass":
        known_sizes(case.components, "mass", "A fraction by mass")
        return Variable(MASS_FRACTION + component, component, "fraction", None, "mass")
    return Variable(MOLE_FRACTION + component, component, "fraction")


def read_values(variable: Variable, given: str | list[Any]) -> tuple[Any, ...]:
    """Return a variable's values, from a text or a list. Numbers are converted to SI units.

    A word, such as the name of a model, is kept as it is.
    """
    if not isinstance(given, str):
        return tuple(_read_value(variable, item) for item in given)
    words = [word.strip() for word in given.split(";" if ";" in given else ",")]
    spaced = _RANGE.fullmatch(given.strip())
    are_numbers = spaced or all(split_number(word.strip("[]()"))[0] for word in words if word)
    if not (variable.takes_numbers and are_numbers):
        return tuple(_read_value(variable, word) for word in words if word)
    text, exponent = _without_fraction_unit(variable, spaced[1] if spaced else given)
    numbers = parse_range(text, variable.dimension, variable.key, 1.0)
    if exponent:
        numbers = tuple(float(f"{number * 10.0**exponent:.14g}") for number in numbers)
    if spaced and spaced[2]:
        numbers = _spaced_by_ratio(numbers, variable.key)
    if spaced and variable.is_whole:
        return tuple(dict.fromkeys(map(round, numbers)))
    if variable.is_whole:
        return tuple(parse_whole_number(number, variable.key) for number in numbers)
    return numbers


def _read_value(variable: Variable, item: Any) -> Any:
    item = item.tolist() if hasattr(item, "tolist") else item
    is_number = isinstance(item, Real) and not isinstance(item, bool)
    is_numeral = isinstance(item, str) and split_number(item)[0]
    if not (variable.takes_numbers and (is_number or is_numeral)):
        return item
    if variable.is_whole:
        return parse_whole_number(item, variable.key)
    if variable.dimension and is_number:
        return in_si(item, variable.dimension, variable.key)
    if variable.dimension:
        return parse_quantity(item, variable.dimension, variable.key, 1.0)
    if is_number:
        return parse_number(item, variable.key)
    text, exponent = _without_fraction_unit(variable, item)
    return float(f"{parse_number(text, variable.key) * 10.0**exponent:.14g}")


def _without_fraction_unit(variable: Variable, text: str) -> tuple[str, int]:
    """Remove a unit such as wt% or ppm from a text, and return the unit's power of ten."""
    units = [] if variable.dimension else list(filter(fraction_unit, _units_in(text)))
    is_list = ":" not in text
    if len(units) > 1 or (units and is_list and not tidy(text).strip(" ,;[]").endswith(units[0])):
        raise InputError(
            f"The values of {variable.key} are not all in {units[0]}. Use one unit for all.",
            Code.BAD_UNIT,
        )
    if units and (fraction := fraction_unit(units[0])):
        return tidy(text).replace(units[0], ""), fraction.exponent
    return text, 0


def _spaced_by_ratio(evenly: tuple[float, ...], name: str) -> tuple[float, ...]:
    first, last = evenly[0], evenly[-1]
    if min(first, last) <= 0:
        raise InputError(
            f"{name}: a log range cannot reach {min(first, last):g}. Both ends must be above 0.",
            Code.OUT_OF_RANGE,
        )
    inner = np.geomspace(first, last, len(evenly))[1:-1]
    return (first, *(float(f"{value:.12g}") for value in inner), last)


def _read_feeds(case: Case, given: str | list[Any]) -> tuple[tuple[float, ...] | None, ...]:
    """Return the mole fractions of a grid of feeds, or of feeds on the case's own basis."""
    if isinstance(given, str) and (grid := _GRID.fullmatch(tidy(given))):
        steps = parse_whole_number(grid[1] or DEFAULT_GRID_STEPS, "feed: the N in grid:N")
        return _composition_grid(len(case.names), steps)
    feeds = given.strip("; ").split(";") if isinstance(given, str) else given
    if any(isinstance(feed, Real) or (isinstance(feed, str) and ":" in feed) for feed in feeds):
        raise InputError(
            f"feed: {quote(given)} is not a list of feeds. Write grid:10, or feeds with semicolons "
            f'between them, like "1,1,1; 2,1,1". To vary one fraction, write '
            f"feed:{case.names[0]}=0.1:0.9:9."
        )
    return tuple(None if feed is None else case.replace(feed=feed).feed for feed in feeds)


def is_feed_grid(request: Request) -> bool:
    """Tell whether the request asks for a grid of feeds, such as feed=grid:10."""
    return any(isinstance(given, str) and _GRID.match(tidy(given)) for _, given in request.columns)


def _composition_grid(components: int, steps: int) -> tuple[tuple[float, ...], ...]:
    """Return every feed whose mole fractions are multiples of 1/`steps`, with none of them zero.

    >>> _composition_grid(3, 4)
    ((0.25, 0.25, 0.5), (0.25, 0.5, 0.25), (0.5, 0.25, 0.25))
    """
    if steps < components:
        raise InputError(
            f"feed: steps of 1/{steps} leave no room for all {components} components. "
            f"Ask for grid:{components + 1} or more.",
            Code.OUT_OF_RANGE,
        )
    if steps > MAX_POINTS + 1 or math.comb(steps - 1, components - 1) > MAX_POINTS:
        raise InputError(
            f"feed: grid:{steps:.10g} of {components} components has more than {MAX_POINTS:,} "
            "points. Take fewer steps.",
            Code.TOO_LARGE,
        )
    return tuple(
        tuple((right - left) / steps for left, right in pairwise((0, *cuts, steps)))
        for cuts in combinations(range(1, steps), components - 1)
    )


def _check_values(case: Case, variable: Variable, values: tuple[Any, ...]) -> None:
    """Refuse a value that is wrong by itself. A conflict with another key fails only its point."""
    name = variable.key
    is_inherited = any(name in column.inherits for column in case.columns)
    if case.is_flowsheet and name in COLUMN_KEYS and not is_inherited:
        raise InputError(
            f"Each column has its own {name}. Name one column, as in {case.column.name}.{name}.",
            Code.AMBIGUOUS,
        )
    numbers = [value for value in values if isinstance(value, float | int)]
    others = {repr(value): value for value in values if not isinstance(value, float | int | None)}
    extremes = [min(numbers), max(numbers)] if numbers else []
    for value in (*extremes, *others.values()):
        if variable.case_key:
            variable.case_key.kind.read(
                with_si_numbers(variable.as_typed(value)), name, case.setting
            )
        elif variable.role == "spec":
            case.replace(**{name: variable.as_typed(value)})
        elif variable.role == "fraction" and not (isinstance(value, float) and 0 <= value <= 1):
            raise InputError(
                f"The fraction of {name} cannot be {quote(value)}. Give fractions from 0 to 1, or "
                "add % or wt%.",
                Code.OUT_OF_RANGE,
            )


def _check_together(case: Case, variables: list[Variable], is_grid: bool) -> None:
    keys = [variable.key for variable in variables]
    fractions = [variable for variable in variables if variable.role == "fraction"]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"{twice[0]} is varied twice. Put its values in one list.", Code.DUPLICATE)
    problem = None
    if is_grid and "q" in keys and "feed_temperature" in keys:
        problem = "q and feed_temperature both set the state of the feed. Vary only one of them."
    elif fractions and {"feed", "components"} & set(keys):
        problem = f"The whole feed and its {fractions[0].key} are both varied. Vary only one."
    elif len({variable.basis for variable in fractions}) > 1:
        problem = "Some varied fractions are by mole, and others by mass. Give them on one basis."
    elif is_grid and all(n in keys for n, z in zip(case.names, case.feed, strict=True) if z):
        problem = (
            "No component of the feed is left to make the fractions add up to 1. "
            "Leave one component unvaried, or vary feed=grid:10."
        )
    if problem:
        raise InputError(problem, Code.CONFLICT)


def changes_at(case: Case, variables: Sequence[Variable], point: Point) -> dict[str, Any]:
    """Return the keywords for `case.replace` that give the case at this point."""
    changes = {
        variable.key: variable.as_typed(value)
        for variable, value in zip(variables, point, strict=True)
        if variable.role in ("key", "spec") and value is not None
    }
    if feed := feed_at(case, variables, point):
        changes |= {"feed": feed, "basis": "mole"}
    return changes


def feed_at(case: Case, variables: Sequence[Variable], point: Point) -> tuple[float, ...] | None:
    """Return the feed's mole fractions at this point, or None if they are the case's own."""
    fractions = {}
    is_by_mass = False
    for variable, value in zip(variables, point, strict=True):
        if variable.role == "feed":
            return value and tuple(value)
        if variable.role == "fraction" and value is not None:
            fractions[case.names.index(variable.key)] = value
            is_by_mass = variable.basis == "mass"
    if not fractions:
        return None
    if not is_by_mass:
        return _with_fractions(case.feed, fractions)
    masses = np.array(known_sizes(case.components, "mass", "A fraction by mass"))
    moles = _with_fractions((masses * case.feed).tolist(), fractions) / masses
    return tuple((moles / moles.sum()).tolist())


def _with_fractions(feed: Sequence[float], fractions: Mapping[int, float]) -> tuple[float, ...]:
    """Return the feed with some fractions set. The other components keep their ratios.

    If every fraction is set, as in a table of analyses, the fractions are scaled to add up to 1.

    >>> _with_fractions([0.5, 0.375, 0.125], {0: 0.0})
    (0.0, 0.75, 0.25)
    """
    total = math.fsum(fractions.values())
    others = math.fsum(z for k, z in enumerate(feed) if k not in fractions)
    if total and not others:
        return tuple(fractions.get(k, 0.0) / total for k in range(len(feed)))
    if total > 1 + ROUNDING or not others:
        raise InputError(
            f"The varied fractions add up to {total:.6g}, but a feed's fractions must add up to 1.",
            Code.CONFLICT,
        )
    left = 1 - total if total < 1 - ROUNDING else 0.0
    return tuple(fractions.get(k, z * left / others) for k, z in enumerate(feed))
