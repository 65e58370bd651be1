"""The key under a plot, which says what its letters stand for."""

from collections.abc import Iterator, Sequence

from vminlab.case.model import Case
from vminlab.case.products import between, cuts_in_order, order_by_letter, products_of, short_name
from vminlab.case.specs import letter
from vminlab.report.canvas import literal

LINE_LENGTH = 105  # characters
LONGEST_NAME = 30
GAP = ",  "


def key_to_letters(case: Case, letters: Sequence[str], products: bool) -> str:
    """Each component, or else each product with its first and its last, in lines that fit."""
    names = [n if len(n) <= LONGEST_NAME else f"{n[: LONGEST_NAME - 1]}…" for n in case.names]
    entries = [f"{s} {names[letters.index(s)]}" for s in map(letter, range(len(names)))]
    if products:
        entries = list(_products(case, letters, names))
    lines = entries[:1]
    for entry in entries[1:]:
        if len(lines[-1] + GAP + entry) <= LINE_LENGTH:
            lines[-1] += GAP + entry
        else:
            lines.append(entry)
    return "\n".join(map(literal, lines))


def _products(case: Case, letters: Sequence[str], names: Sequence[str]) -> Iterator[str]:
    """Each product, and what it shares with the next."""

    def entry(members: tuple[int, ...]) -> str:
        first, *others = (names[k] for k in members)
        last = f" {'to' if len(others) > 1 else 'and'} {others[-1]}" if others else ""
        return f"{short_name(members, letters)} {first}{last}"

    order = order_by_letter(case, letters)
    gaps = [between(keys, order) for keys in cuts_in_order(case, order)]
    for product, shared in zip(products_of(case, order), [*gaps, ()], strict=True):
        yield entry(product.own)
        if shared:
            yield f"({entry(shared)}: in both)"
