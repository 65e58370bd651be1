"""Each model's checked constants, against handbooks and against thermo."""

import json
import subprocess
import sys
from pathlib import Path

import chemicals
import numpy as np
import pytest
import thermo
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from vminlab import ColumnResult, InputError, find_component, load_result, solve_column
from vminlab.bridge.fluid.compounds.constants import constants_of
from vminlab.bridge.fluid.compounds.pure_liquid import wagner_in_thermo
from vminlab.bridge.fluid.compounds.sources import chemsep_numbers
from vminlab.bridge.fluid.data_warnings import boiling_warnings
from vminlab.bridge.fluid.feed import feed_at_q
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.case.model import Component
from vminlab.errors import Code, code_of

ATMOSPHERE = 101325.0
MODELS = ("PR", "SRK", "Raoult")
FLOWS = ("D", 0.5), ("reflux_ratio", 2)
PAIR = {"feed": [1, 1], "pressure": "1 atm", "q": None}
EARLIER = sorted((Path(__file__).parent / "saved_unchecked").glob("*.json"))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "name", ["nitrogen", "methane", "CO2", "propane", "hexane", "decane", "toluene", "cumene"]
)
def test_defaults_that_pass_are_kept_exactly(name, model):
    component = find_component(name)
    found, cas = constants_of(component, model), component.cas
    defaults = chemicals.Tc(cas), chemicals.Pc(cas), chemicals.omega(cas)
    assert (found.Tc, found.Pc, found.omega) == defaults
    assert found.vapour_pressure is None
    assert not found.changes


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("name", "Tb"),
    [
        ("water", 373.12),
        ("methylcyclopentane", 344.95),
        ("cyclohexanone", 428.6),
        ("dimethylacetamide", 439.05),
        ("phenanthrene", 611.5),
        ("1-butanol", 390.9),
    ],
)
def test_a_pure_liquid_boils_at_its_handbook_temperature(make_case, name, Tb, model):
    mixture = mixture_of(make_case(components=[name, "methanol"], model=model, **PAIR))
    assert feed_at_q(mixture.fluid, ATMOSPHERE, np.array([1, 1e-12]), 1.0).T == approx(Tb, abs=0.75)
    assert Code.DOUBTFUL_DATA not in map(code_of, mixture.warnings)


@pytest.mark.parametrize("model", ["PR", "SRK"])
@pytest.mark.parametrize("name", ["water", "1-butanol", "1-hexanol", "phenol", "acetic acid"])
def test_a_refitted_cubic_follows_perrys_vapour_pressure_to_a_fifth_of_pc(name, model):
    component = find_component(name)
    found = constants_of(component, model)
    perry = thermo.VaporPressure(CASRN=component.cas, method="DIPPR_PERRY_8E")
    eos = getattr(thermo, model)(Tc=found.Tc, Pc=found.Pc, omega=found.omega, T=300.0, P=1e5)
    for P in (ATMOSPHERE, found.Pc / 10, found.Pc / 5):
        assert eos.Tsat(P) == approx(perry.solve_property(P), abs=3)


@given(cas=st.sampled_from(sorted(set(chemsep_numbers()) - {"132259-10-0"})))  # all but air
def test_the_recorded_error_is_that_of_thermos_model_with_the_recorded_constants(cas):
    component = Component(cas, cas, cas)
    for model in MODELS:
        found = constants_of(component, model)
        boiling = found.accuracy.at(ATMOSPHERE)
        if model != "Raoult":
            eos = getattr(thermo, model)(
                Tc=found.Tc, Pc=found.Pc, omega=found.omega, T=300.0, P=1e5
            )
            assert eos.Psat(boiling.T + boiling.error) == approx(ATMOSPHERE, rel=2e-3)
        elif found.vapour_pressure:
            pressure = wagner_in_thermo(found.vapour_pressure)
            assert pressure(boiling.T + boiling.error) == approx(ATMOSPHERE, rel=2e-3)
            T = np.linspace(0.8 * found.vapour_pressure.Tmin, 1.2 * found.Tc, 40).tolist()
            assert (np.diff([pressure(t) for t in T]) > 0).all()
        assert abs(boiling.error) <= 0.75 or boiling_warnings((component,), model, ATMOSPHERE)


def test_a_solid_that_sublimes_keeps_its_melting_point():
    found = constants_of(find_component("CO2"))
    assert (found.Tb, found.Tm) == approx((194.7, 216.6), abs=0.2)


def test_a_compound_with_too_few_constants_is_refused(make_case):
    with pytest.raises(InputError, match="122-32-7") as caught:
        solve_column(make_case(*FLOWS, components=["hexane", "122-32-7"], **PAIR))  # triolein
    assert caught.value.code == Code.TOO_FEW_DATA


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("hexane", "HEOS_FIT"),
        ("dimethylformamide", "CHEMSEP"),
        ("dimethylacetamide", "JOBACK"),
        ("5-hydroxymethylfurfural", "LASTOVKA"),
    ],
)
def test_an_estimated_heat_capacity_is_marked(make_case, name, source):
    record = mixture_of(make_case(components=[name, "decane"], **PAIR)).record.components[0]
    assert source in record.sources["Cp"]
    assert record.Cp_estimated == (source in ("JOBACK", "LASTOVKA"))


@pytest.mark.long
@pytest.mark.parametrize("model", [*MODELS, "UNIFAC"])
def test_a_column_of_corrected_compounds_passes_its_audit_after_saving(make_case, model):
    names = ["dimethylformamide", "dimethylacetamide"]
    column = solve_column(make_case(*FLOWS, components=names, model=model, stages=5, **PAIR))
    saved = json.loads(json.dumps(column.to_dict()))
    assert ColumnResult.from_dict(saved).fluid.components == column.fluid.components
    assert ColumnResult.from_dict(saved).audit()
    record = saved["fluid"]["components"][1]
    assert record["changes"]
    record["omega"] += 0.01
    record["vapour_pressure"] = None
    assert not ColumnResult.from_dict(saved).audit()


@pytest.mark.parametrize("path", EARLIER, ids=lambda path: path.stem)
def test_a_result_saved_with_unchecked_constants_passes_its_audit(path):
    assert load_result(path).audit()


@pytest.mark.long
def test_a_warm_start_of_a_cubic_imports_neither_library():
    script = (
        "import sys, vminlab\n"
        "keys = {'components': ['hexane', 'methylcyclopentane'], 'specs': ['D=0.4', 'VT=2']}\n"
        "keys |= {'feed': [1, 1], 'pressure': '1 bar'}\n"
        "vminlab.solve_column(vminlab.Case.from_dict(keys))\n"
        "print({'thermo', 'chemicals'} & set(sys.modules))"
    )
    for _ in range(2):
        run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.strip() == "set()"


def constants(name):
    return constants_of(find_component(name))


@pytest.mark.parametrize(
    "name", ["1,4-dioxane", "triethylamine", "piperazine", "furan", "water", "dichloromethane"]
)
def test_a_polar_group_or_a_dipole_makes_a_compound_polar(name):
    assert constants(name).polar


@pytest.mark.parametrize(
    "name", ["toluene", "CO2", "H2S", "nitrogen", "carbon tetrachloride", "hexamethyldisiloxane"]
)
def test_the_compounds_that_a_cubic_suits_are_not_polar(name):
    assert not constants(name).polar


@pytest.mark.parametrize(
    "name", ["formic acid", "acetic acid", "acrylic acid", "benzoic acid", "hydrogen fluoride"]
)
def test_carboxylic_acids_and_hf_associate(name):
    assert constants(name).associates


@pytest.mark.parametrize(
    "name",
    [
        "methyl formate",
        "acetic anhydride",
        "gamma-valerolactone",
        "nitromethane",
        "HCl",
        "CO2",
        "dimethyl carbonate",
        "ethylene glycol",
    ],
)
def test_the_relatives_of_acids_do_not_associate(name):
    assert not constants(name).associates
