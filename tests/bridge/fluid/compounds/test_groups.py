import pytest

from vminlab.bridge.fluid.compounds.constants import constants_of
from vminlab.case.names import find_component


def of(name):
    return constants_of(find_component(name))


@pytest.mark.parametrize(
    "name", ["1,4-dioxane", "triethylamine", "piperazine", "furan", "water", "dichloromethane"]
)
def test_a_polar_group_or_a_dipole_makes_a_compound_polar(name):
    assert of(name).polar


@pytest.mark.parametrize(
    "name", ["toluene", "CO2", "H2S", "nitrogen", "carbon tetrachloride", "hexamethyldisiloxane"]
)
def test_the_compounds_that_a_cubic_suits_are_not_polar(name):
    assert not of(name).polar


@pytest.mark.parametrize(
    "name", ["formic acid", "acetic acid", "acrylic acid", "benzoic acid", "hydrogen fluoride"]
)
def test_carboxylic_acids_and_hf_associate(name):
    assert of(name).associates


@pytest.mark.parametrize(
    "name",
    ["methyl formate", "acetic anhydride", "gamma-valerolactone", "nitromethane", "HCl", "CO2",
     "dimethyl carbonate", "ethylene glycol"],
)  # fmt: skip
def test_their_relatives_do_not(name):
    assert not of(name).associates
