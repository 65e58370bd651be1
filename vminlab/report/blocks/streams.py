"""A column's feeds and products, by mole and by mass."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.case.model import Case
from vminlab.case.shell import TOP, Column
from vminlab.reading.unit_tables import PER_SECOND
from vminlab.reading.units import is_gas_volume
from vminlab.report.blocks.fluid import title_of
from vminlab.report.document import SHARE, Heading, Table, table_of
from vminlab.report.units import FLOW, PERCENT, Series, Shown
from vminlab.result.wording import squeeze

_BY = {"mole": "mole", "mass": "mass", "volume": "liquid volume"}
_GAS = {"nm3": "0 °C", "nl": "0 °C", "nml": "0 °C", "sm3": "15 °C", "scm": "15 °C", "cf": "60 °F"}


def heading_of(case: Case) -> str:
    return title_of(case, "Flowsheet", "") if case.columns[1:] else title_of(case, "Column")


def streams_of(column: ColumnResult) -> dict[str, Stream]:
    """The feeds, at the temperature and pressure that they were given at, and then the outlets."""
    feeds = {}
    for k, (feed, given) in enumerate(zip(column.feeds, column.case.feed_streams, strict=False), 1):
        name = (
            f"feed {k}"
            if column.case.feeds[1:] or (column.case.feeds and not column.columns)
            else "feed"
        )
        feeds[name] = replace(
            feed, T=given.feed_temperature or feed.T, P=given.feed_pressure or feed.P
        )
    return feeds | column.products | column.streams


def place_of(column: Column, stage: int) -> str:
    """Where a feed or a stream enters."""
    return "the condenser" if stage == column.condenser_stage else f"stage {stage}"


def reflux_of(result: ColumnResult, column: Column) -> tuple[str, str]:
    """A name and a figure: the ratio or, where there is no top product, the flow."""
    shell, top = result.shells[column.name], streams_of(result)[column.outlet(TOP)]
    if top.flow:
        return "reflux ratio", f"{shell.reflux_ratio:.3g}"
    return "reflux", Shown(result.case).flow(shell.reflux, top.x)


def stream_tables(column: ColumnResult) -> list[Table]:
    """The streams and their compositions. Those on a further basis are details."""
    shown, streams = Shown(column.case), streams_of(column)
    names: Series = Heading("component"), column.components
    tables = [_conditions(shown, streams)]
    for basis in shown.bases:
        parts = [
            (Heading(f"{name} [{PERCENT[basis]}]", SHARE), shown.percent(each.x, basis).tolist())
            for name, each in streams.items()
        ]
        title = f"Compositions by {_BY[basis]}"
        tables.append(table_of(title, [names, *parts], detail=basis != shown.bases[0]))
    for basis in shown.bases if column.case.feed_rate else ():
        parts = [
            shown.series(name, FLOW[basis], each.flow * each.x * shown.sizes(basis))
            for name, each in streams.items()
        ]
        tables.append(table_of(f"Component flows by {_BY[basis]}", [names, *parts], detail=True))
    return tables


def standard_conditions(shown: Shown) -> list[str]:
    """Those of any volume that the case uses."""
    said = ["Flows by volume, and LV%, are of liquid at 60 °F (15.6 °C)."] * (
        "volume" in shown.bases
    )
    unit = shown.case.units.flow
    gases = (T for word, T in _GAS.items() if word in squeeze(unit) and is_gas_volume(unit))
    return said + [f"{unit} is of ideal gas at 1 atm and {T}." for T in gases]


def _conditions(shown: Shown, streams: dict[str, Stream]) -> Table:
    every, flows = streams.values(), list[Series]()
    for basis in dict.fromkeys((shown.flow_basis, *shown.bases)):
        amounts = np.array([each.flow * each.x @ shown.sizes(basis) for each in every])
        shares = (amounts / (shown.sizes(basis) @ shown.case.feed)).tolist()
        unit = PER_SECOND[basis].removesuffix("/s")
        flows.append(
            shown.series("flow", FLOW[basis], amounts)
            if shown.case.feed_rate
            else (Heading(f"flow [{unit}/{unit} feed]", ".5g"), shares)
        )
    return table_of(
        "Streams",
        [
            (Heading("stream"), list(streams)),
            (Heading("stage", "d"), [each.stage or None for each in every]),
            *flows,
            shown.series("T", "T", [each.T for each in every]),
            shown.series("P", "P", [each.P for each in every], "z.4g"),
            (Heading("vapour fraction", ".2f"), [each.vapour_fraction for each in every]),
            *second_liquid_series([each.second_liquid for each in every]),
        ],
    )


def second_liquid_series(shares: Sequence[float]) -> list[Series]:
    """A table's column for the smaller layer's share of each liquid, if any liquid has one."""
    return [(Heading("second liquid", ".3g", key="second_liquid"), shares)] if any(shares) else []
