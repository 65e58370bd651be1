"""What the user should know about pairs: those that react, and those that are rough estimates."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import expm1, inf

from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.binary import GAS, Binary
from vminlab.bridge.fluid.pairs.kij import GIVEN, IN_OIL, WATER
from vminlab.bridge.fluid.pairs.known import pair_of
from vminlab.case.model import Component
from vminlab.data.pairs import ESTIMATED
from vminlab.result.wording import listed, some_of

# The doubt in ln α when dilute that is worth a warning: of two liquids, and of a dissolved gas.
ROUGH, ROUGH_GAS = 0.3, 0.7
ACID_GASES = {
    "124-38-9", "7783-06-4", "463-58-1", "74-90-8", "7446-09-5", "7647-01-0", "10035-10-6",
    "10034-85-2", "7664-39-3", "7782-50-5", "10102-44-0", "7446-11-9", "7697-37-2", "7664-93-9",
}  # fmt: skip
WEAK = {"124-38-9", "7783-06-4", "463-58-1", "74-90-8"}  # these hardly ionise in water alone
HYDRATING = {"50-00-0", "75-44-5", "108-24-7"}  # formaldehyde, phosgene, acetic anhydride


def reactions(components: Sequence[Component]) -> list[str]:
    """Acids with bases, and what ionises or reacts in water."""
    kinds = {each: constants_of(each).kind for each in components}
    acids = [c.name for c in components if c.cas in ACID_GASES or kinds[c] == "acid"]
    bases = [c.name for c in components if kinds[c] == "base"]
    in_water = [c.name for c in components if c.cas in ACID_GASES - WEAK or c.cas in HYDRATING]
    water = [c.name for c in components if c.cas == WATER]
    return [
        f"{listed(ones, 'and')} react{'s' * (len(ones) == 1)} with {listed(others, 'and')}. No "
        "model here has reactions or ions, so this result does not hold, and neither does its "
        "range. Use a simulator with an electrolyte or a reactive model."
        for ones, others in ((acids, bases), (in_water, water))
        if ones and others
    ]


def rough_pairs(components: Sequence[Component], sources: Mapping[str, str]) -> list[str]:
    """A warning, with its size, of estimates in much doubt: of neighbours, and of gases."""
    rough, order = {}, sorted(components, key=lambda each: constants_of(each).Tb or 0.0)
    for first, second in combinations(components, 2):
        name = f"{first.name}/{second.name}"
        are_paraffins = constants_of(first).paraffin and constants_of(second).paraffin
        if are_paraffins or sources[name] in (GIVEN, IN_OIL):
            continue
        if (pair := pair_of(first, second)).source != ESTIMATED:
            continue
        binary, tilt = Binary.of(first, second), pair.tilt
        are_neighbours = abs(order.index(first) - order.index(second)) == 1
        limit = ROUGH_GAS if binary.has_a_gas else ROUGH if are_neighbours else inf
        if binary.critical[0].max() > GAS and tilt > limit:
            rough[f"{name} ({_size(tilt)})"] = tilt
    warning = (
        "No measurements are known for some pairs. Where one of the two is dilute, the estimate of "
        f"its K may be off by this much: {some_of(sorted(rough, key=rough.__getitem__)[::-1])}. "
        "`vminlab fit-kij` fits your own measurements."
    )
    return [warning] * bool(rough)


def _size(ln_factor: float) -> str:
    share = expm1(ln_factor)
    return f"{round(share, 1):.0%}" if share < 0.95 else f"a factor of {1 + share:.2g}"
