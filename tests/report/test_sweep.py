import re
from base64 import b64decode

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from vminlab import Case, InputError, plot_sweep, sweep


@pytest.fixture(scope="module")
def case():
    keys = {"components": ["pentane", "hexane", "heptane"], "feed": [1, 1, 1], "pressure": "1 bar"}
    return Case.from_dict({**keys, "title": r"$\oops$"})


@pytest.fixture(scope="module")
def table(case):
    return sweep(case, ["q=0,1", "pressure=1 bar,60 bar,5 bar"], workers=1)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.long
def test_lines_run_along_the_variable_with_most_values(table, tmp_path):
    figure = plot_sweep(table, tmp_path / "lines.svg")
    x, y = figure.axes[0].lines[0].get_data()
    assert list(x[:2]) == [1, 5]  # in bar, as the case is written
    assert list(y[:2]) == [table.VT_AB[0], table.VT_AB[2]]
    assert figure.axes[-1].get_xlabel() == "pressure [bar]"
    assert legend_of(figure) == ["q = 0", "q = 1", "shortcut", "failed"]


@pytest.mark.long
def test_a_report_labels_every_panel_because_a_phone_shows_each_alone(cli, tmp_path):
    feed = "pentane", "hexane", "--feed", "1,1", "--pressure", "1 bar"
    vary = "--vary", "pressure=1 bar,2 bar,3 bar", "--vary", "q=0,1"
    cli("sweep", *feed, *vary, "--workers", "1", "--report", str(tmp_path / "a.html"))
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    image = b64decode(re.search('base64,([^"]*)', page)[1]).decode()
    assert [image.count(f"<!-- {text} -->") for text in ("AB", "pressure [bar]")] == [2, 2]


def test_a_selection_of_rows_plots_by_itself(table):
    figure = plot_sweep(table[table.pressure == 5e5])
    assert [axes.get_xlabel() for axes in figure.axes] == ["", "q"]
    assert len(legend_of(figure)) == 4


def test_a_line_breaks_where_the_letters_change(table):
    swapped = table[table.pressure == 5e5].copy()
    swapped.loc[5, "order"] = "hexane > pentane > heptane"
    assert {len(line.get_xdata()) for line in plot_sweep(swapped).axes[0].lines} == {1}


def test_the_triangle_puts_each_error_at_its_feed(case, tmp_path):
    table = sweep(case, "feed=grid:4", workers=1)
    axes = plot_sweep(table, tmp_path / "triangle.svg").axes[0]
    (cells,) = axes.collections
    signed = [max(row, key=abs) for row in table[["error_AB", "error_AC", "error_BC"]].to_numpy()]
    assert list(cells.get_array()) == pytest.approx([100 * each for each in signed])
    assert min(signed) < 0
    corners = {text.get_text(): np.array(text.get_position()) for text in axes.texts}
    richest = table[["z_pentane", "z_hexane", "z_heptane"]].idxmax(axis=1).str.removeprefix("z_")
    for cell, name in zip(cells.get_paths(), richest, strict=True):
        centre = cell.vertices[:6].mean(axis=0)
        assert min(case.names, key=lambda n: np.linalg.norm(corners[n] - centre)) == name
    assert plot_sweep(table, view="lines").axes[-1].get_xlabel() == "point"


@pytest.mark.long
def test_the_triangle_colours_each_feed_by_its_best_arrangement(case):
    table = sweep(case, "feed=8,1,1; 1,8,1; 9,1,9", study="arrangements", workers=1)
    figure = plot_sweep(table)
    colours = [to_hex(patch.get_facecolor()) for patch in figure.legends[0].get_patches()]
    names = dict(zip(colours, legend_of(figure), strict=True))
    (cells,) = figure.axes[0].collections
    assert [names[to_hex(colour)] for colour in cells.get_facecolor()] == list(table.best)
    assert "Petlyuk" in legend_of(plot_sweep(table, view="lines"))


def test_words_are_ticks_on_the_axis_and_a_user_can_give_the_axes(case):
    own = Figure().subplots(2)
    plot_sweep(sweep(case, "model=PR,SRK", workers=1), ax=own)
    assert [label.get_text() for label in own[1].get_xticklabels()] == ["PR", "SRK"]


def test_what_cannot_be_plotted_is_refused(table):
    for frame, view in (
        (table, "triangle"),
        (table[table.status != "ok"], None),
        (table[["q", "VT_AB"]], None),
        (pd.DataFrame(), None),
    ):
        with pytest.raises(InputError):
            plot_sweep(frame, view=view)
