"""Draw the manual's pictures again: those of its own commands, the sketches, and the live page."""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import vminlab
from vminlab.cli import main
from vminlab.report.blocks.arrangements_verdict import TITLES
from vminlab.report.figures import IDEAL, REAL, house_style, new_figure, save_figure
from vminlab.report.plots.flowsheet import HALF, blank, draw_product, draw_stream
from vminlab.report.plots.schemes import HEAT, draw_scheme
from vminlab.studies.arrangements.result import FOR_TWO, TEN

DOCS = Path(__file__).resolve().parent
IMAGES = DOCS / "images"
UNPRINTED = """
vminlab reproduce entropy --plot arrangements-entropy.png
vminlab sweep pentane hexane heptane --pressure 745kPa --vary feed=grid:20 --plot sweep-error.png
vminlab sweep benzene toluene m-xylene --pressure 1bar --kij zero --study arrangements \
--vary feed=grid:20 --plot sweep-best.png
"""
FURTHER = (
    "side-stripper", "side-rectifier", "side-exchanger", "feed-preheat", "wall-exchange",
    "reversible", "internal-exchange", "heat-pump",
)  # fmt: skip


def from_commands() -> None:
    """A plot whose name is among the images replaces that one."""
    for text in (UNPRINTED, *(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for line in re.findall(
                r"(?m)^(?:\$ )?vminlab (.*)", re.sub(r"(?s)```text.*?```", "", text)
            ):
                if "--" in line or line.startswith("example"):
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
    save_figure(figure, IMAGES / "reading.png")


def further(axes, name: str) -> None:
    """A side column, or a Petlyuk column with the exchangers that it adds."""
    if name in ("side-stripper", "side-rectifier"):
        way, colour = (-1, IDEAL) if name == "side-stripper" else (1, REAL)
        draw_scheme(axes, "single", "AC", {})
        near, far = -0.45 * way, 0.35 * way
        axes.fill([1.3, 1.7, 1.7, 1.3], [near, near, far, far], facecolor="0.96", edgecolor="black")
        draw_stream(axes, (HALF, 0.7 * near), (1.3, 0.7 * near))
        draw_stream(axes, (1.5, near), (1.5, 1.3 * near), (HALF, 1.3 * near))
        axes.plot([1.5, 1.5, 1.9], [far, 1.5 * far, 1.5 * far], "k", linewidth=0.7)
        axes.plot(1.9, 1.5 * far, "o", color=colour, markersize=9)
        draw_product(axes, (1.9, 1.5 * far), "B")
        return
    draw_scheme(axes, "Petlyuk", "ABC", {})
    along = [(0.35, y / 10) for y in (-7, -5, -3, 3, 5, 7)]
    places = {"side-exchanger": [(0.35, 0.25)], "feed-preheat": [(-0.55, 0)], "wall-exchange": []}
    for x, y in places.get(name, along):
        axes.plot(x, y, "o", color=REAL if y > 0 else IDEAL, markersize=7)
    paths = {
        "feed-preheat": [[(0.8, 0), (0.8, -0.4), (-0.55, -0.4), (-0.55, -0.08)]],
        "wall-exchange": [[(0.2, y), (-0.2, y)] for y in (-0.35, 0.35)],
        "internal-exchange": [[(0.35, y), (-0.2, y)] for y in (-0.5, 0.5)],
        "heat-pump": [
            [(0.54, 1.16), (0.54, 1.5), (1.6, 1.5), (1.6, -1.5), (0.54, -1.5), (0.54, -1.28)]
        ],
    }
    for path in paths.get(name, []):
        draw_stream(axes, *path, colour=HEAT, style="--")


def sketches() -> None:
    for file, names, across in (("two", FOR_TWO, 4), ("three", TEN, 4), ("further", FURTHER, 4)):
        down = -(-len(names) // across)
        figure = new_figure(12, 2.7 * down)
        for place, name in enumerate(names, 1):
            axes = figure.add_subplot(down, across, place)
            blank(axes)
            axes.set_title(f"{name}: {TITLES[name]}" if name in TITLES else name)
            if name in TITLES:
                draw_scheme(axes, name, "AB" if names is FOR_TWO else "ABC", {})
            else:
                further(axes, name)
        save_figure(figure, IMAGES / f"schemes-{file}.png")


def live_page() -> None:
    sys.path.append(str(DOCS.parent / "benchmarks"))
    from browser import click_at, laptop, serving

    flags = "pentane", "hexane", "heptane", "--feed", "1,1,1", "--pressure", "745 kPa", "--q", "0.8"
    with serving(*flags) as address, laptop() as page:
        page.goto(address)
        page.get_by_text("worst error").wait_for()
        click_at(page, 0.55, 1.1)
        page.get_by_text("the reboiler takes").wait_for()
        page.wait_for_timeout(1000)
        page.screenshot(path=IMAGES / "explore.png")


if __name__ == "__main__":
    from_commands()
    with house_style():
        named_parts()
        sketches()
    live_page()
