import pytest

from vminlab.case import Component
from vminlab.case.names import find_component, position_among, split_names
from vminlab.errors import InputError


def test_a_component_keeps_the_name_as_typed_beside_what_it_was_taken_as():
    found = find_component("  n–C₅ ")
    assert found == Component("n–C₅", "pentane", "109-66-0", pytest.approx(0.07214878))


@pytest.mark.parametrize(
    ("name", "cause"), [(" \u200b", "empty"), ("a\x1b[2J", "printable"), ("a" * 121, "120")]
)
def test_what_cannot_be_a_name_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        find_component(name)


@pytest.mark.long
def test_a_misspelling_is_refused_without_loading_the_whole_database(monkeypatch):
    monkeypatch.delattr("vminlab.case.names.catalogue._whole_database")
    with pytest.raises(InputError, match="Did you mean heptane"):
        find_component("hepttane")


def test_a_component_is_placed_under_any_of_its_names():
    feed = [find_component("pentane"), find_component("hexane")]
    assert [position_among(feed, name, "It") for name in ("HEXANE", "nC6", "109-66-0")] == [1, 1, 0]
    with pytest.raises(InputError, match="Did you mean hexane"):
        position_among(feed, "hexanne", "It")


@pytest.mark.parametrize("separator", [",", ", ", ";"])
@pytest.mark.parametrize(
    "names",
    [
        ["propane", "1,3-butadiene", "2,2,4-trimethylpentane"],
        ["C1", "C2", "1-butene", "n-C4", "2-methylbutane"],
        ["N,N-dimethylformamide", "propane-1,2-diol", "cis-1,2-dichloroethene", "o-xylene"],
        ["74-82-8", "74-84-0", "1-butene"],
        ["R-22", "1-butene", "C-3", "2-butanol"],
    ],
)
def test_a_list_of_names_is_split_between_them_only(names, separator):
    assert split_names(separator.join(names)) == names
