"""From a case's components and model to its fluid, with a record of what went into it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from vminlab.bridge.fluid.choice import choice_of
from vminlab.bridge.fluid.compounds.accuracy import ALLOWED_NORMAL
from vminlab.bridge.fluid.compounds.cubic_forms import FORMS
from vminlab.bridge.fluid.constants import (
    FITTED_PR,
    HURON_VIDAL,
    boiling_of,
    constants_of,
    ideal_gas_of,
    model_for,
)
from vminlab.bridge.fluid.data_warnings import (
    boiling_warnings,
    component_warnings,
    polarity_warning,
    rough_pairs,
)
from vminlab.bridge.fluid.feed import Feed, feed_at_enthalpy, feed_at_q
from vminlab.bridge.fluid.flash import flash_at
from vminlab.bridge.fluid.models.activity import activity_fluid
from vminlab.bridge.fluid.models.cubic import PolarParts, cubic_fluid, wilson_line
from vminlab.bridge.fluid.models.flasher import ThermoPhases
from vminlab.bridge.fluid.pairs.kij import PLAIN_KIJ, kij_matrix
from vminlab.bridge.fluid.pairs.nrtl import nrtl_parameters
from vminlab.bridge.fluid.pairs.reactions import fed_components, reaction_warnings
from vminlab.bridge.fluid.pairs.unifac import VARIANTS, unifac_groups
from vminlab.bridge.fluid.record import ComponentRecord as ComponentRecord
from vminlab.bridge.fluid.record import FluidRecord as FluidRecord
from vminlab.bridge.fluid.record import component_records
from vminlab.case.model import Case, Component, KijMatrix, Model, NrtlPair
from vminlab.kernel.fluid import Fluid, Foreign
from vminlab.kernel.two_liquids import TwoLiquids
from vminlab.reading.spoken import say_P, say_T
from vminlab.result.base import OWN_FLASHER
from vminlab.result.copies import copied
from vminlab.storage.cache import library_versions

# A component with no feed is carried as this trace, so that it still has a volatility.
ABSENT = 1e-40
IDEAL_GAS_LIMIT = 10e5  # Pa
# The Newton steps that one column may take, with the kernel and with a user's flasher.
KERNEL_STEPS, FLASHER_STEPS = 1500, 250
NONIDEAL_KIJ = 0.05  # a nonpolar pair with a larger one may have an azeotrope
MANY = 6  # components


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
    pressure: float | None = None  # for which its record has doubts, and its warnings hold

    @property
    def suits_threads(self) -> bool:
        """Whether its columns spend most of their time in the kernel."""
        return self.flasher is None and len(self.record.components) >= MANY


def mixture_of(case: Case, flasher: Any = None) -> Mixture:
    """The case's mixture. A thermo `flasher` takes the place of its model."""
    if flasher is None:
        model, why = choice_of(case)
        own = case.components, model, case.kij, case.nrtl
        is_fed = tuple(map(bool, case.feed))
        return _at_pressure(*own, case.pressure, why, is_fed)
    from vminlab.bridge.fluid.in_thermo import flasher_phases

    liquid, gas = flasher_phases(case.components, flasher)
    records = component_records(case.components, OWN_FLASHER)
    record = FluidRecord(OWN_FLASHER, records, library_versions())
    foreign = Foreign(wilson_line(*record.critical), ThermoPhases(liquid, gas).phases)
    fluid = TwoLiquids(foreign)
    warnings = reaction_warnings(fed_components(case.components, case.feed))
    return Mixture(fluid, record, warnings, True, flasher, FLASHER_STEPS)


def feed_of(case: Case, mixture: Mixture, P: float | None = None) -> Feed:
    """The case's feed as it enters a stage at P, by default the top pressure."""
    P = P or case.pressure
    z = np.maximum(case.feed, ABSENT)
    if case.feed_temperature is None:
        return feed_at_q(mixture.fluid, P, z, case.q)
    H = flash_at(mixture.fluid, case.feed_temperature, case.feed_pressure or P, z).H
    return feed_at_enthalpy(mixture.fluid, P, z, H, case.feed_temperature)


def common_warnings(case: Case, mixture: Mixture) -> tuple[str, ...]:
    """The warnings that every result for this case carries."""
    found = [*case.warnings, *mixture.warnings]
    if mixture.pressure != case.pressure and mixture.flasher is None and mixture.record.components:
        here = boiling_warnings(case.components, mixture.record.model_key, case.pressure)
        found += [warning for warning in here if warning not in found]
    if 0 in case.feed:
        absent = [name for name, z in zip(case.names, case.feed, strict=True) if z == 0]
        found.append(
            f"The feed holds no {', '.join(absent)}. Its α and recovery are those of a trace."
        )
    if case.feed_temperature is not None and case.feed_temperature < min(
        (c.Tm for c in mixture.record.components if c.Tm), default=0.0
    ):
        found.append(
            f"At {say_T(case.feed_temperature)} the feed is below every component's melting point. "
            "Check `feed_temperature` and its unit."
        )
    if mixture.record.model == "Raoult" and case.pressure > IDEAL_GAS_LIMIT:
        found.append(
            "Raoult takes the vapour as an ideal gas, which overstates α at "
            f"{say_P(case.pressure, 3)}. Compare with PR."
        )
    return tuple(found)


@lru_cache(maxsize=256)
def _at_pressure(
    components: tuple[Component, ...],
    model: Model,
    kij: str | KijMatrix,
    nrtl: tuple[NrtlPair, ...],
    P: float,
    why: str,
    is_fed: tuple[bool, ...],
) -> Mixture:
    """The mixture, with the doubt in each component's boiling temperature at P."""
    mixture = of_model(components, model, kij, nrtl)
    records, most_doubt = [], 0.0
    for component, record in zip(components, mixture.record.components, strict=True):
        if accuracy := constants_of(component, model_for(component, components, model)).accuracy:
            _, error, doubt = accuracy.at(P)
            record = copied(record, boiling_doubt=round(doubt, 3), boiling_error=round(error, 3))
            most_doubt = max(most_doubt, doubt)
        records.append(record)
    warnings = polarity_warning(components, model, kij)
    warnings += reaction_warnings(fed_components(components, is_fed))
    warnings += mixture.warnings
    if round(most_doubt, 1) >= ALLOWED_NORMAL:
        warnings += boiling_warnings(components, model, P)
    record_at_P = copied(mixture.record, components=tuple(records), why=why)
    return copied(mixture, record=record_at_P, warnings=warnings, pressure=P)


@lru_cache(maxsize=32)
def of_model(
    components: tuple[Component, ...],
    model: Model,
    choice: str | KijMatrix,
    given: tuple[NrtlPair, ...],
) -> Mixture:
    """The mixture of a named model, at no particular pressure."""
    name = "PR" if model == FITTED_PR else model
    record = FluidRecord(name, component_records(components, model), library_versions())
    warnings = component_warnings(components, name)
    if name in FORMS:
        fluid, record, gaps = _cubic(components, record, choice)
        is_polar = any(constants_of(each).polar for each in components)
        nonideal = is_polar or bool(np.abs(np.asarray(record.kij)).max() > NONIDEAL_KIJ)
    else:
        fluid, record, gaps = _activity_model(components, record, given)
        nonideal = model != "Raoult"
        if not isinstance(choice, str):
            gaps.append(f"`kij` belongs to PR and SRK, so {model} ignores it.")
    if nonideal:
        fluid = TwoLiquids(fluid)
    return Mixture(fluid, record, (*warnings, *gaps), nonideal)


def _cubic(
    components: tuple[Component, ...], record: FluidRecord, choice: str | KijMatrix
) -> tuple[Fluid, FluidRecord, list[str]]:
    kij, slopes, terms, sources, gaps = kij_matrix(components, choice, record.model == HURON_VIDAL)
    if choice not in PLAIN_KIJ:
        gaps += rough_pairs(components, sources)
    source = choice if isinstance(choice, str) else "given"
    record = replace(record, kij_source=source, kij=kij, kij_slope=slopes, kij_sources=sources)
    gas = ideal_gas_of(components)
    cubic = cubic_fluid(FORMS[record.model], record.components, gas, kij, slopes)
    if record.model != HURON_VIDAL:
        return cubic, record, gaps
    fluid = PolarParts.of(record.components).fluid(cubic, terms)
    return fluid, replace(record, huron_vidal=terms), gaps


def _activity_model(
    components: tuple[Component, ...], record: FluidRecord, given: tuple[NrtlPair, ...]
) -> tuple[Fluid, FluidRecord, list[str]]:
    model = record.model
    groups, gaps = unifac_groups(components, model) if model in VARIANTS else (None, [])
    if model == "NRTL":
        nrtl, sources = nrtl_parameters(components, given)
        record = replace(record, nrtl=nrtl, nrtl_sources=sources)
        gaps += rough_pairs(components, sources)
    record = replace(record, vapour=None if model == "Raoult" else "PR")
    boiling = [boiling_of(each, model != "Raoult") for each in components]
    gas = ideal_gas_of(components)
    return activity_fluid(record.components, gas, boiling, record.nrtl, groups), record, gaps
