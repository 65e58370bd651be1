"""The files in format_1/ and saved_*/ stand for those that users have. Never write them again."""

import json
from dataclasses import replace
from pathlib import Path
from pkgutil import iter_modules

import pandas as pd
import pytest
from pytest import approx

from vminlab import Case, Spec, load_result, load_sweep, report, solve_column
from vminlab.report.figures import all_figures, render
from vminlab.report.kinds import module_of
from vminlab.upgrades import upgrade_result

pytestmark = pytest.mark.long

HERE = Path(__file__).parent
FROZEN = HERE.parent / "format_1"
SHELLS = HERE / "saved_4860c9f"
RESULTS = sorted([*FROZEN.glob("*.json"), *HERE.glob("*/results/*.json")])
WITHOUT_PLOT = ("components", "example")


def as_far_as(new, old):
    """The new data without the keys that were added since the old was saved."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: as_far_as(new[key], old[key]) for key in new if key in old}
    if isinstance(new, list) and isinstance(old, list):
        return [as_far_as(*pair) for pair in zip(new, old, strict=True)]
    return new


def nearly(data):
    """Equal to the same data, whatever the last digits of its floats are."""
    if isinstance(data, dict):
        return {key: nearly(item) for key, item in data.items()}
    if isinstance(data, list):
        return [nearly(item) for item in data]
    return approx(data, rel=1e-12) if isinstance(data, float) else data


def figures_in(data):
    if isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from figures_in(item)
    elif isinstance(data, int | float):
        yield data


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def sample_name(path):
    return f"{path.parent.name}/{path.name}"


@pytest.mark.parametrize("path", RESULTS, ids=sample_name)
def test_a_saved_result_opens_whole_and_shows_and_plots(path, cli):
    saved = read_json(path)
    result = load_result(path)
    upgraded = upgrade_result(saved)
    assert as_far_as(result.to_dict(), upgraded) == upgraded
    assert set(figures_in(saved)) <= set(figures_in(result.to_dict()))

    shown = cli("show", path)
    assert shown.status == 0 and "─" in shown.out
    assert len(result.to_frame()) > 0
    assert len(repr(result)) < 170
    images = [render(figure, "png", dpi=30) for _, figure in all_figures(result)]
    assert bool(images) == (saved["kind"] not in WITHOUT_PLOT)


def test_every_kind_has_a_sample_and_no_frozen_kind_has_been_dropped():
    modules = map(module_of, (each.name for each in iter_modules(report.__path__)))
    kinds = {module.RESULT.kind for module in modules if module}
    assert kinds == {load_result(path).kind for path in RESULTS}


@pytest.mark.parametrize("path", sorted(HERE.glob("*/results/column-*.json")), ids=sample_name)
def test_a_saved_column_passes_its_audit_and_its_case_gives_it_again(path):
    result = load_result(path)
    assert result.audit()
    case = Case.load(path)
    if case.kij == "auto" and result.fluid.kij is not None:  # the shipped ones may be newer
        case = replace(case, model=result.fluid.model_key, kij=tuple(map(tuple, result.fluid.kij)))
    again = solve_column(case)
    assert again.Q_reboiler == approx(result.Q_reboiler, rel=1e-3)
    assert again.x_top == approx(result.x_top, abs=1e-3)


@pytest.mark.parametrize("path", sorted(HERE.glob("*/cases/*")), ids=sample_name)
def test_a_case_file_means_what_it_meant_to_its_release(path):
    """Beside each TOML file is the JSON of the case that the release read from it."""
    saved = read_json(path.with_suffix(".json"))
    assert as_far_as(Case.load(path).to_dict(), saved) == nearly(saved)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("path", sorted(HERE.glob("*/sweeps/*.csv")), ids=sample_name)
def test_a_sweeps_file_opens_with_every_cell(path, cli):
    saved = pd.read_csv(path).drop(columns=["sweep", "definition", "check"])
    table = load_sweep(path)[saved.columns]
    assert table.to_csv(float_format="%.12g") == saved.to_csv(float_format="%.12g")
    assert cli("sweep", path).status == 0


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
    saved = read_json(path)
    result = load_result(path)
    assert as_far_as(result.to_dict(), saved) == saved
    assert result.audit() and cli("show", path).status == 0
    assert all(render(figure, "png", dpi=30) for _, figure in all_figures(result))
    assert Case.load(SHELLS / f"{name}.toml").specs == result.case.specs
    again = solve_column(result.case)
    assert again.Q_reboiler == approx(result.Q_reboiler, rel=1e-3)
    assert again.x_top == approx(result.x_top, abs=1e-3)


def test_a_released_sweep_of_a_shell_opens():
    assert list(load_sweep(SHELLS / "column-sweep.csv")["status"]) == ["ok", "ok"]
