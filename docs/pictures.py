"""Draw the manual's pictures again: those of its own commands, the sketches, and the live page."""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

import vminlab
from vminlab.case.columns import Column, SideDraw, SideDuty
from vminlab.case.connections import HeatPump, Transfer
from vminlab.cli import main
from vminlab.report.arrangement_plots import TITLES
from vminlab.report.canvas import REAL
from vminlab.report.figures import house_style, save_figure
from vminlab.report.flowsheet import Sheet, draw
from vminlab.report.sketches import scheme_sketch
from vminlab.studies.arrangements import FOR_THREE, FOR_TWO

DOCS = Path(__file__).resolve().parent
IMAGES = DOCS / "images"
UNPRINTED = """
vminlab reproduce entropy --plot arrangements-entropy.png
vminlab sweep pentane hexane heptane --pressure 745kPa --vary feed=grid:20 --plot sweep-error.png
vminlab sweep benzene toluene m-xylene --pressure 1bar --kij zero --study arrangements \
--vary feed=grid:20 --plot sweep-best.png
"""
FURTHER = (
    "side-stripper",
    "side-rectifier",
    "side-exchanger",
    "feed-preheat",
    "wall-exchange",
    "reversible",
    "internal-exchange",
    "heat-pump",
)


def from_commands() -> None:
    """A plot whose name is among the images replaces that one."""
    for text in (UNPRINTED, *(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            blocks = re.findall(r"(?ms)^```(?:sh|console)$(.*?)^```", text)
            code = text if text is UNPRINTED else "".join(blocks)
            for line in re.findall(r"(?m)^(?:\$ )?vminlab (.*)", code):
                with contextlib.redirect_stdout(io.StringIO()):
                    main(shlex.split(line))
            for plot in Path().glob("*.png"):
                if f"images/{plot.name}" in text or text is UNPRINTED:
                    shutil.copy(plot, IMAGES)


def named_parts() -> None:
    figure = vminlab.study_ideal([4, 2, 1], [1, 1, 1]).plot()
    for text, place, label in (
        ("a peak: A from B", (0.325, 1.07), (0.03, 1.25)),
        ("the highest peak: B from C", (0.675, 1.366), (0.72, 1.55)),
        ("the preferred split: A from C", (0.444, 0.77), (0.56, 0.3)),
        ("the mountain", (0.85, 0.62), (0.84, 1.2)),
    ):
        figure.axes[0].annotate(
            text, place, label, color=REAL, arrowprops={"arrowstyle": "->", "color": REAL}
        )
    save_figure(figure, IMAGES / "reading.png", force=True)


def further(name: str) -> Sheet:
    """A side column, or a Petlyuk column with the exchangers that it adds."""
    if name in ("side-stripper", "side-rectifier"):
        sheet, is_stripper = scheme_sketch("single", "AC", {}), name == "side-stripper"
        at, phase, back, lacks = (
            (3, "liquid", "top", "condenser")
            if is_stripper
            else (9, "vapour", "bottom", "reboiler")
        )
        main = replace(sheet.columns[0], side_draws=(SideDraw("draw", at, phase),))
        streams = (
            Transfer("C1.draw", "C2", 1 if is_stripper else 5),
            Transfer(f"C2.{back}", "C1", at),
        )
        texts = {**sheet.texts, "C2.bottom" if is_stripper else "C2.top": "B"}
        columns = main, Column("C2", 5, 0.0, **{lacks: "none"})
        return replace(sheet, columns=columns, streams=streams, texts=texts)
    sheet = scheme_sketch("Petlyuk", "ABC", {})
    along = [SideDuty(stage, stage - 6) for stage in (2, 3, 4, 8, 9, 10)]
    duties = {"side-exchanger": along[2:3], "feed-preheat": [], "wall-exchange": []}.get(
        name, along
    )
    texts = {
        "feed-preheat": {sheet.feeds[0]: "feed, heated\nby vapour B"},
        "wall-exchange": {("C1", "bottom"): "heat crosses the wall"},
        "internal-exchange": {("C1", "bottom"): "the sections heat each other"},
    }.get(name, {})
    columns = [replace(sheet.columns[0], side_duties=tuple(duties))]
    heat = [HeatPump("C1", "C1")] * (name == "heat-pump")
    return replace(sheet, columns=columns, heat=heat, texts=sheet.texts | texts)


def sketches() -> None:
    for file, names, across in (
        ("two", FOR_TWO, 4),
        ("three", FOR_THREE, 4),
        ("further", FURTHER, 4),
    ):
        down = -(-len(names) // across)
        figure = Figure((12, 2.7 * down), layout="constrained")
        for place, name in enumerate(names, 1):
            axes = figure.add_subplot(down, across, place)
            axes.set_title(f"{name}: {TITLES[name]}" if name in TITLES else name)
            products = "AB" if names is FOR_TWO else "ABC"
            draw(axes, scheme_sketch(name, products, {}) if name in TITLES else further(name))
        save_figure(figure, IMAGES / f"schemes-{file}.png", force=True)


def live_page() -> None:
    sys.path.append(str(DOCS.parent / "benchmarks"))
    from browser import click_at, laptop, serving

    flags = "pentane", "hexane", "heptane", "--feed", "1,1,1", "--pressure", "745 kPa", "--q", "0.8"
    with serving(*flags) as address, laptop() as page:
        page.goto(address)
        page.locator(".tables pre").wait_for()
        click_at(page, 0.55, 1.1)
        page.locator(".details pre").wait_for()
        page.wait_for_timeout(1000)
        page.screenshot(path=IMAGES / "explore.png")


if __name__ == "__main__":
    from_commands()
    with house_style():
        named_parts()
        sketches()
    live_page()
