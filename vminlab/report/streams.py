"""A solved column's feeds and products, and the places where it has two liquids."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.case.columns import TOP, WATER, Column
from vminlab.case.connections import Transfer
from vminlab.case.model import Case
from vminlab.case.units import is_gas_volume
from vminlab.report.document import Series, Table
from vminlab.report.mixture import title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.result.arrays import Array
from vminlab.result.wording import listed, squeeze

_BASIS_NAMES = {"mole": "mole", "mass": "mass", "volume": "liquid volume"}
# The standard temperature of each unit of gas volume, by a part of the unit's name.
_GAS_STANDARDS = {
    "nm3": "0 °C",
    "nl": "0 °C",
    "nml": "0 °C",
    "sm3": "15 °C",
    "scm": "15 °C",
    "cf": "60 °F",
}


def column_title(result: ColumnResult) -> str:
    """Return the title of a solved column or flowsheet."""
    if len(result.layouts) > 1:
        return title_of(result.case, "Flowsheet", "")
    return title_of(result.case, "Column")


def _feed_names(case: Case) -> list[str]:
    count = len(case.feeds)
    return ["feed"] if count == 1 else [f"feed {k + 1}" for k in range(count)]


def feed_inlets(result: ColumnResult) -> list[Transfer]:
    """Return each feed's name, with the column and the stage that it enters."""
    stages = [result.feed_stage, *(feed.stage for feed in result.feeds[1:])]
    columns = [feed.column for feed in result.case.feeds]
    return list(map(Transfer, _feed_names(result.case), columns, stages))


def streams_of(result: ColumnResult) -> dict[str, Stream]:
    """Return every feed and outlet by name. A feed has the T and P at which the case gives it."""
    names, given = _feed_names(result.case), result.case.feeds
    feeds = {
        name: replace(feed, T=own.feed_temperature or feed.T, P=own.feed_pressure or feed.P)
        for name, own, feed in zip(names, given, result.feeds, strict=False)
    }
    return feeds | result.products | result.streams


def place_of(column: Column, stage: int) -> str:
    """Name the place where a feed or a stream enters a column."""
    return "the condenser" if stage == column.condenser_stage else f"stage {stage}"


def reflux_of(result: ColumnResult, column: Column) -> tuple[str, str]:
    """Return a label and a value: the reflux ratio, or the reflux flow if no distillate leaves."""
    shell = result.shells[column.name]
    top = streams_of(result)[column.outlet(TOP)]
    if top.flow:
        return "reflux ratio", f"{shell.reflux_ratio:.3g}"
    return "reflux", DisplayUnits(result.case).flow_text(shell.reflux, top.x)


def stream_tables(result: ColumnResult) -> list[Table]:
    """Tabulate the streams and their compositions. Tables on a further basis are details."""
    units = DisplayUnits(result.case)
    streams = streams_of(result)
    names = Series("component", result.components)
    compositions, component_flows = [], []
    for basis in units.bases:
        by = _BASIS_NAMES[basis]
        shares = [
            Series(name, units.fractions(each.x, basis), units.share(basis))
            for name, each in streams.items()
        ]
        compositions.append(
            Table(f"Compositions by {by}", [names, *shares], detail=basis != units.basis)
        )
        if result.case.feed_rate:
            flows = [
                Series(name, each.flow * each.x * units.sizes(basis), units.flow(basis))
                for name, each in streams.items()
            ]
            component_flows.append(Table(f"Component flows by {by}", [names, *flows], detail=True))
    return [_conditions(units, streams), *compositions, *component_flows]


def _conditions(units: DisplayUnits, streams: dict[str, Stream]) -> Table:
    every = streams.values()
    flows = [
        Series("flow", [s.flow * float(s.x @ units.sizes(basis)) for s in every], units.flow(basis))
        for basis in dict.fromkeys((units.flow_basis, *units.bases))
    ]
    series = [
        Series("stream", streams),
        Series("stage", [each.stage or None for each in every], format="d"),
        *flows,
        Series("T", [each.T for each in every], units.T),
        Series("P", [each.P for each in every], units.P, "z.4g"),
        Series("vapour fraction", [each.vapour_fraction for each in every], format=".2f"),
        second_liquid_series([each.second_liquid for each in every]),
    ]
    return Table("Streams", series)


def second_liquid_series(shares: list[float]) -> Series | None:
    """Return a table's column of the second liquid's shares, or None if all of them are zero."""
    if not any(shares):
        return None
    return Series("second liquid", shares, format=".3g", key="second_liquid")


def standard_conditions(case: Case) -> Iterator[str]:
    """Yield a sentence on the standard conditions of each kind of volume that the case uses."""
    if "volume" in DisplayUnits(case).bases:
        yield "Flows by volume, and LV%, are of liquid at 60 °F (15.6 °C)."
    unit = case.units.flow
    for word, temperature in _GAS_STANDARDS.items():
        if word in squeeze(unit) and is_gas_volume(unit):
            yield f"{unit} is of ideal gas at 1 atm and {temperature}."


def two_liquid_sentences(result: ColumnResult) -> list[str]:
    """Say where there are two liquids, and whether a decanter is missing or has nothing to do."""
    streams = streams_of(result)
    places, advice = [], []
    for column in result.layouts:
        owner = f" of “{column.name}”" if column.name else ""
        if own := list(_places_with_two_liquids(result, column)):
            places.append(f"{listed(own, 'and')}{owner}")
        if column.decanter and not streams[column.outlet(WATER)].flow:
            advice.append(
                f"The condensate{owner} is one liquid, so its decanter separates nothing and "
                f"“{column.outlet(WATER)}” has no flow."
            )
        elif not column.decanter and _condensate_splits(result, column):
            advice.append(
                f"The reflux{owner} holds both liquids. To draw one off, set `decanter = true`."
            )
    if places:
        return [f"There are two liquids {', and '.join(places)}.", *advice]
    return advice


def _condensate_splits(result: ColumnResult, column: Column) -> bool:
    """Tell whether the condensate of a column with no decanter is two liquids."""
    if column.condenser == "partial":
        return bool(result.shells[column.name].profile.second_liquid[0])
    return bool(streams_of(result)[column.outlet(TOP)].second_liquid)


def _places_with_two_liquids(result: ColumnResult, column: Column) -> Iterator[str]:
    shell = result.shells[column.name]
    if column.decanter and streams_of(result)[column.outlet(WATER)].flow:
        yield "in the decanter"
    elif _condensate_splits(result, column):
        yield "in the condenser"
    if spans := two_liquid_spans(shell.profile.second_liquid, 1):
        yield f"on {_stages_text(spans)}"
    wall, side = column.wall, shell.feed_side
    if wall and side and (spans := two_liquid_spans(side.second_liquid, wall.first)):
        yield f"on the feed side's {_stages_text(spans)}"


def _stages_text(spans: list[tuple[int, int]]) -> str:
    """Write ranges of stages, each a (first, last) pair, as text.

    >>> _stages_text([(1, 3), (5, 5)]), _stages_text([(2, 2)])
    ('stages 1 to 3, 5', 'stage 2')
    """
    parts = [f"{first} to {last}" if last > first else str(first) for first, last in spans]
    noun = "stage" if spans[0][0] == spans[-1][1] else "stages"
    return f"{noun} {', '.join(parts)}"


def two_liquid_spans(shares: Array, first: int) -> list[tuple[int, int]]:
    """Return the first and the last stage of each unbroken span of stages with two liquids.

    `shares` has the second liquid's share on each stage, starting at stage number `first`.
    """
    groups = groupby(range(first, first + len(shares)), lambda stage: shares[stage - first] > 0)
    spans = (list(stages) for is_split, stages in groups if is_split)
    return [(span[0], span[-1]) for span in spans]
