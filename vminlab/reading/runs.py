"""Another simulator's runs, from a table with one row for each."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from vminlab.case.model import Case
from vminlab.case.names import position_among
from vminlab.case.specs import Spec
from vminlab.errors import InputError
from vminlab.reading.cases.specs import parse_spec
from vminlab.reading.tables import Row, Table, read_table
from vminlab.result.wording import listed, quote, squeeze
from vminlab.storage.files import PathLike

_NAME = ("run", "row", "name", "case", "label", "no", "id")
_FLOWS = {
    "D": ("D", "D/F", "distillate", "distillate rate", "distillate flow"),
    "VT": ("VT", "VT/F", "V", "V/F", "vapour", "vapor"),
    "F": ("F", "feed", "feed rate", "feed flow"),
}
_PER_FEED = ("", "molmol", "kmolkmol", "molmolfeed", "lbmollbmol")
_SPEC_TEXT = re.compile(r"spec(ification)?s?[0-9ab]?|(first|second)spec")
_RATIOS = ("refluxratio", "rr", "boilupratio", "br")
_EXAMPLE = "`vminlab example table3-runs` writes a table to start from."


@dataclass(frozen=True)
class Run:
    """A column's two specs, and the D and V_T that it gave, per mole of feed.

    Leave out `D` and `VT` to have them from vminlab's own rigorous column.
    """

    specs: tuple[Spec, ...]
    D: float = math.nan
    VT: float = math.nan
    name: str = ""


@dataclass(frozen=True)
class RunTable:
    """The runs of a file. `warnings` name each row that was left out."""

    runs: tuple[Run, ...]
    warnings: tuple[str, ...] = ()


def read_runs(path: PathLike, case: Case) -> RunTable:
    """The runs in a CSV, TSV, aligned text or xlsx file. See docs/fitting.md for its columns."""
    table = read_table(path)
    spec_columns, flows = _spec_columns(table), _flows(table, case)
    runs, unfinished = [], []
    for place, row in enumerate(table.rows):
        where = f"{table.source}, line {row.line}"
        D, VT = flows[place] if flows else (math.nan, math.nan)
        if D is None or VT is None:
            unfinished.append(str(row.line))
            continue
        try:
            run = Run(_specs(table, row, spec_columns, case), D, VT, _name(table, place))
            _check_run(run, case)
        except InputError as error:
            raise InputError(f"{where}: {error}") from error
        runs.append(run)
    if not runs:
        raise InputError(f"No row of {table.source} has both D and VT. Fill them in.")
    warnings = list(table.warnings)
    if unfinished:
        lines = f"line{'s' * (len(unfinished) > 1)} {listed(unfinished, 'and')}"
        warnings.append(f"Left out for want of a flow: {lines} of {table.source}.")
    if not flows:
        warnings.append(
            f"{table.source} has no columns D and VT, so α is fitted to vminlab's own columns "
            "at its specs."
        )
    return RunTable(_named_apart(runs), tuple(warnings))


def checked_runs(runs: Sequence[Run], case: Case) -> RunTable:
    """Runs that were built in Python, checked as a file's are."""
    if not (isinstance(runs, Sequence) and runs and all(isinstance(run, Run) for run in runs)):
        raise InputError("Give `runs` as a table's path, or as a list of Run(specs, D, VT).")
    if len({math.isnan(run.VT) for run in runs}) > 1:
        raise InputError("Only some of the runs have D and VT. Give them for all, or for none.")
    for run in runs:
        _check_run(run, case)
    return RunTable(
        _named_apart(
            [
                replace(run, specs=tuple(run.specs), name=run.name or f"run {number}")
                for number, run in enumerate(runs, start=1)
            ]
        )
    )


def _named_apart(runs: list[Run]) -> tuple[Run, ...]:
    """The runs, where a name that several share is followed by the run's place."""
    uses = Counter(run.name for run in runs)
    return tuple(
        replace(run, name=f"{run.name} (#{number})") if uses[run.name] > 1 else run
        for number, run in enumerate(runs, start=1)
    )


def _check_run(run: Run, case: Case) -> None:
    """Refuse a run that no column of this case can have made."""
    if len(run.specs) != 2 or not all(isinstance(spec, Spec) for spec in run.specs):
        raise InputError(
            f"A run needs exactly two specs, and this one has {len(run.specs)}. "
            "Give the two that the column was solved for."
        )
    if len({(spec.kind, spec.component) for spec in run.specs}) == 1:
        raise InputError(f"Both specs set the same {run.specs[0].kind}. Correct one.")
    for k in (spec.component for spec in run.specs if spec.component is not None):
        if not (0 <= k < len(case.feed) and case.feed[k] > 0):
            raise InputError("A spec names a component that is not in the feed. Correct it.")
    if math.isnan(run.D) != math.isnan(run.VT):
        raise InputError("A run has only one of D and VT. Give both, or neither.")
    if run.D <= 0 or run.D >= 1:
        raise InputError(
            f"D is {run.D:.6g} times the feed, and must lie between 0 and 1. Give flows per mole "
            "of feed, or add a column F with the feed rate."
        )
    if run.VT <= 0 or math.inf == run.VT:
        raise InputError(f"VT = {run.VT:g} is impossible. Give a positive flow.")


def _spec_columns(table: Table) -> dict[int, str | None]:
    """Each column of specs, with what its heading specifies, or None if its cells say that."""
    columns: dict[int, str | None] = {}
    for column, header in enumerate(table.headers):
        cells = (row.cells[column] for row in table.rows)
        if _SPEC_TEXT.fullmatch(squeeze(header.text)):
            columns[column] = None
        elif ":" in header.name or squeeze(header.name) in _RATIOS:
            columns[column] = header.name
        elif all(re.fullmatch(r"(?s)\w[^=]*=.+", str(c)) for c in cells if c is not None):
            columns[column] = None
    if not any(row.cells[column] is not None for column in columns for row in table.rows):
        raise InputError(
            f"{table.source} has no specs among {table.describe_headers()}. Add the columns "
            f"'spec 1' and 'spec 2', with cells like recovery:hexane=0.95. {_EXAMPLE}"
        )
    return columns


def _specs(table: Table, row: Row, columns: dict[int, str | None], case: Case) -> tuple[Spec, ...]:
    texts = []
    for column, subject in columns.items():
        if (cell := row.cells[column]) is None:
            continue
        if subject is None:
            texts.append(str(cell))
        elif isinstance(cell, str):
            has_unit = not cell.rstrip()[-1:].isdigit()
            texts.append(f"{subject}={cell} {'' if has_unit else table.headers[column].unit}")
        else:
            texts.append(f"{subject}={cell:.16e} {table.headers[column].unit}")
    return tuple(
        parse_spec(
            text.strip(), lambda name: position_among(case.components, name, "A spec")
        ).for_underwood()
        for text in texts
    )


def _name(table: Table, place: int) -> str:
    cell = next((table.rows[place].cells[column] for column in table.find(*_NAME)), None)
    if isinstance(cell, str):
        return cell
    return f"run {place + 1}" if cell is None else f"run {cell:.12g}"


def _flows(table: Table, case: Case) -> list[tuple[float | None, float | None]]:
    """D and V_T of each row, per mole of feed. A table of specs alone has none."""
    D, VT, F = (_only(table, symbol) for symbol in _FLOWS)
    if D is None and VT is None:
        others = set(range(len(table.headers))) - {*_spec_columns(table), *table.find(*_NAME)}
        if not any(isinstance(row.cells[c], float) for c in others for row in table.rows):
            return []
    if D is None or VT is None:
        raise InputError(
            f"{table.source} has no column {'D' if D is None else 'VT'} among "
            f"{table.describe_headers()}. Head the distillate D, and the vapour that leaves the "
            f"feed stage VT. {_EXAMPLE}"
        )
    return list(zip(_per_feed(table, D, F, case), _per_feed(table, VT, F, case), strict=True))


def _only(table: Table, symbol: str) -> int | None:
    found = table.find(symbol) or table.find(*_FLOWS[symbol])
    if len(found) > 1:
        headings = listed([quote(table.headers[column].text) for column in found], "and")
        raise InputError(f"{table.source}: {headings} could each be {symbol}. Keep one.")
    return found[0] if found else None


def _per_feed(table: Table, column: int, F: int | None, case: Case) -> list[float | None]:
    header = table.headers[column]
    if squeeze(header.text) in ("df", "vtf", "vf"):
        return list(table.numbers(column))
    if not _has_unit(table, column):
        flows = table.numbers(column)
        if F is None or header.unit:
            return list(flows)
        if _has_unit(table, F):
            raise InputError(
                f"{table.source}: the feed has a unit and {quote(header.text)} has none. Give it "
                f"one, or head it {header.name}/F if it is per mole of feed."
            )
        feeds = table.numbers(F)
    else:
        flows = _molar(table, column)
        if F is None and case.feed_rate is None:
            raise InputError(
                f"{table.source} gives {quote(header.text)} as a flow, so the feed rate is needed. "
                'Add a column F [kmol/h], or --feed-rate "100 kmol/h".'
            )
        feeds = (case.feed_rate,) * len(flows) if F is None else _molar(table, F)
    return [
        flow / feed if flow is not None and feed else None
        for flow, feed in zip(flows, feeds, strict=True)
    ]


def _has_unit(table: Table, column: int) -> bool:
    """Whether a column is in a unit of flow, by its heading or its cells."""
    in_cells = (re.search(r"\d ?[a-zA-Z]+/", str(row.cells[column])) for row in table.rows)
    return squeeze(table.headers[column].unit.replace("%", "pc")) not in _PER_FEED or any(in_cells)


def _molar(table: Table, column: int) -> tuple[float | None, ...]:
    header = table.headers[column]
    if header.unit and "mol" not in header.unit.casefold():
        raise InputError(
            f"{table.source}: {quote(header.text)} is not a molar flow. Give it in kmol/h or "
            "lbmol/h, or per mole of feed."
        )
    return table.quantities(column, "flow")
