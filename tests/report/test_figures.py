from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.figure import Figure

from vminlab import InputError
from vminlab.errors import Code

pytestmark = pytest.mark.long


def titled(column, title):
    return replace(column, case=replace(column.case, title=title))


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_suffix_sets_the_format(hostile, tmp_path, name, start):
    hostile.plot(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_svg_file_is_sound_xml_and_leaves_foreign_letters_to_its_viewer(hostile, tmp_path):
    titled(hostile, f"蒸留 {hostile.case.title}").plot(tmp_path / "a.svg")
    assert "蒸留 =1+1 <script>" in "".join(
        ElementTree.parse(tmp_path / "a.svg").getroot().itertext()
    )


def test_a_long_title_stays_inside_the_figure(column):
    figure = titled(column, "a long title " * 20).plot()
    figure.draw_without_rendering()
    assert figure.texts[0].get_window_extent().width <= figure.bbox.width


def test_the_users_settings_neither_change_nor_get_in_the_way(hostile):
    with matplotlib.rc_context({"text.usetex": True}):
        before = matplotlib.rcParams.copy()
        assert hostile.plot()._repr_png_().startswith(b"\x89PNG")
        assert matplotlib.rcParams.copy() == before


def test_an_unknown_view_gets_the_choices(column):
    with pytest.raises(InputError, match="profiles") as refused:
        column.plot(view="side")
    assert refused.value.code == Code.UNKNOWN_NAME


def test_a_view_is_drawn_on_the_users_axes_and_nowhere_else(diagram):
    figure = Figure(figsize=(12, 5))
    ours, theirs = figure.subplots(1, 2)
    assert diagram.plot(ax=ours) is figure
    assert ours.lines and ours.get_legend()
    assert sum(text.get_text().startswith("$P_") for text in ours.texts) == 3
    assert not (theirs.has_data() or figure.texts or figure.legends or figure.get_layout_engine())
    assert figure.get_size_inches().tolist() == [12, 5]


def test_a_view_of_several_panels_takes_one_axes_for_each(column):
    panels = Figure().subplots(1, 3)
    with pytest.raises(InputError, match="3") as refused:
        column.plot(ax=panels[0])
    assert refused.value.code == Code.CONFLICT
    column.plot(ax=panels)
    assert panels[1].lines[0].get_xdata().tolist() == column.profile.T.tolist()


@pytest.mark.parametrize("ax", ["axes", [], Figure(), [None]])
def test_what_is_no_axes_is_refused(column, ax):
    with pytest.raises(InputError, match="`ax`"):
        column.plot(ax=ax)
