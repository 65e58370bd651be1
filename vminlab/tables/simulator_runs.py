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
from vminlab.result.wording import listed, some_of, squeeze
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
    given = [run.specs] if isinstance(run.specs, str | Spec) else run.specs
    if not isinstance(given, Sequence) or not all(isinstance(s, Spec | str) for s in given):
        raise InputError('Give the specs of a run as a list, like ["D=0.4", "x_top:hexane=0.01"].')
    if len(given) != 2:
        raise InputError(
            f"A run needs exactly two specs, and this run has {len(given)}. "
            "Give the two specs that the column was solved for.",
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
    if math.isnan(run.D) != math.isnan(run.VT):
        raise InputError("A run has only one of D and VT. Give both, or neither.", Code.MISSING)
    if run.D <= 0 or run.D >= 1:
        raise InputError(
            f"D is {run.D:.6g} times the feed, but must lie between 0 and 1. Give flows per mole "
            "of feed, or add a column F with the feed rate.",
            Code.OUT_OF_RANGE,
        )
    if run.VT <= 0 or math.isinf(run.VT):
        raise InputError(f"VT = {run.VT:g} is impossible. Give a positive flow.", Code.OUT_OF_RANGE)
    return ReferenceRun(specs, run.D, run.VT, run.name)


def _name_apart(runs: list[ReferenceRun]) -> list[ReferenceRun]:
    """Number the runs that have no name, and the runs that share their name."""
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
    """Return what each column of specs sets, or "" for a column whose cells are whole specs."""
    subjects = {}
    for column, heading in enumerate(table.headings):
        if _SPEC_HEADING.fullmatch(squeeze(heading.text)):
            subjects[column] = ""
        elif ":" in heading.name or squeeze(heading.name) in _RATIO_HEADINGS:
            subjects[column] = heading.name
        elif all(_SPEC_CELL.fullmatch(cell.text) for cell in table.cells(column)):
            subjects[column] = ""
    if not any(map(table.cells, subjects)):
        raise InputError(
            f"{table.source} has no specs. Its headings are {table.list_headings()}. Add the "
            f"columns 'spec 1' and 'spec 2', with cells like recovery:hexane=0.95. {_EXAMPLE}",
            Code.MISSING,
        )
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
    raise InputError(
        f"{table.source} has no column {lacking[0]}. Its headings are {table.list_headings()}. "
        f"Call the distillate D, and the vapour that leaves the feed stage VT. {_EXAMPLE}",
        Code.MISSING,
    )


def _flow_per_feed(table: Table, row: Row, column: int, feed: int | None, case: Case) -> float:
    """Return a flow per mole of feed, or NaN if the row lacks a cell that is needed."""
    if row.cells[column].is_missing:
        return math.nan
    heading = table.headings[column]
    unit = _flow_unit(table, row, column)
    is_per_feed = squeeze(heading.text) in ("df", "vtf", "vf") or (heading.unit and not unit)
    if is_per_feed or (not unit and feed is None):
        return table.plain_number(row, column)
    if feed is None:
        if case.feed_rate is None:
            raise InputError(
                f"{table.title(column)} is a flow, so the feed rate is needed. Add a column "
                'F [kmol/h], or --feed-rate "100 kmol/h".',
                Code.MISSING,
            )
        return _molar_flow(table, row, column) / case.feed_rate
    if row.cells[feed].is_missing or row.cells[feed].number == 0:
        return math.nan
    if unit:
        return _molar_flow(table, row, column) / _molar_flow(table, row, feed)
    if _flow_unit(table, row, feed):
        raise InputError(
            f"The feed has a unit, and {table.title(column)} has none. Give it a unit, or call it "
            f"{heading.name}/F if it is per mole of feed.",
            Code.BAD_UNIT,
        )
    return table.plain_number(row, column) / table.plain_number(row, feed)


def _flow_unit(table: Table, row: Row, column: int) -> str:
    """Return the unit of a cell's flow, or "" for a plain number or a number per mole of feed."""
    _, unit = table.number_and_unit(row, column)
    is_percent_cell = row.cells[column].unit == "%"
    return "" if is_percent_cell or squeeze(unit) in _PER_FEED_UNITS else unit


def _molar_flow(table: Table, row: Row, column: int) -> float:
    if "mol" not in _flow_unit(table, row, column).casefold():
        raise InputError(
            f"{table.title(column)} is not a molar flow. Give it in kmol/h or lbmol/h, or give "
            "all flows per mole of feed.",
            Code.BAD_UNIT,
        )
    return parse_quantity(table.quantity(row, column), "flow", f"Column {table.title(column)}")
