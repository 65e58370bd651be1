"""What every page says about its mixture: the title, the model, the components and the products."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from vminlab.bridge.fluid.record import FluidRecord
from vminlab.case.cuts import cuts_in_order, order_by_letter, products_of, short_name, spell_cut
from vminlab.case.model import Case
from vminlab.report.document import KELVIN, KILOPASCAL, MOLAR_MASS, Detail, Series, Table
from vminlab.report.quantities import DisplayUnits
from vminlab.result.wording import listed, squeeze

MOST_NAMED = 5  # components in a title
MOST_LISTED = 12  # kij values in a sentence
MODEL_NAMES = {
    "PR": "Peng-Robinson",
    "PR-MC": "Peng-Robinson with fitted vapour pressures (PR-MC)",
    "PR-HV": "Peng-Robinson with Huron-Vidal mixing (PR-HV)",
    "SRK": "Soave-Redlich-Kwong",
    "Raoult": "Raoult's law",
}
_PAIR_SOURCES = {
    "measured": "fitted to measurements",
    "zero": "with kij = 0",
    "CoolProp": "fitted to CoolProp",
    "ChemSep": "from ChemSep",
    "Henry's constant": "from Henry's constants",
}
_NRTL_TERMS = ["aij", "aji", "bij [K]", "bji [K]", "eij", "eji", "fij [1/K]", "fji [1/K]", "cij"]


def mixture_name(case: Case) -> str:
    """Return the components' names, or only the first and the last if there are many."""
    names = case.names
    if len(names) <= MOST_NAMED:
        return "/".join(names)
    return f"{names[0]} to {names[-1]} ({len(names)} components)"


def title_of(case: Case, what: str, pressure: str | None = None) -> str:
    """Return a title such as "Column of pentane/hexane at 1 bar", after the case's own title.

    `pressure` replaces the last words, "at 1 bar".
    """
    if pressure is None:
        pressure = f"at {DisplayUnits(case).P.text(case.pressure)}"
    title = f"{what} of {mixture_name(case)} {pressure}".strip()
    return f"{case.title}: {title}" if case.title else title


def model_blocks(fluid: FluidRecord) -> list[str]:
    """Return a short paragraph on the model and any synonyms, and a full one for --details."""
    synonyms = [
        f"{each.name} as {each.taken_as}"
        for each in fluid.components
        if each.cas
        and squeeze(each.name) not in (squeeze(each.taken_as), f"n{squeeze(each.taken_as)}")
    ]
    brief = _model(fluid)
    if synonyms:
        brief += f" It takes {listed(synonyms, 'and')}."
    return [brief, Detail(model_sentence(fluid))]


def model_sentence(fluid: FluidRecord) -> str:
    """Describe the model, its pair parameters, and the constants that are not thermo's defaults."""
    sentences = [_model(fluid), _pair_parameters(fluid)]
    volatility = "Psat" if fluid.kij is None else "omega"
    if fitted := [c.name for c in fluid.components if c.sources.get(volatility) == "fitted"]:
        sentences.append(
            f"The vapour pressure was refitted for {', '.join(fitted)}: see `vminlab components`."
        )
    if estimated := [c.name for c in fluid.components if c.Cp_estimated]:
        sentences.append(f"The heat capacity is an estimate for {', '.join(estimated)}.")
    return " ".join(filter(None, sentences))


def _model(fluid: FluidRecord) -> str:
    name = MODEL_NAMES.get(fluid.model_key, fluid.model)
    return f"Model: {name}, because {fluid.why}." if fluid.why else f"Model: {name}."


def _pair_parameters(fluid: FluidRecord) -> str:
    """List each kij that is not zero or, for a model with NRTL terms, count the pairs by source."""
    if fluid.kij is None or fluid.huron_vidal is not None:
        sources = (fluid.kij_sources | fluid.nrtl_sources).values()
        counts = Counter(source.partition(",")[0] for source in sources)
        parts = [f"{count} {_PAIR_SOURCES.get(name, name)}" for name, count in counts.items()]
        return f"Its pairs: {', '.join(parts)}." if parts else ""
    every = list(combinations(enumerate(fluid.components), 2))
    pairs = [
        f"{first.name}/{second.name} {fluid.kij[i, j]:.4g}"
        for (i, first), (j, second) in every
        if fluid.kij[i, j]
    ]
    if not pairs:
        values = "zero for every pair"
    elif len(pairs) > MOST_LISTED:
        values = f"not zero for {len(pairs)} pairs, which the report lists"
    elif len(pairs) < len(every):
        values = f"{', '.join(pairs)}; zero for the rest"
    else:
        values = ", ".join(pairs)
    return f"kij ({fluid.kij_source}): {values}."


def component_table(
    case: Case, letters: Sequence[str], *extra: Series | None, with_feed: bool = True
) -> Table:
    """Tabulate what each name was taken to be, its share of the feed, and any `extra` columns."""
    units = DisplayUnits(case)
    taken_as = [f"{c.taken_as} ({c.cas})" if c.cas else c.taken_as for c in case.components]
    series = [Series("", letters), Series("component", case.names), Series("taken as", taken_as)]
    if with_feed:
        series += [
            Series("feed", units.fractions(case.feed, basis), units.share(basis), ".4g")
            for basis in dict.fromkeys((units.basis, "mole"))
        ]
    return Table("Components", [*series, *extra])


def product_tables(case: Case, letters: Sequence[str], with_feed: bool = True) -> list[Table]:
    """Tabulate each product and the cut below it. A case without `cuts` has no such table."""
    if not case.cuts:
        return []
    units = DisplayUnits(case)
    order = order_by_letter(case, letters)
    products = products_of(case, order)
    cuts = [
        f"P_{letters[light]}{letters[heavy]}: {spell_cut(case, (light, heavy))}"
        for light, heavy in cuts_in_order(case, order)
    ]
    contents = [
        [*(case.names[k] for k in each.own), *(f"some {case.names[k]}" for k in each.shared)]
        for each in products
    ]
    shares = [float(units.fractions(case.feed)[list(each.own)].sum()) for each in products]
    series = [
        Series("product", [short_name(each.own, letters) for each in products]),
        Series("own feed", shares, units.share(), ".4g") if with_feed else None,
        Series("cut below it", [*cuts, ""]),
        Series("holds", map(", ".join, contents)),
    ]
    return [Table("Products, from the top down", series)]


def constants_table(fluid: FluidRecord, case: Case | None = None) -> Table:
    """Tabulate the model's constants and their sources, in the case's units if there is a case."""
    every = fluid.components
    temperature = DisplayUnits(case).T if case else KELVIN
    pressure = DisplayUnits(case).dP if case else KILOPASCAL  # never a gauge pressure
    sources = [", ".join(map(": ".join, c.sources.items())) for c in every]
    series = [
        Series("component", [c.name for c in every]),
        Series("CAS", [c.cas for c in every]),
        Series("Tc", [c.Tc for c in every], temperature, ".2f"),
        Series("Pc", [c.Pc for c in every], pressure),
        Series("ω", [c.omega for c in every], format=".4f"),
        Series("M", [c.molar_mass for c in every], MOLAR_MASS, ".3f"),
        Series("boiling doubt", [c.boiling_doubt for c in every], KELVIN, optional=True),
        Series("sources", sources, optional=True),
        Series("changes", ["; ".join(c.changes) for c in every], optional=True),
    ]
    return Table("Constants", series, detail=True)


def pair_tables(fluid: FluidRecord) -> list[Table]:
    """Tabulate each pair's parameters and source, with NRTL's terms and kij in separate tables."""
    terms = fluid.huron_vidal if fluid.nrtl is None else fluid.nrtl
    with_terms, with_kij = {}, {}
    for i, j in combinations(range(len(fluid.components)), 2):
        if terms is not None and (fluid.kij is None or terms[i, j].any()):
            both_ways = [terms[pair][k] for k in (0, 1, 4, 5) for pair in ((i, j), (j, i))]
            with_terms[i, j] = [*both_ways, terms[i, j, 2]]
        elif fluid.kij is not None:
            with_kij[i, j] = [m[i, j] for m in (fluid.kij, fluid.kij_slope) if m is not None]
    kij_names = ["kij"] if fluid.kij_slope is None else ["kij at 298.15 K", "its slope [1/K]"]
    tables = [
        _pair_table(fluid, "NRTL" if fluid.kij is None else "Huron-Vidal", _NRTL_TERMS, with_terms),
        _pair_table(fluid, f"kij ({fluid.kij_source})", kij_names, with_kij),
    ]
    return [table for table in tables if table.rows]


def _pair_table(
    fluid: FluidRecord, title: str, terms: list[str], values: dict[tuple[int, int], list[float]]
) -> Table:
    names = [each.name for each in fluid.components]
    sources = fluid.kij_sources | fluid.nrtl_sources
    series = [
        Series("component", [names[i] for i, _ in values]),
        Series("with", [names[j] for _, j in values]),
        *(
            Series(term, [float(row[k]) for row in values.values()], format=".7g")
            for k, term in enumerate(terms)
        ),
        Series("source", [sources.get(f"{names[i]}/{names[j]}") for i, j in values]),
    ]
    return Table(title, series, detail=True)
