"""The papers' arrangements for two or three products: the result, and the ranking from α alone.

`real_arrangements` ranks the same schemes for a real mixture.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vminlab.case.model import Case
from vminlab.errors import Caution, Code, InputError, NoSolutionError
from vminlab.ideal.arrangements.coupled import COUPLED
from vminlab.ideal.arrangements.double_effect import (
    SCHEMES,
    IdealDesign,
    best_design,
    extended_lines,
    limiting_case,
)
from vminlab.ideal.arrangements.petlyuk import petlyuk
from vminlab.ideal.arrangements.products import NO_PRODUCT, Products, products_of_feed
from vminlab.ideal.arrangements.second_law import (
    SecondLaw,
    mixing_entropy,
    reversible_column,
    second_law_of,
)
from vminlab.ideal.underwood.feed import IdealFeed
from vminlab.result.arrays import Array
from vminlab.studies.heat_ranking import (
    ColumnSummary,
    HeatRanking,
    RankedScheme,
    criterion_of,
    needs_by,
    ranked,
    solved_name,
)
from vminlab.synthesis.ranking import Criterion

FOR_THREE = ("DS", "IS", "P", "Petlyuk", "DSF", "DSB", "ISF", "ISB", "PF", "PB")
FOR_TWO = ("single", "FS", "LSF", "LSB")
CONVENTIONAL = ("DS", "IS", "single")  # savings are measured against the best of these
LEAST_MIXING_ENTROPY = 1e-8  # in units of R; below this, rounding spoils the relative entropies

# Table 1 of the multi-effect paper: what PF and PB can do with their excess vapour, in each case.
# The table has no advice for PF's case 3 and PB's case 4, so those entries follow the others.
USES_OF_EXCESS: dict[str, dict[int, tuple[str, ...]]] = {
    "forward": {
        1: (
            "condense it between C22 and C21",
            "make the top product purer",
            "draw the side product as vapour",
            "shorten C21",
        ),
        2: ("make the bottom product purer", "shorten C22"),
        3: ("shorten C1",),
        4: (
            "condense it between C22 and C21, or between C1 and C22",
            "make the main column's products purer",
            "draw the side product as vapour",
            "shorten C21 and C22",
        ),
        5: (),
    },
    "backward": {
        1: ("make the top product purer", "shorten C21"),
        2: (
            "supply it by a reboiler between C22 and C21",
            "make the bottom product purer",
            "shorten C22",
        ),
        3: ("shorten C1", "condense it at the top of C21"),
        4: ("make the main column's products purer", "shorten C21 and C22"),
        5: (),
    },
}


@dataclass(frozen=True, eq=False)
class Section:
    """A column, or one half of a main column, by the papers' equations.

    Attributes:
        alpha: The volatilities relative to the section's heaviest component. They are NaN for
            components that the section is not fed.
        V_min: The least boil-up that the section needs, per mole of feed.
        excess: The boil-up that the section gets beyond `V_min`.
        pressure: The top pressure of the section's column, in Pa. Only for a mixture.
    """

    alpha: Array
    V_min: float
    excess: float
    pressure: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Rigorous:
    """An arrangement as a rigorous flowsheet with stages to spare. Heats are in J per mole of feed.

    Attributes:
        reason: Why there is no rigorous flowsheet. All other fields are then empty.
        case: The whole case, for which `solve_column` gives the arrangement's `Q_rigorous`.
        saving: The heat saved against the best conventional scheme, in percent.
        Q_cooling: The heat that goes to coolants.
        Q_shared: The heat that passes from the hot column's condenser to the other's reboiler.
        share: The first column's share of the feed in FS, or of the light product in LSF and LSB.
        eta: The prefractionator's distillate, per mole of feed.
        closure: The error in the overall energy balance, as a fraction of the heat supplied.
        P_HP: The top pressure of the hot column, in Pa.
        approach: How much hotter that column's condenser is than the reboiler it heats, in K.
        sections: The columns C1 and C2.
    """

    reason: str | None = None
    case: Case | None = field(default=None, repr=False)
    saving: float | None = None
    Q_cooling: float | None = None
    Q_shared: float | None = None
    share: float | None = None
    eta: float | None = None
    closure: float | None = None
    P_HP: float | None = None
    approach: float | None = None
    sections: dict[str, ColumnSummary] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Arrangement(RankedScheme):
    """One arrangement, per mole of feed. It also has `V`, `Q_shortcut`, `Q_rigorous` and `rank`.

    Attributes:
        reason: Why the arrangement cannot work, or does not apply to this feed.
        saving: The boil-up saved against the best conventional scheme, in percent.
        entropy: The entropy produced, divided by the entropy of mixing the three products.
        V_over_reversible: `V` divided by that of a reversible process over the same temperatures.
        note: A remark on how the arrangement runs.
        eta: The prefractionator's distillate.
        eta_range: The least and the greatest `eta` that need no more boil-up.
        share: The first column's share of the feed in FS, or of the light product in LSF and LSB.
        case: For PF and PB, the paper's case from 1 to 5, which tells which sections limit.
        limiting: The sections that set `V`.
        options: What PF or PB can do with the excess vapour in its other sections.
        sections: The sections C1 and C2, or C1, C21 and C22.
        lines: Rows of `eta` and the top vapour of C1, C21 and C22, for the extended diagram.
        saving_shortcut: The saving in `Q_shortcut`, in percent.
        P_HP: The top pressure of a double effect's hot column by the shortcut, in Pa.
        approach: How much hotter that column's condenser is than the reboiler it heats, in K.
        T_steam: The temperature one approach above the hottest reboiler, in K.
        T_cooling: The temperature one approach below the coldest condenser, in K.
        rigorous: The rigorous flowsheet, if rigorous columns were asked for.
    """

    reason: str | None = None
    saving: float | None = None
    entropy: float | None = None
    V_over_reversible: float | None = None
    note: str | None = None
    eta: float | None = None
    eta_range: tuple[float, float] | None = None
    share: float | None = None
    case: int | None = None
    limiting: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    sections: dict[str, Section] = field(default_factory=dict, repr=False)
    lines: Array | None = field(default=None, repr=False)
    saving_shortcut: float | None = None
    P_HP: float | None = None
    approach: float | None = None
    T_steam: float | None = None
    T_cooling: float | None = None
    rigorous: Rigorous | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Arrangements(HeatRanking):
    """The arrangements for one feed, ranked.

    Attributes:
        letters: The letter of each component, by falling volatility.
        products: The letters of each product's components, from the top down.
        arrangements: Every arrangement by its name, whether it is ranked or not.
        alpha_hp: The volatilities at the high pressure, if they were given.
        earlier_figures: The arrangements as an earlier release saved them, in such a result.
        reversible_profile: Rows of (Σαx, V) along each section of the reversible Petlyuk column.
    """

    kind = "arrangements"

    letters: tuple[str, ...]
    products: tuple[str, ...]
    arrangements: dict[str, Arrangement]
    alpha_hp: Array | None = None
    earlier_figures: dict[str, Any] = field(default_factory=dict, repr=False)
    reversible_profile: dict[str, Array] = field(default_factory=dict, repr=False)

    @property
    def entries(self) -> Mapping[str, Arrangement]:
        return self.arrangements

    @property
    def contenders(self) -> tuple[str, ...]:
        """Return the names of the arrangements that are ranked if they can work."""
        return contenders_for(len(self.products))

    def case_of(self, name: str) -> Case:
        """Return the whole case of a rigorous arrangement, such as "PB", for `solve_column`."""
        solved = {name: each.rigorous for name, each in self.arrangements.items()}
        cases = {name: each.case for name, each in solved.items() if each and each.case}
        return cases[solved_name(name, list(cases))]


def rank_arrangements(
    alpha: ArrayLike,
    feed: ArrayLike,
    q: float = 1.0,
    *,
    alpha_hp: ArrayLike | None = None,
    products: str | None = None,
) -> Arrangements:
    """Rank the arrangements for two or three sharp products by their boil-up, at constant α.

    Args:
        alpha: The relative volatility of each component, at the low pressure.
        feed: The amount of each component.
        q: The feed's liquid fraction.
        alpha_hp: The relative volatilities at the high pressure. The default is `alpha`.
        products: The components of each product, as in "AB,CD,E". A feed of more than three
            components needs this.

    >>> study = rank_arrangements([4, 2, 1], [1, 1, 1])
    >>> study.best, round(study.arrangements["PF"].saving, 2)
    ('PF', 61.73)
    """
    ideal = IdealFeed(alpha, feed, q)
    grouped = products_of_feed(ideal, products)
    high = ideal.alpha if alpha_hp is None else IdealFeed(alpha_hp, feed, q).alpha
    if not all(grouped.is_in_order(high, cut) for cut in grouped.cuts):
        raise InputError(
            "The products do not have the same order of volatility at the two pressures. "
            "List both sets of alpha in the order of the feed.",
            Code.VOLATILITY_ORDER,
        )
    entries = coupled_entries(ideal, grouped)
    for name in contenders_for(len(grouped.names)):
        if scheme := SCHEMES.get(name):
            alphas = dict.fromkeys(scheme.sections, ideal.alpha) | dict.fromkeys(scheme.high, high)
            entries[name] = design_entry(grouped, best_design(scheme, grouped, ideal.q, alphas))
    study = ranked_arrangements(ideal, grouped, entries)
    warnings = ideal.warnings + study.warnings
    return replace(study, alpha_hp=None if alpha_hp is None else high, warnings=warnings)


def contenders_for(product_count: int) -> tuple[str, ...]:
    """Return the names of the arrangements that are ranked for this number of products."""
    return FOR_THREE if product_count == 3 else FOR_TWO


def design_entry(products: Products, design: IdealDesign, gap: float = 0.0) -> Arrangement:
    """Return the papers' figures for a scheme of one or two columns.

    `gap` is the difference in coldness across the exchanger that joins the columns.
    """
    scheme = design.scheme
    excess = design.excess()
    entry = Arrangement(
        V=design.V,
        share=design.share,
        limiting=tuple(name for name, spare in excess.items() if not spare),
        sections={
            name: Section(_relative_alpha(products, design, name), section.V_boilup, excess[name])
            for name, section in design.sections.items()
        },
    )
    if len(products.names) == 3:
        entry = _with_second_law(entry, design.V, second_law_of(products, design, gap))
    if scheme.first != "prefractionator":
        return entry
    lines = extended_lines(products, design)
    entry = replace(entry, eta=design.eta, eta_range=design.eta_range, lines=lines)
    if scheme.heat is None:
        return entry
    case = limiting_case(excess)
    note = None
    if case == 3 and len(entry.limiting) == 1:
        note = f"η is at the end of its range, where only {entry.limiting[0]} limits."
    return replace(entry, case=case, options=USES_OF_EXCESS[scheme.heat][case], note=note)


def coupled_entries(feed: IdealFeed, products: Products) -> dict[str, Arrangement]:
    """Return the papers' figures for the Petlyuk column and the other coupled arrangements."""
    entries: dict[str, Arrangement] = {}
    if len(products.names) < 3:
        return entries
    for name, arrange in COUPLED.items():
        try:
            found = arrange(products, feed.alpha, feed.q)
        except NoSolutionError as error:
            entries[name] = Arrangement(reason=error.reason)
        else:
            entry = Arrangement(V=found.V, note=found.note)
            entries[name] = _with_second_law(entry, found.V, found.second_law)
    column = petlyuk(feed, "/".join(products.names))
    entries["Petlyuk"] = replace(
        entries["Petlyuk"], eta=column.D_preferred, eta_range=column.D_flat
    )
    return entries


def ranked_arrangements(
    feed: IdealFeed, products: Products, entries: Mapping[str, Arrangement]
) -> Arrangements:
    """Return the result for these entries, with their ranks and their savings in boil-up."""
    contenders = {name: entries[name] for name in contenders_for(len(products.names))}
    ranking = ranked(contenders)
    best = next(iter(ranking))
    saving = savings("boil-up", entries)
    entries = {**contenders, **entries, **ranking}
    profile = {}
    if "reversible" in entries and entries["reversible"].V is not None:
        profile = reversible_column(products, feed.alpha, feed.q).profile()
    warnings: tuple[str, ...] = ()
    if len(products.names) == 3 and mixing_entropy(products) < LEAST_MIXING_ENTROPY:
        text = "The feed is almost pure, so rounding errors may spoil its entropy figures."
        warnings = (Caution(text, Code.VANISHED_PRODUCT),)
    return Arrangements(
        ranking=tuple(ranking),
        best=best,
        ranked_by=criterion_of(ranking[best]),
        baseline=next((name for name in ranking if name in CONVENTIONAL), None),
        feed=feed.z,
        q=feed.q,
        alpha=feed.alpha,
        letters=feed.letters,
        products=products.names,
        arrangements={
            name: replace(each, saving=saving.get(name)) for name, each in entries.items()
        },
        reversible_profile=profile,
        warnings=warnings,
    )


def savings(criterion: Criterion, entries: Mapping[str, Arrangement]) -> dict[str, float]:
    """Return each scheme's saving against the best conventional scheme, in percent."""
    needs = needs_by(criterion, entries)
    least = min((needs[name] for name in CONVENTIONAL if name in needs), default=None)
    return {name: 100 * (1 - need / least) for name, need in needs.items()} if least else {}


def _with_second_law(entry: Arrangement, V: float, figures: SecondLaw) -> Arrangement:
    ratio = V / figures.V_reversible if figures.V_reversible else None
    return replace(entry, entropy=figures.entropy, V_over_reversible=ratio)


def _relative_alpha(products: Products, design: IdealDesign, section: str) -> Array:
    """Return a section's α relative to its heaviest component, and NaN for absent components."""
    alpha = design.sections[section].alpha
    is_fed = products.product != NO_PRODUCT
    if section != "C1":
        cut = design.scheme.cut(section)
        is_fed = (products.product == cut) | (products.product == cut + 1)
    return np.where(is_fed, alpha / alpha[is_fed].min(), np.nan)
