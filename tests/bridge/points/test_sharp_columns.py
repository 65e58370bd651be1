"""Single points of large diagrams, and the kinds of failure that a result does not show."""

import re
from dataclasses import replace

import pytest
from pytest import approx

from vminlab import Case, NoSolutionError
from vminlab.bridge.flowsheet.simulate import simulate
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.bridge.points.locate import locate_points
from vminlab.bridge.points.sharp_column import MissingPoint, sharp_column
from vminlab.bridge.points.sharp_splits import is_sharp, sharp_splits
from vminlab.errors import Code, code_of


def located(case):
    return locate_points(case, mixture_of(case))


@pytest.mark.long
def test_keys_that_nearly_form_an_azeotrope_are_named_and_lose_only_their_point(make_case):
    components = ["hexane", "benzene", "toluene"]
    real = located(make_case(components=components, pressure="1 bar", kij="chemsep"))
    assert "hexane/benzene" in real.missing["AB"]
    assert "AB" in real.barred and real.columns


@pytest.mark.long
def test_a_product_above_its_critical_point_loses_only_its_point(make_case):
    real = located(make_case(pressure="28 bar", stages=150))
    (warning,) = (each for each in real.warnings if each == real.missing["BC"])
    assert code_of(warning) == Code.CRITICAL
    assert "BC" in real.barred and real.columns


def test_too_few_stages_lose_only_the_points_that_need_more(make_case):
    real = located(make_case(stages=15))
    assert list(real.columns) == ["AC"]
    assert re.search(r"pentane/hexane.*`stages = 15`", real.missing["AB"])
    assert not real.barred + real.unsolved
    with pytest.raises(NoSolutionError) as caught:
        located(make_case(stages=4))
    assert (caught.value.code, caught.value.proven) == (Code.TOO_FEW_STAGES, True)


def point_of(name, **keys):
    case = Case.from_dict(keys | {"condenser": "partial"})
    mixture = mixture_of(case)
    feed = feed_of(case, mixture)
    specs = sharp_splits(case, feed)[name]
    column = sharp_column(replace(case, specs=specs), mixture, feed, name)
    assert is_sharp(specs, column.recovery, case.feed)
    assert column.audit()
    return column


def test_the_last_split_of_a_lean_gas_is_not_left_near_total_reflux():
    components = ["methane", "ethane", "propane", "isobutane", "butane", "isopentane", "pentane"]
    feed = [86, 7, 3, 0.5, 1, 0.3, 0.5, 0.5]
    column = point_of("GH", components=[*components, "hexane"], feed=feed, pressure="25 bar", q=0.1)
    assert column.VT == approx(1.002, abs=0.002)


def test_a_point_that_needs_only_a_trace_of_reflux_is_found():
    components = ["nitrogen", "methane", "ethane", "propane", "isobutane", "butane", "isopentane"]
    components += ["pentane", "hexane", "heptane"]
    feed = [3, 68, 12, 8, 1.5, 3.5, 1.2, 1.1, 1, 0.7]
    column = point_of("CI", components=components, feed=feed, pressure="20 bar", q=0.3)
    assert 0 < column.VT - column.D < 0.001


def test_a_point_of_crude_methanol_is_lengthened_to_its_pinch(reference):
    (plant,) = (each for each in reference("plants") if each["name"] == "crude methanol")
    case = Case.from_dict(plant["case"])
    mixture = mixture_of(case)
    feed = feed_of(case, mixture)
    column = sharp_column(replace(case, specs=sharp_splits(case, feed)["BE"]), mixture, feed, "BE")
    assert column.VT == approx(0.976, rel=2e-3)


def test_a_point_that_is_not_found_is_unsolved_and_the_others_stay(make_case, monkeypatch, cli):
    def fails_at_BC(case, *arguments, **keywords):
        if case.specs[0].component == 1:
            raise NoSolutionError("It was made to fail.", proven=False)
        return simulate(case, *arguments, **keywords)

    monkeypatch.setattr("vminlab.bridge.points.sharp_column.first_column", lambda *_: None)
    monkeypatch.setattr("vminlab.bridge.points.sharp_column.simulate", fails_at_BC)
    run = cli(
        "diagram", "pentane", "hexane", "heptane", "--feed=1,1,1", "--pressure=1 bar", "--json"
    )
    assert run.status == 0
    assert list(run.json["points"]) == ["AB", "AC"]
    assert run.json["unsolved"] == list(run.json["missing"]) == ["BC"]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(15))
def test_a_plant_feed_has_every_point(reference, number):
    """The two feeds of over ten components are checked at every sixth point."""
    case = Case.from_dict(reference("plants")[number]["case"])
    mixture = mixture_of(case)
    feed = feed_of(case, mixture)
    step = 6 if len(case.feed) > 10 else 1
    for name, specs in list(sharp_splits(case, feed).items())[::step]:
        found = sharp_column(replace(case, specs=specs), mixture, feed, name)
        if isinstance(found, MissingPoint):
            assert found.proven and found.code in (Code.AZEOTROPE, Code.DRY, Code.NEGATIVE_FLOW), (
                name
            )
        else:
            assert is_sharp(specs, found.recovery, case.feed), name
            assert found.stages > 1000 or found.audit(), name
