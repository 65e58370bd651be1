"""The blocks that every page about a real mixture opens with."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from vminlab.bridge.fluid.mixture import FluidRecord
from vminlab.case.model import Case
from vminlab.report.document import Detail, Heading, Table, table_of
from vminlab.report.units import PERCENT, Series, Shown
from vminlab.result.wording import listed, squeeze

MODEL_NAMES = {
    "PR": "Peng-Robinson",
    "PR-MC": "Peng-Robinson with fitted vapour pressures (PR-MC)",
    "PR-HV": "Peng-Robinson with Huron-Vidal mixing (PR-HV)",
    "SRK": "Soave-Redlich-Kwong",
    "Raoult": "Raoult's law",
}
MOST_LISTED = 12
_ORIGINS = {
    "measured": "fitted to measurements",
    "zero": "with kij = 0",
    "CoolProp": "fitted to CoolProp",
    "ChemSep": "from ChemSep",
    "Henry's constant": "from Henry's constants",
}


def mixture_name(case: Case) -> str:
    names = case.names
    return (
        "/".join(names)
        if len(names) <= 5
        else f"{names[0]} to {names[-1]} ({len(names)} components)"
    )


def title_of(case: Case, what: str, pressure: str | None = None) -> str:
    """The user's title, and what this is, for which mixture and at which pressure."""
    pressure = f"at {Shown(case).text('P', case.pressure)}" if pressure is None else pressure
    return (
        f"{case.title}: " * bool(case.title) + f"{what} of {mixture_name(case)} {pressure}".strip()
    )


def model_sentence(fluid: FluidRecord) -> str:
    """The model, every kij that is not zero, and what is not thermo's tabulated default."""
    notes, volatility = [_model_and_kij(fluid)], "Psat" if fluid.kij is None else "omega"
    if fitted := [c.name for c in fluid.components if c.sources.get(volatility) == "fitted"]:
        notes.append(f"Refitted, as `vminlab components` shows: {', '.join(fitted)}.")
    if estimated := [c.name for c in fluid.components if c.Cp_estimated]:
        notes.append(f"Estimated heat capacity: {', '.join(estimated)}.")
    return " ".join(notes)


def model_blocks(fluid: FluidRecord) -> list[str]:
    """The model in a line, with any name that stands for another, and the whole as a detail."""
    taken = [
        f"{each.name} as {each.taken_as}"
        for each in fluid.components
        if each.cas
        and squeeze(each.name) not in (squeeze(each.taken_as), f"n{squeeze(each.taken_as)}")
    ]
    names = f" It takes {listed(taken, 'and')}." if taken else ""
    return [_model(fluid) + names, Detail(model_sentence(fluid))]


def _model(fluid: FluidRecord) -> str:
    why = f", because {fluid.why}" * bool(fluid.why)
    return f"Model: {MODEL_NAMES.get(fluid.model_key, fluid.model)}{why}."


def _model_and_kij(fluid: FluidRecord) -> str:
    model = _model(fluid)
    if fluid.kij is None or fluid.huron_vidal is not None:
        sources = (fluid.kij_sources | fluid.nrtl_sources).values()
        origins = Counter(source.partition(",")[0] for source in sources)
        counts = ", ".join(f"{count} {_ORIGINS.get(name, name)}" for name, count in origins.items())
        return f"{model} Its pairs: {counts}." if counts else model
    pairs = [
        f"{first.name}/{second.name} {fluid.kij[i, j]:.4g}"
        for (i, first), (j, second) in combinations(enumerate(fluid.components), 2)
        if fluid.kij[i, j]
    ]
    count = len(fluid.components)
    others = "; zero for the rest" if len(pairs) < count * (count - 1) // 2 else ""
    listed = ", ".join(pairs) + others if pairs else "zero for every pair"
    if len(pairs) > MOST_LISTED:
        listed = f"not zero for {len(pairs)} pairs, which the report lists"
    return f"{model} kij ({fluid.kij_source}): {listed}."


def component_table(
    case: Case, letters: Sequence[str], *extra: Series, with_feed: bool = True
) -> Table:
    """What each name was taken to be, its share of the feed, and any further columns."""
    shown = Shown(case)
    taken_as = [c.taken_as + (f" ({c.cas})" if c.cas else "") for c in case.components]
    feed = [
        (Heading(f"feed [{PERCENT[basis]}]"), shown.percent(case.feed, basis).tolist())
        for basis in dict.fromkeys((shown.bases[0], "mole"))
        if with_feed
    ]
    names = (
        (Heading(""), letters),
        (Heading("component"), case.names),
        (Heading("taken as"), taken_as),
    )
    return table_of("Components", [*names, *feed, *extra])


def constants_table(fluid: FluidRecord, case: Case | None = None) -> Table:
    """The constants behind the model and their sources, for reports and spreadsheets."""
    every = fluid.components
    Tc, Pc = [c.Tc for c in every], [c.Pc for c in every]
    critical: list[Series] = [
        (Heading("Tc [K]", ".2f"), Tc),
        (Heading("Pc [kPa]", ".1f"), [P / 1e3 for P in Pc]),
    ]
    if case:
        shown = Shown(case)  # Pc is never in gauge units, so it takes those of a difference
        critical = [shown.series("Tc", "T", Tc, ".2f"), shown.series("Pc", "dP", Pc)]
    columns: list[Series] = [
        (Heading("component"), [c.name for c in every]),
        (Heading("CAS"), [c.cas for c in every]),
        *critical,
        (Heading("ω", ".4f"), [c.omega for c in every]),
        (Heading("M [g/mol]", ".3f"), [c.molar_mass and 1e3 * c.molar_mass for c in every]),
    ]
    if any(c.sources for c in every):  # a result from an early version has none
        sources = [", ".join(map(": ".join, c.sources.items())) for c in every]
        columns += [
            (Heading("boiling doubt [K]", ".1f"), [c.boiling_doubt for c in every]),
            (Heading("sources"), sources),
            (Heading("changes"), ["; ".join(c.changes) for c in every]),
        ]
    return table_of("Constants", columns, detail=True)
