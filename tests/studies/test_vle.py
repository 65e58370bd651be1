"""`vle`, and NRTL fitted to the same measurements."""

import numpy as np
import pytest
import thermo
from chemicals import Psat_IAPWS
from pytest import approx
from scipy.optimize import brentq

from vminlab import Case, InputError, Measurements, NoSolutionError, fit_kij, load_result, vle
from vminlab.errors import Code, code_of
from vminlab.report.figures import all_figures
from vminlab.report.html import report_text

# x, y and T of methanol and water at 1 atm.
ROWS = [
    (0.0293, 0.1830, 368.35),
    (0.0557, 0.2978, 364.95),
    (0.0838, 0.3861, 362.25),
    (0.2801, 0.6620, 351.95),
    (0.3663, 0.7178, 349.35),
    (0.4637, 0.7668, 347.15),
    (0.8457, 0.9360, 340.35),
    (0.9293, 0.9771, 338.85),
]
PAIR = "--components", "methanol,water"


def case_of(*components, **keys):
    return Case.from_dict({"components": components, "feed": [1, 1], "pressure": "1 atm", **keys})


@pytest.fixture
def file(tmp_path):
    def write(heading, between="\t"):
        rows = (between.join(map(str, row)) for row in ROWS)
        (tmp_path / "rows.dat").write_text(
            "\n".join([*[heading] * bool(heading), *rows]), encoding="utf-8"
        )
        return tmp_path / "rows.dat"

    return write


def test_the_points_are_thermos_bubble_points(cli):
    names = ["propane", "pentane"]
    found = cli("vle", *names, "--pressure", "5 bar", "--x", "0.25,0.5", "--json").json
    constants, correlations = thermo.ChemicalConstantsPackage.from_IDs(names)
    critical = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    gas, liquid = (kind(thermo.PRMIX, critical) for kind in (thermo.CEOSGas, thermo.CEOSLiquid))
    flasher = thermo.FlashVL(constants, correlations, gas=gas, liquid=liquid)
    assert (found["model"], found["azeotropes"]) == ("PR", [])
    for point, x in zip(found["points"], (0.25, 0.5), strict=True):
        theirs = flasher.flash(P=5e5, VF=0, zs=[x, 1 - x])
        assert (point["x"], point["T"], point["y"]) == approx(
            (x, theirs.T, theirs.gas.zs[0]), rel=1e-6
        )
        assert point["alpha_range"][0] < point["alpha"] < point["alpha_range"][1]


def test_the_other_order_gives_the_reciprocal():
    (one,) = vle(case_of("ethanol", "toluene"), x=0.3).points
    (other,) = vle(case_of("toluene", "ethanol"), x=[0.7]).points
    assert (one.alpha, *one.alpha_range) == approx(
        1 / np.array([other.alpha, *other.alpha_range[::-1]])
    )


@pytest.mark.long
def test_measurements_stand_beside_the_model_in_either_order(file):
    data = Measurements.load(file("x1\ty1\tT [K]"), "methanol,water", "P=1 atm")
    study = vle(case_of("water", "methanol", title="<b>$x$"), data=data)
    assert [each.model.T for each in study.measured] == approx([row[2] for row in ROWS], abs=0.6)
    assert "of your 8 measured" in (text := report_text(study))
    assert "<b>$x$" not in text
    assert [name for name, _ in all_figures(study)] == ["vle"]
    with pytest.raises(InputError, match="methanol/water"):
        vle(case_of("water", "ethanol"), data=data)


def test_a_measurement_that_is_left_out_gets_a_warning():
    data = Measurements.from_arrays("pentane,hexane", [320, -1], 101325, [0.5, 0.6])
    (warning,) = vle(case_of("pentane", "hexane"), data=data).warnings
    assert warning.code == Code.IGNORED and "Line 2" in warning


def test_what_does_not_boil_is_said():
    study = vle(case_of("hydrogen", "decane", pressure="15 bar"), x=[0.01, 0.99])
    assert study.warnings[-1].code == Code.ONE_PHASE
    with pytest.raises(NoSolutionError, match="90 bar"):
        vle(case_of("pentane", "hexane", pressure="90 bar"))
    with pytest.raises(InputError):
        vle(case_of("pentane", "hexane"), x=[25])
    with pytest.raises(InputError):
        vle(case_of("pentane", "hexane", "heptane", feed=[1, 1, 1]))


@pytest.mark.parametrize("heading", ["", "# methanol and water at 1 atm", "x y t"])
@pytest.mark.parametrize("between", ["\t", ",", "  "])
def test_a_file_needs_no_headings_if_the_columns_are_given(file, heading, between):
    data = Measurements.load(
        file(heading, between), "methanol,water", "x1=1, y1=2, T=3 [K], P=1 atm"
    )
    assert np.column_stack((data.x, data.y, data.T)) == approx(np.array(ROWS))
    assert set(data.P) == {101325}


def test_nrtl_is_fitted_in_the_form_that_a_case_takes(cli, file):
    """thermo and scipy give −136.4 and 451.9 K, with an ideal gas, and miss by 0.31% and 0.004."""
    path = file("x1\ty1\tT [K]")
    fit = cli("fit-kij", path, *PAIR, "--columns", "P=1 atm", "--model", "NRTL", "--json").json
    assert fit["nrtl"]["methanol/water"] == approx(
        {"bij": -136.4, "bji": 451.9, "cij": 0.3}, rel=0.03
    )
    assert fit["aad_after"] < 0.0035 and fit["aad_y_after"] < 0.006
    points = vle(case_of("methanol", "water", nrtl=fit["nrtl"]), x=[row[0] for row in ROWS]).points
    assert [each.T for each in points] == approx([row[2] for row in ROWS], abs=0.3)


@pytest.mark.long
def test_pressures_alone_give_back_the_terms_that_made_them():
    true = {"aij": 1.0, "aji": -0.5, "bij": -100, "bji": 400, "cij": 0.3}
    rows = [
        (point.T, bar * 1e5, point.x)
        for bar in (0.2, 1, 4)
        for point in vle(
            case_of("acetone", "heptane", pressure=f"{bar} bar", nrtl={"acetone/heptane": true})
        ).points
    ]
    fit = fit_kij(Measurements.from_arrays("acetone,heptane", *np.transpose(rows)), model="NRTL")
    (terms,) = fit.nrtl.values()
    for way in ("ij", "ji"):
        tau = [each[f"a{way}"] + each[f"b{way}"] / 340 for each in (terms, true)]
        assert tau[0] == approx(tau[1], abs=0.02)
    assert fit.aad_after < 5e-4
    assert "aij = " in fit.case_line
    assert report_text(fit)


def test_a_bad_first_row_or_a_wrong_position_is_not_passed_over(tmp_path):
    path = tmp_path / "rows.csv"
    path.write_text("n/a,0.18,368.35\n0.28,0.66,351.95\n0.46,0.77,347.15\n", encoding="utf-8")
    data = Measurements.load(path, "methanol,water", "x1=1, y1=2, T=3 [K], P=1 atm")
    assert (data.lines, data.unused[0].line) == ((2, 3), 1)
    with pytest.raises(InputError, match="4"):
        Measurements.load(path, "methanol,water", "x1=1, T=4 [K], P=1 atm")


def study_of(*components, x=None, **keys):
    keys = {"components": components, "feed": [1, 1], "pressure": "1 atm", **keys}
    return vle(Case.from_dict(keys), x=x)


def test_benzene_and_water_boil_where_their_vapour_pressures_add_up(tmp_path):
    benzene = thermo.VaporPressure(CASRN="71-43-2")
    T = brentq(lambda T: benzene(T) + Psat_IAPWS(T) - 101325, 300, 373)
    study = study_of("benzene", "water", x=[0.2, 0.5])
    gap, (azeotrope,) = study.two_liquids, study.azeotropes
    assert gap.T == approx(T, abs=0.7)
    assert gap.y == approx(benzene(T) / 101325, abs=0.012)
    assert [each.T for each in (*study.points, azeotrope)] == approx([gap.T] * 3, abs=1e-5)
    assert azeotrope.x == approx(gap.y, abs=1e-6)
    assert azeotrope.liquids == approx(gap.x)
    assert study.to_dict()["two_liquids"] == {"x": list(gap.x), "T": gap.T, "y": gap.y}
    study.save(tmp_path / "vle.json")
    assert load_result(tmp_path / "vle.json").two_liquids == gap
    assert all_figures(study)


def test_the_lines_are_flat_across_the_gap_and_follow_the_dew_line_beside_it():
    study = study_of("toluene", "water", model="UNIFAC-Dortmund")
    lines, (low, high) = study.lines, study.two_liquids.x
    assert lines.T[(low <= lines.x) & (lines.x <= high)] == approx(study.two_liquids.T, abs=1e-5)
    assert np.diff(lines.y).max() < 0.12


def test_an_azeotrope_beside_the_gap_has_one_liquid():
    """Butanone and water boil unchanged at 73.4 °C and 0.66, just outside their gap."""
    study = study_of("2-butanone", "water", model="UNIFAC-Dortmund")
    (azeotrope,) = study.azeotropes
    assert azeotrope.x == approx(0.66, abs=0.02)
    assert azeotrope.x > study.two_liquids.y > study.two_liquids.x[1]
    assert not azeotrope.splits


def test_two_liquids_need_have_no_azeotrope():
    """The vapour is richer in propylene oxide than either liquid."""
    study = study_of("propylene oxide", "water", model="UNIFAC-Dortmund")
    assert study.two_liquids.y > study.two_liquids.x[1]
    assert not any(each.splits for each in study.azeotropes)


@pytest.mark.parametrize("pair", [("ethanol", "water"), ("pentane", "hexane")])
def test_liquids_that_mix_have_no_gap(pair):
    assert study_of(*pair).to_dict()["two_liquids"] is None


@pytest.mark.parametrize("gas", ["methane", "nitrogen"])
def test_ice_is_not_taken_for_a_second_liquid(gas):
    study = study_of(gas, "water", x=[1e-5, 0.5], pressure="20 bar")
    assert study.two_liquids is None
    assert any(code_of(each) == Code.FREEZING and "0.5" in each for each in study.warnings)
