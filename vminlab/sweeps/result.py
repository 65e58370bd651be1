"""A sweep's result: its table, and the definition that identifies the sweep."""

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case import Case
from vminlab.errors import Caution, Code
from vminlab.result import Result
from vminlab.result.wording import listed
from vminlab.sweeps.points import MOLE_FRACTION, Variable

Cell = float | int | str | None
Row = dict[str, Cell]

OK = "ok"
FAILED = "failed: "
LOST = f"{FAILED}The worker died each time that it tried this point, perhaps for lack of memory."
BETWEEN_WARNINGS = " | "
LIGHTER_THAN = " > "  # stands between the components in the column `order`
TEXT_COLUMNS = ("order", "best", "best_rigorous", "status", "warnings")  # empty is "", not NaN
MODEL_KEYS = {"components", "model", "kij", "nrtl"}  # varying one of these changes the model

DIGITS = 12  # more than a column converges to, and few enough to survive a spreadsheet's 15
MAX_SUMMARISED_MESSAGES = 3
_KEYS_WITHOUT_EFFECT = ("format", "title", "warnings", "units", "view")
_FIGURES_IN_MESSAGES = re.compile(r"P_\w+(, P_\w+)*|[-+]?\d[\d.,]*(e[-+]?\d+)?")


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep(Result):
    """A sweep's definition, and one row for each finished point.

    Attributes:
        points: The number of rows.
        failed: The number of rows whose `status` is not "ok".
        study: The name of the study that runs at each point.
        options: The study's own arguments, in SI units.
        variables: What is varied.
        is_grid: Whether the points are all combinations of the values, and not a table's rows.
        letters: With cuts, each component's letter at the first point that suits the cuts. These
            letters name the columns in every row.
        columns: The names of the table's columns.
        rows: The table's cells, in SI units, in the order of the points.
        case: The case that the variables change.
    """

    kind = "sweep"

    points: int = 0
    failed: int = 0
    study: str
    options: dict[str, Any]
    variables: tuple[Variable, ...]
    is_grid: bool = field(default=True, repr=False)
    letters: tuple[str, ...] = field(default=(), repr=False)
    columns: tuple[str, ...] = field(default=(), repr=False)
    rows: tuple[tuple[Any, ...], ...] = field(default=(), repr=False)
    fluid: FluidRecord = field(repr=False)
    case: Case = field(repr=False)

    def column(self, name: str) -> list[Any]:
        """Return one column's cells. A column that the table lacks is empty."""
        if name not in self.columns:
            return [None] * self.points
        place = self.columns.index(name)
        return [row[place] for row in self.rows]

    def distinct(self, *names: str) -> int:
        """Return the number of different combinations of cells in these columns."""
        return len(set(zip(*map(self.column, names), strict=True)))

    @property
    def planned(self) -> int:
        """The number of points in the whole sweep, finished or not."""
        counts = [variable.count for variable in self.variables]
        return math.prod(counts) if self.is_grid else counts[0]

    @property
    def varies_feed(self) -> bool:
        """Whether the feed's composition differs from row to row."""
        return any(variable.role in ("fraction", "feed") for variable in self.variables)

    @property
    def varies_rate(self) -> bool:
        """Whether the feed's molar flow can differ from row to row, and so has its own column."""
        keys = [variable.key for variable in self.variables]
        return "feed_rate" in keys or (self.varies_feed and bool(self.case.feed_rate))

    @property
    def setting_columns(self) -> list[str]:
        """The columns that hold the varied values. A varied feed gives every mole fraction."""
        names = [each.name for each in self.variables if each.role != "feed"]
        if not self.varies_feed:
            return names
        fractions = [MOLE_FRACTION + name for name in self.case.names]
        return [name for name in names if name not in fractions] + fractions

    @property
    def result_columns(self) -> list[str]:
        """The columns that the study filled."""
        others = {"point", *self.setting_columns, "feed_rate", "status", "warnings"}
        return [name for name in self.columns if name not in others]

    @property
    def versions(self) -> str:
        """The versions of vminlab and of the libraries that computed the rows."""
        return spell_versions(self.vminlab_version, self.fluid.versions)

    def columns_for(self, rows: Iterable[Iterable[str]]) -> tuple[str, ...]:
        """Return the columns that these rows need, in the table's order."""
        names = dict.fromkeys(["point", *self.setting_columns])
        for row in rows:
            names |= dict.fromkeys(row)
        last = ("status", "warnings")
        return (*(name for name in names if name not in last), *last)

    def with_rows(self, rows: Mapping[int, Row], notes: Iterable[str] = ()) -> Self:
        """Return the sweep with these rows, and with warnings that sum up their messages."""
        ordered = [rows[number] for number in sorted(rows)]
        columns = self.columns_for(ordered)
        empty = {name: clean_cell(name, None) for name in columns}
        table = replace(
            self,
            points=len(ordered),
            failed=sum(row["status"] != OK for row in ordered),
            columns=columns,
            rows=tuple(tuple((empty | row).values()) for row in ordered),
        )
        failures = _most_common(table, "status", "Failed at")
        warnings = _most_common(table, "warnings", "At")
        return replace(table, warnings=(*notes, *table_warnings(table), *failures, *warnings))

    def definition(self) -> str:
        """Return the sweep without its rows, as one line of JSON."""
        return json.dumps(replace(self, points=0, failed=0, rows=(), warnings=()).to_dict())

    def identity(self, with_typed_units: bool = True) -> dict[str, Any]:
        """Return all that decides the rows. Two sweeps are the same if their identities are.

        The units in which flows were typed count only if the feed rate varies.
        """
        units_count = with_typed_units and self.varies_rate
        keys = _without(
            self.case.to_dict(), ("typed",) if units_count else ("typed", "of_feed_rate")
        )
        ignored = [*_KEYS_WITHOUT_EFFECT]
        if self.is_grid:  # a table's empty cell takes the case's own value
            ignored += [each.key for each in self.variables if each.role != "fraction"]
        return {
            "study": self.study,
            "variables": [self.is_grid, *(variable.name for variable in self.variables)],
            **{f"values of {variable.name}": variable.digest for variable in self.variables},
            **{key: value for key, value in keys.items() if key not in ignored},
            "feed rate's basis": units_count and self.case.feeds[0].rate_basis,
            **self.options,
        }

    def differences(self, saved: Self) -> list[str]:
        """Return the names of the settings in which a saved sweep differs from this one."""
        is_recent = bool(saved.columns)  # release 0.3 saved no columns, and no typed units
        ours, theirs = self.identity(is_recent), saved.identity(is_recent)
        names = [name for name in theirs | ours if ours.get(name) != theirs.get(name)]
        return ["variables"] if "variables" in names else names


def spell_versions(own: str, libraries: Mapping[str, str]) -> str:
    """Return versions as a text, such as "vminlab 0.3.0, thermo 0.6.1"."""
    return ", ".join(f"{name} {number}" for name, number in {"vminlab": own, **libraries}.items())


def _without(data: Any, names: tuple[str, ...]) -> Any:
    """Return plain data without these keys, at any depth."""
    if isinstance(data, dict):
        return {key: _without(item, names) for key, item in data.items() if key not in names}
    return [_without(item, names) for item in data] if isinstance(data, list) else data


def clean_cell(column: str, value: Any) -> Cell:
    """Return a value as the table holds it, which is the same in memory and after a reload.

    A number keeps 12 digits. Text is put on one line, and never looks like a formula.

    >>> clean_cell("VT_AB", 1 / 3), clean_cell("stages_AB", 98.0), clean_cell("order", "=1+1")
    (0.333333333333, 98, "'=1+1")
    """
    if column in TEXT_COLUMNS or isinstance(value, str):
        text = " ".join(str(value or "").replace("\0", " ").split())
        if text.startswith(("=", "+", "-", "@")):
            return f"'{text}"
        return text if text or column in TEXT_COLUMNS else None
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value, default=str)
    if value is None or not math.isfinite(value):
        return None
    number = float(f"{value:.{DIGITS}g}") + 0.0  # adding zero turns -0.0 into 0.0
    is_count = column in ("point", "stages", "feed_stage") or column.startswith("stages_")
    return int(number) if is_count and number.is_integer() else number


def clean_row(cells: Mapping[str, Any]) -> Row:
    """Apply `clean_cell` to each cell of a row. Column names are interned to save memory."""
    return {sys.intern(name): clean_cell(name, value) for name, value in cells.items()}


def with_warning(row: Row, warning: str) -> Row:
    """Return the row with one more warning."""
    return row | {"warnings": BETWEEN_WARNINGS.join(filter(None, (str(row["warnings"]), warning)))}


def table_warnings(sweep: Sweep) -> Iterator[str]:
    """Yield the warnings that only a comparison of the rows can give."""
    settings = sweep.setting_columns
    orders = [order for order in dict.fromkeys(sweep.column("order")) if order]
    if len(orders) > 1 and "components" not in settings:
        if sweep.letters:
            advice = "Each column keeps its keys, but another component may change its product."
        else:
            advice = "The letters follow that order, so compare only rows with the same `order`."
        text = f"The order of volatility changes within the sweep: {listed(orders[:3], 'and')}."
        yield Caution(f"{text} {advice}", Code.VOLATILITY_ORDER)
    for name in settings:
        others = [other for other in settings if other != name]
        groups = sweep.distinct(*others, "status")
        if sweep.failed or "feed_rate" in name or groups == sweep.distinct(*settings):
            continue
        if groups == sweep.distinct(*others, *sweep.result_columns):
            text = f"No result changes with {name}. The study `{sweep.study}` may not use it."
            yield Caution(text, Code.IGNORED)


def _most_common(sweep: Sweep, column: str, opening: str) -> Iterator[str]:
    """Yield the most frequent messages in a column. Their figures are ignored in the count."""
    alike: dict[str, dict[int, str]] = {}
    for number, cell in zip(sweep.column("point"), sweep.column(column), strict=True):
        for message in cell.removeprefix(FAILED).split(BETWEEN_WARNINGS):
            if message not in ("", OK):
                alike.setdefault(_FIGURES_IN_MESSAGES.sub("", message), {})[number] = message
    for messages in sorted(alike.values(), key=len, reverse=True)[:MAX_SUMMARISED_MESSAGES]:
        number = min(messages)
        several = (
            f"{len(messages):,} of {sweep.points:,} points, such as " if len(messages) > 1 else ""
        )
        yield f"{opening} {several}point {number}: {messages[number]}"
    if len(alike) > MAX_SUMMARISED_MESSAGES:
        yield f"The table's `{column}` column holds further messages."
