"""The files in format_1/ and saved_*/ stand for those that users have. Never write them again."""

import json
from pathlib import Path

import pytest
from pytest import approx

from vminlab import Case, Spec, load_result, load_sweep, solve_column
from vminlab.report.figures import all_figures, render
from vminlab.studies.saved import _HOMES

pytestmark = pytest.mark.long

FROZEN = Path(__file__).parents[1] / "format_1"
SHELLS = Path(__file__).parent / "saved_4860c9f"
WITHOUT_PLOT = ("components", "example")


def as_far_as(new, old):
    """The new data without the keys that were added since the old was saved."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: as_far_as(new[key], old[key]) for key in new if key in old}
    if isinstance(new, list) and isinstance(old, list):
        return [as_far_as(*pair) for pair in zip(new, old, strict=True)]
    return new


@pytest.mark.parametrize("kind", _HOMES)
def test_a_saved_result_opens_whole_and_shows_and_plots(kind, cli):
    path = FROZEN / f"{kind}.json"
    saved, result = json.loads(path.read_text(encoding="utf-8")), load_result(path)
    assert (saved["format"], saved["kind"]) == (1, kind)
    assert as_far_as(result.to_dict(), saved) == saved

    shown = cli("show", path)
    assert shown.status == 0 and "─" in shown.out
    assert len(result.to_frame()) > 0
    assert len(repr(result)) < 170
    images = [render(figure, "png", dpi=30) for _, figure in all_figures(result)]
    assert bool(images) == (kind not in WITHOUT_PLOT)


def test_no_frozen_kind_has_been_dropped():
    assert {path.stem for path in FROZEN.glob("*.json")} == set(_HOMES)


@pytest.mark.parametrize("name", ["case.toml", "column.json"])
def test_a_case_keeps_its_meaning_as_typed_and_as_saved(name):
    case = Case.load(FROZEN / name)
    assert case.names == ("pentane", "hexane", "heptane")
    assert case.feed == approx((0.25, 0.25, 0.5))
    assert (case.pressure, case.pressure_drop, case.feed_pressure) == (745e3, 1e4, 9e5)
    assert (case.feed_rate, case.feed_temperature) == approx((10, 413.15))
    assert (case.model, case.kij[0][2], case.kij[0][1]) == ("SRK", 0.01, None)
    assert (case.stages, case.feed_stage, case.epsilon, case.murphree) == (8, 4, 0.05, 0.9)
    assert (case.condenser, case.feed_entry) == ("partial", "above-stage")
    assert case.specs == (Spec("x_top", 0.1, 2, "mass"), Spec("recovery", 0.9, 0))


@pytest.mark.parametrize("name", ["wall", "absorber"])
def test_a_released_shell_opens_whole_and_its_case_gives_it_again(name, cli):
    path = SHELLS / f"{name}.json"
    saved, result = json.loads(path.read_text(encoding="utf-8")), load_result(path)
    assert as_far_as(result.to_dict(), saved) == saved
    assert result.audit() and cli("show", path).status == 0
    assert all(render(figure, "png", dpi=30) for _, figure in all_figures(result))
    assert Case.load(SHELLS / f"{name}.toml").specs == result.case.specs
    again = solve_column(result.case)
    assert again.Q_reboiler == approx(result.Q_reboiler, rel=1e-3)
    assert again.x_top == approx(result.x_top, abs=1e-3)


def test_a_released_sweep_of_a_shell_opens():
    assert list(load_sweep(SHELLS / "column-sweep.csv")["status"]) == ["ok", "ok"]
