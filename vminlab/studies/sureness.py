"""What a result's range means, in plain words."""

from vminlab.bridge.flowsheet.result import Range, Uncertainty
from vminlab.bridge.fluid.uncertainty import LIKE_PARAFFINS, OTHER_MODEL
from vminlab.data.pairs import ESTIMATED, GIVEN, UNKNOWN

WIDE = 0.25  # a range that reaches this far from its figure is worth a warning
_RESTS_ON = {
    ESTIMATED: "is an estimate, and worth measuring",
    LIKE_PARAFFINS: "follows from the two paraffins' own vapour pressures",
    UNKNOWN: "has no data behind it, and is worth measuring",
    GIVEN: "rests on the case's own parameters",
    OTHER_MODEL: "is not what the data favour: leave `model` and `kij` out to narrow the range",
}


def reach_of(value: float, span: Range) -> float:
    """How far the range reaches on its wider side, as a share of the figure."""
    low, high = span
    return float("inf") if high is None else max(value - low, high - value) / (abs(value) or 1.0)


def spread(value: float, span: Range) -> str:
    """
    >>> spread(2.0, (1.9, 2.24)), spread(2.0, (1.5, None))
    ('from 5% lower to 12% higher', 'from 25% lower to any amount higher')
    """

    def size(end: float | None) -> str:
        if end is None:
            return "any amount"
        share = abs(end - value) / (abs(value) or 1.0)
        return f"{share:.{int(share < 0.0095)}%}"

    return f"from {size(span[0])} lower to {size(span[1])} higher"


def sentence(what: str, value: float, span: Range, unsure: Uncertainty | None) -> str:
    text = (
        f"Given the mixture's data, {what} may truly be {spread(value, span)}, nine times in ten."
    )
    if span[1] is None:
        text += (
            " At the far end the specs were not met: an azeotrope or too few stages may bar them."
        )
    return f"{text} {cause(unsure)}" if unsure else text


def too_wide(what: str, value: float, span: Range | None) -> list[str]:
    """A warning, if the range is."""
    if not span or reach_of(value, span) <= WIDE:
        return []
    return [f"The mixture's data leave {what} in doubt, {spread(value, span)}."]


def cause(unsure: Uncertainty) -> str:
    return f"Most of the doubt is in α of {'/'.join(unsure.pair)}, which {rests_on(unsure.source)}."


def rests_on(source: str, temperatures: str | None = None) -> str:
    where = f" at {temperatures}" * bool(temperatures)
    return _RESTS_ON.get(source, f"rests on published data{where} ({source})")
