"""Wet feeds, and products that only a decanter parts."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from vminlab import (
    Case,
    NoSolutionError,
    Options,
    compare_sequences,
    design,
    options,
    solve_column,
    stage_curve,
    sweep,
)
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.errors import Code
from vminlab.synthesis.second_liquid import second_liquid_of
from vminlab.synthesis.task import task_for

pytestmark = pytest.mark.long


def products(**limits):
    return [{"name": name, "specs": specs} for name, specs in limits.items()]


def by_mass(rate="10 t/h", pressure="1.1 bar", **feed):
    names = [name.replace("_", " ") for name in feed]
    keys = {"components": names, "feed": list(feed.values()), "basis": "mass"}
    return keys | {"feed_rate": rate, "pressure": pressure}


def naphtha(**water):
    feed = {"isopentane": 6, "pentane": 8, "hexane": 16, "heptane": 25, "octane": 25, "nonane": 20}
    limits = products(light=["heptane<=2 wt%"], heavy=["hexane<=1 wt%"])
    keys = by_mass("100 t/h", "1 barg", **water, **feed)
    return keys | {"cuts": ["hexane/heptane"], "products": limits}


FEEDS = {
    "dry naphtha": naphtha(),
    "wet naphtha": naphtha(water=0.03),
    "wet LPG": by_mass("30 t/h", "16 barg", propane=33, butane=40, pentane=27, water=0.06)
    | {"cuts": ["propane/butane"]},
    "wet aromatics": by_mass("20 t/h", benzene=50, toluene=50, water=1)
    | {
        "feed_temperature": "60 C",
        "products": products(
            benzene=["benzene>=99.9 wt%", "recovery:benzene>=99.5 %"], toluene=["benzene<=1 wt%"]
        ),
    },
    "butanol": by_mass(water=50, butanol=50)
    | {"products": products(water=["butanol<=100 ppmw"], alcohol=["water<=0.1 wt%"])},
    "ester": by_mass(ethyl_acetate=50, water=50)
    | {"products": products(ester=["ethyl acetate>=99.8 wt%"], water=["water>=99.9 wt%"])},
    "toluene": by_mass(toluene=99.96, water=0.04)
    | {"feed_temperature": "25 C", "products": products(wet=[], dry=["water<=20 ppmw"])},
    "wastewater": by_mass("50 t/h", "3 bar", benzene=0.05, toluene=0.02, water=99.93)
    | {
        "feed_temperature": "90 C",
        "cuts": ["toluene/water"],
        "products": products(oil=[], effluent=["benzene<=0.1 ppmw", "toluene<=1 ppmw"]),
    },
    "no water": by_mass(acetonitrile=50, hexane=50),
}


@cache
def study_of(feed):
    return options(Case.from_dict(FEEDS[feed]), workers=1)


def flows_of(option, product):
    streams = [option.column.products[outlet] for outlet in option.products[product]]
    return np.sum([each.flow * each.x for each in streams], axis=0)


@pytest.mark.parametrize("feed", list(FEEDS)[1:])
def test_each_option_solves_again_and_its_products_hold_the_whole_feed(feed):
    study = study_of(feed)
    for option in study.options:
        column = solve_column(Case.from_dict(option.case.to_dict()))
        assert column.Q_reboiler == approx(option.Q_reboiler, rel=1e-5, abs=1e-3)
        assert column.annual_cost == approx(option.annual_cost, rel=1e-5)
        assert all(each.is_kept for each in option.limits)
        leaving = sum(flows_of(option, name) for name in option.products)
        assert leaving == approx(study.case.feed, rel=1e-6)
    audit = study.options[0].column.audit()
    assert max(audit.mass, audit.equilibrium, audit.energy, audit.specs) < 1e-5


def test_a_trace_of_water_costs_the_heat_that_its_colder_feed_lacks():
    dry, wet = (study_of(feed).option("one column") for feed in ("dry naphtha", "wet naphtha"))
    colder = dry.column.feeds[0].T - wet.column.feeds[0].T
    heat_capacity = 240  # J/mol/K, of liquid heptane near 90 °C
    assert 0 < wet.Q_reboiler - dry.Q_reboiler < 2 * heat_capacity * max(colder, 4)
    assert wet.Q_reboiler < 1.06 * dry.Q_reboiler
    assert wet.capital_cost == approx(dry.capital_cost, rel=0.05)
    assert wet.column.unsure.pair == ("hexane", "heptane")
    assert not study_of("wet naphtha").warnings


@pytest.mark.parametrize("feed", ["wet naphtha", "wet LPG"])
def test_water_that_separates_leaves_by_a_decanter_that_is_paid_for(feed):
    study = study_of(feed)
    baseline, water = study.option(study.baseline), study.components.index("water")
    drawn = flows_of(baseline, "water")
    assert drawn[water] > 0.999 * drawn.sum() and drawn[water] > 0.3 * study.case.feed[water]
    for option in study.options:
        assert len(option.decanters) == sum(each.decanter for each in option.column.layouts)
        assert not any(each.second_liquid for each in option.column.products.values())
        assert min(shell.profile.T.min() for shell in option.column.shells.values()) > 273.15
        parts = (*option.vessels, *option.exchangers, *option.decanters)
        assert option.capital_cost == approx(sum(k.cost for k in parts) + option.compressor_cost)


def test_a_feed_is_dried_first_where_the_top_product_would_dissolve_too_much_water():
    study = study_of("wet aromatics")
    assert all(each.name.startswith("drying first") for each in study.options)
    assert study.option(study.baseline).kind == "decanter"
    benzene = flows_of(study.options[0], "benzene")
    masses = benzene * [78.11, 92.14, 18.015]
    assert masses[0] / masses.sum() > 0.999 - 1e-6
    assert benzene[0] / study.case.feed[0] > 0.995 - 1e-6


@pytest.mark.parametrize(
    ("feed", "strippers"),
    [("butanol", 2), ("ester", 2), ("toluene", 1), ("wastewater", 1), ("no water", 2)],
)
def test_only_a_layer_that_is_not_pure_enough_gets_a_stripper(feed, strippers):
    (option,) = study_of(feed).options
    assert (option.kind, len(option.vessels), len(option.decanters)) == ("decanter", strippers, 1)
    assert option.Q_min <= option.Q_reboiler < 1.25 * option.Q_min


def test_butanol_takes_the_heat_that_the_handbooks_azeotrope_and_solubilities_give():
    # Near 92 °C the vapour is 55.5 wt% butanol, and the layers are about 7 and 69 wt%. The water
    # that enters with the butanol layer boils off as that vapour, and most of it comes back.
    (option,) = study_of("butanol").options
    kJ_per_kg = option.Q_reboiler / 1e3 / (option.case.feed @ np.array([0.018015, 0.07412]))
    vapour = 0.5 * 0.31 / (0.445 - 0.31) + 0.5 * 0.07 / (0.555 - 0.07)  # kg per kg of feed
    at_boiling = vapour * (0.555 * 620 + 0.445 * 2280)
    assert 0.5 * at_boiling < kJ_per_kg < 1.3 * at_boiling


def test_the_products_are_told_apart_by_their_limits_in_any_order():
    keys = FEEDS["ester"] | {"products": FEEDS["ester"]["products"][::-1]}
    turned = options(Case.from_dict(keys), workers=1).options[0]
    assert turned.annual_cost == approx(study_of("ester").options[0].annual_cost)


@pytest.mark.parametrize("pressure", ["2 bar", "40 bar"])
def test_no_option_passes_the_azeotrope_of_ethanol_whatever_the_feeds_pressure(pressure):
    keys = {"components": ["ethanol", "water"], "feed": [40, 60], "feed_rate": "300 kmol/h"}
    case = Case.from_dict(keys | {"feed_temperature": "60 °C", "pressure": pressure})
    with pytest.raises(NoSolutionError) as raised:
        options(case, workers=1)
    assert raised.value.code == Code.AZEOTROPE


@pytest.mark.parametrize("feed", ["wet naphtha", "butanol", "wet aromatics"])
def test_a_study_with_a_decanter_survives_json_and_is_reported(feed, tmp_path):
    study = study_of(feed)
    again = Options.from_dict(study.to_dict())
    assert again.options[0].decanters == study.options[0].decanters
    again.save(tmp_path / "report.html")
    assert "Decanters" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_design_has_a_decanter_and_the_cuts_of_the_dry_feed():
    cuts = {"cuts": ["pentane/hexane", "hexane/heptane"], "products": None}
    dry, wet = (
        design(Case.from_dict(FEEDS[feed]).replace(**cuts))
        for feed in ("dry naphtha", "wet naphtha")
    )
    assert wet.case.decanter and wet.products["water"].flow > 0
    assert list(wet.purities) == list(dry.purities) and min(wet.purities.values()) > 0.99 - 1e-6
    assert dry.Q_min < wet.Q_min < 1.1 * dry.Q_min
    assert wet.case.wall and str(wet)


def test_sequences_make_no_product_of_dissolved_water_and_refuse_a_heteroazeotrope():
    dry, wet = (
        compare_sequences(Case.from_dict(by_mass(benzene=30, toluene=40, cumene=30, **k)))
        for k in ({}, {"water": 0.02})
    )
    assert wet.ranking == dry.ranking
    for name in dry.ranking:
        assert wet.sequences[name].Q_rigorous == approx(dry.sequences[name].Q_rigorous, rel=0.02)
    with pytest.raises(NoSolutionError, match="heteroazeotrope"):
        compare_sequences(Case.from_dict(by_mass(acetone=40, water=10, toluene=50)))


EXISTING = FEEDS["wet naphtha"] | {
    "stages": 26,
    "feed_stage": 8,
    "decanter": True,
    "pressure": "3 bar",
    "specs": ["x_top:heptane=0.5 wt%", "x_bottom:hexane=0.5 wt%"],
    "feed": [0.1, *FEEDS["dry naphtha"]["feed"]],
}


def test_an_existing_column_keeps_its_decanter_and_pays_nothing_for_it():
    study = options(Case.from_dict(EXISTING | {"diameter": "4.5 m"}))
    assert study.option("run to spec").capital_cost == 0
    for option in study.options:
        assert option.case.decanter and option.products["water"] == ("water",)
        assert solve_column(option.case).Q_reboiler == approx(option.Q_reboiler, abs=1)


def test_a_stage_curve_and_a_sweep_keep_the_decanter():
    case = Case.from_dict(EXISTING)
    column = solve_column(case)
    assert stage_curve(case, [26]).points[0].Q_reboiler == approx(column.Q_reboiler)
    rows = sweep(case, {"q": [1.0]}, study="column", workers=1)
    assert rows["flow_water"].item() == approx(column.products["water"].flow)


def test_strippers_run_under_vacuum_where_the_steam_is_too_cold_for_one_atmosphere():
    utilities = [
        {"name": "water", "use": "cooling", "T": "30 C", "price": "0.4 USD/GJ"},
        {"name": "steam", "use": "heating", "T": "115 C", "price": "8 USD/GJ"},
    ]
    (option,) = options(Case.from_dict(FEEDS["butanol"] | {"utilities": utilities})).options
    assert option.case.pressure < 0.7e5
    assert min(each.approach for each in option.exchangers) >= 10 - 1e-6


def test_one_column_competes_where_the_azeotrope_splits_only_when_it_is_cooled():
    limits = products(ketone=["butanone>=84 wt%"], water=["butanone<=0.1 wt%"])
    study = options(Case.from_dict(by_mass(butanone=50, water=50) | {"products": limits}))
    assert study.baseline == "one column"
    assert study.options[0].kind == "decanter" and study.options[0].saving.heat > 0


def test_free_water_is_decanted_although_the_limits_would_let_it_leave_with_the_bottoms():
    limits = products(benzene=["cumene<=0.5 wt%"], cumene=["benzene<=0.5 wt%"])
    keys = by_mass(benzene=58, cumene=43, water=15) | {"q": 0.7, "products": limits}
    study = options(Case.from_dict(keys))
    for option in study.options:
        assert flows_of(option, "water")[2] > 0.95 * study.case.feed[2]


def test_a_feed_whose_own_vapour_dries_it_is_designed():
    limits = products(dry=["water<=20 ppmw"], wet=[])
    keys = by_mass(chlorobenzene=55, water=0.046) | {"q": 0.7, "products": limits}
    (option,) = options(Case.from_dict(keys)).options
    assert option.Q_reboiler > 0 and all(each.is_kept for each in option.limits)


def test_a_second_liquid_is_found_even_where_azeotropes_are_not_expected():
    case = Case.from_dict(by_mass(water=1, hexane=20, heptane=20))
    mixture = replace(mixture_of(case), nonideal=False)
    assert second_liquid_of(case, mixture, 0.99).component == case.names.index("water")
    raoult = case.replace(model="Raoult")
    assert second_liquid_of(raoult, mixture_of(raoult), 0.99) is None


def test_a_cold_feed_that_may_split_is_supplied_below_its_bubble_point():
    case = Case.from_dict(by_mass(pressure="30 bar", methane=2, hexane=1))
    mixture = mixture_of(case)
    T = task_for(case, mixture, 0.99, range(2, 3)).feed_temperature
    supplied = case.replace(feed_temperature=f"{T} K", feed_pressure="30 bar")
    assert not mixture.nonideal and 1 + 1e-7 < feed_of(supplied, mixture).q < 1.001
