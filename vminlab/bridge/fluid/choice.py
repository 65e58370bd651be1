"""Which model a case takes, and why.

`auto` looks at the list of compounds alone, so no figure jumps with the pressure or the feed.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

from vminlab.bridge.fluid.constants import HURON_VIDAL, constants_of, cubic_for
from vminlab.bridge.fluid.pairs.reactions import fed_components, refuse_reactions
from vminlab.case.model import Case, Component, Model
from vminlab.errors import InputError
from vminlab.result.base import OWN_FLASHER
from vminlab.result.wording import some_of


class Choice(NamedTuple):
    """`why` completes "It is taken because", and is empty for a model that the case names."""

    model: Model
    why: str = ""


def choice_of(case: Case) -> Choice:
    """Raises InputError if the case leaves the choice open, and no model suits its feed."""
    if case.model == OWN_FLASHER:
        raise InputError(
            "This case was solved with your own flasher, which a file cannot hold. In Python, "
            'pass it again as flasher=. To use another model, set `model`, such as "auto".'
        )
    if case.model != "auto":
        return Choice(case.model)
    refuse_reactions(fed_components(case.components, case.feed))
    if case.nrtl:
        return Choice("NRTL", "the case gives `nrtl`")
    if case.kij != "auto":
        return Choice("PR", "the case gives `kij`")
    return favoured(case.components)


@cache
def favoured(components: tuple[Component, ...]) -> Choice:
    """What measurements favour, whatever a case names. docs/validation.md has the evidence."""
    if polar := [each.name for each in components if constants_of(each).polar]:
        return Choice(HURON_VIDAL, f"the mixture is polar ({some_of(polar)})")
    return Choice(cubic_for(components), "these are hydrocarbons, gases or nonpolar liquids")


def with_its_model(case: Case) -> Case:
    """For cases that are made from this one with fewer compounds, and must not choose anew."""
    return replace(case, model=choice_of(case).model) if case.model == "auto" else case
