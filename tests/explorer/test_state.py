"""The page's controls, its text and its saved file agree with what was typed, valid or not."""

import json
import re
import shlex
import tomllib

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from pytest import approx

import vminlab
from vminlab import Case
from vminlab.explorer.answers import Studies, answers, command_for
from vminlab.explorer.controls import TABS, case_controls, edited, tab_controls
from vminlab.explorer.state import State

TEXT = """\
# my own comment
components = ["pentane", "hexane", "heptane"]
feed = [1, 2, 3]
"Feed Stage" = 10
pressure = "745 kPa"

[units]
basis = "mass"
"""
BOXES = ["feed", "feed_rate", "pressure", "q", "feed_temperature", "feed_pressure", "feed_stage"]
USUAL = ["", "0.8", "80", "007", "1e3", "nan", "0,8", "9 bar", "60 °C", "1, 1, 2", "3 t/h; 4 t/h"]
TYPED = st.sampled_from(USUAL) | st.text(st.characters(exclude_categories=["C", "Z"]), max_size=8)


def controls(state):
    return {control.id: control for control in case_controls(state, can_undo=False)}


def last_answer(state):
    *_, answer = answers(state, Studies(), lambda done, total: None)
    return answer


def words(value):
    """The parts of a box's text or a key's value, whatever separates them."""
    text = " ".join(map(str, value)) if isinstance(value, list) else str(value)
    return re.sub(r"[;,]", " ", text).split()


class Editing(RuleBasedStateMachine):
    """`typed` holds what each box was last given, and `typo` a line that breaks the TOML."""

    def __init__(self):
        super().__init__()
        self.state = State(TEXT)
        self.typed = dict.fromkeys(BOXES, "")
        self.typed |= {"feed": "1, 2, 3", "pressure": "745 kPa", "feed_stage": "10"}
        self.typo = ""

    @rule(box=st.sampled_from(BOXES), text=TYPED)
    def type_in_a_box(self, box, text):
        self.state = edited(self.state, box, text)
        if not self.typo:
            self.typed[box] = text

    @precondition(lambda self: "q:slider" in controls(self.state))
    @rule(q=st.integers(-20, 120).map(lambda n: n / 100))
    def move_a_slider(self, q):
        self.state = edited(self.state, "q:slider", str(q))
        self.typed["q"] = str(q)

    @rule()
    def make_or_mend_a_typo(self):
        text = self.state.text.removeprefix(self.typo)
        self.typo = "" if self.typo else "stages = = 3\n"
        self.state = edited(self.state, "text", self.typo + text)

    @rule(tab=st.sampled_from(list(TABS)))
    def open_a_tab(self, tab):
        self.state = edited(self.state, "tab", tab)

    @rule()
    def save_and_open(self):
        file = {"name": "case.toml", "bytes": list(self.state.file_text().encode())}
        self.state = edited(State(""), "open", file)

    @invariant()
    def the_boxes_the_editor_and_the_file_agree(self):
        *_, editor = tab_controls(self.state.with_view(tab="case"))
        assert editor.value.startswith(self.typo + "# my own comment")
        shown = controls(self.state)
        for text in (editor.value, self.state.file_text()):
            keys = tomllib.loads(text.removeprefix(self.typo))
            keys.setdefault("feed_stage", keys.get("Feed Stage", ""))
            assert keys["units"] == {"basis": "mass"}
            for box, typed in self.typed.items():
                assert words(keys.get(box, "")) == words(typed)
                assert shown[box].is_disabled == bool(self.typo)
                assert self.typo or words(shown[box].value) == words(typed)


TestEditing = Editing.TestCase
TestEditing.settings = settings(max_examples=60, stateful_step_count=20)


@pytest.mark.parametrize(
    ("names", "amounts"),
    [
        ("heptane, pentane, hexane", [3, 1, 2]),
        ("pentane, n-hexane, heptane", [1, 2, 3]),
        ("pentane, heptane", [1, 3]),
        ("butane, pentane, hexane, heptane", [3, 1, 2, 3]),
    ],
)
def test_each_component_keeps_its_amount(names, amounts):
    assert edited(State(TEXT), "components", names).keys["feed"] == amounts


def test_a_kij_matrix_never_moves_to_other_pairs():
    state = State("kij = [[0, 0.1, 0], [0.1, 0, 0], [0, 0, 0]]\n" + TEXT)
    assert controls(state)["components"].is_disabled
    assert edited(state, "components", "heptane, pentane, hexane").case == state.case


def test_an_edit_of_q_leaves_every_other_key():
    state = State('feed_pressure = "9 bar"\nfeed_temperature = "60 °C"\n' + TEXT)
    assert edited(state, "q", "0.5").keys == state.keys | {"q": 0.5}


def test_the_amounts_have_the_basis_of_the_feed_and_not_that_of_the_results():
    state = edited(State(TEXT), "feed:0", "50")
    assert controls(state)["basis"].value == "mole"
    assert state.case.feed == approx((0.5, 0.2, 0.3))


def test_a_saved_result_opens_as_its_case():
    case = State(TEXT).case.replace(stages=20, specs=["D=0.3", "reflux_ratio=2"])
    saved = json.dumps(vminlab.solve_column(case).to_dict()).encode()
    assert State.opened(saved, "column.json").case.feed == approx(case.feed)


def test_a_click_on_a_marked_point_solves_that_point():
    state = State(TEXT).with_key("feed_stage", None)
    point = vminlab.compare(state.case).points["AB"]
    column = last_answer(state.with_view(point=(point.D + 0.004, point.VT - 0.01))).column
    assert (column.VT, column.x_top[1]) == approx((point.VT, 0.001), rel=1e-5)


def test_the_clicked_column_keeps_the_cases_reflux_temperature(cli, tmp_path):
    cli("example", "lpg-plant", "--out", tmp_path / "plant.toml")
    state = State((tmp_path / "plant.toml").read_text("utf-8")).with_view(point=(0.46, 2.2))
    assert last_answer(state).column.case.reflux_temperature == approx(319.15)


def test_the_command_on_the_page_gives_the_same_column(cli):
    keys = {
        "components": ["propane", "2-methylpentane", "2,2,4-trimethylpentane"],
        "feed": [1, 2, 3],
        "basis": "mass",
        "feed_rate": "9 t/h",
        "pressure": "90 psig",
        "pressure_drop": "2 psi",
        "feed_temperature": "150 F",
        "model": "SRK",
        "stages": 20,
        "murphree": 0.8,
        "specs": ["x_top:2-methylpentane=1 wt%", "Q_reboiler=3 MMBtu/h"],
    }
    case = Case.from_dict(keys)
    line = command_for("column", case, "unused.toml")[1]
    assert line.isascii() and not set(line) & set("'%")
    found = cli(*shlex.split(line)[1:], "--json").json
    assert found["reflux_ratio"] == approx(vminlab.solve_column(case).reflux_ratio, rel=1e-7)


def test_a_clicked_column_says_where_it_has_two_liquids():
    keys = {"components": ["water", "benzene", "toluene"], "feed": [1, 5, 5], "pressure": "1 atm"}
    case = Case.from_dict(keys | {"stages": 20, "cuts": ["benzene/toluene"]})
    state = State.of(case).with_view(point=(0.45, 0.9))
    answer = last_answer(state)
    assert "decanter = true" in answer.details
