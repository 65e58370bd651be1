import pytest

from vminlab.studies.components import ComponentList


def test_a_name_is_shown_with_its_compound_and_constants(cli):
    data = cli("components", "iC5", "--json").json
    (found,) = ComponentList.from_dict(data).components
    assert (found.name, found.taken_as, found.cas) == ("iC5", "isopentane", "78-78-4")
    assert (found.Tb, found.Tc, found.Pc) == pytest.approx((301.0, 460.4, 33.8e5), rel=2e-3)


def test_the_table_has_a_row_for_each_name_and_the_doubts(cli):
    run = cli("components", "C6,nC7")
    assert "110-54-3" in run.out
    assert "C7H16" in run.out
    assert "C6 was taken as n-hexane" in run.err


def test_an_ambiguous_name_exits_with_the_choices(cli):
    run = cli("components", "C4")
    assert run.status == 2
    assert "isobutane" in run.err
