from math import comb
from pathlib import Path

import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab import (
    Case,
    InputError,
    compare_sequences,
    load_result,
    rank_arrangements,
    rank_sequences,
    solve_column,
)
from vminlab.errors import Code
from vminlab.ideal import IdealFeed
from vminlab.ideal.arrangements.sequences import Separation

NGL = Case.from_dict(
    {
        "components": [
            "ethane",
            "propane",
            "isobutane",
            "butane",
            "isopentane",
            "pentane",
            "hexane",
        ],
        "feed": [2, 42, 11, 19, 8, 7, 11],
        "pressure": "16 bar",
        "feed_rate": "80 t/h",
        "cuts": ["propane/isobutane", "isobutane/butane", "butane/isopentane"],
    }
)


@st.composite
def feeds(draw, most=6):
    size = draw(st.integers(3, most))
    ratios = draw(st.lists(st.floats(1.05, 5), min_size=size, max_size=size))
    z = draw(st.lists(st.floats(0.01, 1), min_size=size, max_size=size))
    return np.cumprod(ratios)[::-1], z, draw(st.floats(0, 1.3))


def test_the_published_figures_for_four_products():
    found = rank_sequences([8.11, 3.53, 1.5, 1], [1] * 4).sequences
    names = "A/BCD B/CD C/D", "AB/CD A/B C/D", "ABC/D AB/C A/B"
    assert [found[name].V for name in names] == approx([2.63744, 2.81364, 3.23264], abs=1e-5)
    found = rank_sequences([6, 4, 2, 1], [3, 2, 2, 3]).sequences
    assert (found["Kaibel"].V, found["Petlyuk"].V) == approx((1.826075, 1.379834), abs=1e-6)


@pytest.mark.parametrize(
    ("products", "count"), [(3, 2), (4, 5), (5, 14), (6, 42), (7, 132), (8, 429)]
)
def test_every_sequence_is_there_and_each_split_once(products, count):
    study = rank_sequences(1.5 ** np.arange(products), [1] * products)
    assert (len(study.ranking), len(study.splits)) == (count, comb(products + 1, 3))
    assert ("Kaibel" in study.sequences) == (products == 4)


@given(feeds())
def test_nothing_beats_petlyuk_and_coupling_never_costs_vapour(feed):
    study = rank_sequences(*feed)
    floor = study.sequences["Petlyuk"].V * (1 - 1e-9)
    for name, entry in study.sequences.items():
        assert entry.V >= floor
        if "/" in name:
            assert floor <= entry.V_coupled <= entry.V * (1 + 1e-9)


@pytest.mark.long
@given(feeds(most=3))
def test_three_products_agree_with_the_arrangements(feed):
    found, other = rank_sequences(*feed).sequences, rank_arrangements(*feed).arrangements
    direct, indirect = found["A/BC B/C"], found["AB/C A/B"]
    ours = direct.V, direct.V_coupled, indirect.V_coupled, found["Petlyuk"].V
    assert ours == approx(
        [other[n].V for n in ("DS", "side-rectifier", "side-stripper", "Petlyuk")]
    )


def test_the_flat_optimum_runs_from_the_preferred_to_the_balanced_split():
    liquid, vapour = Separation(IdealFeed([4, 2, 1], [1, 1, 1]), [(0, 1), (1, 2)]).flat_splits().T
    assert vapour * 1.36572 - liquid * (1.36572 - 1 / 3) == approx([0.44444, 0.52508], abs=1e-4)


def test_each_column_is_a_case_and_the_waste_is_that_of_the_least_boilup():
    study = compare_sequences(NGL)
    heats = {name: study.sequences[name].Q_rigorous for name in study.ranking}
    by_boilup = min(heats, key=lambda name: study.sequences[name].V)
    assert study.best == study.best_rigorous == min(heats, key=heats.get)
    assert study.wasted_heat == approx(heats[by_boilup] / heats[study.best] - 1)
    columns = [solve_column(Case.from_dict(study.case_of(n).to_dict())) for n in study.best.split()]
    assert all(column.audit() for column in columns)
    total = sum(column.rates.Q_reboiler_kW for column in columns)
    assert total == approx(heats[study.best] * NGL.feed_rate / 1e3, rel=1e-4)


def test_with_cooling_each_top_condenses_or_is_marked():
    case = NGL.replace(
        pressure="1.5 bar", cuts=["ethane/propane", "propane/isobutane", "pentane/hexane"]
    )
    study = compare_sequences(case, cooling="35 C")
    assert study.splits["B/CD"].pressure == approx(
        thermo.Chemical("propane", T=308.15).Psat, rel=0.01
    )
    for name, column in study.splits.items():
        assert (column.mark == "refrigeration") == name.startswith("A/")
        assert column.mark or column.T_top == approx(308.15, abs=0.5)
    assert len(study.ranking) == 5 and study.best_rigorous is None


def test_a_split_whose_bottoms_would_be_critical_is_marked():
    case = NGL.replace(
        components=["propane", "butane", "hexadecane"], feed=[1, 1, 1], cuts=None, pressure="1 bar"
    )
    assert compare_sequences(case, cooling="60 C").splits["A/BC"].mark in (None, "critical")
    assert compare_sequences(case, cooling="70 C").splits["AB/C"].mark == "critical"


def test_an_azeotrope_marks_its_columns_and_the_rest_are_given():
    case = Case.from_dict(
        {"components": ["CO2", "ethane", "propane"], "feed": [1, 1, 1], "pressure": "20 bar"}
    )
    study = compare_sequences(case)
    assert study.splits["A/B"].mark == "no column" and "azeotrope" in study.splits["A/B"].reason
    assert study.splits["AB/C"].Q_reboiler > 0
    assert study.ranking_rigorous == () and study.ranked_by == "boil-up"


@pytest.mark.parametrize("count", [2, 9])
def test_too_few_and_too_many_products_are_refused(count):
    with pytest.raises(InputError) as refusal:
        rank_sequences(np.arange(1, count + 1), [1] * count)
    assert refusal.value.code == Code.UNSUPPORTED


def test_the_command_ranks_from_alpha_and_writes_a_column(cli, tmp_path):
    found = cli(
        "sequences",
        "--alpha",
        "8,4,2,1,0.5",
        "--feed",
        "1,1,1,1,1",
        "--products",
        "AB,C,DE",
        "--json",
    )
    assert found.json["products"] == {"A": ["A", "B"], "B": ["C"], "C": ["D", "E"]}
    flags, path = (
        ("C3", "nC4", "nC5", "--feed", "1,1,1", "--pressure", "9 bar"),
        tmp_path / "b.toml",
    )
    study = cli("sequences", *flags, "--column", "b/c", "--write-case", path, "--json").json
    cli("sequences", *flags, "--column", "A/BC", "--write-case", path.with_name("a.toml"))
    column = cli("column", path, "--json").json
    top = cli("column", path.with_name("a.toml"), "--json").json["D"]
    heat = column["Q_reboiler"] * (1 - top)
    assert heat == approx(study["splits"]["B/C"]["Q_reboiler"], rel=1e-5)
    assert "A/BC" in cli("sequences", *flags, "--column", "X", "--write-case", path).err


def test_cooling_lowers_a_pressure_too():
    case = NGL.replace(
        components=["propane", "isobutane", "butane", "isopentane", "pentane", "hexane"],
        feed=[40, 12, 22, 8, 8, 10],
        cuts=["propane/isobutane", "butane/isopentane"],
    )
    column = compare_sequences(case, cooling="45 C").splits["B/C"]
    assert column.T_top == approx(318.15, abs=0.2)
    butanes = [thermo.Chemical(name, T=318.15).Psat for name in ("isobutane", "butane")]
    assert column.pressure == approx((12 * butanes[0] + 22 * butanes[1]) / 34, rel=0.02)


def test_heat_alone_is_not_the_last_word_where_refrigeration_is_needed():
    components = ["ethylene", "ethane", "propylene", "propane"]
    case = Case.from_dict({"components": components, "feed": [4, 2, 3, 1], "pressure": "20 bar"})
    study = compare_sequences(case, cooling="35 C")
    assert study.best_rigorous is None and "refrigeration" in study.sequences[study.best].marks
    for each in (study, compare_sequences(case)):
        assert "refrigeration" in str(each).split("\n\n")[1]


@pytest.mark.long
@pytest.mark.parametrize("cooling", [None, "35 C"])
def test_each_sequence_is_a_case_that_gives_its_heat_and_its_purities(cooling):
    study = compare_sequences(NGL, cooling=cooling)
    for name in study.ranking:
        column = solve_column(Case.from_dict(study.case_of(name).to_dict()))
        assert column.Q_reboiler == approx(study.sequences[name].Q_rigorous, rel=1e-3)
        for held in study.products.values():
            own = [NGL.names.index(component) for component in held]
            assert max(each.x[own].sum() for each in column.products.values()) > 0.999 - 2e-5


@pytest.mark.long
@pytest.mark.parametrize("cooling", [None, "45 C"])
def test_a_saved_result_holds_few_cases_but_gives_that_of_any_sequence(cooling, tmp_path):
    alkanes = ["propane", "butane", "pentane", "hexane", "heptane", "octane"]
    case = Case.from_dict({"components": alkanes, "feed": [1, 2, 3, 1, 2, 1], "pressure": "9 bar"})
    compare_sequences(case, cooling=cooling).save(tmp_path / "six.json")
    study = load_result(tmp_path / "six.json")
    assert [name for name, each in study.sequences.items() if each.case] == [*study.ranking[:14]]
    for name in study.ranking[13::7]:
        column = solve_column(study.case_of(name.lower()))
        assert column.Q_reboiler == approx(study.sequences[name].Q_rigorous, rel=2e-4), name


def test_an_older_result_gives_its_columns_but_no_case_that_would_contradict_its_heats():
    study = load_result(Path(__file__).parents[1] / "format_1" / "sequences.json")
    assert study.case_of(study.best.split()[0]).stages
    with pytest.raises(InputError) as refusal:
        study.case_of(study.best)
    assert refusal.value.code == Code.UNKNOWN_NAME
