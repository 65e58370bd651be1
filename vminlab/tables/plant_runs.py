"""A column's test runs, from a table with one row for each run.

A heading is a key of the case or a spec, with its unit. Each cell goes through the case's own
reader, so a run accepts every unit that a case accepts.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from vminlab.case.components import known_sizes
from vminlab.case.model import Case, spec_position
from vminlab.case.numerals import fraction_unit, scaled, split_number
from vminlab.case.specs import COMPONENT_KINDS, DUTY_KINDS, Spec
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import did_you_mean, listed, quote, some_of, squeeze
from vminlab.storage.files import PathLike
from vminlab.tables import historian
from vminlab.tables.table import EMPTY, Cell, Row, Table, parse_roles, read_table

MAX_RUNS = 30  # more rows add time, but little information, because meters have steady offsets
SHUT = 0.05  # of a flow's usual reading: a meter on a closed line shows its drift, and not zero

KEYS = (
    "feed_rate",
    "feed_temperature",
    "feed_pressure",
    "q",
    "pressure",
    "pressure_drop",
    "reflux_temperature",
    "feed_stage",
)
_METERED_KEYS = ("feed_rate", "pressure", "feed_temperature")  # the other keys are taken as exact
_SPELLINGS = {"distillate": "D", "b": "flow:bottom", "bottoms": "flow:bottom", "ttop": "T:0"}
_NAME_HEADINGS = ("run", "test", "name", "timestamp", "datetime", "date", "time")
_NOTE_HEADINGS = ("", "comment", "comments", "note", "notes")
# The numbers that control systems write in place of a reading. Some write their largest float.
_NO_VALUE = (-999, -999.9, -999.25, -9999, -9999.9, -99999, -999999, -32768, 9999, 99999, 999999)
_OVERFLOW = 1e20

Subject = Spec | str | int  # a spec, a key of the case, or a component's position in the feed


@dataclass(frozen=True)
class Reading:
    """The `value` that the meter or analysis called `name` gives for its `subject`, in SI units.

    A flow or a duty is per mole of the run's feed, as the value of a spec is.
    """

    name: str
    subject: Subject
    value: float


@dataclass(frozen=True)
class PlantRun:
    """One steady run. Its `case` has the run's keys and specs, which are also among `readings`.

    At total reflux the specs of the case mean nothing, and the readings are only the analyses and
    the temperatures.
    """

    name: str
    case: Case
    readings: tuple[Reading, ...]
    is_total_reflux: bool = False


class _Meter(NamedTuple):
    """A column of the table that measures a key of the case, a spec or a fraction of the feed."""

    column: int
    name: str
    subject: Subject

    @property
    def kind(self) -> str:
        """The kind of the meter's spec, or "" for a key or the feed's analysis."""
        return self.subject.kind if isinstance(self.subject, Spec) else ""


def read_plant_runs(
    path: PathLike, case: Case, columns: str | Mapping[str, str] | None = None
) -> tuple[list[PlantRun], list[str]]:
    """Read the test runs in a table, and return them with warnings about what was left out.

    `columns` gives the plant's tag for each heading, as in {"reflux [t/h]": "FI102"}.
    """
    table, meters = _read_clean_table(path, case, parse_roles(columns))
    flows = _Flows(table, meters)
    left_out: dict[str, list[str]] = defaultdict(list)  # the lines, by their cause
    rows = []
    for row in table.rows:
        if cause := _why_no_run(row, meters, flows):
            left_out[cause].append(str(row.line))
        else:
            rows.append(row)
    warnings = list(table.warnings)
    if len(rows) > MAX_RUNS:
        text = (
            f"{MAX_RUNS} of the {len(rows)} rows were used, evenly spread. Each run should be the "
            "average of some steady hours."
        )
        warnings.append(Caution(text, Code.IGNORED))
        rows = [rows[k * (len(rows) - 1) // (MAX_RUNS - 1)] for k in range(MAX_RUNS)]

    runs: list[PlantRun] = []
    gaps = []
    for row in rows:
        is_total_reflux = flows.is_total_reflux(row)
        wanted = [
            meter for meter in meters if not is_total_reflux or _counts_at_total_reflux(meter)
        ]
        present = [meter for meter in wanted if _has_figure(row, meter)]
        gaps += [f"{meter.name} on line {row.line}" for meter in wanted if meter not in present]
        with table.naming_line(row):
            texts = {meter: table.quantity(row, meter.column) for meter in present}
        name = _name_of(table, row, len(runs) + 1)
        try:
            run_case = _case_of_run(case, texts, with_specs=not is_total_reflux)
            readings = list(_measurements(run_case, texts))
            if not is_total_reflux:
                readings += _inputs(run_case, meters)
            runs.append(PlantRun(name, run_case, tuple(readings), is_total_reflux))
        except InputError as error:
            left_out[str(error)].append(str(row.line))
    for cause, lines in left_out.items():
        warnings.append(Caution(f"Line {some_of(lines)} is left out. {cause}", Code.IGNORED))
    if not runs:
        raise InputError(
            f"No row of {table.source} is a whole run. {' '.join(warnings)}", Code.TOO_FEW_DATA
        )
    if gaps:
        text = f"These cells have no figure that can be matched: {some_of(gaps)}."
        warnings.append(Caution(text, Code.IGNORED))
    return runs, warnings


def _read_clean_table(
    path: PathLike, case: Case, roles: Mapping[str, str]
) -> tuple[Table, list[_Meter]]:
    """Read a table in which each row has one time, and each bad reading is an empty cell."""
    table = read_table(path)
    is_list = historian.is_list(table)
    if is_list:
        table = historian.spread_tags(table)
    table, meters = _find_meters(table.with_roles(roles), case)
    used = [meter.column for meter in meters]
    table = historian.drop_bad_readings(table, used)
    table = _drop_faults(table, meters)
    if is_list or historian.has_several_clocks(table, used):
        table = historian.pair_by_time(table, used)
    return table, meters


def _find_meters(table: Table, case: Case) -> tuple[Table, list[_Meter]]:
    """Find the columns that have a meaning, and warn about any other column of numbers."""
    meters = []
    for column, heading in enumerate(table.headings):
        if historian.is_status_or_time(heading):
            continue
        name = heading.role or heading.name
        if meter := _find_meter(table, column, case):
            meters.append(meter)
        elif squeeze(name) not in _NAME_HEADINGS + _NOTE_HEADINGS and table.numbers(column):
            hint = did_you_mean(name, [*KEYS, "reflux", "Q_reboiler", "Q_condenser"])
            table = table.with_warning(
                f"The column {quote(heading.role or heading.text)} is left out, because it is not "
                f"a key of the case or a spec.{hint}",
                Code.IGNORED,
            )
    inputs = [meter.subject for meter in meters if not meter.kind]
    if twice := [meter.name for meter in meters if inputs.count(meter.subject) > 1]:
        raise InputError(
            f"{table.source} has {listed(twice, 'and')}, which mean the same. Keep one.",
            Code.DUPLICATE,
        )
    if not any(meter.kind for meter in meters):
        raise table.missing_column(
            "of measurements, such as reflux [t/h], x_top:toluene [wt%] or T:22 [°C]",
            'Name a tag with --columns "reflux [t/h]=FI102".',
        )
    return table, meters


def _find_meter(table: Table, column: int, case: Case) -> _Meter | None:
    heading = table.headings[column]
    for name in [heading.role] if heading.role else [*heading.other_names, heading.name]:
        try:
            subject = _parse_subject(name, case)
        except InputError as error:
            raise InputError(
                f"{table.source}, column {table.title(column)}: {error}", error.code
            ) from None
        if subject is not None:
            return _Meter(column, name, subject)
    return None


def _parse_subject(name: str, case: Case) -> Subject | None:
    word = squeeze(name)
    for key in KEYS:
        if squeeze(key) == word:
            return key
    prefix, colon, component = name.partition(":")
    if colon and squeeze(prefix) in ("feed", "z", "xfeed"):
        return case.setting.position_of(component.strip())
    spellings = _SPELLINGS | {"tbottom": f"T:{case.stages}"}
    spec = case.read_subject(spellings.get(word, name))
    if spec and not 0 <= (spec.stage or 0) <= (case.stages or 0):
        raise InputError(
            f"The column has {case.stages} stages. Count them from 1 at the top.", Code.OUT_OF_RANGE
        )
    return spec


def _drop_faults(table: Table, meters: Sequence[_Meter]) -> Table:
    """Empty each cell that holds a state, a code for no value, or an impossible value."""
    rows = list(table.rows)
    faults = []
    for place, row in enumerate(table.rows):
        for meter in meters:
            if _is_fault(cell := row.cells[meter.column], meter):
                faults.append(f"{meter.name} on line {row.line} ({quote(cell.text)})")
                rows[place] = rows[place].with_cell(meter.column, EMPTY)
    if not faults:
        return table
    return table.with_rows(rows).with_warning(
        f"These cells are not valid readings, and are left out: {some_of(faults)}.", Code.IGNORED
    )


def _is_fault(cell: Cell, meter: _Meter) -> bool:
    if cell.number is None:
        # Text that starts with a digit may be a mistyped number, and is refused when it is read.
        is_word = not (split_number(cell.text)[0] or cell.text.startswith(("<", ">", "=")))
        return is_word and not cell.is_missing
    if cell.number in _NO_VALUE or abs(cell.number) > _OVERFLOW:
        return True
    return cell.number < 0 and meter.kind not in ("", "T", "Q_condenser")


class _Flows:
    """Tells from a row's flows whether the column is shut down, or runs at total reflux."""

    def __init__(self, table: Table, meters: Sequence[_Meter]) -> None:
        self._feed = [meter for meter in meters if meter.subject == "feed_rate"]
        self._products = [meter for meter in meters if meter.kind in ("D", "flow")]
        self._heat = [meter for meter in meters if meter.kind in ("reflux", *DUTY_KINDS)]
        self._least = {
            meter: SHUT * _usual_size(table.numbers(meter.column))
            for meter in (*self._feed, *self._products, *self._heat)
        }

    def is_shut_down(self, row: Row) -> bool:
        flows = self._read(row, self._feed or [*self._products, *self._heat])
        return bool(flows) and all(size <= self._least[meter] for meter, size in flows.items())

    def is_total_reflux(self, row: Row) -> bool:
        """Tell whether nothing enters or leaves, while the reflux and the duties are on."""
        products = self._read(row, self._products)
        if not any(meter.kind == "D" for meter in products):
            return False
        if any(products.values()) or any(self._read(row, self._feed).values()):
            return False
        if heat := self._read(row, self._heat):
            return all(size > self._least[meter] for meter, size in heat.items())
        # With no meter to show the boiling, a column that sometimes makes products is shut down.
        return not any(self._least[meter] for meter in products)

    @staticmethod
    def _read(row: Row, meters: Sequence[_Meter]) -> dict[_Meter, float]:
        numbers = ((meter, row.cells[meter.column].number) for meter in meters)
        return {meter: abs(number) for meter, number in numbers if number is not None}


def _usual_size(numbers: list[float]) -> float:
    """Return a meter's usual size: a high reading, which ignores both shutdowns and spikes."""
    sizes = sorted(map(abs, numbers))
    if len(sizes) <= 2:
        return max(sizes, default=0.0)
    return sizes[-2 - len(sizes) // 100]


def _why_no_run(row: Row, meters: Sequence[_Meter], flows: _Flows) -> str | None:
    """Return the reason why a row cannot be a run, or None if it can."""
    if flows.is_total_reflux(row):
        meters = list(filter(_counts_at_total_reflux, meters))
    elif flows.is_shut_down(row):
        return "The column is shut down there."
    for meter in meters:
        if not meter.kind and not _has_figure(row, meter):
            return f"It has no {meter.name}."
    if not any(meter.kind and _has_figure(row, meter) for meter in meters):
        return "It has no measurement to match."
    return None


def _counts_at_total_reflux(meter: _Meter) -> bool:
    """Tell whether a reading matters at total reflux, where the profile depends on no flow."""
    is_pressure = meter.subject in ("pressure", "pressure_drop")
    return is_pressure or meter.kind in ("x_top", "x_bottom", "x", "T")


def _has_figure(row: Row, meter: _Meter) -> bool:
    """Tell whether a cell can be used. An analysis of zero, or one such as <0.01, cannot."""
    cell = row.cells[meter.column]
    if cell.is_missing or cell.text.startswith(("<", ">")):
        return False
    return cell.number != 0 or meter.kind in ("", "T")


def _name_of(table: Table, row: Row, number: int) -> str:
    columns = [column for heading in _NAME_HEADINGS for column in table.find(heading)]
    if not table.headings[0].text and row.cells[0].number is None:
        columns.append(0)
    for cell in (row.cells[column] for column in columns):
        if cell.number is not None:
            return f"run {cell.number:.12g}"
        if not cell.is_missing:
            return " ".join(cell.text.split())[:40]
    return f"run {number}"


def _case_of_run(base: Case, texts: Mapping[_Meter, str], with_specs: bool) -> Case:
    """Put a run's keys, feed and specs into the case. `texts` holds the cells with a figure."""
    changes: dict[str, Any] = {}
    analysis = {}
    for meter, text in texts.items():
        if isinstance(meter.subject, str):
            changes[meter.subject] = text
        elif isinstance(meter.subject, int):
            analysis[meter.subject] = text
        elif with_specs and (place := spec_position(base, meter.subject)) is not None:
            changes.setdefault(base.specs[place].subject(base.names), text)
    if analysis:
        changes |= _feed_keys(base, analysis)
    return base.replace(**changes).copy_with(units=base.units)


def _measurements(case: Case, texts: Mapping[_Meter, str]) -> Iterator[Reading]:
    for meter, text in texts.items():
        if isinstance(meter.subject, Spec):
            spec = case.read_spec(f"{meter.subject.subject(case.names)}={text}")
            # Like an analysis of zero, a purity of 100% only shows a detection limit.
            if spec.kind not in COMPONENT_KINDS or spec.value < 1:
                yield Reading(meter.name, spec, spec.value)


def _inputs(case: Case, meters: Sequence[_Meter]) -> Iterator[Reading]:
    """Yield a run's inputs: its metered keys, its feed, and the case's specs that have no meter."""
    names = {meter.subject: meter.name for meter in meters}
    metered = {spec_position(case, subject) for subject in names if isinstance(subject, Spec)}
    for place, spec in enumerate(case.specs):
        if place not in metered:
            yield Reading(f"the case's {spec.subject(case.names)}", spec, spec.value)
    for key in _METERED_KEYS:
        value = getattr(case, key)
        if value and (key in names or key == "feed_rate"):
            yield Reading(names.get(key, f"the case's {key}"), key, value)
    if len(case.feeds) == 1:
        for k, z in enumerate(case.feed):
            if z > 0:
                yield Reading(names.get(k, f"the case's feed:{case.names[k]}"), k, z)


def _feed_keys(case: Case, analysis: Mapping[int, str]) -> dict[str, Any]:
    """Return the keys of a run's feed. The components that were not analysed share the rest."""
    if len(case.feeds) > 1:
        raise InputError(
            "The case has several `feeds`, so a run cannot give the analysis of the feed.",
            Code.UNSUPPORTED,
        )
    shares = {}
    bases = set()
    for k, text in analysis.items():
        digits, suffix = split_number(text)
        unit = fraction_unit(suffix)
        if unit is None:
            raise InputError(
                f"The {case.names[k]} in the feed is {quote(text)}. Give it in mol% or wt%.",
                Code.BAD_UNIT,
            )
        shares[k] = scaled(float(digits), unit.exponent)
        bases.add(unit.basis or case.units.basis)
    if len(bases) > 1:
        raise InputError(
            "The analysis of the feed mixes its bases. Give all of it in mol%, wt% or LV%.",
            Code.CONFLICT,
        )
    basis = bases.pop()
    sizes = known_sizes(case.components, basis, "The feed's analysis")
    others = {k: z * sizes[k] for k, z in enumerate(case.feed) if k not in shares and z > 0}
    rest = 1 - sum(shares.values())
    if rest < -0.1 or (rest > 0.1 and not others):
        raise InputError(
            f"The analysis of the feed adds up to {1 - rest:.0%}. Check its values and its unit.",
            Code.OUT_OF_RANGE,
        )
    shares |= {k: max(rest, 0) * part / sum(others.values()) for k, part in others.items()}
    return {"feed": [shares.get(k, 0.0) for k in range(len(sizes))], "basis": basis}
