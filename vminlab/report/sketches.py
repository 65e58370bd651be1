"""Sketches of the papers' arrangements and of sequences, which show no stages and no flows."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from vminlab.case.columns import Column, SideDraw, Wall
from vminlab.case.connections import HeatLink, Transfer
from vminlab.report.flowsheet import Sheet

SHORT_COLUMN = Column("C1", 11, 0.0)
MIDDLE_STAGE = 6
SEQUENCE_HEIGHT = 1.1  # inches, of each column


def scheme_sketch(name: str, products: Sequence[str], pressures: Mapping[str, str]) -> Sheet:
    """Return the drawing of one of the papers' arrangements, such as "PF".

    `pressures` holds the text to write in the columns "C1" and "C2".
    """
    top, side, bottom = products[0], products[1], products[-1]
    first = SHORT_COLUMN
    second = replace(SHORT_COLUMN, name="C2")
    feeds = [Transfer("feed", "C1", MIDDLE_STAGE)]
    streams: list[Transfer] = []
    texts: dict[Hashable, str] = {"C1.top": top, "C1.bottom": bottom}
    if name == "single":
        return Sheet([first], feeds, texts=texts)
    if name == "Petlyuk":
        first = replace(first, wall=Wall(4, 8), side_draws=(SideDraw("side", 5),))
        return Sheet([first], feeds, texts=texts | {"C1.side": side})

    texts |= {"C2.top": top, "C2.bottom": bottom}
    if name == "FS":
        feeds.append(Transfer("feed", "C2", MIDDLE_STAGE))
    elif name in ("LSF", "LSB"):
        streams = [Transfer("C1.bottom", "C2", MIDDLE_STAGE)]
    elif name in ("DS", "DSF", "DSB"):
        streams = [Transfer("C1.bottom", "C2", MIDDLE_STAGE)]
        texts["C2.top"] = side
    elif name in ("IS", "ISF", "ISB"):
        streams = [Transfer("C1.top", "C2", MIDDLE_STAGE)]
        texts["C2.bottom"] = side
    else:
        second = replace(second, stages=15, side_draws=(SideDraw("side", 7),))
        streams = [Transfer("C1.top", "C2", 4), Transfer("C1.bottom", "C2", 12)]
        texts["C2.side"] = side
    texts |= {stream.source: "" for stream in streams}

    links: list[HeatLink] = []
    if name in ("FS", "LSF", "DSF", "ISF", "PF"):
        links = [HeatLink("C1", "C2")]
    elif name in ("LSB", "DSB", "ISB", "PB"):
        links = [HeatLink("C2", "C1")]
    for link in links:
        pressures = {link.source: "high P", link.target: "low P", **pressures}
    for column in ("C1", "C2"):
        texts[column, "inside"] = ", ".join(filter(None, (column, pressures.get(column))))
    return Sheet([first, second], feeds, streams, links, texts)


def sequence_sketch(splits: Sequence[str], notes: Mapping[Hashable, str]) -> Sheet:
    """Return the drawing of a sequence, with one column for each split, such as "AB/C".

    `notes` are further texts for the drawing, with the same keys as `Sheet.texts`.
    """
    column_fed_with = {split.replace("/", ""): split for split in splits}
    columns = [replace(SHORT_COLUMN, name=split) for split in splits]
    streams = []
    texts = dict(notes)
    for column in columns:
        for outlet, letters in zip(column.outlets, column.name.split("/"), strict=True):
            if letters in column_fed_with:
                streams.append(Transfer(outlet, column_fed_with[letters], MIDDLE_STAGE))
            else:
                texts[outlet] = letters
    feeds = [Transfer("feed", splits[0], MIDDLE_STAGE)]
    return Sheet(columns, feeds, streams, texts=texts, height=SEQUENCE_HEIGHT)
