import json

import pytest

from vminlab import Case, InputError
from vminlab.case.cuts import split_cuts

NAMES = ["propane", "isobutane", "1,3-butadiene", "pentane", "hexane"]
KEYS = {"components": NAMES, "feed": [1, 1, 1, 1, 0], "pressure": "8 bar"}
OWN = {"Tc": "658 K", "Pc": "18 bar", "omega": 0.57, "Cp": "350 J/mol/K"}


def with_cuts(cuts):
    return Case.from_dict({**KEYS, "cuts": cuts})


def of_own(names, cuts):
    components = [{"name": name, **OWN} for name in names]
    return Case.from_dict(
        {"components": components, "feed": [1] * len(names), "pressure": "1 bar", "cuts": cuts}
    )


@pytest.mark.parametrize(
    "cuts",
    [
        ["propane/isobutane", "1,3-butadiene/pentane"],
        ["106-99-0 / nC5", " PROPANE/iC4"],
        "propane/isobutane,1,3-butadiene/pentane",
        [("propane", "isobutane"), ["1,3-butadiene", "pentane"]],
    ],
)
def test_keys_go_by_any_of_their_names_and_cuts_in_any_order(cuts):
    assert with_cuts(cuts).to_dict()["cuts"] == ["propane/isobutane", "1,3-butadiene/pentane"]


def test_cuts_are_saved_replaced_and_removed():
    case = with_cuts(["propane/isobutane"])
    assert Case.from_dict(json.loads(json.dumps(case.to_dict()))) == case
    assert case.replace(pressure="2 bar").cuts == ((0, 1),)
    assert case.replace(components=NAMES[::-1], feed=[1] * 5).cuts == ((4, 3),)
    assert case.replace(cuts=None) == case.replace(cuts=[]) == Case.from_dict(KEYS)
    assert "cuts" not in Case.from_dict(KEYS).to_dict()


def test_a_name_of_ones_own_may_hold_a_slash():
    case = of_own(["C7/C8", "oil, heavy", "tar"], ["c7/c8/oil, heavy", "oil, heavy/tar"])
    assert case.cuts == ((0, 1), (1, 2))
    assert Case.from_dict(case.to_dict()) == case


def test_a_cut_with_two_readings_is_asked_for_as_a_pair():
    names = ["a", "a/b", "b/c", "c"]
    with pytest.raises(InputError) as caught:
        of_own(names, ["a/b/c"])
    assert caught.value.code == "bad_value"
    case = of_own(names, [["a/b", "c"]])
    assert Case.from_dict(case.to_dict()).cuts == ((1, 3),)


@pytest.mark.long
@pytest.mark.parametrize(
    ("cuts", "code"),
    [
        (2, "bad_value"),
        ({"propane": "isobutane"}, "bad_value"),
        (["propane", "isobutane"], "bad_value"),
        (["propane/"], "bad_value"),
        (["propane/isobutane/pentane"], "bad_value"),
        ([None], "bad_value"),
        ([[0, 1]], "bad_value"),
        (["propane/benzene"], "unknown_name"),
        (["propane/isobutan"], "unknown_name"),
        (["pentane/hexane"], "conflict"),
        (["propane/74-98-6"], "duplicate"),
        (["propane/isobutane", "propane/iC4"], "duplicate"),
        (["propane/isobutane", "isobutane/propane"], "duplicate"),
        (["propane/isobutane", "propane/pentane"], "duplicate"),
        (["propane/pentane", "isobutane/pentane"], "duplicate"),
    ],
)
def test_a_bad_cut_is_refused_with_its_cause(cuts, code):
    with pytest.raises(InputError) as caught:
        with_cuts(cuts)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("text", "cuts"),
    [
        ("a/b, c/d", ["a/b", "c/d"]),
        (
            "a/1,2,4-trimethylbenzene,2,2-dimethylbutane/d",
            ["a/1,2,4-trimethylbenzene", "2,2-dimethylbutane/d"],
        ),
        ("oil, heavy/tar", ["oil, heavy/tar"]),
        ("a/oil, heavy; oil, heavy/tar;", ["a/oil, heavy", "oil, heavy/tar"]),
        ("C7/C8/tar", ["C7/C8/tar"]),
        ("a//b", ["a//b"]),
        ("", []),
    ],
)
def test_a_flags_text_is_split_between_cuts_and_never_within_a_name(text, cuts):
    assert split_cuts(text) == cuts
