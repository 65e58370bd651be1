"""Every option is held to its own case, solved anew, and to the limits as the user typed them."""

import json
import logging
import re
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case, InputError, NoSolutionError, Options, design, options, solve_column
from vminlab.case.site import Limit
from vminlab.case.specs import Spec
from vminlab.errors import Code, code_of
from vminlab.synthesis.balance import ProductLimit, product_flows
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
        "feed": [40, 12, 22, 8, 8, 10],
        "feed_rate": "60 t/h",
        "pressure": "16 barg",
        "cuts": ["propane/isobutane", "butane/isopentane"],
        "utilities": [WATER, STEAM, POWER],
        "products": products(
            propane=["propane>=97 mol%"],
            butanes=["propane<=1 wt%", "isopentane+pentane<=2 wt%"],
            naphtha=["isobutane+butane<=1 mol%", "recovery:hexane>=99 %"],
        ),
    },
    "BTX": {
        "components": ["benzene", "toluene", "m-xylene"],
        "feed": [30, 40, 30],
        "feed_rate": "50 t/h",
        "pressure": "0.3 barg",
        "products": products(
            benzene=["benzene>=99.9 wt%"], toluene=["toluene>=99 wt%"], xylene=["toluene<=1 wt%"]
        ),
    },
    "propylene": {
        "components": ["propylene", "propane"],
        "feed": [70, 30],
        "feed_rate": "30 t/h",
        "pressure": "20 bar",
        "products": products(propylene=["propylene>=99.5 mol%"], propane=["propylene<=5 mol%"]),
    },
    "methanol": {
        "components": ["methanol", "water"],
        "feed": [60, 40],
        "feed_rate": "60 t/h",
        "pressure": "1.2 bar",
        "model": "NRTL",
        "products": products(
            methanol=["methanol>=99.85 wt%", "recovery:methanol>=99.9 %"], water=[]
        ),
    },
    "ethanol": {
        "components": ["ethanol", "water"],
        "basis": "mass",
        "feed": [10, 90],
        "model": "NRTL",
        "pressure": "1 atm",
        "feed_rate": "100 t/h",
        "products": products(spirit=["ethanol>=92.5 wt%"], stillage=["ethanol<=0.02 wt%"]),
    },
}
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


@pytest.mark.parametrize(
    ("count", "sequences", "arrangements"), [(2, 1, 5), (3, 2, 17), (4, 5, 85), (5, 14, 395)]
)
def test_every_sequence_is_offered_under_a_name_of_its_own(count, sequences, arrangements):
    schemes = list(schemes_for(count, 10))
    assert len({each.name("ABCDE"[:count]) for each in schemes}) == len(schemes) == arrangements
    assert sum(each.kind == "simple" and not each.passes_vapour for each in schemes) == sequences
    assert all(each.outlets_of(k) for each in schemes for k in range(count))


def test_each_arrangement_is_an_option_or_has_a_reason():
    found = study("gas liquids")
    assert len(found.options) + len(found.rejected) == 17
    reason = found.rejected["forward double effect: propane first, then butanes"]
    assert code_of(reason) == Code.CRITICAL
    kinds = {"simple", "side-column", "prefractionator", "wall", "double-effect", "heat-pump"}
    assert {each.kind for each in study("BTX").options} == kinds


def test_the_printed_winner_the_best_and_the_first_row_agree():
    found = study("gas liquids")
    assert found.ranking == tuple(each.name for each in found.options)
    assert found.best == found.ranking[0] == found.to_frame()["option"][0]
    assert found.best in str(found).split("\n\n")[1]
    assert found.case_of(found.best) == found.options[0].case
    assert found.ranked_by == "annual cost"


def test_a_product_from_two_columns_reports_the_outlet_that_is_nearest_to_its_limit():
    option = study("ethanol").option("double effect: split feed")
    masses = np.array([each.molar_mass for each in option.case.components])
    outlets = [option.column.products[name].x * masses for name in option.products["spirit"]]
    assert option.limits[0].value == approx(min(each[0] / each.sum() for each in outlets))


def test_every_attempt_is_logged(caplog):
    with caplog.at_level(logging.INFO, "vminlab.synthesis"):
        found = options(Case.from_dict(FEEDS["methanol"] | {"utilities": [WATER, STEAM]}))
    logged = [record.args[0] for record in caplog.records if record.levelno == logging.INFO]
    assert sorted(logged) == sorted(found.ranking)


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
    assert code_of(found.rejected["one column with a heat pump"]) == Code.NO_UTILITY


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
        "components": ["methane", "ethane", "propane", "butane"],
        "feed": [10, 30, 40, 20],
        "pressure": "28 bar",
        "feed_temperature": "10 C",
        "feed_rate": "900 kmol/h",
        "cuts": ["ethane/propane"],
        "condenser": "partial",
    }
    best = options(Case.from_dict(keys), purity=0.98).option("one column")
    assert best.column.products["top"].vapour_fraction == 1
    assert "refrigerant" in best.exchangers[0].utility
    with pytest.raises(NoSolutionError) as raised:
        options(Case.from_dict(keys | {"utilities": [WATER, STEAM]}))
    assert raised.value.code == Code.NO_UTILITY


@pytest.mark.parametrize(
    ("limits", "named", "code"),
    [
        (
            products(
                a=["benzene>=0.99", "recovery:toluene>=0.5"], b=["toluene>=0.9"], c=["benzene<=0.1"]
            ),
            "benzene>=99 mol% in a and recovery:toluene>=50 % in a,",
            Code.MASS_BALANCE,
        ),
        (
            products(a=["m-xylene>=0.99"], b=["toluene>=0.9"], c=["benzene>=0.99"]),
            "benzene, toluene, m-xylene",
            Code.VOLATILITY_ORDER,
        ),
    ],
)
def test_limits_that_conflict_are_named(limits, named, code):
    with pytest.raises(NoSolutionError, match=named) as raised:
        options(Case.from_dict(FEEDS["BTX"] | {"products": limits}))
    assert raised.value.code == code
    assert raised.value.proven == (code == Code.MASS_BALANCE)


def test_a_product_that_purities_would_let_go_is_kept_and_that_is_said():
    keys = FEEDS["methanol"] | {"products": products(methanol=["methanol>=0.99"], water=[])}
    found = options(Case.from_dict(keys | {"feed_rate": None}))
    warnings = {code_of(each): each for each in found.warnings}
    assert "recovery:methanol>=70 %" in warnings[Code.VANISHED_PRODUCT]
    assert "feed_rate" in warnings[Code.MISSING]


@pytest.mark.parametrize(
    ("changes", "arguments", "code", "named"),
    [
        ({}, {"purity": 0.9}, Code.CONFLICT, "purity"),
        ({"products": None}, {"purity": 99}, Code.OUT_OF_RANGE, "99"),
        ({"cuts": None}, {}, Code.CONFLICT, "3.*6.*cuts = "),
        ({"cuts": None, "products": None}, {}, Code.UNSUPPORTED, "2 to 5.*cuts = "),
        ({}, {"workers": 0}, Code.OUT_OF_RANGE, "workers"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, arguments, code, named):
    with pytest.raises(InputError, match=named) as raised:
        options(Case.from_dict(FEEDS["gas liquids"] | changes), **arguments)
    assert raised.value.code == code


def test_a_study_survives_json_and_opens_with_the_answer():
    found = study("gas liquids")
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    loaded = Options.from_dict(data)
    assert loaded.to_dict() == data and str(loaded) == str(found)
    answer = " ".join(str(found).split("\n\n")[1].split())
    assert found.baseline in answer and f"{found.options[0].saving.payback:.1f}" in answer
    (axes,) = loaded.plot(view="costs").axes
    *labels, _ = axes.get_legend_handles_labels()[1]  # the last is the line of least cost
    assert all(name in label for name, label in zip(found.ranking, labels, strict=True))
    with pytest.raises(InputError):
        loaded.plot(view="diagram")


def test_a_saved_study_without_a_ranking_gets_one():
    data = study("gas liquids").to_dict()
    old = {key: data[key] for key in data.keys() - {"ranking", "best", "ranked_by", "purity"}}
    assert Options.from_dict(old).to_dict() == data


def test_names_stay_text(tmp_path):
    named = products(**{"<b>$x$</b>": ["methanol>=0.99"], "=water": ["methanol<=0.01"]})
    options(Case.from_dict(FEEDS["methanol"] | {"products": named})).save(tmp_path / "a.html")
    report = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$" in report and "<b>$x$" not in report


def test_the_command_saves_any_option_as_a_case_and_processes_change_nothing(cli, tmp_path):
    (path := tmp_path / "case.json").write_text(json.dumps(FEEDS["gas liquids"]))
    saved = tmp_path / "second.toml"
    found = cli("options", path, "--workers", "2", "--option", "2", "--save", saved, "--json").json
    assert found["options"] == study("gas liquids").to_dict()["options"]
    assert cli("column", saved, "--json").json["annual_cost"] == approx(
        found["options"][1]["annual_cost"]
    )
    with pytest.raises(InputError, match="dividing wall") as raised:
        study("gas liquids").choose("the best")
    assert raised.value.code == Code.UNKNOWN_NAME


@pytest.mark.parametrize("function", [design, options])
def test_products_across_an_azeotrope_are_refused_at_once(function):
    keys = {"components": ["ethanol", "water"], "feed": [1, 4], "pressure": "1 atm"}
    with pytest.raises(NoSolutionError) as e:
        function(Case.from_dict(keys))
    x = float(re.search(r"azeotrope at x = ([\d.]+)", str(e.value))[1])
    assert x == approx(0.894, abs=0.01)  # as measured
    assert e.value.code == Code.AZEOTROPE and not e.value.proven


@pytest.mark.parametrize("light", ["ethanol", "isopropanol"])
@pytest.mark.parametrize("state", [{"feed_temperature": "60 °C"}, {"q": 1}])
def test_no_plain_column_passes_an_azeotrope_whatever_the_feeds_pressure(light, state):
    keys = {"components": [light, "water"], "feed": [40, 60], "pressure": "40 bar"}
    with pytest.raises(NoSolutionError) as refusal:
        options(Case.from_dict(keys | state))
    assert refusal.value.code == Code.AZEOTROPE


def test_a_liquid_feeds_pressure_hardly_changes_the_options():
    keys = {"components": ["methanol", "water"], "feed": [40, 60], "feed_temperature": "60 °C"}
    low, high = (options(Case.from_dict(keys | {"pressure": P})) for P in ("3 bar", "60 bar"))
    assert high.fluid.model == low.fluid.model
    assert high.options[0].annual_cost == approx(low.options[0].annual_cost, rel=0.02)


@settings(max_examples=30)
@given(
    st.lists(st.floats(0.1, 1), min_size=4, max_size=4),
    st.lists(st.floats(-5, -1.5), min_size=4, max_size=4),
)
def test_the_products_add_up_to_the_feed_and_just_keep_their_limits(feed, exponents):
    keys = {"components": ["C3", "nC4", "nC5", "nC6"], "feed": feed, "pressure": "5 bar"}
    case = Case.from_dict(keys)
    K = np.array([8, 3, 1.5, 1])
    impurities = 10 ** np.array(exponents)
    limits = [
        ProductLimit(k, Limit(Spec("x", 1 - each, k, product="p"), True))
        for k, each in enumerate(impurities)
    ]
    limits += [
        ProductLimit(k, Limit(Spec("recovery", 0.7, k, product="p"), True)) for k in range(4)
    ]
    flows = product_flows(case, K, [(0, 1), (1, 2), (2, 3)], limits)
    assert flows.sum(axis=0) == approx(case.feed)
    of_the_limits = (1 - flows.diagonal() / flows.sum(axis=1)) / impurities
    assert of_the_limits.max() == approx(1, rel=1e-3)
    assert (flows.diagonal() / case.feed).min() > 0.699
