"""From a case's components and model to its fluid, with a record of what went into it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.constants import boiling_of, constants_of
from vminlab.bridge.fluid.data_warnings import boiling_warnings, component_warnings
from vminlab.bridge.fluid.feed import Feed, feed_at_enthalpy, feed_at_q
from vminlab.bridge.fluid.flash import flash_at
from vminlab.bridge.fluid.ideal_gas import IdealGas
from vminlab.bridge.fluid.models.activity import Activity
from vminlab.bridge.fluid.models.cubic import Cubic, wilson_line
from vminlab.bridge.fluid.models.flasher import ThermoPhases
from vminlab.bridge.fluid.pairs.kij import kij_matrix
from vminlab.bridge.fluid.pairs.nrtl import nrtl_parameters
from vminlab.bridge.fluid.pairs.unifac import VARIANTS, unifac_groups
from vminlab.bridge.fluid.protocol import Fluid
from vminlab.bridge.fluid.record import VAPOUR_PRESSURE_MODELS, component_records
from vminlab.bridge.fluid.record import ComponentRecord as ComponentRecord
from vminlab.bridge.fluid.record import FluidRecord as FluidRecord
from vminlab.case.model import Case, Component, KijMatrix, Model, NrtlPair
from vminlab.storage.cache import library_versions

# A component with no feed is carried as this trace, so that it still has a volatility.
ABSENT = 1e-40
OWN_FLASHER = "own flasher"
IDEAL_GAS_LIMIT = 10e5  # Pa
# The Newton steps that one column may take, with the kernel and with a user's flasher.
KERNEL_STEPS, FLASHER_STEPS = 1500, 250


@dataclass(frozen=True, eq=False)
class Mixture:
    """A fluid, its record, and what the user should know about it.

    A `nonideal` one may have azeotropes or two liquids, which are then looked for.
    """

    fluid: Fluid
    record: FluidRecord
    warnings: tuple[str, ...] = ()
    nonideal: bool = False
    flasher: Any = None
    iteration_limit: int = KERNEL_STEPS


def mixture_of(case: Case, flasher: Any = None) -> Mixture:
    """The case's mixture. A thermo `flasher` takes the place of its model."""
    if flasher is None:
        return _at_pressure(case.components, case.model, case.kij, case.nrtl, case.pressure)
    from vminlab.bridge.fluid.models.in_thermo import flasher_phases

    liquid, gas = flasher_phases(case.components, flasher)
    records = component_records(case.components, OWN_FLASHER)
    record = FluidRecord(OWN_FLASHER, records, library_versions())
    fluid = ThermoPhases(liquid, gas, wilson_line(*record.critical))
    return Mixture(fluid, record, (), True, flasher, FLASHER_STEPS)


def feed_of(case: Case, mixture: Mixture, P: float | None = None) -> Feed:
    """The case's feed as it enters a stage at P, by default the top pressure."""
    P = P or case.pressure
    z = np.maximum(case.feed, ABSENT)
    if case.feed_temperature is None:
        return feed_at_q(mixture.fluid, P, z, case.q)
    H = flash_at(mixture.fluid, case.feed_temperature, case.feed_pressure or P, z).H
    return feed_at_enthalpy(mixture.fluid, P, z, H, case.feed_temperature)


def doubts(case: Case, mixture: Mixture) -> tuple[str, ...]:
    """The warnings that every result for this case carries."""
    found = [*case.warnings, *mixture.warnings]
    if mixture.record.model == case.model:  # a study may use one mixture at several pressures
        here = boiling_warnings(case.components, case.model, case.pressure)
        found += [warning for warning in here if warning not in found]
    if absent := [name for name, z in zip(case.names, case.feed, strict=True) if z == 0]:
        found.append(
            f"The feed holds no {', '.join(absent)}. Its α and recovery are those of a trace."
        )
    melting = min((c.Tm for c in mixture.record.components if c.Tm), default=0.0)
    if case.feed_temperature is not None and case.feed_temperature < melting:
        found.append(
            f"At {case.feed_temperature:.4g} K the feed is below every component's melting point. "
            "Check `feed_temperature` and its unit."
        )
    if mixture.record.model in VAPOUR_PRESSURE_MODELS and case.pressure > IDEAL_GAS_LIMIT:
        found.append(
            f"{case.model} takes the vapour as an ideal gas, which overstates α at "
            f"{case.pressure / 1e5:.3g} bar. Compare with PR."
        )
    return tuple(found)


@lru_cache(maxsize=256)
def _at_pressure(
    components: tuple[Component, ...],
    model: Model,
    kij: str | KijMatrix,
    nrtl: tuple[NrtlPair, ...],
    P: float,
) -> Mixture:
    """The mixture, with the doubt in each component's boiling temperature at P."""
    mixture = _of_model(components, model, kij, nrtl)
    record = replace(mixture.record, components=component_records(components, model, P))
    warnings = mixture.warnings + boiling_warnings(components, model, P)
    return replace(mixture, record=record, warnings=warnings)


@lru_cache(maxsize=32)
def _of_model(
    components: tuple[Component, ...],
    model: Model,
    choice: str | KijMatrix,
    given: tuple[NrtlPair, ...],
) -> Mixture:
    constants = [constants_of(component, model) for component in components]
    record = FluidRecord(model, component_records(components, model), library_versions())
    warnings = component_warnings(components, model)
    ideal_gas = IdealGas(np.array([c.H for c in constants]), np.array([c.Cp for c in constants]))
    if model in FORMS:
        kij, gaps = kij_matrix(components, choice)
        cubic = Cubic(FORMS[model], *record.critical, kij, ideal_gas)
        kij.flags.writeable = False
        record = replace(record, kij_source=choice if isinstance(choice, str) else "given", kij=kij)
        polar = any(found.polar for found in constants)
        return Mixture(cubic, record, (*warnings, *gaps), bool(polar or abs(kij).max() > 0.05))

    groups, gaps = unifac_groups(components, model) if model in VARIANTS else (None, [])
    if model == "NRTL":
        nrtl, sources, gaps = nrtl_parameters(components, given)
        nrtl.flags.writeable = False
        record = replace(record, nrtl=nrtl, nrtl_sources=sources)
    if not isinstance(choice, str):
        gaps.append(f"`kij` belongs to PR and SRK, so {model} ignores it.")
    boiling = list(map(boiling_of, components))
    fluid = Activity(wilson_line(*record.critical), boiling, ideal_gas, record.nrtl, groups)
    return Mixture(fluid, record, (*warnings, *gaps), model != "Raoult")
