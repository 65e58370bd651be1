"""What the flowsheet drawing shows of a solved case, of an arrangement, and of a sequence."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vminlab.bridge.flowsheet.result import ColumnResult, Stream
from vminlab.case.flowsheet import column_named
from vminlab.case.shell import BOTTOM, TOP, Column, HeatLink, HeatPump, SideDraw, Transfer, Wall
from vminlab.ideal.arrangements import multi_effect, two_products
from vminlab.report.blocks.streams import place_of, reflux_of, streams_of
from vminlab.report.blocks.two_liquids import split_runs
from vminlab.report.plots.flowsheet import Sheet
from vminlab.report.units import PERCENT, Shown

MOST_NAMED, LONGEST_NAME = 3, 26
HEIGHT = 4.2  # inches
_SCHEMES = multi_effect.SCHEMES | two_products.SCHEMES
_SKETCH = Column("C1", 11, 0.0)


def sheet_of(result: ColumnResult, titles: Mapping[str, str] | None = None) -> Sheet:
    """With each stream's flow, temperature and main components, and each duty.

    `titles` take the place of outlets' names.
    """
    case, shown, streams = result.case, Shown(result.case), streams_of(result)
    rate, texts, feeds = case.feed_rate or 1.0, dict[Hashable, str](), []
    for name, given in zip(streams, case.feed_streams if result.feeds else (), strict=False):
        feeds.append(Transfer(name, given.column, streams[name].stage))
        place = place_of(column_named(case, given.column), streams[name].stage)
        texts[feeds[-1]] = _described(shown, f"{name}, to {place}", streams[name])
    for column in result.layouts:
        texts[column.name, TOP], texts[column.name, BOTTOM] = _captions(result, column)
        for each in column.side_duties:
            texts[column.name, each] = f"stage {each.stage}: {shown.duty(abs(each.duty) / rate)}"
        draws = {
            column.outlet(each.name): f", from stage {each.stage}" for each in column.side_draws
        }
        for name in column.outlets:
            title = (titles or {}).get(name, name)
            texts[name] = _described(shown, title + draws.get(name, ""), streams[name])
    for led in case.streams:
        duty = f"\n{'heated' if led.duty > 0 else 'cooled'} by {shown.duty(abs(led.duty) / rate)}"
        rows = texts[led.source].splitlines()
        place = place_of(column_named(case, led.target), led.stage)
        texts[led.source] = f"{rows[0]}, to {place}\n{rows[1]}" + duty * bool(led.duty)
    for link in case.heat_links:
        texts[link] = f"heat link: {shown.duty(result.shells[link.target].Q_reboiler)}"
    for pump, found in zip(case.heat_pumps, result.heat_pumps, strict=True):
        texts[pump] = (
            f"heat pump: {shown.duty(found.duty)}\npower: {shown.duty(found.power, 'power')}\n"
            f"compressed to {shown.text('P', found.P_out, 4)}"
        )
    feeds = feeds or [Transfer("feed", "", result.feed_stage)]
    heat: list[HeatLink | HeatPump] = [*case.heat_links, *case.heat_pumps]
    split = {
        name: split_runs(each.profile.second_liquid, 1) for name, each in result.shells.items()
    }
    return Sheet(result.layouts, feeds, case.streams, heat, texts, HEIGHT, split)


def _captions(result: ColumnResult, column: Column) -> tuple[str, str]:
    shown, shell = Shown(result.case), result.shells[column.name]
    size = f"{column.stages} stages, {shown.text('P', column.pressure, 4)}"
    above, below = [f"{column.name[:LONGEST_NAME]}: {size}" if column.name else size], []
    if column.condenser != "none":
        above += [
            f"condenser: {shown.duty(shell.Q_condenser)}",
            " ".join(reflux_of(result, column)),
        ]
    if column.reboiler != "none":
        below += [
            f"reboiler: {shown.duty(shell.Q_reboiler)}",
            f"boil-up ratio {shell.boilup_ratio:.3g}",
        ]
    if wall := column.wall:
        below += [
            f"wall from stage {wall.first} to {wall.last}",
            f"{shell.liquid_split:.1%} of the liquid and",
            f"{shell.vapour_split:.1%} of the vapour to the feed side",
        ]
    return "\n".join(above), "\n".join(below)


def _described(shown: Shown, title: str, stream: Stream) -> str:
    if not stream.flow:
        return f"{title}\nno flow"
    percent, names = shown.percent(stream.x), shown.case.names
    main = [k for k in np.argsort(-percent)[:MOST_NAMED].tolist() if percent[k] >= 0.05]
    rows = [title, f"{shown.flow(stream.flow, stream.x)}, {shown.text('T', stream.T, 4)}"]
    rows += [f"{percent[k]:.4g} {PERCENT[shown.bases[0]]} {names[k][:LONGEST_NAME]}" for k in main]
    if stream.second_liquid:
        rows[1] += ", two liquids"
    return "\n".join(" ".join(row.split()) for row in rows)


def scheme_sheet(name: str, products: Sequence[str], notes: Mapping[str, str]) -> Sheet:
    """`notes` are for the columns C1 and C2, such as their pressures."""
    scheme, (top, *middle, bottom) = _SCHEMES.get(name, multi_effect.Scheme("alone")), products
    columns = [replace(_SKETCH, wall=Wall(4, 8) if name == "Petlyuk" else None)]
    columns += [replace(_SKETCH, name="C2", stages=15 if scheme.second[1:] else 11)] * bool(
        scheme.second
    )
    last, made = columns[-1], {
        "direct": (top, "", *middle, bottom),
        "indirect": ("", bottom, top, *middle),
        "prefractionator": ("", "", top, bottom),
        "light": (top, "", top, bottom),
    }.get(scheme.first, (top, bottom) * 2)  # fmt: skip
    outlets = [outlet for column in columns for outlet in column.outlets]
    texts: dict[Hashable, str] = dict(zip(outlets, made, strict=False))
    if middle and scheme.first in ("prefractionator", "alone"):
        columns[-1] = replace(last, side_draws=(SideDraw("side", last.stages // 2),))
        texts[last.outlet("side")] = middle[0]
    for part in (column.name for column in columns if scheme.second):
        level = "high P" if any(each.startswith(part) for each in scheme.high) else "low P"
        texts[part, "inside"] = part + f", {notes.get(part, level)}" * bool(scheme.heat or notes)
    stages = (4, 12) if scheme.passed_on[1:] else (6,)
    streams = [
        Transfer(outlets[k], "C2", at) for k, at in zip(scheme.passed_on, stages, strict=False)
    ]
    feeds = [Transfer("feed", each.name, 6) for each in columns[: 1 + (scheme.first == "feed")]]
    link = HeatLink(*("C1", "C2")[:: 1 if scheme.heat == "forward" else -1])
    return Sheet(columns, feeds, streams, [link] * bool(scheme.heat), texts)


def sequence_sheet(splits: Sequence[str], notes: Mapping[Hashable, str]) -> Sheet:
    """Each split, such as "AB/C", is a column, and `notes` are as a sheet's texts."""
    takes, streams, texts = {split.replace("/", ""): split for split in splits}, [], dict(notes)
    columns = [replace(_SKETCH, name=split) for split in splits]
    for column in columns:
        for outlet, group in zip(column.outlets, column.name.split("/"), strict=True):
            if group in takes:
                streams.append(Transfer(outlet, takes[group], 6))
            else:
                texts[outlet] = group
    return Sheet(columns, [Transfer("feed", splits[0], 6)], streams, (), texts, 1.1)
