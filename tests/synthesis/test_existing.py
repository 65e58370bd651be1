"""An existing column: the causes of its excess heat, and the changes that can be made to it."""

from importlib.resources import files

import pytest
from pytest import approx

from vminlab import Case, InputError, NoSolutionError, options, solve_column
from vminlab.errors import Code, code_of

pytestmark = pytest.mark.long

LPG = Case.load(files("vminlab.data") / "examples" / "lpg-plant.toml")
SPLITTER = Case.from_dict(
    {
        "components": ["propylene", "propane"],
        "feed": [7, 3],
        "feed_rate": "20 t/h",
        "stages": 150,
        "pressure": "20 bar",
        "feed_stage": 80,
        "diameter": "5.2 m",
        "murphree": 0.9,
        "specs": ["x_top:propylene=0.995", "x_bottom:propylene=0.05"],
    }
)
METHANOL = Case.from_dict(
    {
        "components": ["methanol", "water"],
        "feed": [1, 1],
        "feed_rate": "300 kmol/h",
        "stages": 20,
        "pressure": "2 bar",
        "feed_stage": 8,
        "diameter": "1.7 m",
        "feed_temperature": "30 °C",
        "specs": ["reflux_ratio=1.8", "D=0.5"],
        "products": [
            {"name": "methanol", "specs": ["methanol>=98 mol%"]},
            {"name": "water", "specs": ["methanol<=2 mol%"]},
        ],
    }
)


@pytest.fixture(scope="module", params=[LPG, SPLITTER, METHANOL], ids=lambda case: case.names[0])
def study(request):
    return options(request.param)


def test_the_parts_of_the_excess_add_up_to_the_whole(study):
    excess, now = study.excess, study.option("as it runs")
    assert study.baseline == "as it runs" and now.capital_cost == 0
    assert excess.Q_reboiler == approx(solve_column(study.case).Q_reboiler) == now.Q_reboiler
    assert sum(excess.parts.values()) == approx(excess.Q_reboiler - excess.Q_min)
    assert min(excess.parts.values()) > -1e-6 * excess.Q_min
    first = " ".join(str(study).split("\n\n")[1].split())
    more = excess.Q_reboiler / excess.Q_min - 1
    assert f" {more:.0%} " in first


def test_each_option_solves_again_and_keeps_its_limits(study, tmp_path):
    assert [k.annual_cost for k in study.options] == sorted(k.annual_cost for k in study.options)
    for option in study.options:
        study.choose(option.name).save(tmp_path / "case.toml")
        again = solve_column(Case.load(tmp_path / "case.toml"))
        figures = again.Q_reboiler, again.power, again.operating_cost, again.flooding
        own = option.Q_reboiler, option.power, option.operating_cost, option.column.flooding
        assert figures == approx(own, rel=1e-6, abs=1e-3) and again.audit()
        assert again.diameter == study.case.diameter
        assert again.flooding <= study.excess.flooding_limit + 1e-3
        assert all(limit.is_kept for limit in option.limits)
        assert min(each.approach for each in option.exchangers) >= study.case.site.approach - 1e-6


def test_every_measure_is_ranked_or_has_a_reason(study):
    names = {each.name for each in study.options} | set(study.rejected)
    assert names >= {
        "run to spec",
        "move the feed",
        "lower the pressure",
        "preheat the feed",
        "better trays",
        "heat pump",
    }


def test_the_parts_are_those_of_columns_that_are_solved_by_hand():
    excess = options(LPG).excess
    limits = ["x_top:isobutane+n-butane=2.5 LV%", "x_bottom:propane=2 LV%"]
    to_spec, fed = (
        solve_column(LPG.replace(specs=limits, feed_stage=k)) for k in (21, excess.feed_stage)
    )
    assert excess.parts["purity"] == approx(excess.Q_reboiler - to_spec.Q_reboiler, rel=1e-5)
    assert excess.parts["feed_stage"] == approx(to_spec.Q_reboiler - fed.Q_reboiler, rel=1e-4)
    low = {"pressure": f"{excess.pressure} Pa", "reflux_temperature": None, "murphree": None}
    endless = solve_column(LPG.replace(specs=limits, stages=300, feed_stage=150, **low))
    assert excess.Q_min == approx(endless.Q_reboiler, rel=0.005)
    assert endless.T_top == approx(318.15, abs=0.1)


def test_a_payback_counts_only_what_is_saved_beyond_running_to_spec():
    study = options(LPG)
    free, moved = study.option("run to spec"), study.option("move the feed")
    assert free.capital_cost == 0 and free.saving.payback == 0
    gain = free.operating_cost - moved.operating_cost
    assert moved.saving.payback == approx(moved.capital_cost / gain)
    warmed = study.option("preheat the feed")
    heater = next(each for each in warmed.exchangers if each.name == "feed preheater")
    assert warmed.column.H_feed - free.column.H_feed == approx(heater.duty, rel=1e-3)


def test_a_column_that_misses_its_limits_is_not_called_the_best():
    study = options(METHANOL.replace(specs=["reflux_ratio=0.5", "D=0.5"]))
    assert study.excess.parts["purity"] < 0 and study.chosen != "as it runs"
    assert study.options[0].name == "as it runs" and "as it runs" not in study.ranking
    assert study.best == study.chosen == study.to_frame()["option"][0]
    assert any(code_of(w) == Code.OUT_OF_RANGE and "methanol>=98" in w for w in study.warnings)


def test_a_lower_pressure_stops_at_the_flooding_limit():
    tight = METHANOL.replace(products=None, specs=["reflux_ratio=1.3", "D=0.5"])
    wide, narrow = (
        options(tight.replace(diameter=d)).option("lower the pressure") for d in ("2.5 m", "1.2 m")
    )
    assert wide.case.pressure == approx(1.05e5) and narrow.case.pressure > 1.15e5
    assert 0.77 < narrow.column.flooding <= 0.801


@pytest.mark.parametrize(
    ("keys", "error", "code"),
    [
        ({"feed_rate": None}, InputError, Code.MISSING),
        ({"products": ["a", "b", "c"]}, InputError, Code.CONFLICT),
        ({"stages": 3, "feed_stage": 2}, NoSolutionError, Code.TOO_FEW_STAGES),
    ],
)
def test_a_column_that_cannot_be_studied_is_refused_with_its_cause(keys, error, code):
    with pytest.raises(error) as raised:
        options(METHANOL.replace(**keys))
    assert raised.value.code == code


def test_a_purity_replaces_the_specs_but_not_the_products_limits():
    study = options(METHANOL.replace(products=None), purity=0.97)
    assert [limit.value for limit in study.option("run to spec").limits] == approx([0.97, 0.97])
    with pytest.raises(InputError) as raised:
        options(METHANOL, purity=0.97)
    assert raised.value.code == Code.CONFLICT


def test_better_trays_improve_each_section_by_a_third_of_its_gap():
    sections = [{"first": 1, "last": 18, "value": 0.7}, {"first": 19, "last": 35, "value": 0.85}]
    study = options(LPG.replace(murphree=sections))
    better = study.option("better trays")
    assert [each.value for each in better.case.efficiencies] == approx([0.8, 0.9])
    assert solve_column(better.case).Q_reboiler == approx(better.Q_reboiler)
    assert better.Q_reboiler < study.option("run to spec").Q_reboiler
