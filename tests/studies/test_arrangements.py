"""The papers' arrangements from α alone."""

import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from vminlab import Arrangements, InputError, rank_arrangements
from vminlab.errors import Code

pytestmark = pytest.mark.long

ratios = st.floats(1.02, 30)
alphas = st.tuples(ratios, ratios).map(lambda r: [r[0] * r[1], r[1], 1])
feeds = st.tuples(*[st.floats(-5, 0).map(lambda power: 10**power)] * 3)


@given(alphas, feeds, st.just(1.0) | st.floats(-1, 1))
def test_with_one_alpha_PF_never_needs_more_than_any_of_the_ten(alpha, z, q):
    study = rank_arrangements(alpha, z, q)
    assert len(study.ranking) == 10
    assert all(study.arrangements["PF"].V <= study.arrangements[n].V + 1e-9 for n in study.ranking)


@given(alphas, feeds, st.floats(1, 2))
def test_PB_takes_over_for_a_subcooled_feed(alpha, z, q):
    assert rank_arrangements(alpha, z, q).arrangements["PB"].rank == 1


@given(alphas, st.none() | alphas, feeds, st.floats(-1, 2))
@example([153.8, 5.4, 1.47], None, (1, 1e-7, 1e-7), -0.13)
def test_entropy_production_is_never_negative(alpha, alpha_hp, z, q):
    for entry in rank_arrangements(alpha, z, q, alpha_hp=alpha_hp).arrangements.values():
        assert entry.reason or (entry.entropy >= 0 and entry.V > 0)
        assert entry.V_over_reversible is None or entry.V_over_reversible >= 1 - 1e-6


def test_neither_the_order_nor_the_scale_of_alpha_matters():
    plain = rank_arrangements([5, 2, 1], [1, 2, 3], 0.4, alpha_hp=[3, 1.6, 1])
    mixed = rank_arrangements([0.1, 0.5, 0.2], [3, 1, 2], 0.4, alpha_hp=[2, 6, 3.2])
    for name, entry in plain.arrangements.items():
        other = mixed.arrangements[name]
        assert (other.V, other.entropy, other.eta) == pytest.approx(
            (entry.V, entry.entropy, entry.eta)
        )


def test_a_group_of_near_twins_is_one_component():
    ternary = rank_arrangements([4, 2, 1], [1, 2, 1])
    grouped = rank_arrangements([4, 2.000001, 2, 1], [1, 1, 1, 1], products="a/bc/d")
    for name in ternary.ranking:
        one, other = ternary.arrangements[name], grouped.arrangements[name]
        assert (other.V, other.entropy) == pytest.approx((one.V, one.entropy), rel=1e-4)


def test_the_petlyuk_column_has_its_flat_optimum():
    entry = rank_arrangements([4, 2, 1], [1, 1, 1]).arrangements["Petlyuk"]
    assert entry.eta_range == pytest.approx((0.44444, 0.52508), abs=1e-5)


def test_the_options_depend_on_where_the_heat_enters():
    study = rank_arrangements([4, 2, 1], [1, 8, 1])
    forward, backward = study.arrangements["PF"], study.arrangements["PB"]
    assert forward.case == backward.case
    assert set(forward.options) > set(backward.options)


def test_an_optimum_at_the_end_of_the_range_is_pointed_out():
    entry = rank_arrangements([4, 2, 1], [1, 1, 1], alpha_hp=[2.2, 2, 1]).arrangements["PB"]
    assert (entry.eta, entry.case, entry.limiting) == (pytest.approx(1 / 3), 3, ("C21",))
    assert "C21" in entry.note


@pytest.mark.parametrize(
    ("alpha", "options", "code"),
    [
        ([8, 4, 2, 1], {}, Code.UNSUPPORTED),
        ([8, 4, 2, 1], {"products": "AC,B,D"}, Code.BAD_VALUE),
        ([8, 4, 2, 1], {"products": "A,B,C,D"}, Code.UNSUPPORTED),
        ([4, 2, 1], {"alpha_hp": [2, 4, 1]}, Code.VOLATILITY_ORDER),
    ],
)
def test_bad_input_has_the_code_of_its_cause(alpha, options, code):
    with pytest.raises(InputError) as refusal:
        rank_arrangements(alpha, np.ones(len(alpha)), **options)
    assert refusal.value.code == code


def test_a_study_with_an_absent_component_survives_json():
    study = rank_arrangements([8, 4, 2, 1], [1, 0, 1, 1], 0.5)
    data = json.loads(json.dumps(study.to_dict(), allow_nan=False))
    loaded = Arrangements.from_dict(data)
    assert (loaded.to_dict(), loaded.products) == (data, ("A", "C", "D"))
    assert loaded.plot().axes


def test_the_answer_names_all_that_tie_and_the_papers_saving():
    answer = "".join(str(rank_arrangements([4, 2, 1], [1, 1, 1])).split("\n\n")[1:3])
    assert all(part in answer for part in ("(PF)", "0.7778", "(PB)", "61.7%", "(IS)"))


def test_the_frame_has_the_best_first_and_whole_numbers_stay_whole():
    study = rank_arrangements([4, 2, 1], [1, 1, 1])
    frame = study.to_frame()
    assert list(frame["name"][:10]) == list(study.ranking)
    assert set(frame["name"]) == set(study.arrangements)
    assert frame["rank"].dtype == frame["case"].dtype == "Int64"
    assert frame["rank"].isna().sum() == len(frame) - 10


ALPHA = ("--feed", "1,1,1", "--alpha", "4,2,1")


def test_the_command_needs_no_case(cli):
    entries = cli("arrangements", *ALPHA, "--json").json["arrangements"]
    assert [entries["DS"][key] for key in ("V", "saving", "entropy")] == pytest.approx(
        [2.072, -1.937, 0.588], abs=1e-3
    )
    assert (entries["PF"]["eta"], entries["PF"]["case"]) == (pytest.approx(4 / 9), 5)
    assert {"side-stripper", "side-rectifier", "reversible"} < set(entries)


def test_forward_schemes_take_the_high_pressures_alpha_first(cli):
    two = ("--alpha-hp", "3.58,1.88,1", "--alpha-lp", "5.57,2.29,1", "--feed", "15,70,15")
    entries = cli("arrangements", *two, "--json").json["arrangements"]
    assert (entries["PF"]["V"], entries["PB"]["V"]) == pytest.approx((0.8668, 0.8871), abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        ((), "--alpha"),
        (("--alpha", "4,2,1"), "--feed"),
        (("--feed", "1,1,1", "--alpha-hp", "4,2,1"), "--alpha-lp"),
        ((*ALPHA, "--alpha-hp", "3,2,1"), "--alpha-hp"),
        ((*ALPHA, "--rigorous", "--pressure", "1 bar"), "--rigorous"),
        ((*ALPHA, "--scheme", "PB"), "--scheme"),
    ],
)
def test_the_command_names_the_flag_that_is_wrong_or_missing(cli, arguments, flag):
    run = cli("arrangements", *arguments)
    assert (run.status, run.out) == (2, "")
    assert flag in run.err
