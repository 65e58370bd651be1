"""Another simulator's runs, from a table with one row for each run, or from Python."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from vminlab.case.model import Case
from vminlab.case.specs import Spec
from vminlab.case.units import parse_quantity
from vminlab.errors import Code, InputError
from vminlab.result.wording import listed, quote, some_of, squeeze
from vminlab.storage.files import PathLike
from vminlab.tables.table import Row, Table, read_table

_NAME_HEADINGS = ("run", "row", "name", "case", "label", "no", "id")
_FLOW_HEADINGS = {
    "D": ("D/F", "distillate", "distillate rate", "distillate flow"),
    "VT": ("VT/F", "V", "V/F", "vapour", "vapor"),
    "F": ("feed", "feed rate", "feed flow"),
}
_SPEC_HEADING = re.compile(r"spec(ification)?s?[0-9ab]?|(first|second)spec")
_RATIO_HEADINGS = ("refluxratio", "rr", "boilupratio", "br")
_SPEC_CELL = re.compile(r"(?s)\w[^=]*=.+")
_PER_FEED_UNITS = ("molmol", "kmolkmol", "molmolfeed", "lbmollbmol")
_EXAMPLE = "`vminlab example table3-runs` writes a table to start from."


@dataclass(frozen=True)
class Run:
    """One run of a column, for `fit_alpha`.

    Attributes:
        specs: The two specs that the column was solved for. Each is a `Spec`, or text such as
            "recovery:hexane=0.95".
        D: The distillate, per mole of feed.
        VT: The vapour that leaves the feed stage, per mole of feed. Leave out both `D` and `VT` to
            take them from vminlab's own rigorous column.
        name: The name of the run in tables and warnings.
    """

    specs: Sequence[Spec | str]
    D: float = math.nan
    VT: float = math.nan
    name: str = ""


@dataclass(frozen=True)
class ReferenceRun:
    """A checked `Run`, against which Underwood's equations are judged."""

    specs: tuple[Spec, ...]
    D: float
    VT: float
    name: str = ""


def check_runs(runs: Sequence[Run], case: Case) -> list[ReferenceRun]:
    """Check runs that were made in Python, and give each run a name of its own."""
    if not (isinstance(runs, Sequence) and runs and all(isinstance(run, Run) for run in runs)):
        raise InputError("Give `runs` as the path of a table, or as a list of Run(specs, D, VT).")
    checked = [_check_run(run, case) for run in runs]
    if len({math.isnan(run.VT) for run in checked}) > 1:
        raise InputError(
            "Only some of the runs have D and VT. Give them for all runs, or for none.",
            Code.CONFLICT,
        )
    return _name_apart(checked)


def read_runs(path: PathLike, case: Case) -> tuple[list[ReferenceRun], tuple[str, ...]]:
    """Read the runs in a table, and return them with warnings about the rows that were left out."""
    table = read_table(path)
    subjects = _find_specs(table)
    names = table.find(*_NAME_HEADINGS)
    flows = _find_flows(table, used=[*subjects, *names])
    runs = []
    unfinished = []
    for number, row in enumerate(table.rows, 1):
        with table.naming_line(row):
            D = VT = math.nan
            if flows:
                D = _flow_per_feed(table, row, flows["D"], flows.get("F"), case)
                VT = _flow_per_feed(table, row, flows["VT"], flows.get("F"), case)
                if math.isnan(D) or math.isnan(VT):
                    unfinished.append(str(row.line))
                    continue
            run = Run(_spec_texts(table, row, subjects), D, VT, _name_of(row, names, number))
            runs.append(_check_run(run, case))
    if not runs:
        raise InputError(
            f"No row of {table.source} has both D and VT. Fill them in.", Code.TOO_FEW_DATA
        )
    if unfinished:
        table = table.with_warning(
            f"These lines of {table.source} lack a flow, and are left out: {some_of(unfinished)}.",
            Code.IGNORED,
        )
    if not flows:
        table = table.with_warning(
            f"{table.source} has no columns D and VT, so α is fitted to vminlab's own columns "
            "at the specs in the table.",
            Code.MISSING,
        )
    return _name_apart(runs), table.warnings


def _check_run(run: Run, case: Case) -> ReferenceRun:
    """Parse a run's specs, and refuse a run that no column of this case can have made."""
    given = run.specs if isinstance(run.specs, list | tuple) else ()
    if len(given) != 2 or not all(isinstance(spec, Spec | str) for spec in given):
        raise InputError(
            f"A run needs the two specs that its column was solved for, not {quote(run.specs)}.",
            Code.SPEC_COUNT,
        )
    specs = tuple(case.read_spec(s).for_underwood() if isinstance(s, str) else s for s in given)
    if len({(spec.kind, spec.component) for spec in specs}) == 1:
        raise InputError(f"Both specs set the same {specs[0].kind}. Correct one.", Code.DUPLICATE)
    for k in (spec.component for spec in specs if spec.component is not None):
        if not (0 <= k < len(case.feed) and case.feed[k] > 0):
            raise InputError(
                "A spec names a component that is not in the feed. Correct it.", Code.UNKNOWN_NAME
            )
    has_no_flows = math.isnan(run.D) and math.isnan(run.VT)
    if not (has_no_flows or (0 < run.D < 1 and 0 < run.VT < math.inf)):
        raise InputError(
            f"D = {run.D:.6g} and VT = {run.VT:.6g} are impossible per mole of feed. Give both "
            "per mole of feed, or add a column F with the feed rate.",
            Code.OUT_OF_RANGE,
        )
    return ReferenceRun(specs, run.D, run.VT, run.name)


def _name_apart(runs: list[ReferenceRun]) -> list[ReferenceRun]:
    """Make the runs' names unique, by adding a number to each empty or repeated name."""
    uses = Counter(run.name for run in runs)
    named = []
    for number, run in enumerate(runs, 1):
        name = run.name or f"run {number}"
        if run.name and uses[name] > 1:
            name = f"{name} (#{number})"
        named.append(replace(run, name=name))
    return named


def _name_of(row: Row, columns: list[int], number: int) -> str:
    if not columns or row.cells[columns[0]].is_missing:
        return f"run {number}"
    cell = row.cells[columns[0]]
    return cell.text if cell.number is None or cell.unit else f"run {cell.number:.12g}"


def _find_specs(table: Table) -> dict[int, str]:
    """Return the subject of each table column of specs, or "" if its cells hold whole specs."""
    subjects = {}
    for column, heading in enumerate(table.headings):
        if _SPEC_HEADING.fullmatch(squeeze(heading.text)):
            subjects[column] = ""
        elif ":" in heading.name or squeeze(heading.name) in _RATIO_HEADINGS:
            subjects[column] = heading.name
        elif all(_SPEC_CELL.fullmatch(cell.text) for cell in table.cells(column)):
            subjects[column] = ""
    if not any(map(table.cells, subjects)):
        raise table.missing_column("of specs", _EXAMPLE)
    return subjects


def _spec_texts(table: Table, row: Row, subjects: dict[int, str]) -> list[str]:
    return [
        f"{subject}={table.quantity(row, column)}" if subject else row.cells[column].text
        for column, subject in subjects.items()
        if not row.cells[column].is_missing
    ]


def _find_flows(table: Table, used: list[int]) -> dict[str, int]:
    """Return the columns of D, VT and perhaps F. A table that holds only specs has none."""
    flows = {}
    for symbol, other_names in _FLOW_HEADINGS.items():
        found = table.find(symbol) or table.find(*other_names)
        if len(found) > 1:
            raise InputError(
                f"{table.source}: {listed(map(table.title, found), 'and')} could each be {symbol}. "
                "Keep one of them.",
                Code.AMBIGUOUS,
            )
        if found:
            flows[symbol] = found[0]
    lacking = [symbol for symbol in ("D", "VT") if symbol not in flows]
    if not lacking:
        return flows
    other_columns = [column for column in range(len(table.headings)) if column not in used]
    if len(lacking) == 2 and not any(map(table.numbers, other_columns)):
        return {}
    raise table.missing_column(lacking[0], _EXAMPLE)


def _flow_per_feed(table: Table, row: Row, column: int, feed: int | None, case: Case) -> float:
    """Return a flow per mole of feed, or NaN if the row lacks a cell that is needed."""
    flow, unit = _read_flow(table, row, column)
    if math.isnan(flow) or unit == "per feed" or (not unit and feed is None):
        return flow
    rate, rate_unit = (case.feed_rate, "mol/s") if feed is None else _read_flow(table, row, feed)
    if rate is None or not (unit == rate_unit or math.isnan(rate)):
        raise InputError(
            f"{table.title(column)} and the feed rate must both have a molar unit, or both have "
            'none. Give the feed rate in a column F, or as --feed-rate "100 kmol/h".',
            Code.BAD_UNIT,
        )
    return flow / rate if rate else math.nan


def _read_flow(table: Table, row: Row, column: int) -> tuple[float, str]:
    """Return a cell's flow with its unit, which is "mol/s", "per feed" or empty."""
    if row.cells[column].is_missing:
        return math.nan, ""
    number, unit = table.number_and_unit(row, column)
    where = f"Column {table.title(column)}"
    if unit == "%":
        return number / 100, "per feed"
    if squeeze(unit) in _PER_FEED_UNITS or squeeze(table.headings[column].text) in (
        "df",
        "vtf",
        "vf",
    ):
        return number, "per feed"
    if unit and "mol" not in unit.casefold():
        raise InputError(f"{where} is not a molar flow. Give it in kmol/h.", Code.BAD_UNIT)
    return (parse_quantity(f"{number!r} {unit}", "flow", where), "mol/s") if unit else (number, "")
