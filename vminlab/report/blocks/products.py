"""How pages name the products of a case with cuts."""

from collections.abc import Mapping, Sequence

from vminlab.case.model import Case
from vminlab.case.products import cuts_in_order, order_by_letter, products_of, short_name, spell_cut
from vminlab.report.document import Cell, Heading, Table
from vminlab.report.units import PERCENT, Shown
from vminlab.result.wording import listed


def product_tables(case: Case, letters: Sequence[str], with_feed: bool = True) -> list[Table]:
    """Each product and the cut below it. Without cuts there is no such table."""
    if not case.cuts:
        return []
    order, shown = order_by_letter(case, letters), Shown(case)
    cuts = [
        f"P_{letters[light]}{letters[heavy]}: {spell_cut(case, (light, heavy))}"
        for light, heavy in cuts_in_order(case, order)
    ]
    rows: list[list[Cell]] = []
    for product, cut in zip(products_of(case, order), [*cuts, ""], strict=True):
        held = [case.names[k] for k in product.own]
        held += [f"some {case.names[k]}" for k in product.shared]
        share = float(shown.percent(case.feed)[list(product.own)].sum())
        rows.append([short_name(product.own, letters), *[share] * with_feed, cut, ", ".join(held)])
    titles = [
        "product",
        *[f"own feed [{PERCENT[shown.bases[0]]}]"] * with_feed,
        "cut below it",
        "holds",
    ]
    headings = [Heading(title) for title in titles]
    return [Table("Products, from the top down", headings, rows)]


def group_name(names: Sequence[str]) -> str:
    return "+".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"


def sequence_in_words(sequence: str, names: Mapping[str, str]) -> str:
    """With the products' names for their letters.

    >>> sequence_in_words("AB/C A/B", {"A": "propane", "B": "butanes", "C": "naphtha"})
    'naphtha first, then propane (AB/C A/B)'
    """
    steps = []
    for top, _, bottom in (split.partition("/") for split in sequence.split()):
        if not (top and bottom and {*top, *bottom} <= set(names)):
            return sequence
        cut = f"the cut between {names[top[-1]]} and {names[bottom[0]]}"
        steps.append(names[top] if not top[1:] else cut if bottom[1:] else names[bottom])
    return ", then ".join([steps[0] + " first" * bool(steps[1:]), *steps[1:]]) + f" ({sequence})"


def limits_sentence(limits: Mapping[str, Sequence[str]]) -> str:
    said = (f"{name} has {listed(own, 'and')}" for name, own in limits.items() if own)
    return f"Limits: {'; '.join(said)}."
