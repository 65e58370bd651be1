"""What a plant's historian adds to a table: a status for each reading, and a time for each tag."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from vminlab.errors import Code, InputError
from vminlab.result.wording import quote, some_of, squeeze
from vminlab.tables.headings import Heading, split_heading
from vminlab.tables.lines import is_time
from vminlab.tables.table import EMPTY, Cell, Row, Table

SAME_RUN = 3600.0  # s: readings this close belong together, because a run is steady for hours
MIN_CONFIDENCE = 50  # per cent

# The headings of a list, which has one reading in each row.
_TAG = ("tag", "tagname", "tagid", "point", "pointname", "item", "variable", "signal", "name")
_VALUE = ("value", "val", "reading", "result", "average", "avg")
_UNIT = ("unit", "units", "uom", "eu", "engunits")

_STATUS_HEADING = re.compile(r"(.*?)(status|quality|confidence|conf|questionable|isgood)[0-9]*")
_GOOD = re.compile(r"good.*|ok|g|valid|normal|true|yes|steady|running|")
_BAD = re.compile(
    r".*(bad|suspect|questionable|uncertain|doubtful|invalid|unreliable|fail|error|fault|stale"
    r"|frozen|offline|notgood|notok|notvalid).*|b|u|false|no|poor"
)
_OPC_GOOD = range(192, 220)  # the good quality codes of the OPC standard

_TIME_HEADING = re.compile(r".*(time|timestamp|date)[0-9]*")
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)\b")
# A spreadsheet may save a time as the days since 1900. A smaller number is a duration.
_SERIAL_DAYS = (10_000, 100_000)
_SERIAL_DAY_OF_1970 = 25_569

Clock = tuple[int, ...]  # a column of times, or a column of dates and one of times of day


class _Sample(NamedTuple):
    time: float  # s
    row: Row


def is_status_or_time(heading: Heading) -> bool:
    """Tell whether a column says when or how well other columns were read."""
    return not heading.role and bool(_parse_status(heading) or _is_clock(heading))


def is_list(table: Table) -> bool:
    """Tell whether each row of a table holds one reading, as a tag, a time and a value."""
    return bool(table.find(*_TAG) and table.find(*_VALUE) and _find_clocks(table))


def spread_tags(table: Table) -> Table:
    """Turn a list of (tag, time, value) rows into a table with one column for each tag."""
    tag = table.find(*_TAG)[0]
    value = table.find(*_VALUE)[0]
    clock = _find_clocks(table)[0]
    units = dict.fromkeys((cell.text for cell in table.cells(tag)), "")
    columns = {name: column for column, name in enumerate(units)}
    unit_columns = table.find(*_UNIT)
    table = drop_bad_readings(table, [value])
    rows = []
    for row in table.rows:
        name = row.cells[tag].text
        if name not in columns:
            continue
        if unit_columns and not row.cells[unit_columns[0]].is_missing:
            unit = row.cells[unit_columns[0]].text
            if units[name] not in ("", unit):
                raise InputError(
                    f"{table.source}, line {row.line}: {quote(name)} changes its unit to "
                    f"{quote(unit)}. Give each tag in one unit.",
                    Code.CONFLICT,
                )
            units[name] = unit
        cells = [EMPTY] * len(columns)
        cells[columns[name]] = row.cells[value]
        rows.append(Row(row.line, (_time_cell(row, clock), *cells)))
    headings = [split_heading(name).with_unit(unit) for name, unit in units.items()]
    return replace(table, headings=(Heading("time", "time"), *headings), rows=tuple(rows))


def drop_bad_readings(table: Table, used: Sequence[int]) -> Table:
    """Empty each `used` cell whose own status is bad, and drop each row whose status is bad."""
    for status, heading in enumerate(table.headings):
        if status in used or not (parts := _parse_status(heading)):
            continue
        tag = _tag_of(table, status)
        if tag is not None and tag not in used:
            continue
        codes = set(table.numbers(status))
        marks = dict.fromkeys(row.cells[status] for row in table.rows)
        verdicts = {cell: _is_bad(cell, parts[1], codes) for cell in marks}
        if unknown := [quote(cell.text) for cell, is_bad in verdicts.items() if is_bad is None]:
            table = table.with_warning(
                f"The column {table.title(status)} has {some_of(unknown)}, which is taken as good. "
                "Write Bad for a reading that must be left out.",
                Code.AMBIGUOUS,
            )
        bad = {row.line for row in table.rows if verdicts[row.cells[status]]}
        if not bad:
            continue
        if tag is None:
            rows = [row for row in table.rows if row.line not in bad]
        else:
            rows = [row.with_cell(tag, EMPTY) if row.line in bad else row for row in table.rows]
        what = "the row" if tag is None else table.title(tag)
        table = table.with_rows(rows).with_warning(
            f"The column {table.title(status)} marks {what} as bad on line "
            f"{some_of([str(line) for line in sorted(bad)])}, so it is left out there.",
            Code.IGNORED,
        )
    return table


def _parse_status(heading: Heading) -> tuple[str, str] | None:
    """Split a heading such as FI102.Status into its tag, which may be empty, and its kind."""
    for name in (*heading.other_names, heading.name):
        if found := _STATUS_HEADING.fullmatch(squeeze(name)):
            return found[1], found[2]
    return None


def _tag_of(table: Table, status: int) -> int | None:
    """Return the column that a status is about, or None if it is about the whole row."""
    statuses = {k: found for k, each in enumerate(table.headings) if (found := _parse_status(each))}
    tags = [k for k, each in enumerate(table.headings) if k not in statuses and not _is_clock(each)]
    tags_before = [k for k in reversed(tags) if k < status]
    name, kind = statuses[status]
    if name:
        # FI102.Status also belongs to FI102.PV, but not to FI1021.
        for k in (*(k for k in table.find(name) if k in tags), *tags_before, *tags):
            texts = map(squeeze, (table.headings[k].text, *table.headings[k].other_names))
            if any(re.match(rf"{name}(?![0-9])", text) for text in texts):
                return k
    each_tag_has_one = sum(other == kind for _, other in statuses.values()) > 1
    return tags_before[0] if each_tag_has_one and tags_before else None


def _is_bad(cell: Cell, kind: str, codes: set[float]) -> bool | None:
    """Tell whether a status cell marks a bad reading, or return None if its meaning is unknown.

    0 is good in some historians and bad in OPC, so the column's other `codes` decide.
    """
    word = squeeze(cell.text)
    if kind == "questionable":
        return bool(cell.number) or word in ("true", "yes")
    if cell.number is None:
        if _GOOD.fullmatch(word):
            return False
        return True if _BAD.fullmatch(word) or cell.is_missing else None
    if not codes.isdisjoint(_OPC_GOOD):
        return cell.number not in _OPC_GOOD
    if kind.startswith(("conf", "isgood")) or 100 in codes:
        return cell.number < (MIN_CONFIDENCE if max(codes) > 1 else MIN_CONFIDENCE / 100)
    return None if cell.number > 0 else cell.number < 0


def has_several_clocks(table: Table, used: Sequence[int]) -> bool:
    """Tell whether the `used` columns of some row were read at different times."""
    clocks = set(_clock_of_each(table, used).values())
    if len(clocks) < 2:
        return False
    return any(
        len({_time_cell(row, clock).text for clock in clocks} - {""}) > 1 for row in table.rows
    )


def pair_by_time(table: Table, used: Sequence[int]) -> Table:
    """Make a row for each time of the tag that was read least often.

    Each other tag gives its nearest reading within `SAME_RUN`. A new column "run" holds the time.
    """
    clocks = _clock_of_each(table, used)
    samples = _read_samples(table, {k: clock for k, clock in clocks.items() if table.cells(k)})
    if not samples:
        return table
    sparsest = min(samples, key=lambda column: len(samples[column]))
    rows = []
    for time, row in samples[sparsest]:
        cells = [EMPTY] * len(table.headings)
        for column, series in samples.items():
            after = bisect_left(series, time, key=lambda sample: sample.time)
            neighbours = series[max(after - 1, 0) : after + 1]
            nearest = min(neighbours, key=lambda sample: abs(sample.time - time))
            if abs(nearest.time - time) <= SAME_RUN:
                cells[column] = nearest.row.cells[column]
        rows.append(Row(row.line, (*cells, Cell(_time_cell(row, clocks[sparsest]).text))))
    paired = replace(table, headings=(*table.headings, Heading("run", "run")), rows=tuple(rows))
    if unpaired := [table.headings[column].name for column in samples if not paired.cells(column)]:
        raise InputError(
            f"{table.source} has no reading of {some_of(unpaired)} within an hour of a reading of "
            f"{table.headings[sparsest].name}. Export the tags for the same times. If each row is "
            "one steady run, keep only one column of times.",
            Code.CONFLICT,
        )
    return paired


def _is_clock(heading: Heading) -> bool:
    names = (heading.name, *heading.other_names)
    return any(_TIME_HEADING.fullmatch(squeeze(name)) for name in names)


def _find_clocks(table: Table) -> list[Clock]:
    clocks: list[Clock] = []
    for column, heading in enumerate(table.headings):
        cells = (row.cells[column] for row in table.rows)
        first = next((cell for cell in cells if not cell.is_missing), None)
        if first is None or not (_is_clock(heading) or is_time(first.text)):
            continue
        if first.number is not None and first.number < _SERIAL_DAYS[0]:
            continue
        is_time_of_day = re.match(r"[0-9]{1,2}:", first.text)
        if is_time_of_day and clocks and clocks[-1] == (column - 1,):
            clocks[-1] = (column - 1, column)
        else:
            clocks.append((column,))
    return clocks


def _clock_of_each(table: Table, used: Sequence[int]) -> dict[int, Clock]:
    """Return the time columns of each `used` column. They may stand before or after the values."""
    clocks = _find_clocks(table)
    if not clocks:
        return {}
    if min(used) < clocks[0][0] and max(used) < clocks[-1][0]:
        return {column: next(clock for clock in clocks if clock[0] > column) for column in used}
    return {
        column: max((clock for clock in clocks if clock[0] < column), default=clocks[0])
        for column in used
    }


def _time_cell(row: Row, clock: Clock) -> Cell:
    if len(clock) == 1:
        return EMPTY if row.cells[clock[0]].is_missing else row.cells[clock[0]]
    date, time = (row.cells[column].text for column in clock)
    # A workbook gives a date with the time 00:00:00, which the second column replaces.
    return Cell(f"{date.removesuffix(' 00:00:00')} {time}".strip())


def _read_samples(table: Table, clocks: dict[int, Clock]) -> dict[int, list[_Sample]]:
    """Return the readings of each column, in the order of their times."""
    cells = {_time_cell(row, clock) for clock in set(clocks.values()) for row in table.rows}
    seconds = _parse_times(list(cells))
    samples: dict[int, list[_Sample]] = {column: [] for column in clocks}
    for column, clock in clocks.items():
        for row in table.rows:
            if row.cells[column].is_missing:
                continue
            cell = _time_cell(row, clock)
            if cell not in seconds:
                raise InputError(
                    f"{table.source}, line {row.line}: the tags are paired by their times, but "
                    f"{quote(cell.text)} is not a time. Write it like 2026-03-02 08:00."
                )
            samples[column].append(_Sample(seconds[cell], row))
        samples[column].sort(key=lambda sample: sample.time)
    return samples


def _parse_times(cells: list[Cell]) -> dict[Cell, float]:
    """Return the seconds since 1970 for each cell that is a time.

    All dates such as 02/03/2026 are read in one order. The day comes first if any date shows that,
    or if the dates have dots.
    """
    import pandas

    times = [cell for cell in cells if is_time(cell.text)]
    dates = [found for cell in times if (found := _NUMERIC_DATE.match(cell.text))]
    is_day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)

    def to_iso(date: re.Match[str]) -> str:
        day, month = (date[1], date[3]) if is_day_first else (date[3], date[1])
        year = date[4] if len(date[4]) == 4 else f"20{date[4]}"
        return f"{year}-{month:0>2}-{day:0>2}"

    texts = [re.sub(f"^{_NUMERIC_DATE.pattern}", to_iso, cell.text) for cell in times]
    parsed = pandas.to_datetime(texts, format="mixed", utc=True, errors="coerce")
    pairs = zip(times, parsed, strict=True)
    seconds = {cell: time.timestamp() for cell, time in pairs if not pandas.isna(time)}
    for cell in cells:
        if cell.number is not None and _SERIAL_DAYS[0] <= cell.number < _SERIAL_DAYS[1]:
            seconds[cell] = (cell.number - _SERIAL_DAY_OF_1970) * 86_400
    return seconds
