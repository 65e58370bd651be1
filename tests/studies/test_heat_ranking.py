"""`arrangements`, `sequences`, `design` and `options` give one figure for one scheme."""

import re

import pytest
from pytest import approx

from vminlab import Case, compare_arrangements, compare_sequences, design, options, solve_column

pytestmark = pytest.mark.long

# The coolant can condense every top at these pressures, so `design` keeps the same pressures.
MIXTURES = {
    "ketones": {
        "components": ["acetone", "2-butanone", "methyl isobutyl ketone"],
        "feed": [2, 5, 3],
        "pressure": "1 bar",
    },
    "chlorinated, part vapour": {
        "components": ["dichloromethane", "1,2-dichloroethane", "chlorobenzene"],
        "feed": [3, 1, 2],
        "pressure": "1.02 bar",
        "q": 0.6,
    },
    "grouped, cold, with a pressure drop": {
        "components": ["hexane", "heptane", "octane", "nonane", "decane"],
        "feed": [1, 3, 2, 1, 2],
        "cuts": ["heptane/octane", "octane/nonane"],
        "pressure": "0.6 bar",
        "pressure_drop": "10 kPa",
        "feed_temperature": "50 °C",
    },
    "aromatics within limits": {
        "components": ["toluene", "ethylbenzene", "cumene"],
        "feed": [3, 4, 3],
        "pressure": "1 bar",
        "products": [
            {"name": "light", "specs": ["toluene>=99.9 wt%"]},
            {"name": "middle", "specs": ["toluene<=2 mol%", "cumene<=1 mol%"]},
            {"name": "heavy", "specs": ["ethylbenzene<=2 mol%"]},
        ],
    },
}


@pytest.fixture(scope="module", params=MIXTURES)
def case(request):
    return Case.from_dict(MIXTURES[request.param] | {"epsilon": 0.01, "feed_rate": "200 kmol/h"})


@pytest.fixture(scope="module")
def arrangements(case):
    return compare_arrangements(case, rigorous=True)


@pytest.fixture(scope="module")
def sequences(case):
    return compare_sequences(case)


def test_the_same_scheme_has_the_same_figures(case, arrangements, sequences):
    shell = design(case, purity=0.99)
    direct, wall = arrangements.arrangements["DS"], arrangements.arrangements["Petlyuk"]
    same = sequences.sequences["A/BC B/C"]
    assert (same.V, same.Q_rigorous) == approx((direct.V, direct.Q_rigorous), rel=1e-9)
    assert approx(wall.V, rel=1e-9) == sequences.sequences["Petlyuk"].V
    assert shell.Q_min == approx(wall.Q_rigorous, rel=1e-9)
    assert shell.sequences == approx(
        {name: sequences.sequences[name].Q_rigorous for name in sequences.ranking}, rel=1e-4
    )


def test_the_page_the_result_and_the_frame_name_the_scheme_of_least_heat(arrangements, sequences):
    for study in (arrangements, sequences):
        heats = {name: study.entries[name].Q_rigorous for name in study.ranking}
        page = " ".join(str(study).split())
        first_named = re.search(r"\((\w+)\)|\S+/\S+ [A-C]/[A-C]", page.partition("the best is")[2])
        first_named = first_named[1] or first_named[0]
        assert study.best == min(heats, key=heats.get) == study.to_frame().iloc[0, 0] == first_named


def test_every_rigorous_scheme_has_a_case_that_gives_its_heat(arrangements, sequences):
    for study in (arrangements, sequences):
        assert study.ranking_rigorous == study.ranking
        for name in study.ranking:
            column = solve_column(Case.from_dict(study.case_of(name).to_dict()))
            assert column.Q_reboiler == approx(study.entries[name].Q_rigorous, rel=1e-4), name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ketones", "aromatics within limits"])
def test_options_agrees_at_the_pressure_that_it_chose(name):
    case = Case.from_dict(MIXTURES[name] | {"feed_rate": "200 kmol/h", "epsilon": 0.01})
    wall = next(each for each in options(case).options if each.kind == "wall")
    T_feed = solve_column(case.replace(specs=["D=0.5", "reflux_ratio=1"])).feeds[0].T
    there = case.replace(
        pressure=f"{wall.case.pressure} Pa",
        pressure_drop=f"{wall.case.pressure_drop} Pa",
        q=None,
        feed_temperature=f"{T_feed} K",
        feed_pressure=f"{case.pressure} Pa",
    )
    assert design(there).Q_min == approx(wall.Q_min, rel=5e-3)


def test_no_case_of_a_scheme_has_a_feed_rate_that_the_user_did_not_give():
    three = Case.from_dict(MIXTURES["ketones"] | {"epsilon": 0.02})
    two = three.replace(components=["benzene", "toluene"], feed=[1, 1])
    sequences = compare_sequences(three)
    cases = {name: sequences.case_of(name) for name in (*sequences.ranking, *sequences.splits)}
    for case in (two, three):
        study = compare_arrangements(case, rigorous=True)
        cases |= {name: study.case_of(name) for name in study.ranking}
        cases[f"design for {len(case.names)}"] = design(case).case
    split_feed = cases.pop("FS")  # two feeds need rates, so the title must state their basis
    assert split_feed.feed_rate == approx(1) and "1 mol/s" in split_feed.to_dict()["title"]
    for name, case in cases.items():
        column = solve_column(Case.from_dict(case.to_dict()))
        assert (case.feed_rate, column.rates, column.diameter) == (None, None, None), name
