"""From a case to its mixture: choose the model, build the fluid, and record what went into it."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from vminlab.bridge.fluid.compounds.constants import (
    PR_HV,
    PR_MC,
    constants_of,
    cubic_for,
    ideal_gas_of,
    liquid_data_of,
    model_for,
)
from vminlab.bridge.fluid.compounds.correlations import CUBICS, BoilingAccuracy, wilson_line
from vminlab.bridge.fluid.data_warnings import (
    MAX_DOUBT_AT_1_ATM,
    boiling_warnings,
    case_warnings,
    component_warnings,
    pair_warnings,
    polarity_warnings,
)
from vminlab.bridge.fluid.feed import Feed, feed_at_enthalpy, feed_at_q
from vminlab.bridge.fluid.flash import flash_at
from vminlab.bridge.fluid.flasher import ThermoPhases, flasher_phases
from vminlab.bridge.fluid.models import activity_fluid, cubic_fluid, huron_vidal_fluid
from vminlab.bridge.fluid.pairs.lookup import PLAIN_KIJ_CHOICES, cubic_parameters, nrtl_parameters
from vminlab.bridge.fluid.pairs.published import UNIFAC_VARIANTS, unifac_groups
from vminlab.bridge.fluid.reactions import fed_components, reaction_warnings, refuse_reactions
from vminlab.bridge.fluid.record import FluidRecord, component_records
from vminlab.case.components import Component
from vminlab.case.mixture import Model
from vminlab.case.model import Case
from vminlab.case.pairs import KijMatrix, NrtlPair
from vminlab.data.pairs import GIVEN
from vminlab.errors import Caution, Code, InputError
from vminlab.kernel.excess import Excess, Nrtl, Unifac
from vminlab.kernel.fluid import Fluid, Foreign
from vminlab.kernel.two_liquids import TwoLiquids
from vminlab.result.base import OWN_FLASHER
from vminlab.result.records import copied
from vminlab.result.wording import some_of
from vminlab.storage.cache import library_versions

ABSENT = 1e-40  # A component with no feed is carried as this trace, so that it has a volatility.
NONIDEAL_KIJ = 0.05  # A nonpolar pair with a larger kij may have an azeotrope.
# The Newton steps that one column may take. A step with a user's flasher is about 100 times slower.
MAX_KERNEL_STEPS = 1500
MAX_FLASHER_STEPS = 250
MIN_COMPONENTS_FOR_THREADS = 6  # With fewer, too much of a column's time is spent holding the GIL.


@dataclass(frozen=True, eq=False)
class Mixture:
    """A fluid that the solver can use, with the record and the warnings that results carry."""

    fluid: Fluid
    record: FluidRecord
    warnings: tuple[str, ...] = ()
    nonideal: bool = False  # whether azeotropes are likely enough to look for before solving
    flasher: Any = None  # the user's own, if it replaces the model
    iteration_limit: int = MAX_KERNEL_STEPS
    pressure: float | None = None  # where the record's boiling doubts and the warnings apply

    @property
    def suits_threads(self) -> bool:
        """Whether columns spend most of their time in the kernel, which releases the GIL."""
        return self.flasher is None and len(self.record.components) >= MIN_COMPONENTS_FOR_THREADS


class ModelChoice(NamedTuple):
    """A model, and the words that follow "because" in a result. A named model needs no reason."""

    model: Model
    why: str = ""


def mixture_of(case: Case, flasher: Any = None) -> Mixture:
    """Return a case's mixture. A thermo `flasher` replaces the case's model."""
    if flasher is None:
        choice = choose_model(case)
        is_fed = tuple(map(bool, case.feed))
        return _mixture_at(case.pressure, case.components, is_fed, choice, case.kij, case.nrtl)
    phases = ThermoPhases(*flasher_phases(case.components, flasher))
    components = component_records(case.components, OWN_FLASHER)
    record = FluidRecord(OWN_FLASHER, components, library_versions())
    return Mixture(
        TwoLiquids(Foreign(wilson_line(*record.critical), phases.phases)),
        record,
        reaction_warnings(fed_components(case.components, case.feed)),
        nonideal=True,
        flasher=flasher,
        iteration_limit=MAX_FLASHER_STEPS,
    )


def feed_of(case: Case, mixture: Mixture, P: float | None = None) -> Feed:
    """Return the case's feed as it enters a stage at P, which defaults to the top pressure."""
    P = P or case.pressure
    z = np.maximum(case.feed, ABSENT)
    if case.feed_temperature is None:
        return feed_at_q(mixture.fluid, P, z, case.q)
    H = flash_at(mixture.fluid, case.feed_temperature, case.feed_pressure or P, z).H
    return feed_at_enthalpy(mixture.fluid, P, z, H, case.feed_temperature)


def common_warnings(case: Case, mixture: Mixture) -> tuple[str, ...]:
    """Return the warnings about the input and the data, which every result of the case carries."""
    warnings = [*case.warnings, *mixture.warnings]
    if mixture.pressure not in (None, case.pressure):
        here = boiling_warnings(case.components, mixture.record.model_key, case.pressure)
        warnings += [warning for warning in here if warning not in warnings]
    return (*warnings, *case_warnings(case, mixture.record))


def choose_model(case: Case) -> ModelChoice:
    """Return the model that a case names, or the best one for its compounds.

    The choice depends only on the list of compounds, so no figure jumps as the pressure or the feed
    changes. Raises InputError if the case names no model and no model suits its feed.
    """
    if case.model == OWN_FLASHER:
        raise InputError(
            "This case was solved with your own flasher, which a file cannot hold. In Python, "
            'pass it again as flasher=. To use another model, set `model`, such as "auto".',
            Code.MISSING,
        )
    if case.model != "auto":
        return ModelChoice(case.model)
    refuse_reactions(fed_components(case.components, case.feed))
    if case.nrtl:
        return ModelChoice("NRTL", "the case gives `nrtl`")
    if case.kij != "auto":
        return ModelChoice("PR", "the case gives `kij`")
    return best_model(case.components)


@cache
def best_model(components: tuple[Component, ...]) -> ModelChoice:
    """Return the model that agrees best with measurements. docs/validation.md has the evidence."""
    if polar := [each.name for each in components if constants_of(each).polar]:
        return ModelChoice(PR_HV, f"the mixture is polar ({some_of(polar)})")
    return ModelChoice(cubic_for(components), "these are hydrocarbons, gases or nonpolar liquids")


def with_explicit_model(case: Case) -> Case:
    """Return the case with "auto" replaced by the chosen model, so that sub-cases use it too."""
    return replace(case, model=choose_model(case).model) if case.model == "auto" else case


@lru_cache(maxsize=256)
def _mixture_at(
    P: float,
    components: tuple[Component, ...],
    is_fed: tuple[bool, ...],
    choice: ModelChoice,
    kij: str | KijMatrix,
    nrtl: tuple[NrtlPair, ...],
) -> Mixture:
    """Return the mixture with its warnings, and the uncertainty of each boiling point at P."""
    mixture, accuracies = _chosen_mixture(components, is_fed, choice, kij, nrtl)
    records = list(mixture.record.components)
    largest_doubt = 0.0
    for k, accuracy in accuracies.items():
        _, error, doubt = accuracy.at(P)
        records[k] = copied(records[k], boiling_doubt=_to_mK(doubt), boiling_error=_to_mK(error))
        largest_doubt = max(largest_doubt, doubt)
    warnings = mixture.warnings
    if largest_doubt > MAX_DOUBT_AT_1_ATM - 0.1:  # the warnings round a doubt to 0.1 K
        warnings += boiling_warnings(components, choice.model, P)
    record = copied(mixture.record, components=tuple(records))
    return copied(mixture, record=record, warnings=warnings, pressure=P)


def _to_mK(difference: float) -> float:
    """Round a temperature difference to 0.001 K. This is much faster than `round` with digits."""
    return round(1000 * difference) / 1000


@lru_cache(maxsize=32)
def _chosen_mixture(
    components: tuple[Component, ...],
    is_fed: tuple[bool, ...],
    choice: ModelChoice,
    kij: str | KijMatrix,
    nrtl: tuple[NrtlPair, ...],
) -> tuple[Mixture, dict[int, BoilingAccuracy]]:
    """Return the parts of `_mixture_at` that a sweep over the pressure can share."""
    model = choice.model
    mixture = mixture_with_model(components, model, kij, nrtl)
    warnings = (
        *polarity_warnings(components, model, kij),
        *reaction_warnings(fed_components(components, is_fed)),
        *mixture.warnings,
    )
    constants = (constants_of(each, model_for(each, components, model)) for each in components)
    accuracies = {k: c.accuracy for k, c in enumerate(constants) if c.accuracy}
    record = replace(mixture.record, why=choice.why)
    return replace(mixture, record=record, warnings=warnings), accuracies


@lru_cache(maxsize=32)
def mixture_with_model(
    components: tuple[Component, ...],
    model: Model,
    kij: str | KijMatrix,
    nrtl: tuple[NrtlPair, ...],
) -> Mixture:
    """Return the mixture under a named model, without anything that depends on the pressure."""
    name = "PR" if model == PR_MC else model
    record = FluidRecord(name, component_records(components, model), library_versions())
    if name in CUBICS:
        mixture = _cubic_mixture(components, record, kij)
    else:
        mixture = _activity_mixture(components, record, kij, nrtl)
    # Any liquid but Raoult's may split somewhere. The kernel's screen decides where to test it.
    fluid = mixture.fluid if model == "Raoult" else TwoLiquids(mixture.fluid)
    warnings = (*component_warnings(components, name), *mixture.warnings)
    return replace(mixture, fluid=fluid, warnings=warnings)


def _cubic_mixture(
    components: tuple[Component, ...], record: FluidRecord, kij: str | KijMatrix
) -> Mixture:
    pairs = cubic_parameters(components, kij, use_huron_vidal=record.model == PR_HV)
    warnings = pairs.warnings
    if kij not in PLAIN_KIJ_CHOICES:
        warnings += pair_warnings(components, pairs.sources)
    record = replace(
        record,
        kij_source=kij if isinstance(kij, str) else GIVEN,
        kij=pairs.kij,
        kij_slope=pairs.kij_slope,
        kij_sources=pairs.sources,
    )
    gas = ideal_gas_of(components)
    cubic = cubic_fluid(CUBICS[record.model], record.components, gas, pairs.kij, pairs.kij_slope)
    fluid: Fluid = cubic
    if record.model == PR_HV:
        fluid = huron_vidal_fluid(cubic, record.components, pairs.huron_vidal)
        record = replace(record, huron_vidal=pairs.huron_vidal)
    is_polar = any(constants_of(each).polar for each in components)
    has_large_kij = bool(np.abs(pairs.kij).max() > NONIDEAL_KIJ)
    return Mixture(fluid, record, tuple(warnings), nonideal=is_polar or has_large_kij)


def _activity_mixture(
    components: tuple[Component, ...],
    record: FluidRecord,
    kij: str | KijMatrix,
    nrtl: tuple[NrtlPair, ...],
) -> Mixture:
    warnings: list[str] = []
    excess = Excess(len(components))
    if record.model in UNIFAC_VARIANTS:
        groups, warnings = unifac_groups(components, record.model)
        excess = Unifac(groups)
    elif record.model == "NRTL":
        terms, sources = nrtl_parameters(components, nrtl)
        excess = Nrtl(terms)
        record = replace(record, nrtl=terms, nrtl_sources=sources)
        warnings = pair_warnings(components, sources)
    if not isinstance(kij, str):
        text = f"`kij` applies only to PR and SRK, so {record.model} ignores it."
        warnings.append(Caution(text, Code.IGNORED))
    is_raoult = record.model == "Raoult"
    record = replace(record, vapour=None if is_raoult else "PR")
    liquids = [liquid_data_of(each, not is_raoult) for each in components]
    fluid = activity_fluid(record.components, ideal_gas_of(components), liquids, excess)
    return Mixture(fluid, record, tuple(warnings), nonideal=not is_raoult)
