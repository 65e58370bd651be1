"""Every option is held to its own case, solved anew, and to the limits as the user typed them."""

import json
import re
from functools import cache

import numpy as np
import pytest
from pytest import approx

from vminlab import Case, InputError, NoSolutionError, Options, options, solve_column
from vminlab.report.figures import all_figures
from vminlab.report.html import report_text
from vminlab.report.kinds import page_of
from vminlab.synthesis.templates import schemes_for

pytestmark = pytest.mark.long


def products(**limits):
    return [{"name": name, "specs": specs} for name, specs in limits.items()]


def utility(name, use, T, price, CO2=0):
    return {"name": name, "use": use, "T": T, "price": f"{price} USD/GJ", "CO2": f"{CO2} kg/GJ"}


WATER, STEAM = utility("water", "cooling", "35 C", 0.4), utility("steam", "heating", "200 C", 8, 66)
POWER = {"name": "grid", "use": "power", "price": "0.08 USD/kWh", "CO2": "0.4 kg/kWh"}
FEEDS = {
    "gas liquids": {
        "components": ["propane", "isobutane", "butane", "isopentane", "pentane", "hexane"],
        "feed": [40, 12, 22, 8, 8, 10], "feed_rate": "60 t/h", "pressure": "16 barg",
        "cuts": ["propane/isobutane", "butane/isopentane"], "utilities": [WATER, STEAM, POWER],
        "products": products(
            propane=["propane>=97 mol%"],
            butanes=["propane<=1 wt%", "isopentane+pentane<=2 wt%"],
            naphtha=["isobutane+butane<=1 mol%", "recovery:hexane>=99 %"],
        ),
    },
    "BTX": {
        "components": ["benzene", "toluene", "m-xylene"], "feed": [30, 40, 30],
        "feed_rate": "50 t/h", "pressure": "0.3 barg",
        "products": products(
            benzene=["benzene>=99.9 wt%"], toluene=["toluene>=99 wt%"], xylene=["toluene<=1 wt%"]
        ),
    },
    "propylene": {
        "components": ["propylene", "propane"], "feed": [70, 30], "feed_rate": "30 t/h",
        "pressure": "20 bar",
        "products": products(propylene=["propylene>=99.5 mol%"], propane=["propylene<=5 mol%"]),
    },
    "methanol": {
        "components": ["methanol", "water"], "feed": [60, 40], "feed_rate": "60 t/h",
        "pressure": "1.2 bar", "model": "NRTL",
        "products": products(
            methanol=["methanol>=99.85 wt%", "recovery:methanol>=99.9 %"], water=[]
        ),
    },
    "ethanol": {
        "components": ["ethanol", "water"], "basis": "mass", "feed": [10, 90], "model": "NRTL",
        "pressure": "1 atm", "feed_rate": "100 t/h",
        "products": products(spirit=["ethanol>=92.5 wt%"], stillage=["ethanol<=0.02 wt%"]),
    },
}  # fmt: skip
each_feed = pytest.mark.parametrize(
    "feed",
    [pytest.param(k, marks=[pytest.mark.slow] * (k in ("BTX", "propylene"))) for k in FEEDS],
)


@cache
def study(feed):
    return options(Case.from_dict(FEEDS[feed]), workers=1)


def is_within_limits(feed, option, column):
    case = column.case
    masses = np.array([each.molar_mass for each in case.components])
    for product in FEEDS[feed]["products"]:
        streams = [column.products[name] for name in option.products[product["name"]]]
        flows = sum(each.flow * each.x for each in streams)
        for limit in product["specs"]:
            recovery, names, sign, value, unit = re.fullmatch(
                r"(recovery:)?(.*)([<>])=(\S+) (.*)", limit
            ).groups()
            own, weight = np.isin(case.names, names.split("+")), masses if unit == "wt%" else 1
            whole = np.dot(own, case.feed) if recovery else (flows * weight).sum()
            gap = (flows * weight)[own].sum() / whole - float(value) / 100
            if gap * (1 if sign == ">" else -1) < -1e-8:
                return False
    return True


def keeps_every_approach(column):
    site = column.case.site
    utilities = {each.name: each for each in site.utilities}
    gaps = [
        (own.T - each.T) * (1 if own.use == "heating" else -1)
        for each in column.exchangers
        if (own := utilities.get(each.utility))
    ]
    streams = column.products | column.streams
    for link in column.case.heat_links:
        gaps.append(streams[f"{link.source}.top"].T - streams[f"{link.target}.bottom"].T)
    return min(gaps) >= site.approach - 1e-6


@each_feed
def test_every_option_solves_again_and_keeps_its_limits_and_approaches(feed):
    for option, saved in zip(study(feed).options, study(feed).to_dict()["options"], strict=True):
        column = solve_column(Case.from_dict(json.loads(json.dumps(saved["case"]))))
        for key in ("Q_reboiler", "power", "operating_cost", "capital_cost", "annual_cost", "CO2"):
            assert getattr(column, key) == approx(saved[key], rel=1e-6, abs=1e-6), option.name
        assert column.audit() and is_within_limits(feed, option, column), option.name
        assert keeps_every_approach(column), option.name


@each_feed
def test_the_costs_add_up_from_the_exchangers_and_the_heat_balances(feed):
    found = study(feed)
    utilities, yearly = {u.name: u for u in found.utilities}, found.case.feed_rate * 8000 * 3600
    (grid,) = (each for each in found.utilities if each.use == "power")
    for option in found.options:
        used = [(e.duty, utilities[e.utility]) for e in option.exchangers if e.utility]
        heat, cold = (sum(Q for Q, u in used if u.use == use) for use in ("heating", "cooling"))
        leaving = sum(each.flow * each.H for each in option.column.products.values())
        assert heat == approx(option.Q_reboiler, abs=0.1)
        assert option.column.H_feed + heat + option.power - cold == approx(leaving, abs=0.5)
        used.append((option.power, grid))
        assert option.operating_cost == approx(yearly * sum(Q * u.price for Q, u in used))
        assert approx(yearly * sum(Q * u.CO2 for Q, u in used)) == option.CO2
        assert option.annual_cost == approx(option.operating_cost + option.capital_cost / 5)
    costs = [each.annual_cost for each in found.options]
    assert costs == sorted(costs)
    assert found.baseline == next(each.name for each in found.options if each.kind == "simple")


def neighbours(keys):
    """The case with each column, and with all, a fifth longer or shorter, or a tenth off in P."""
    names = list(keys.get("columns", [None]))
    for chosen in {(name,) for name in names} | {tuple(names)}:
        for stages, P in ((0.8, 1), (1.2, 1), (1, 0.9), (1, 1.1)):
            new = json.loads(json.dumps(keys))

            def scale(table, *own, factor=stages):
                table.update(
                    {key: max(round(table[key] * factor), 1) for key in own if key in table}
                )

            for name in chosen:
                column = new["columns"][name] if name else new
                scale(column, "stages", "feed_stage")
                scale(column.get("wall", {}), "first", "last")
                for part in column.get("side_draws", []):
                    scale(part, "stage")
                for part in (*new.get("feeds", []), *new.get("streams", [])):
                    if part.get("column", part.get("to")) == name:
                        scale(part, "stage", "feed_stage")
                for key, factor in (("pressure", P), ("pressure_drop", stages)):
                    column[key] = f"{float(column[key].split()[0]) * factor} Pa"
            yield Case.from_dict(new)


@each_feed
def test_no_change_of_stages_or_pressure_saves_two_percent(feed):
    winner, weighed = study(feed).options[0], 0
    for case in neighbours(winner.case.to_dict()):
        try:
            column = solve_column(case)
        except NoSolutionError:
            continue
        if (
            column.annual_cost
            and keeps_every_approach(column)
            and is_within_limits(feed, winner, column)
        ):
            weighed += 1
            assert column.annual_cost > 0.98 * winner.annual_cost
    assert weighed >= 2


@each_feed
def test_the_shortcut_is_within_a_tenth_of_the_least_heat_or_says_why(feed):
    for option in study(feed).options:
        assert option.Q_min <= 1.001 * (
            option.Q_reboiler + sum(p.duty for p in option.column.heat_pumps)
        )
        assert option.shortcut_note or option.Q_shortcut == approx(option.Q_min, rel=0.1)
    best = study(feed).options[0]
    assert best.Q_shortcut == approx(best.Q_min, rel=0.1)


def test_the_winners_are_those_that_industry_builds():
    assert study("propylene").options[0].kind == "heat-pump"
    assert study("methanol").options[0].kind == "double-effect"
    base = study("gas liquids").option(study("gas liquids").baseline)
    assert base.name == "propane first, then butanes"
    assert [round(each.pressure / 1e5) for each in base.case.columns] == [15, 5]


@pytest.mark.parametrize(("count", "sequences"), [(2, 1), (3, 2), (4, 5), (5, 14)])
def test_every_sequence_is_offered_under_a_name_of_its_own(count, sequences):
    schemes = list(schemes_for(count, 10))
    assert len({each.name("ABCDE"[:count]) for each in schemes}) == len(schemes)
    assert sum(each.kind == "simple" and not each.passes_vapour for each in schemes) == sequences
    assert all(each.outlets_of(k) for each in schemes for k in range(count))


def test_each_scheme_is_an_option_or_has_a_reason():
    found = study("gas liquids")
    assert len(found.options) + len(found.rejected) == len(list(schemes_for(3, 10)))
    assert "critical" in found.rejected["forward double effect: propane first, then butanes"]
    assert {each.kind for each in study("BTX").options} == {
        "simple", "side-column", "prefractionator", "wall", "double-effect", "heat-pump",
    }  # fmt: skip


def test_at_the_price_that_is_named_the_two_options_cost_the_same():
    found = study("gas liquids")
    assert found.heat_price == approx(8) and found.price_changes
    for change in found.price_changes:
        site = [WATER, utility("steam", "heating", "200 C", change.price), POWER]
        pair = (
            each.case.replace(utilities=site)
            for each in (found.option(), found.option(change.winner))
        )
        first, other = (solve_column(case).annual_cost for case in pair)
        assert first == approx(other)


def test_cheap_heat_buys_fewer_stages_and_no_double_effect():
    site = [WATER, utility("waste heat", "heating", "200 C", 0.2)]
    found = options(Case.from_dict(FEEDS["methanol"] | {"utilities": site, "feed_rate": "6 t/h"}))
    assert found.options[0].kind == "simple"
    assert found.options[0].case.stages < study("methanol").option("one column").case.stages
    assert "no power" in found.rejected["one column with a heat pump"]


def test_the_user_sets_the_trays_efficiency_and_pressure_drop():
    keys = FEEDS["methanol"] | {"utilities": [WATER, utility("steam", "heating", "120 C", 8)]}
    ideal = options(
        Case.from_dict(keys | {"tray_efficiency": 0.5, "tray_pressure_drop": "0.2 kPa"})
    )
    column = ideal.option("one column")
    assert column.vessels[0].trays == 2 * (column.case.stages - 1)
    assert column.case.pressure_drop == approx(200 * column.vessels[0].trays, rel=1e-3)
    real = options(Case.from_dict(keys | {"murphree": 0.6, "pressure_drop": "0.1 bar"}))
    column = real.option("one column")
    assert (column.case.murphree, column.case.pressure_drop) == (0.6, 1e4)
    assert column.vessels[0].trays == column.case.stages - 1


def test_a_vapour_feed_is_never_led_to_a_higher_pressure():
    found = options(Case.from_dict(FEEDS["methanol"] | {"q": 0.5}))
    assert all(feed.P <= 1.2e5 for each in found.options for feed in each.column.feeds)


def test_a_gas_leaves_by_a_partial_condenser_and_refrigeration_is_paid_for():
    keys = {
        "components": ["methane", "ethane", "propane", "butane"], "feed": [10, 30, 40, 20],
        "pressure": "28 bar", "feed_temperature": "10 C", "feed_rate": "900 kmol/h",
        "cuts": ["ethane/propane"], "condenser": "partial",
    }  # fmt: skip
    best = options(Case.from_dict(keys), purity=0.98).option("one column")
    assert best.column.products["top"].vapour_fraction == 1
    assert "refrigerant" in best.exchangers[0].utility
    with pytest.raises(NoSolutionError, match="needs cooling at"):
        options(Case.from_dict(keys | {"utilities": [WATER, STEAM]}))


@pytest.mark.parametrize(
    ("limits", "words", "proven"),
    [
        (
            products(
                a=["benzene>=0.99", "recovery:toluene>=0.5"], b=["toluene>=0.9"], c=["benzene<=0.1"]
            ),
            "limits benzene>=99 mol% in a and recovery:toluene>=50 % in a conflict",
            True,
        ),
        (
            products(a=["m-xylene>=0.99"], b=["toluene>=0.9"], c=["benzene>=0.99"]),
            "from the top down",
            False,
        ),
    ],
)
def test_limits_that_conflict_are_named(limits, words, proven):
    with pytest.raises(NoSolutionError, match=words) as raised:
        options(Case.from_dict(FEEDS["BTX"] | {"products": limits}))
    assert raised.value.proven == proven


def test_a_product_that_purities_would_let_go_is_kept_and_that_is_said():
    keys = FEEDS["methanol"] | {"products": products(methanol=["methanol>=0.99"], water=[])}
    found = options(Case.from_dict(keys | {"feed_rate": None}))
    assert any("held at recovery:methanol>=70 %" in each for each in found.warnings)
    assert any("no `feed_rate`" in each for each in found.warnings)


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({}, {"purity": 0.9}, "limits of its own"),
        ({"products": None}, {"purity": 99}, "purity cannot be 99"),
        ({"cuts": None}, {}, "products lists 3.*make 6"),
        ({"cuts": None, "products": None}, {}, "2 to 5 products.*cuts = "),
        ({}, {"workers": 0}, "workers cannot be 0"),
    ],
)
def test_bad_input_names_the_way_out(changes, arguments, words):
    with pytest.raises(InputError, match=words):
        options(Case.from_dict(FEEDS["gas liquids"] | changes), **arguments)


def test_a_study_survives_json_and_opens_with_the_answer():
    found = study("gas liquids")
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    loaded = Options.from_dict(data)
    assert (loaded.to_dict(), page_of(loaded)) == (data, page_of(found))
    answer = page_of(found).blocks[0]
    assert answer.startswith(f"Build “{found.options[0].name}”")
    assert all(words in answer for words in (found.baseline, "less heat", "CO2", "pays back"))
    assert list(dict(all_figures(loaded))) == ["flowsheet", "costs"]


def test_names_stay_text():
    named = products(**{"<b>$x$</b>": ["methanol>=0.99"], "=water": ["methanol<=0.01"]})
    report = report_text(options(Case.from_dict(FEEDS["methanol"] | {"products": named})))
    assert "&lt;b&gt;$x$" in report and "<b>$x$" not in report


def test_the_command_saves_any_option_as_a_case_and_processes_change_nothing(cli, tmp_path):
    (path := tmp_path / "case.json").write_text(json.dumps(FEEDS["gas liquids"]))
    saved = tmp_path / "second.toml"
    found = cli("options", path, "--workers", "2", "--option", "2", "--save", saved, "--json").json
    assert found["options"] == study("gas liquids").to_dict()["options"]
    assert cli("column", saved, "--json").json["annual_cost"] == approx(
        found["options"][1]["annual_cost"]
    )
    with pytest.raises(InputError, match="Give a rank or a name: 1, "):
        study("gas liquids").choose("the best")
