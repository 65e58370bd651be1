"""Find the compounds that react with each other, because no model here describes reactions."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from vminlab.bridge.fluid.compounds.constants import constants_of
from vminlab.bridge.fluid.compounds.structure import HYDROGEN_FLUORIDE, WATER, Family
from vminlab.case.components import Component
from vminlab.errors import Caution, Code, InputError
from vminlab.result.wording import listed

# These ionise in water, or form an acid that does.
STRONG_ACIDS = {
    "7647-01-0",  # HCl
    "10035-10-6",  # HBr
    "10034-85-2",  # HI
    "7664-39-3",  # HF
    "7697-37-2",  # nitric
    "10102-44-0",  # NO2
    "10544-72-6",  # N2O4
    "7664-93-9",  # sulfuric
    "7446-11-9",  # SO3
    "7664-38-2",  # phosphoric
    "7601-90-3",  # perchloric
    "7790-94-5",  # chlorosulfonic
    "7789-21-1",  # fluorosulfonic
    "75-75-2",  # methanesulfonic
    "594-45-6",  # ethanesulfonic
    "98-11-3",  # benzenesulfonic
    "1493-13-6",  # triflic
    "76-05-1",  # trifluoroacetic
    "76-03-9",  # trichloroacetic
}
# Hydroxides are not listed, because the name of a salt is refused when the case is read.
STRONG_BASES = {
    "113-00-8",  # guanidine
    "80-70-6",  # tetramethylguanidine
    "6674-22-2",  # DBU
    "3001-72-7",  # DBN
}
# These form a salt with ammonia or an amine even when dry.
ACID_GASES = {
    "124-38-9",  # CO2
    "7446-09-5",  # SO2
    "7782-50-5",  # chlorine
}
# These react with ammonia or an amine only if water or an alcohol is there to dissolve the ions.
WEAK_ACID_GASES = {
    "7783-06-4",  # H2S
    "463-58-1",  # COS
    "74-90-8",  # HCN
}
# These react with water or an alcohol within a column's residence time.
HYDROLYSING = {
    "50-00-0",  # formaldehyde
    "75-44-5",  # phosgene
    "75-36-5",  # acetyl chloride
    "108-24-7",  # acetic anhydride
    "10026-04-7",  # silicon tetrachloride
    "10025-78-2",  # trichlorosilane
    "75-78-5",  # dimethyldichlorosilane
    "75-79-6",  # methyltrichlorosilane
    "75-77-4",  # trimethylchlorosilane
    "624-83-9",  # methyl isocyanate
}
WEAK_BASE_GROUPS = {"aniline", "N="}  # Only a strong acid ionises an aniline or a pyridine.

_USE_A_SIMULATOR = "Use a simulator with an electrolyte or a reactive model."
_NAME_A_MODEL = 'To get figures that ignore this, name a model, such as model = "PR-HV".'


class Reaction(NamedTuple):
    """Each of the `reactants` reacts with each of the `partners`."""

    reactants: list[Component]
    partners: list[Component]

    def describe(self) -> str:
        reactants = listed([each.name for each in self.reactants], "and")
        partners = listed([each.name for each in self.partners], "and")
        return f"{reactants} {'reacts' if len(self.reactants) == 1 else 'react'} with {partners}"


def fed_components(components: Sequence[Component], feed: Sequence[float]) -> tuple[Component, ...]:
    """Return the components that the feed contains. The others cannot react."""
    if all(feed):
        return tuple(components)
    return tuple(each for each, z in zip(components, feed, strict=True) if z)


@lru_cache(maxsize=256)
def refuse_reactions(components: tuple[Component, ...]) -> None:
    """Raise InputError if the components react or include HF, so that no model suits them."""
    if found := reactions(components):
        raise InputError(
            f"{found[0].describe()}. vminlab has no model with reactions or ions, so it cannot "
            f"choose a model for this mixture. {_USE_A_SIMULATOR} {_NAME_A_MODEL}",
            Code.REACTION,
        )
    for component in components:
        if component.cas == HYDROGEN_FLUORIDE:
            raise InputError(
                f"The vapour of {component.name} associates into chains and rings, which changes "
                "its heat of vaporisation threefold. vminlab has no model for that. Use a "
                f"simulator with a model for HF. {_NAME_A_MODEL}",
                Code.UNSUPPORTED,
            )


def reaction_warnings(components: tuple[Component, ...]) -> tuple[str, ...]:
    """Return a warning for each reaction, for a case that names its model."""
    return tuple(
        Caution(
            f"{reaction.describe()}. vminlab has no model with reactions or ions, so neither this "
            f"result nor its range is valid. {_USE_A_SIMULATOR}",
            Code.REACTION,
        )
        for reaction in reactions(components)
    )


@lru_cache(maxsize=256)
def reactions(components: tuple[Component, ...]) -> tuple[Reaction, ...]:
    """Return the reactions of acids with bases, and of compounds that ionise or hydrolyse."""

    def among(numbers: set[str]) -> list[Component]:
        return [each for each in components if each.cas in numbers]

    def with_group(groups: set[str]) -> list[Component]:
        return [each for each in components if groups.intersection(constants_of(each).groups)]

    def in_family(family: Family) -> list[Component]:
        return [each for each in components if constants_of(each).family == family]

    strong_acids = among(STRONG_ACIDS)
    protic = with_group({"water", "OH"})
    acids = list(dict.fromkeys(in_family(Family.ACID) + strong_acids + among(ACID_GASES)))
    if protic:
        acids += among(WEAK_ACID_GASES)
    bases = in_family(Family.BASE)
    weak_bases = [each for each in with_group(WEAK_BASE_GROUPS) if each not in bases]
    possible = (
        Reaction(acids, bases),
        Reaction(strong_acids, weak_bases),
        Reaction(strong_acids + among(STRONG_BASES), among({WATER})),
        Reaction(among(HYDROLYSING), protic),
    )
    return tuple(each for each in possible if each.reactants and each.partners)
