"""A column's test runs, from a table with a row for each.

A heading is a key of the case or a spec, with its unit. Each cell goes through the case's own
reader, so a run takes all that a case does.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from vminlab.case.flowsheet import columns_of
from vminlab.case.model import Case
from vminlab.case.names import position_among
from vminlab.case.specs import DUTY_KINDS, PURITY_KINDS, STREAM_KINDS, Spec
from vminlab.errors import InputError
from vminlab.reading import historian
from vminlab.reading.bases import known_sizes, mean_size
from vminlab.reading.cases.keys import typed_specs
from vminlab.reading.cases.specs import Setting, parse_spec, parse_subject
from vminlab.reading.fractions import fraction_unit
from vminlab.reading.numerals import read_with_mark, scaled, split_number
from vminlab.reading.tables import Row, Table, read_table
from vminlab.reading.tables.headers import split_header
from vminlab.reading.tables.table import Cell
from vminlab.reading.unit_tables import PER_SECOND
from vminlab.reading.units import flow_basis, is_per_mole
from vminlab.result.wording import did_you_mean, listed, quote, some_of, squeeze
from vminlab.storage.files import PathLike

KEYS = (
    "feed_rate", "feed_temperature", "feed_pressure", "q", "pressure", "pressure_drop",
    "reflux_temperature", "feed_stage",
)  # fmt: skip
MOST_RUNS = 30
_NO_VALUE = (-999, -999.9, -999.25, -9999, -9999.9, -99999, -999999, -32768, 9999, 99999, 999999)
_OVERFLOW = 1e20  # some systems write their largest float for no value
_SHUT = 0.05  # of a flow's usual reading: a meter on a closed line shows its drift, and not zero
_METERED = ("feed_rate", "pressure", "feed_temperature")
_LABELS = ("run", "test", "name", "timestamp", "datetime", "date", "time")
_NOTES = ("", "comment", "comments", "note", "notes")
_SPELLINGS = {"distillate": "D", "b": "flow:bottom", "bottoms": "flow:bottom", "ttop": "T:0"}
_EXAMPLE = "feed_rate [t/h], reflux [t/h], x_top:toluene [wt%] or T:22 [°C]"


@dataclass(frozen=True)
class Reading:
    """What one meter or analysis says: of a `spec`, a key of the case, or a place in the feed.

    A flow or a duty that `has_a_unit` was divided by the run's feed rate.
    """

    name: str
    of: Spec | str | int
    value: float
    has_a_unit: bool = False


@dataclass(frozen=True)
class PlantRun:
    """The `case` has the run's keys and specs, which are among its `readings` too."""

    name: str
    case: Case
    readings: tuple[Reading, ...]


class _Column(NamedTuple):
    place: int
    name: str
    unit: str
    of: Spec | str | int


def read_plant_runs(
    path: PathLike, case: Case, roles: Mapping[str, str] | None = None
) -> tuple[list[PlantRun], list[str]]:
    """The runs, and warnings of what was left out. `roles` are the headings for a plant's tags."""
    table = read_table(path)
    if is_list := historian.is_list(table):
        table = historian.with_a_column_per_tag(table)
    columns, unknown = _columns(table, case, roles or {})
    if not any(isinstance(each.of, Spec) for each in columns):
        raise InputError(
            f"{table.source} has nothing to match. Its headings are {table.describe_headers()}. "
            f'Use such as {_EXAMPLE}, or name a tag with --columns "reflux [t/h]=FI102".'
        )
    places = [column.place for column in columns]
    table = historian.without_bad_readings(table, places)
    table = _without_faults(table, columns)
    table = historian.paired_by_time(table, places, is_list)
    rows, left_out = _whole_rows(table, columns)
    warnings = [*table.warnings, *unknown]
    if len(rows) > MOST_RUNS:
        warnings.append(
            f"{MOST_RUNS} of the {len(rows)} rows were used, evenly spread. A run should be the "
            "average of some steady hours."
        )
        rows = [rows[k * (len(rows) - 1) // (MOST_RUNS - 1)] for k in range(MOST_RUNS)]
    runs: list[PlantRun] = []
    gaps: list[str] = []
    errors: list[str] = []
    for row in rows:
        cells = _cells(table, row, columns, gaps)
        try:
            runs.append(_run(_name_of(table, row, len(runs) + 1), case, cells))
        except InputError as error:
            errors.append(f"{table.source}, line {row.line}: {error}")
            left_out.setdefault(str(error).rstrip("."), []).append(str(row.line))
    warnings += [f"Line {some_of(lines)} is left out: {why}." for why, lines in left_out.items()]
    if not runs:
        raise InputError(
            errors[0] if errors else f"{table.source} has no whole run. {' '.join(warnings)}"
        )
    if gaps:
        warnings.append(f"These give no figure to match: {some_of(gaps)}.")
    return runs, warnings


def _without_faults(table: Table, columns: Sequence[_Column]) -> Table:
    """The table with an empty cell for each that holds a state, a code or an impossible value."""
    rows, faults = [], []
    for row in table.rows:
        cells = list(row.cells)
        for column in columns:
            if _is_a_fault(cell := cells[column.place], column):
                faults.append(f"{column.name} on line {row.line} ({quote(cell)})")
                cells[column.place] = None
        rows.append(Row(row.line, tuple(cells)))
    if not faults:
        return table
    warning = f"These are no readings, and are left out: {some_of(faults)}."
    return replace(table, rows=tuple(rows), warnings=(*table.warnings, warning))


def _is_a_fault(cell: Cell, column: _Column) -> bool:
    """A text with a digit first may be a mistyped number, which is refused when it is read."""
    if isinstance(cell, str) and not split_number(cell)[0]:
        return not cell.startswith(("<", ">", "="))
    number = _number_in(cell)
    if number in _NO_VALUE or abs(number) > _OVERFLOW:
        return True
    if isinstance(column.of, Spec):
        return number < 0 and column.of.kind not in ("T", "Q_condenser")
    return False


def _whole_rows(table: Table, columns: Sequence[_Column]) -> tuple[list[Row], dict[str, list[str]]]:
    """The rows that can be runs, and the lines of the others by their cause."""
    feed = [each for each in columns if each.of == "feed_rate"]
    flows = feed or [
        each
        for each in columns
        if isinstance(each.of, Spec) and each.of.kind in (*STREAM_KINDS, *DUTY_KINDS)
    ]
    least = {each.place: _SHUT * _usual_size(table, each.place) for each in flows}
    keys = [each for each in columns if not isinstance(each.of, Spec)]
    measured = [each.place for each in columns if isinstance(each.of, Spec)]
    rows, left_out = [], dict[str, list[str]]()
    for row in table.rows:
        sizes = {k: abs(_number_in(row.cells[k])) for k in least if row.cells[k] is not None}
        lacking = [each.name for each in keys if _is_no_figure(row.cells[each.place])]
        if sizes and all(size <= least[k] for k, size in sizes.items()):
            cause = "the column has no feed there"
        elif lacking:
            cause = f"it has no {lacking[0]}"
        elif all(row.cells[place] is None for place in measured):
            cause = "it has nothing to match"
        else:
            rows.append(row)
            continue
        left_out.setdefault(cause, []).append(str(row.line))
    return rows, left_out


def _number_in(cell: Cell) -> float:
    """A cell's number, whatever its unit, or NaN if it has none."""
    number = read_with_mark(split_number(cell)[0], ".") if isinstance(cell, str) else cell
    return math.nan if number is None else number


def _usual_size(table: Table, place: int) -> float:
    """A high reading, as the plant may have been down for long, but not a rare spike."""
    sizes = sorted(abs(cell) for row in table.rows if isinstance(cell := row.cells[place], float))
    if len(sizes) <= 2:
        return max(sizes, default=0.0)
    return sizes[-2 - len(sizes) // 100]


def _is_no_figure(cell: Cell) -> bool:
    return cell is None or str(cell).lstrip().startswith(("<", ">"))


def _columns(table: Table, case: Case, roles: Mapping[str, str]) -> tuple[list[_Column], list[str]]:
    headers = list(table.headers)
    for role, tag in roles.items():
        if len(found := table.find(tag)) != 1:
            raise InputError(
                f"{table.source} has not one column {quote(tag)}, but {table.describe_headers()}."
            )
        own = split_header(role)
        headers[found[0]] = replace(own, unit=own.unit or headers[found[0]].unit)
    columns, unknown = list[_Column](), []
    for place, header in enumerate(headers):
        if historian.is_status(header) or historian.is_clock(header):
            continue
        try:
            of = _subject(header.name, case)
        except InputError as error:
            raise InputError(f"{table.source}, column {quote(header.text)}: {error}") from None
        if of is not None:
            columns.append(_Column(place, header.name, header.unit, of))
        elif squeeze(header.name) not in _LABELS + _NOTES and any(
            isinstance(row.cells[place], float) for row in table.rows
        ):
            unknown.append(
                f"The column {quote(header.text)} is no key or spec, and is left out."
                + (did_you_mean(header.name, [*KEYS, "reflux", "Q_reboiler", "Q_condenser"]))
            )
    given: list[object] = [each.of for each in columns if not isinstance(each.of, Spec)]
    if twice := [each.name for each in columns if given.count(each.of) > 1]:
        raise InputError(
            f"{table.source} has {listed(twice, 'and')}, which are the same. Keep one."
        )
    return columns, unknown


def _subject(name: str, case: Case) -> Spec | str | int | None:
    word, (kind, colon, rest) = squeeze(name), name.partition(":")
    if key := next((key for key in KEYS if squeeze(key) == word), None):
        return key
    position_of = partial(position_among, case.components, what="It")
    if colon and squeeze(kind) in ("feed", "z", "xfeed"):
        return position_of(rest.strip())
    name = f"T:{case.stages}" if word == "tbottom" else _SPELLINGS.get(word, name)
    spec = parse_subject(name, position_of, Setting(columns_of(case)))
    if spec and not 0 <= (spec.stage or 0) <= (case.stages or 0):
        raise InputError(f"The column has {case.stages} stages. Count from 1 at the top.")
    return spec


def _name_of(table: Table, row: Row, count: int) -> str:
    for place in (place for label in _LABELS for place in table.find(label)):
        if (cell := row.cells[place]) is not None:
            return f"run {cell:g}" if isinstance(cell, float) else " ".join(cell.split())[:40]
    first = row.cells[0]
    return first[:40] if isinstance(first, str) and not table.headers[0].text else f"run {count}"


def _cells(
    table: Table, row: Row, columns: list[_Column], gaps: list[str]
) -> list[tuple[_Column, str | None]]:
    """An analysis of zero, or one below its detection limit, is no figure."""
    cells = []
    for column in columns:
        is_absent = _is_no_figure(row.cells[column.place])
        text = None if is_absent else table.as_typed(column.place, row, column.unit)
        size = float(split_number(text)[0]) if text else None
        if isinstance(column.of, Spec) and (text is None or (size == 0 and column.of.kind != "T")):
            gaps.append(f"{column.name} on line {row.line}")
            text = None
        cells.append((column, text))
    return cells


def _run(name: str, base: Case, cells: list[tuple[_Column, str | None]]) -> PlantRun:
    keys: dict[str, Any] = {c.of: text for c, text in cells if isinstance(c.of, str)}
    analysis = {c.of: text for c, text in cells if isinstance(c.of, int) and text}
    if not base.feeds:
        keys = _feed_keys(base, analysis) | keys
    elif analysis:
        raise InputError("With several `feeds`, a run cannot give the feed's analysis.")
    measured = [(c, c.of, text) for c, text in cells if isinstance(c.of, Spec)]
    specs, own = typed_specs(base), []
    for k, spec in enumerate(base.specs):
        same = [text for _, of, text in measured if of.sets_the_same_as(spec)]
        if text := next(filter(None, same), None):
            specs[k] = f"{spec.subject(base.names)}={text}"
        own += [k] * (not same)
    case = base.replace(**keys, specs=specs, units=asdict(base.units))
    setting = Setting(columns_of(case), case.feed_rate, case.components, case.feed)
    position_of = partial(position_among, case.components, what="A spec")
    readings = [
        Reading(f"the case's {spec.subject(case.names)}", spec, spec.value)
        for spec in map(case.specs.__getitem__, own)
    ]
    for column, of, text in measured:
        if text:
            spec = parse_spec(f"{of.subject(case.names)}={text}", position_of, setting)
            if spec.value < 1 or spec.kind not in (*PURITY_KINDS, "recovery"):
                readings.append(Reading(column.name, spec, spec.value, _is_a_rate(spec, text)))
    return PlantRun(name, case, (*readings, *_inputs(case, cells)))


def _is_a_rate(spec: Spec, text: str) -> bool:
    unit = split_number(text)[1]
    return spec.kind != "T" and not (fraction_unit(unit) or is_per_mole(unit))


def _inputs(case: Case, cells: list[tuple[_Column, str | None]]) -> Iterator[Reading]:
    """The keys that were metered, and the feed's analysis, which is never exact."""
    names = {column.of: column.name for column, _ in cells}
    for key in _METERED:
        if (value := getattr(case, key)) and (key in names or key == "feed_rate"):
            yield Reading(names.get(key, f"the case's {key}"), key, value)
    for k, z in enumerate(() if case.feeds else case.feed):
        if z:
            yield Reading(names.get(k, f"the case's feed:{case.names[k]}"), k, z)


def _feed_keys(case: Case, analysis: Mapping[int, str]) -> dict[str, Any]:
    """Components that the analysis lacks share the rest, in the case's proportions."""
    flow = flow_basis(case.units.flow)
    size = mean_size(case.components, case.feed, flow)
    rate = case.feed_rate and size and f"{case.feed_rate * size!r} {PER_SECOND[flow]}"
    shares, bases = {}, set()
    for k, text in analysis.items():
        digits, suffix = split_number(text)
        if not (unit := fraction_unit(suffix)):
            raise InputError(
                f"The feed's {case.names[k]} is {quote(text)}. Give it in mol% or wt%."
            )
        shares[k] = scaled(float(digits), unit.exponent)
        bases.add(unit.basis or case.units.basis)
    if len(bases) > 1:
        raise InputError("The feed's analysis mixes its bases. Give it all in mol%, wt% or LV%.")
    basis = bases.pop() if bases else "mole"
    sizes = known_sizes(case.components, basis, "The feed's analysis")
    parts = {k: z * sizes[k] for k, z in enumerate(case.feed) if k not in shares}
    if (rest := 1 - sum(shares.values())) < -0.1 or (not any(parts.values()) and rest > 0.1):
        raise InputError(f"The feed's analysis adds up to {1 - rest:.0%}. Check it, and its unit.")
    with suppress(ZeroDivisionError):
        parts = {k: part * max(rest, 0) / sum(parts.values()) for k, part in parts.items()}
    feed = [(parts | shares)[k] / size for k, size in enumerate(sizes)]
    return {"feed": [each / sum(feed) for each in feed], "basis": "mole", "feed_rate": rate or None}
