"""Mixtures that the libraries' first-ranked data get wrong, each with its right answer."""

import re

import pytest
from pytest import approx

from vminlab import Case, NoSolutionError, compare, solve_column, vle
from vminlab.errors import Code, code_of


def case_of(*components, **keys):
    return Case.from_dict({"components": components, "feed": [1, 1], "pressure": "1 atm", **keys})


def diagram(*components, **keys):
    """Return the first component's α over the second's, V_T, and the warnings."""
    result = compare(case_of(*components, **keys))
    found = result.to_dict()
    first, second = found["alpha"]
    return first / second, found["points"]["AB"]["VT"], result.warnings


def with_code(warnings, code):
    return " ".join(each for each in warnings if code_of(each) == code)


def test_phenanthrene_leaves_in_the_bottoms():
    column = solve_column(
        case_of(
            "naphthalene",
            "biphenyl",
            "phenanthrene",
            feed=[0.6, 0.3, 0.1],
            kij="zero",
            feed_temperature="220 C",
            condenser="partial",
            specs=["recovery:naphthalene=0.99", "recovery:biphenyl=0.01"],
        )
    )
    assert column.D == approx(0.597, abs=1e-4)
    assert column.fluid.components[2].Tc == approx(869, abs=1)
    assert column.audit()


def test_cyclohexanone_is_barely_lighter_than_cyclohexanol():
    alpha, VT, _ = diagram("cyclohexanone", "cyclohexanol", kij="zero")
    assert alpha == approx(1.156, abs=0.01)
    assert VT == approx(6.91, rel=0.05)


def test_neighbouring_heavy_paraffins_have_no_azeotrope_and_their_data_are_doubted():
    alpha, _, warnings = diagram("nC27", "nC28", pressure="10 mbar")
    assert alpha > 1.2
    assert not vle(case_of("nC27", "nC28", pressure="10 mbar")).azeotropes
    # The handbooks give 695 and 715 K.
    assert re.search(r"nC27 [^.]* (19\.[5-9]|20\.[0-4]) K", with_code(warnings, Code.DOUBTFUL_DATA))


def test_a_boiling_point_taken_under_vacuum_does_not_make_a_compound_light():
    names = "5-hydroxymethylfurfural", "gamma-valerolactone"
    alpha, _, warnings = diagram(*names, pressure="50 mbar", model="NRTL")
    assert alpha < 0.2
    assert "5-hydroxymethylfurfural" in with_code(warnings, Code.DOUBTFUL_DATA)


def test_water_and_acetic_acid_have_no_azeotrope_once_the_dimers_are_counted():
    specs = ["x_top:water=0.95", "x_bottom:water=0.05"]
    column = solve_column(case_of("water", "acetic acid", model="UNIFAC", stages=40, specs=specs))
    assert column.audit()


def test_guaiacol_is_the_ortho_isomer():
    column = solve_column(case_of("guaiacol", "phenol", specs=["D=0.45", "reflux_ratio=2"]))
    assert column.fluid.components[0].cas == "90-05-1"
    assert column.profile.K[0, 1] > 1 > column.profile.K[0, 0]  # the para isomer boils 38 K higher
    assert column.T_bottom < 478


@pytest.mark.long
def test_methylcyclopentane_is_hard_to_part_from_hexane():
    assert diagram("hexane", "methylcyclopentane")[1] == approx(13, rel=0.1)
    assert diagram("methylcyclopentane", "cyclohexane")[0] > 1


def test_dimethylacetamide_is_heavier_than_dimethylformamide():
    alpha, _, _ = diagram("dimethylformamide", "dimethylacetamide", model="UNIFAC")
    assert alpha == approx(1.4, abs=0.1)  # 13 K between their boiling points


def test_hydrogen_chloride_does_not_freeze_at_200_kelvin():
    keys = {"pressure": "2 bar", "kij": "zero", "stages": 40, "specs": ["D=0.5", "reflux_ratio=8"]}
    column = solve_column(case_of("7647-01-0", "vinyl chloride", **keys))
    assert column.fluid.components[0].Tm == approx(159, abs=0.5)
    assert not with_code(column.warnings, Code.FREEZING)


def test_dioxane_is_polar_though_it_has_no_dipole():
    _, _, warnings = diagram("cyclohexane", "1,4-dioxane", kij="zero")
    assert "1,4-dioxane" in with_code(warnings, Code.UNSUITABLE_MODEL)


def refusal(study, *components, **keys):
    with pytest.raises(NoSolutionError) as caught:
        study(case_of(*components, **keys))
    return caught.value


def test_the_azeotrope_of_a_vapour_that_forms_chains_proves_nothing():
    specs = ["x_top:butane=0.01", "x_bottom:butane=0.99"]
    keys = {"model": "PR", "pressure": "5 bar", "stages": 20, "specs": specs}
    for study in (solve_column, compare):
        error = refusal(study, "hydrogen fluoride", "butane", **keys)
        assert not error.proven
        assert error.code == Code.AZEOTROPE


def test_benzene_and_water_boil_as_two_liquids():
    """Their vapour pressures add up to 1 atm at 342.2 K, where benzene's share is 0.704."""
    asked = {"feed": [0.4, 0.6], "specs": ["x_top:benzene=0.75", "x_bottom:benzene=0.01"]}
    for study in (solve_column, compare):
        error = refusal(study, "benzene", "water", model="UNIFAC", **asked)
        T, y = re.search(r"(\S+) °C\D+([\d.]+)", error.reason).groups()
        assert (float(T), float(y)) == (approx(342.2 - 273.15, abs=0.2), approx(0.704, abs=0.003))
        assert error.code == Code.AZEOTROPE
        assert error.proven


def test_an_outlying_kij_is_set_aside_unless_the_table_is_asked_for():
    alpha, VT, _ = diagram("acetylene", "propylene", pressure="15 bar")
    assert alpha > 1
    assert VT == approx(1, abs=0.1)
    auto, table = (vle(case_of("nitrogen", "octane", kij=k), x=1e-4) for k in ("auto", "chemsep"))
    assert 0.08 < auto.fluid.kij[0, 1] < 0.25
    assert table.fluid.kij[0, 1] == -0.4
    assert code_of(table.warnings[0]) == Code.DOUBTFUL_DATA


def test_an_absurd_nrtl_row_is_set_aside():
    assert refusal(compare, "triethylamine", "water", model="NRTL").code == Code.AZEOTROPE
    (azeotrope,) = vle(case_of("triethylamine", "water", model="NRTL")).azeotropes
    assert azeotrope.splits


def test_a_missing_nrtl_pair_follows_unifac():
    pair = "decane", "2-pentanone"
    own, by_unifac, ideal = (
        vle(case_of(*pair, model=model), x=0.05).points[0].alpha
        for model in ("NRTL", "UNIFAC-Dortmund", "Raoult")
    )
    assert own == approx(by_unifac, rel=0.2)
    assert own > 1.8 * ideal
