"""How pages name the products of a case with cuts."""

from collections.abc import Mapping, Sequence

from vminlab.result.wording import listed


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
