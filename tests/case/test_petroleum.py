import numpy as np
import pytest
import thermo
from pytest import approx

from vminlab import Case, InputError, compare
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import mixture_of

PURE = "pentane octane dodecane eicosane cyclohexane methylcyclohexane benzene p-xylene tetralin"


def as_a_cut(name):
    compound = thermo.Chemical(name, T=288.7)
    return compound, {"name": f"{name} cut", "Tb": f"{compound.Tb} K", "SG": compound.rhol / 999}


def case_of(*components, **keys):
    return Case.from_dict({"components": components, "feed": [1, 1], "pressure": "1 atm", **keys})


@pytest.mark.parametrize("name", PURE.split())
def test_a_pure_hydrocarbon_gets_about_its_own_constants(name):
    compound, cut = as_a_cut(name)
    found = case_of(cut, "methane").components[0]
    assert found.own.Tc == approx(compound.Tc, rel=0.015)
    assert found.own.Pc == approx(compound.Pc, rel=0.06)
    assert 1000 * found.molar_mass == approx(compound.MW, rel=0.02)
    Cp = np.polyval(found.own.Cp[::-1], compound.Tb)
    assert Cp == approx(compound.HeatCapacityGas(compound.Tb), rel=0.12)


@pytest.mark.parametrize("model", ["PR", "SRK", "Raoult"])
def test_a_cut_boils_at_its_boiling_point_under_every_model(model):
    cuts = {"name": "naphtha", "Tb": "120 C", "API": 58}, {"name": "oil", "Tb": "700 F", "SG": 0.9}
    fluid = mixture_of(case_of(*cuts, model=model)).fluid
    assert saturate(fluid, 101325.0, np.eye(2) + 1e-12, 0.0).T == approx([393.15, 644.26], abs=0.1)


@pytest.mark.parametrize("model", ["PR", "Raoult"])
def test_cuts_stand_in_for_the_compounds_in_a_diagram(model):
    names = "heptane", "nonane"
    real, cuts = (
        compare(case_of(*each, model=model)) for each in (names, [as_a_cut(n)[1] for n in names])
    )
    assert cuts.points["AB"].VT == approx(real.points["AB"].VT, rel=0.02)
    assert cuts.points["AB"].column.audit()
    assert Case.from_dict(cuts.case.to_dict()) == cuts.case


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"Tb": "200 C"}, "missing"),
        ({"Tb": "200 C", "SG": 0.8, "API": 45}, "conflict"),
        ({"SG": 0.8}, "missing"),
        ({"SG": 0.8, "molar_mass": "10 g/mol"}, "out_of_range"),
        ({"Tb": 200, "SG": 0.8}, "bad_unit"),
        ({"Tb": "200 K", "SG": 0.8}, "out_of_range"),
        ({"Tb": "200 C", "SG": 800}, "out_of_range"),
        ({"Tb": "500 C", "SG": 0.6}, "out_of_range"),
    ],
)
def test_a_bad_cut_is_refused_with_its_cause(keys, code):
    with pytest.raises(InputError) as caught:
        case_of({"name": "cut", **keys}, "hexane")
    assert caught.value.code == code


@pytest.mark.parametrize(("mass", "SG", "Tb"), [(95, 0.738, 365), (134, 0.78, 439)])
def test_any_two_of_a_cuts_three_figures_give_the_third(mass, SG, Tb):
    """The boiling points are those of Katz and Firoozabadi's C7 and C10."""
    weighed = {"name": "cut", "molar_mass": f"{mass} g/mol"}
    by_gravity = case_of(weighed | {"SG": SG}, "hexane")
    cut = by_gravity.components[0]
    assert (cut.own.Tb, cut.molar_mass) == (approx(Tb, abs=2), approx(mass / 1000))
    by_boiling = case_of(weighed | {"Tb": f"{cut.own.Tb} K"}, "hexane")
    assert by_boiling.components[0].own.SG == approx(SG, abs=1e-5)
    assert Case.from_dict(by_gravity.to_dict()) == by_gravity
