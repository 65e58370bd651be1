"""Sentences on a result's 90% interval, which comes from the uncertainty in the mixture's data."""

import math

from vminlab.bridge.flowsheet.result import Range, Uncertainty
from vminlab.bridge.fluid.uncertainty import LIKE_PARAFFINS, OTHER_MODEL
from vminlab.data.pairs import ESTIMATED, GIVEN, UNKNOWN
from vminlab.errors import Caution, Code

WIDE = 0.25  # an interval that reaches further than this share of its figure gets a warning
_RESTS_ON = {
    ESTIMATED: "is an estimate, and worth measuring",
    LIKE_PARAFFINS: "follows from the two paraffins' own vapour pressures",
    UNKNOWN: "has no data behind it, and is worth measuring",
    GIVEN: "rests on the case's own parameters",
    OTHER_MODEL: "is not what the data favour: leave `model` and `kij` out to narrow the range",
}


def reach_of(value: float, span: Range) -> float:
    """Return how far an interval reaches on its wider side, as a share of the figure `value`."""
    low, high = span
    return math.inf if high is None else max(value - low, high - value) / (abs(value) or 1.0)


def _interval(value: float, span: Range) -> str:
    """Describe an interval by the distance of its ends from the figure `value`.

    >>> _interval(2.0, (1.9, 2.24))
    'a 90% interval of −5% to +12%'
    >>> _interval(2.0, (1.5, None))
    'a 90% interval that starts at −25% and has no upper end'
    """

    def distance(end: float) -> str:
        share = abs(end - value) / (abs(value) or 1.0)
        return f"{share:.1%}" if share < 0.0095 else f"{share:.0%}"

    low, high = span
    if high is None:
        return f"a 90% interval that starts at −{distance(low)} and has no upper end"
    return f"a 90% interval of −{distance(low)} to +{distance(high)}"


def interval_sentence(what: str, value: float, span: Range, unsure: Uncertainty | None) -> str:
    """State the interval of the figure named `what`, and which pair of components causes it."""
    text = f"Given the mixture's data, {what} has {_interval(value, span)}."
    if span[1] is None:
        text += (
            " With the least favourable data the specs were not met, perhaps because of an "
            "azeotrope or too few stages."
        )
    return f"{text} {doubt_sentence(unsure)}" if unsure else text


def wide_interval_warnings(what: str, value: float, span: Range | None) -> list[str]:
    """Return a warning if the interval of the figure named `what` is wide, or else none."""
    if not span or reach_of(value, span) <= WIDE:
        return []
    text = f"The mixture's data leave {what} in doubt: it has {_interval(value, span)}."
    return [Caution(text, Code.DOUBTFUL_DATA)]


def doubt_sentence(unsure: Uncertainty) -> str:
    """Name the pair whose α causes most of an interval, and the data behind that α."""
    return f"Most of the doubt is in α of {'/'.join(unsure.pair)}, which {rests_on(unsure.source)}."


def rests_on(source: str, temperatures: str | None = None) -> str:
    """Return a phrase on the data behind α, such as "rests on published data"."""
    where = f" at {temperatures}" if temperatures else ""
    return _RESTS_ON.get(source, f"rests on published data{where} ({source})")
