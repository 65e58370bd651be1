"""A column's feeds and products, by mole and by mass."""

from dataclasses import replace

import numpy as np

from vminlab.bridge.flowsheet.figures import Stream
from vminlab.bridge.flowsheet.result import ColumnResult
from vminlab.case.model import Case
from vminlab.report.blocks.fluid import title_of
from vminlab.report.document import Heading, Table, table_of
from vminlab.report.units import PERCENT, Series, Shown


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


def stream_tables(column: ColumnResult) -> list[Table]:
    shown, streams = Shown(column.case), streams_of(column)
    names: Series = Heading("component"), column.components
    tables = [_conditions(shown, streams)]
    for basis in shown.bases:
        parts = [
            (Heading(f"{name} [{PERCENT[basis]}]", ".5g"), shown.percent(each.x, basis).tolist())
            for name, each in streams.items()
        ]
        tables.append(table_of(f"Compositions by {basis}", [names, *parts]))
    for basis in shown.bases if column.case.feed_rate else ():
        weights = shown.masses if basis == "mass" and shown.masses is not None else 1.0
        parts = [
            shown.series(name, "mass" if basis == "mass" else "moles", each.flow * each.x * weights)
            for name, each in streams.items()
        ]
        tables.append(table_of(f"Component flows by {basis}", [names, *parts], detail=True))
    return tables


def _conditions(shown: Shown, streams: dict[str, Stream]) -> Table:
    every, moles = streams.values(), [each.flow for each in streams.values()]
    masses = np.full(len(shown.case.feed), np.nan) if shown.masses is None else shown.masses
    mass = np.array([each.flow * each.x @ masses for each in every])
    flows: dict[str, Series] = {
        "mole": (Heading("flow [mol/mol feed]", ".5g"), moles),
        "mass": (Heading("flow [kg/kg feed]", ".5g"), (mass / (masses @ shown.case.feed)).tolist()),
    }
    if shown.case.feed_rate:
        flows = {
            "mole": shown.series("flow", "moles", moles),
            "mass": shown.series("flow", "mass", mass),
        }
    return table_of(
        "Streams",
        [
            (Heading("stream"), list(streams)),
            (Heading("stage", "d"), [each.stage or None for each in every]),
            *(flows[basis] for basis in shown.bases),
            shown.series("T", "T", [each.T for each in every], ".2f"),
            shown.series("P", "P", [each.P for each in every]),
            (Heading("vapour fraction", ".3f"), [each.vapour_fraction for each in every]),
        ],
    )
