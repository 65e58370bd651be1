from types import SimpleNamespace

import pytest


def test_a_name_is_shown_with_its_compound_and_constants(cli):
    (found,) = cli("components", "iC5", "--json").json["components"]
    found = SimpleNamespace(**found)
    assert (found.name, found.taken_as, found.cas) == ("iC5", "isopentane", "78-78-4")
    assert (found.Tb, found.Tc, found.Pc) == pytest.approx((301.0, 460.4, 33.8e5), rel=2e-3)


def test_the_table_has_a_row_for_each_name_and_the_doubts(cli):
    run = cli("components", "C6,nC7")
    assert "110-54-3" in run.out
    assert "C7H16" in run.out
    assert "n-hexane" in run.err


def test_an_ambiguous_name_exits_with_the_choices(cli):
    run = cli("components", "C4")
    assert run.code == "ambiguous"
    assert "isobutane" in run.err


def test_sources_and_changes_are_shown(cli):
    (found,) = cli("components", "phenanthrene", "--json").json["components"]
    assert found["sources"]["omega"] == "fitted"
    assert "0.869 K" in found["changes"][0]
    assert found["models"]["SRK"]["omega"] != found["models"]["PR"]["omega"]
    shown = " ".join(cli("components", "phenanthrene", "dimethylacetamide").out.split())
    assert "0.869 K" in shown
    assert "JOBACK" in shown


def test_a_compound_in_doubt_is_warned_of(cli):
    assert cli("components", "5-hydroxymethylfurfural", "--json").json["warnings"]
