"""The points of a sweep: what is varied, over which values, and the case at each point."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from itertools import combinations, islice, pairwise, product
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from vminlab.case import CASE_KEYS, Case
from vminlab.case.columns import COLUMN_KEYS
from vminlab.case.components import known_sizes
from vminlab.case.connections import Entry
from vminlab.case.keys import Kind, Number, Whole
from vminlab.case.model import spec_position
from vminlab.case.names import position_among
from vminlab.case.numerals import (
    Basis,
    fraction_unit,
    parse_number,
    parse_whole_number,
    rounded,
    scaled,
    split_number,
)
from vminlab.case.ranges import MAX_POINTS, parse_range
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, Spec
from vminlab.case.units import (
    PER_SECOND,
    Dimension,
    StandardPhase,
    find_unit,
    flow_basis,
    is_per_mole,
    lacks_phase,
    parse_quantity,
    spell_quantity,
    with_phase,
    with_si_numbers,
)
from vminlab.errors import Code, InputError
from vminlab.result.wording import did_you_mean, listed, quote, squeeze, tidy
from vminlab.storage.files import PathLike
from vminlab.tables.headings import find_layout_of_settings, split_heading
from vminlab.tables.table import Row, read_table

Point = tuple[Any, ...]  # one value for each variable; None keeps the case's own value
Options = Mapping[str, Dimension | None]  # the arguments of a study that can be varied

MOLE_FRACTION = "z_"  # starts the name of the column for a component's fraction in the feed
ROUNDING = 1e-12  # in a sum of fractions

_EXAMPLE = '"pressure=1 bar:15 bar:8" or q=0,0.5,1'
_SPELLINGS = {squeeze(key): key for key in CASE_KEYS} | {"p": "pressure"}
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
    def kind(self) -> Kind | None:
        """How the case reads this variable's values, if the variable is a key."""
        return CASE_KEYS[self.key.rpartition(".")[2]].kind if self.role == "key" else None

    def as_typed(self, value: Any) -> Any:
        """Return one of the values as a case file would give it, with its unit."""
        if not isinstance(value, float):
            return value
        if self.dimension == "flow":
            return f"{value!r} {PER_SECOND[self.basis]}"
        if self.dimension:
            return spell_quantity(value, self.dimension)
        return value if self.basis == "mole" else f"{value!r} {self.basis}"


class Request(NamedTuple):
    """Each name that the user asked to vary, with its values as they were given.

    On a grid, every combination of the values is a point. Otherwise each row of values is a point.
    """

    columns: list[tuple[str, Any]]
    is_grid: bool


def digest_of(text: str) -> str:
    """Return a short hash of a text."""
    return sha256(text.encode()).hexdigest()[:12]


def usual_name(typed: str) -> str:
    """Return a key of the case in its usual spelling. Any other name is returned as it is."""
    return _SPELLINGS.get(squeeze(typed), tidy(typed))


def read_request(vary: Any) -> Request:
    """Read what `sweep` takes as `vary`: a dict of values, texts like "q=0,1", or a table."""
    if isinstance(vary, Mapping):
        return Request([(str(name), values) for name, values in vary.items()], is_grid=True)
    if hasattr(vary, "itertuples"):
        vary = [dict(zip(vary.columns, row, strict=True)) for row in vary.astype(object).values]
    items = _as_list(vary, "The sweep")
    if not all(isinstance(row, Mapping) for row in items):
        return Request([_name_and_values(text) for text in items], is_grid=True)
    from pandas import isna

    columns = []
    for text in dict.fromkeys(name for row in items for name in row):
        heading = split_heading(str(text))
        cells = [None if isna(row.get(text)) is True else row[text] for row in items]
        columns.append((heading.name, [_with_unit(cell, heading.unit) for cell in cells]))
    return Request(columns, is_grid=False)


def read_rows(path: PathLike) -> tuple[Request, tuple[str, ...]]:
    """Read a file with one row for each point, and return it with the reader's warnings."""
    table = read_table(path, find_layout_of_settings)

    def value(row: Row, place: int) -> str | None:
        cell = row.cells[place]
        if cell.number is not None:
            return table.quantity(row, place)
        return None if cell.is_missing and cell.text != "none" else cell.text

    columns = [
        (heading.name, [value(row, place) for row in table.rows])
        for place, heading in enumerate(table.headings)
    ]
    return Request(columns, is_grid=False), table.warnings


def _name_and_values(text: object) -> tuple[str, str]:
    name, _, values = str(text).partition("=")
    if not values.strip(" ,;"):
        raise InputError(f"Cannot vary {quote(text)}. Write NAME=VALUES, like {_EXAMPLE}.")
    return name, values


def _with_unit(cell: object, unit: str) -> object:
    return f"{cell} {unit}" if unit and not split_number(str(cell))[1] else cell


def read_points(
    case: Case, request: Request, options: Options
) -> tuple[tuple[Variable, ...], list[Point]]:
    """Return the variables and every point. A value that no case could have is refused here."""
    names = [usual_name(name) for name, _ in _as_list(request.columns, "The sweep")]
    keeps_components = "components" not in names
    variables = []
    columns = []
    for name, (_, given) in zip(names, request.columns, strict=True):
        given = given if isinstance(given, str) else _as_list(given, name)
        if name == "feed" and keeps_components:
            variable, values = Variable(name, name, "feed"), _read_feeds(case, given)
        else:
            given = _with_phase(case, name, given)
            variable = _variable_for(case, name, _unit_of(name, given), options)
            values = read_values(variable, given)
        if keeps_components:
            _check_values(case, variable, values)
        variables.append(replace(variable, count=len(values), digest=digest_of(repr(values))))
        columns.append(values)
    _check_together(case, variables, request.is_grid)
    points = product(*columns) if request.is_grid else zip(*columns, strict=True)
    return tuple(variables), _as_list(points, "The sweep")


def _as_list(given: Any, name: str) -> list[Any]:
    given = np.asarray(given).tolist() if hasattr(given, "ndim") else given
    if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        return [given]
    items = list(islice(given, MAX_POINTS + 1))
    if not 0 < len(items) <= MAX_POINTS:
        raise InputError(
            f"{name} has {'too many' if items else 'no'} values. Give 1 to {MAX_POINTS:,}, "
            f"such as {_EXAMPLE}.",
            Code.TOO_LARGE if items else Code.MISSING,
        )
    return items


def _unit_of(name: str, given: str | list[Any]) -> str:
    """Return the first unit among the values. Units that measure different things are refused."""
    texts = [item for item in _as_list(given, name) if isinstance(item, str)]
    parts = (split_number(part) for text in texts for part in re.split("[:;,]", text.strip("[]")))
    units = list(dict.fromkeys(unit for digits, unit in parts if digits and unit))
    if len({(flow_basis(each), fraction_unit(each), is_per_mole(each)) for each in units}) > 1:
        raise InputError(f"{name} mixes {listed(units, 'and')}. Use one unit.", Code.BAD_UNIT)
    return units[0] if units else ""


def _with_phase(case: Case, name: str, given: str | list[Any]) -> str | list[Any]:
    """Add "gas" or "liquid" to flows in Sm3/h, as the case would read the largest of them."""
    if not lacks_phase(given):
        return given
    unit = _unit_of(name, given)
    flows = read_values(Variable(name, name, "option", "flow"), given)
    largest = find_unit(unit, "flow", name).from_si(max(filter(None, flows)))
    changed = case.replace(**{name: f"{largest:.12g} {unit}"})
    spec = _own_spec(changed, name)
    phase: StandardPhase = "liquid"
    if (spec.basis if spec else changed.feeds[0].rate_basis) == "mole":
        phase = "gas"
    if isinstance(given, str):
        return with_phase(given, phase)
    return [item and with_phase(str(item), phase) for item in given]


def _variable_for(case: Case, name: str, unit: str, options: Options) -> Variable:
    """Return the variable that a name stands for. The unit of its values decides its basis."""
    if name in options:
        return Variable(name, name, "option", options[name])
    if name == "feed_rate" and (basis := flow_basis(unit)) != "mole":
        return Variable(f"{name}_{PER_SECOND[basis]}".replace("/", "_"), name, "key", "flow", basis)
    if name in CASE_KEYS:
        return Variable(name, name, "key", CASE_KEYS[name].dimension)
    path = name.removeprefix("columns.")
    column, _, key = path.partition(".")
    if key in CASE_KEYS and any(each.name == column for each in case.columns):
        return Variable(f"columns.{path}", path, "key", CASE_KEYS[key].dimension)
    if spec := _own_spec(case, name):
        return _spec_variable(spec, spec.subject(case.names), unit)
    component = re.sub("(?i)^(feed:|z_)", "", name)
    if component == name and name.casefold() not in map(str.casefold, case.names):
        raise InputError(
            f"A sweep cannot vary {quote(name)}.{did_you_mean(name, [*CASE_KEYS, *options])} "
            f"Name a key of the case, one fraction such as feed:{case.names[0]}, one of the "
            "case's specs, or an argument of the study that --study names.",
            Code.UNKNOWN_NAME,
        )
    component = case.names[position_among(case.components, component, "The sweep")]
    basis = _fraction_basis(unit) or "mole"
    prefix = {"mole": MOLE_FRACTION, "mass": "w_", "volume": "LV_"}[basis]
    return Variable(prefix + component, component, "fraction", None, basis)


def _fraction_basis(unit: str) -> Basis | None:
    return fraction.basis if (fraction := fraction_unit(unit)) else None


def _own_spec(case: Case, name: str) -> Spec | None:
    """Return the case's spec on this subject, or None if the name is not a spec's subject."""
    if name in CASE_KEYS or (wanted := case.read_subject(name)) is None:
        return None
    if (position := spec_position(case, wanted)) is None:
        raise InputError(
            f"The case has no spec {quote(name)} to vary. Add that spec to the case or with "
            "--spec, and sweep a study that uses specs, such as --study column.",
            Code.UNKNOWN_NAME,
        )
    return case.specs[position]


def _spec_variable(spec: Spec, subject: str, unit: str) -> Variable:
    """Return the variable for a spec's value. Its name ends in the SI unit of its values."""
    dimension: Dimension | None = None
    basis = flow_basis(unit)
    if spec.kind == "T":
        dimension, suffix = "temperature", "_K"
    elif spec.kind in DUTY_KINDS and unit:
        dimension, suffix = ("molar energy", "_J_mol") if is_per_mole(unit) else ("duty", "_W")
    elif fraction_unit(unit) is None and spec.kind not in PURITY_KINDS:
        dimension, suffix = "flow", f"_{PER_SECOND[basis]}".replace("/", "_")
    else:
        basis = _fraction_basis(unit) or spec.basis
        suffix = "" if basis == "mole" else f"_{basis}"
    return Variable(f"spec_{subject}{suffix}", subject, "spec", dimension, basis)


def read_values(variable: Variable, given: str | list[Any]) -> tuple[Any, ...]:
    """Return a variable's values, from a text or a list. Numbers are converted to SI units.

    A word, such as the name of a model, is kept as it is.
    """
    if not isinstance(given, str):
        return tuple(_read_value(variable, item) for item in given)
    words = [word.strip() for word in given.strip(" ,;[]").split(";" if ";" in given else ",")]
    if not all(_is_number(variable, word) for word in words):
        return read_values(variable, words)
    spaced = _RANGE.fullmatch(given.strip())
    text = tidy(spaced[1] if spaced else given)
    unit = "" if variable.dimension else _unit_of(variable.key, text)
    if not (spaced or words[-1].endswith(unit)):
        raise InputError(f"{variable.key}: add {unit} to the last value too.", Code.BAD_UNIT)
    numbers = parse_range(text.replace(unit, ""), variable.dimension, variable.key, 1.0)
    if spaced and spaced[2]:
        if min(numbers) <= 0:
            raise InputError(f"{variable.key}: a log range must stay above 0.", Code.OUT_OF_RANGE)
        steps = np.geomspace(numbers[0], numbers[-1], len(numbers))
        numbers = tuple(rounded(number, 12) for number in steps)
    if spaced and isinstance(variable.kind, Whole | Entry):
        return tuple(dict.fromkeys(map(round, numbers)))
    if variable.dimension:
        return numbers
    return read_values(variable, [f"{number!r} {unit}" for number in numbers])


def _is_number(variable: Variable, item: object) -> bool:
    takes_numbers = variable.dimension or isinstance(variable.kind, Number | Entry | None)
    is_numeral = isinstance(item, str) and split_number(item)[0]
    return bool(takes_numbers and (is_numeral or isinstance(item, Real)))


def _read_value(variable: Variable, item: Any) -> Any:
    item = item.tolist() if hasattr(item, "tolist") else item
    if not _is_number(variable, item):
        return item
    if isinstance(variable.kind, Whole | Entry):
        return parse_whole_number(item, variable.key)
    if variable.dimension:
        return parse_quantity(with_si_numbers(item), variable.dimension, variable.key, 1.0)
    digits, unit = split_number(str(item))
    if digits and (fraction := fraction_unit(unit)):
        return scaled(parse_number(digits, variable.key), fraction.exponent)
    return parse_number(item, variable.key)


def _read_feeds(case: Case, given: str | list[Any]) -> tuple[tuple[float, ...] | None, ...]:
    """Return the mole fractions of a grid of feeds, or of feeds on the case's own basis."""
    if not isinstance(given, str):
        return tuple(None if feed is None else case.replace(feed=feed).feed for feed in given)
    word, colon, count = given.strip().partition(":")
    if not colon:
        return _read_feeds(case, given.strip("; ").split(";"))
    if word.casefold() != "grid":
        raise InputError(
            f"feed: {quote(given)} is not a list of feeds. Write grid:10, or feeds like "
            f'"1,1,1; 2,1,1". To vary one fraction, write feed:{case.names[0]}=0.1:0.9:9.'
        )
    steps = parse_whole_number(count, "feed: the N in grid:N")
    if not len(case.names) <= steps <= MAX_POINTS:
        raise InputError(
            f"feed: the N in grid:N must be from {len(case.names)} to {MAX_POINTS:,}.",
            Code.OUT_OF_RANGE,
        )
    return tuple(
        tuple((right - left) / steps for left, right in pairwise((0, *cuts, steps)))
        for cuts in _as_list(combinations(range(1, steps), len(case.names) - 1), "feed")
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
    numbers = sorted(value for value in values if isinstance(value, float | int))
    others = [value for value in values if not isinstance(value, float | int | None)]
    for value in numbers[:1] + numbers[-1:] + others:
        if variable.kind:
            variable.kind.read(with_si_numbers(variable.as_typed(value)), name, case.setting)
        elif variable.role == "spec":
            case.replace(**{name: variable.as_typed(value)})
        elif variable.role == "fraction":
            Number(0, 1, "a fraction from 0 to 1, or add % or wt%").read(value, name, case.setting)


def _check_together(case: Case, variables: list[Variable], is_grid: bool) -> None:
    keys = [variable.key for variable in variables]
    bases = {variable.basis for variable in variables if variable.role == "fraction"}
    if len(set(keys)) < len(keys):
        twice = max(keys, key=keys.count)
        raise InputError(f"{twice} is varied twice. Put its values in one list.", Code.DUPLICATE)
    if is_grid and {"q", "feed_temperature"} <= {*keys}:
        raise InputError("q and feed_temperature set the same thing. Vary only one.", Code.CONFLICT)
    leaves_none = is_grid and {*case.names} <= {*keys}
    if bases and (len(bases) > 1 or leaves_none or {"feed", "components"} & {*keys}):
        raise InputError(
            "Vary either the whole feed, or some of its fractions on one basis. On a grid, leave "
            "one component unvaried, so that the fractions can add up to 1.",
            Code.CONFLICT,
        )


def feed_at(case: Case, settings: Mapping[Variable, Any]) -> tuple[float, ...]:
    """Return the feed's mole fractions at a point. The unvaried components keep their ratios.

    If every fraction is set, as in a table of analyses, the fractions are scaled to add up to 1.
    """
    fractions = np.full(len(case.names), np.nan)
    sizes = np.ones(len(case.names))
    for variable, value in settings.items():
        if variable.role == "feed":
            return tuple(value)
        if variable.role == "fraction":
            fractions[case.names.index(variable.key)] = value
            sizes = np.array(known_sizes(case.components, variable.basis, "A varied fraction"))
    is_free = np.isnan(fractions)
    total = np.nansum(fractions)
    others = (sizes * case.feed)[is_free]
    if not (total <= 1 + ROUNDING if others.any() else total):
        raise InputError(f"The varied fractions add up to {total:.6g}, not to 1.", Code.CONFLICT)
    left = 1 - total if total < 1 - ROUNDING else 0.0
    fractions[is_free] = others * left / (others.sum() or 1.0)
    moles = fractions / sizes
    return tuple((moles / moles.sum()).tolist())
