"""Compounds that react with each other, which no model here describes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from vminlab.bridge.fluid.compounds.dimers import HYDROGEN_FLUORIDE
from vminlab.bridge.fluid.constants import constants_of, groups_of
from vminlab.bridge.fluid.pairs.kij import WATER
from vminlab.case.model import Component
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
# The hydroxides are not here, because a salt's name is refused when the case is read.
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
# These stay molecules beside ammonia or an amine, unless water or an alcohol dissolves the ions.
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
WEAK_BASE_GROUPS = {"aniline", "N="}  # as in pyridine: only a strong acid ionises these
_WAY_OUT = "Use a simulator with an electrolyte or a reactive model."
_GOING_ON = 'To go on with figures that leave this out, name a model, such as model = "PR-HV".'


class Reaction(NamedTuple):
    """Each of `ones` reacts with each of `others`."""

    ones: list[Component]
    others: list[Component]

    def describe(self) -> str:
        ones = listed([each.name for each in self.ones], "and")
        others = listed([each.name for each in self.others], "and")
        return f"{ones} {'reacts' if len(self.ones) == 1 else 'react'} with {others}"


def fed_components(components: Sequence[Component], feed: Sequence[float]) -> tuple[Component, ...]:
    """A compound with no feed takes part in no reaction."""
    if all(feed):
        return tuple(components)
    return tuple(each for each, z in zip(components, feed, strict=True) if z)


@lru_cache(maxsize=256)
def refuse_reactions(components: tuple[Component, ...]) -> None:
    """Raise InputError if `auto` has no model for these compounds."""
    for reaction in reactions(components):
        raise InputError(
            f'{reaction.describe()}. No model here has reactions or ions, so model = "auto" has '
            f"none for this mixture. {_WAY_OUT} {_GOING_ON}"
        )
    for component in components:
        if component.cas == HYDROGEN_FLUORIDE:
            raise InputError(
                f"The vapour of {component.name} associates into chains and rings, which changes "
                'its heat of vaporisation threefold. No model here has those, so model = "auto" '
                f"has none for this mixture. Use a simulator with a model for HF. {_GOING_ON}"
            )


def reaction_warnings(components: tuple[Component, ...]) -> tuple[str, ...]:
    return tuple(
        Caution(
            f"{reaction.describe()}. No model here has reactions or ions, so this result does not "
            f"hold, and neither does its range. {_WAY_OUT}",
            Code.REACTION,
        )
        for reaction in reactions(components)
    )


@lru_cache(maxsize=256)
def reactions(components: tuple[Component, ...]) -> tuple[Reaction, ...]:
    """Acids with bases, and what ionises or reacts in water."""

    def among(numbers: set[str]) -> list[Component]:
        return [each for each in components if each.cas in numbers]

    def having(groups: set[str]) -> list[Component]:
        return [each for each in components if groups.intersection(groups_of(each))]

    water, strong_acids = among({WATER}), among(STRONG_ACIDS)
    protic = having({"water", "OH"})
    bases = [each for each in components if constants_of(each).kind == "base"]
    acids = [each for each in components if constants_of(each).kind == "acid"]
    acids += [each for each in strong_acids if each not in acids]
    acids += among(ACID_GASES)
    if protic:
        acids += among(WEAK_ACID_GASES)
    weak_bases = [each for each in having(WEAK_BASE_GROUPS) if each not in bases]
    possible = (
        Reaction(acids, bases),
        Reaction(strong_acids, weak_bases),
        Reaction(strong_acids + among(STRONG_BASES), water),
        Reaction(among(HYDROLYSING), protic),
    )
    return tuple(each for each in possible if each.ones and each.others)
