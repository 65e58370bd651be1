"""Check each model's boiling points, for all of ChemSep's compounds and a seeded draw of others.

    python benchmarks/compounds.py [--seed 1] [--draw 300] [--list]

The models are thermo's own, built from a result's record as the audit builds them. The known
values come straight from the tables, and share no code with the check that is being measured:

- the boiling point is the median of the handbooks', if at least two lie within 1 K of it;
- the temperature at a fifth of Pc is the median of the equations that reach it, if at least two
  lie within 2 K of it.

The others are drawn from the compounds, not elements, that have a known boiling point and a
tabulated Tc.
"""

import argparse
import random
from collections import Counter
from contextlib import suppress
from math import isclose, log
from statistics import median

import chemicals
import thermo
from scipy.optimize import brentq

from vminlab import InputError
from vminlab.bridge.fluid.compounds.sources import chemsep_entry, chemsep_numbers
from vminlab.bridge.fluid.data_warnings import boiling_warnings, component_warnings
from vminlab.bridge.fluid.record import FluidRecord, component_records
from vminlab.bridge.fluid.reference.phases import model_phases
from vminlab.case.model import Component
from vminlab.case.names.catalogue import by_cas, common
from vminlab.errors import Code, code_of

ATMOSPHERE = 101325.0
MODELS = ("PR", "SRK", "Raoult")
ESTIMATES = {"JOBACK", "WILSON_JASPERSON"}


def agreed(values, within):
    middle = median(values) if values else None
    return middle if sum(abs(value - middle) <= within for value in values) >= 2 else None


def known_boiling_point(cas):
    """Return the handbooks' boiling point, or None if they disagree or the solid sublimes."""
    values = [chemicals.Tb(cas, source) for source in set(chemicals.Tb_methods(cas)) - ESTIMATES]
    if (entry := chemsep_entry(cas)) and "Tb" in entry.constants:
        values.append(entry.constants["Tb"])
    melting = [chemicals.Tm(cas, source) for source in set(chemicals.Tm_methods(cas)) - ESTIMATES]
    Tb = agreed(values, 1.0)
    return Tb if Tb and not (melting and median(melting) > Tb) else None


def known_temperature(cas, P):
    equations = thermo.VaporPressure(CASRN=cas)
    values = []
    for method in equations.all_methods:
        equations.method = method
        values.append(boils_at(equations, P, *equations.T_limits[method]))
    return agreed([T for T in values if T], 2.0)


def boils_at(pressure, P, coldest, hottest):
    with suppress(ValueError, TypeError, ArithmeticError):
        return brentq(lambda T: log(max(pressure(T), 1e-300) / P), coldest, hottest)
    return None


def cubic(model, Tc, Pc, omega):
    eos = getattr(thermo, model)(Tc=Tc, Pc=Pc, omega=omega, T=0.7 * Tc, P=Pc)
    return lambda P: boils_at(eos.Psat, P, 0.32 * Tc, Tc)


def by_default(cas, model):
    """Return the boiling temperature as a function of pressure, from thermo's defaults."""
    given = {name: getattr(chemicals, name)(cas) for name in ("Tc", "Pc", "omega")}
    if None in given.values():
        return lambda P: None
    if model != "Raoult":
        return cubic(model, **given)
    equation = thermo.VaporPressure(CASRN=cas, Tb=chemicals.Tb(cas), **given)
    return lambda P: boils_at(equation, P, 0.32 * given["Tc"], given["Tc"])


def as_checked(component, record, model):
    if model != "Raoult":
        return cubic(model, record.Tc, record.Pc, record.omega)
    liquid = model_phases((component,), FluidRecord(model, (record,), {}))[0]
    return lambda P: boils_at(liquid.VaporPressures[0], P, 0.32 * record.Tc, record.Tc)


def outcomes(cas, model):
    """Yield the names of the counts that this compound adds to."""
    yield "compounds"
    Tb = known_boiling_point(cas)
    if Tb:
        yield "known Tb"
    try:
        if (compound := by_cas(cas)) is None:
            raise InputError("a blend")
        component = Component(compound.name, compound.name, cas)
        (record,) = component_records((component,), model)
    except InputError:
        yield from ["refused", "warned or refused"]
        return
    before = by_default(cas, model)
    after = as_checked(component, record, model)
    warned = bool(boiling_warnings((component,), model, ATMOSPHERE))
    if warned:
        yield "warned or refused"
    elif Code.ESTIMATED_DATA in map(code_of, component_warnings((component,), model)):
        yield "warned of Cp alone"
    if isclose(before(ATMOSPHERE) or 0, after(ATMOSPHERE) or 1):
        yield "defaults kept"
    fifth = max(record.Pc / 5, ATMOSPHERE)
    T_fifth = known_temperature(cas, fifth)
    if T_fifth:
        yield "known at Pc/5"
    for where, P, known, limit in (("Tb", ATMOSPHERE, Tb, 1.5), ("Pc/5", fifth, T_fifth, 3.0)):
        if known and abs((before(P) or 0) - known) > limit:
            yield f"{where} missed by the defaults"
        silent = not boiling_warnings((component,), model, P)
        if known and silent and abs((after(P) or 0) - known) > limit:
            yield f"{where} missed in silence"


def draw(seed, count):
    """Draw compounds that ChemSep lacks."""
    pool = sorted(set(common().by_cas) - set(chemsep_numbers()))
    random.Random(seed).shuffle(pool)
    usable = (
        cas
        for cas in pool
        if common().by_cas[cas].is_one_molecule
        and len(chemicals.simple_formula_parser(common().by_cas[cas].formula)) > 1
        and set(chemicals.Tc_methods(cas)) - ESTIMATES
        and known_boiling_point(cas)
    )
    return [cas for _, cas in zip(range(count), usable, strict=False)]


def report(title, numbers, listed):
    found = {model: {cas: list(outcomes(cas, model)) for cas in numbers} for model in MODELS}
    counts = {m: Counter(name for names in found[m].values() for name in names) for m in MODELS}
    rows = {
        "known Tb": "compounds",
        "Tb missed by the defaults": "known Tb",
        "Tb missed in silence": "known Tb",
        "known at Pc/5": "compounds",
        "Pc/5 missed by the defaults": "known at Pc/5",
        "Pc/5 missed in silence": "known at Pc/5",
        "warned or refused": "compounds",
        "refused": "compounds",
        "warned of Cp alone": "compounds",
        "defaults kept": "compounds",
    }
    print(f"\n{f'{title}: {len(numbers)}':32}", *(f"{model:>12}" for model in MODELS))
    for row, whole in rows.items():
        cells = (f"{counts[m][row]:4} {counts[m][row] / counts[m][whole]:7.1%}" for m in MODELS)
        print(f"{row:32}", *cells)
    if not listed:
        return
    for model in MODELS:
        for cas, names in found[model].items():
            if bad := [name for name in names if "silence" in name or name == "refused"]:
                print(model, cas, getattr(by_cas(cas), "name", ""), *bad, sep=" | ")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--draw", type=int, default=300)
    parser.add_argument("--list", action="store_true", help="name the silent misses and refusals")
    arguments = parser.parse_args()
    report("ChemSep's", chemsep_numbers(), arguments.list)
    report("Others", draw(arguments.seed, arguments.draw), arguments.list)
