"""The blocks that every page about a real mixture opens with."""

from collections.abc import Sequence
from itertools import combinations

from vminlab.bridge.mixture import FluidRecord
from vminlab.case.model import Case
from vminlab.report.document import Cell, Heading, Table

MODEL_NAMES = {"PR": "Peng-Robinson", "SRK": "Soave-Redlich-Kwong", "Raoult": "Raoult's law"}


def title_of(case: Case, what: str) -> str:
    """The user's title, or else what this is and for which mixture."""
    names = "/".join(case.names) if len(case.names) <= 5 else f"{len(case.names)} components"
    return case.title or f"{what} of {names} at {case.pressure / 1e3:.5g} kPa"


def model_sentence(fluid: FluidRecord) -> str:
    """The model, every kij that is not zero, and what is not thermo's tabulated default."""
    notes, volatility = [_model_and_kij(fluid)], "Psat" if fluid.kij is None else "omega"
    if fitted := [c.name for c in fluid.components if c.sources.get(volatility) == "fitted"]:
        notes.append(f"Refitted, as `vminlab components` shows: {', '.join(fitted)}.")
    if estimated := [c.name for c in fluid.components if c.Cp_estimated]:
        notes.append(f"Estimated heat capacity: {', '.join(estimated)}.")
    return " ".join(notes)


def _model_and_kij(fluid: FluidRecord) -> str:
    model = f"Model: {MODEL_NAMES.get(fluid.model, fluid.model)}"
    if fluid.kij is None:
        return f"{model}."
    pairs = [
        f"{first.name}/{second.name} {fluid.kij[i, j]:.4g}"
        for (i, first), (j, second) in combinations(enumerate(fluid.components), 2)
        if fluid.kij[i, j]
    ]
    count = len(fluid.components)
    others = "; zero for the rest" if len(pairs) < count * (count - 1) // 2 else ""
    listed = ", ".join(pairs) + others if pairs else "zero for every pair"
    return f"{model}. kij ({fluid.kij_source}): {listed}."


def component_table(
    case: Case,
    letters: Sequence[str],
    *extra: tuple[Heading, Sequence[Cell]],
) -> Table:
    """What each name was taken to be, its share of the feed, and any further columns."""
    headings = [Heading(""), Heading("component"), Heading("taken as"), Heading("feed")]
    taken_as = [c.taken_as + (f" ({c.cas})" if c.cas else "") for c in case.components]
    rows: list[list[Cell]] = [
        [letters[k], c.name, taken_as[k], case.feed[k], *(cells[k] for _, cells in extra)]
        for k, c in enumerate(case.components)
    ]
    return Table("Components", headings + [heading for heading, _ in extra], rows)


def constants_table(fluid: FluidRecord) -> Table:
    """The constants behind the model and their sources, for reports and spreadsheets."""
    headings = [
        Heading("component"), Heading("CAS"), Heading("Tc [K]", ".2f"), Heading("Pc [kPa]", ".1f"),
        Heading("ω", ".4f"), Heading("M [g/mol]", ".3f"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [c.name, c.cas, c.Tc, c.Pc / 1e3, c.omega, c.molar_mass and 1e3 * c.molar_mass]
        for c in fluid.components
    ]
    if any(c.sources for c in fluid.components):  # a result from an early version has none
        headings += [Heading("boiling doubt [K]", ".1f"), Heading("sources"), Heading("changes")]
        for row, c in zip(rows, fluid.components, strict=True):
            sources = ", ".join(f"{name}: {source}" for name, source in c.sources.items())
            row += [c.boiling_doubt, sources, "; ".join(c.changes)]
    return Table("Constants", headings, rows, detail=True)
