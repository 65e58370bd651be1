"""The tables of the paper on multi-effect arrangements in the Vmin diagram, as printed."""

from typing import NamedTuple

Triple = tuple[float, float, float]

_PURER_TOP, _PURER_BOTTOM = "make the top product purer", "make the bottom product purer"
_VAPOUR_DRAW = "draw the side product as vapour"
USES_OF_EXCESS: dict[str, dict[int, tuple[str, ...]]] = {
    "forward": {
        1: ("condense it between C22 and C21", _PURER_TOP, _VAPOUR_DRAW, "shorten C21"),
        2: (_PURER_BOTTOM, "shorten C22"),
        3: ("shorten C1",),  # the table calls this case uncommon, and lists nothing
        4: (
            "condense it between C22 and C21, or between C1 and C22",
            "make the main column's products purer",
            _VAPOUR_DRAW,
            "shorten C21 and C22",
        ),
        5: (),
    },
    "backward": {
        1: (_PURER_TOP, "shorten C21"),
        2: ("supply it by a reboiler between C22 and C21", _PURER_BOTTOM, "shorten C22"),
        3: ("shorten C1", "condense it at the top of C21"),
        4: ("make the main column's products purer", "shorten C21 and C22"),  # likewise
        5: (),
    },
}
"""Table 1: what can be done with the excess vapour of PF and PB, in each case."""

SAVINGS_OF = ("DS", "IS", "Petlyuk", "DSF", "ISF", "PF")
SAVINGS_ALPHA: tuple[Triple, ...] = ((4, 2, 1), (5, 4.5, 1), (5, 1.5, 1), (2, 1.5, 1), (10, 5, 1))
SAVINGS: dict[Triple, tuple[tuple[float, ...], ...]] = {
    (1, 1, 1): (
        (-1.94, 0.00, 32.80, 47.26, 32.80, 61.73),
        (0.00, -0.51, 7.59, 7.59, 8.21, 37.44),
        (-4.98, 0.00, 12.76, 25.56, 12.76, 47.41),
        (0.00, 0.00, 39.54, 39.54, 44.65, 59.06),
        (-0.28, 0.00, 32.71, 32.71, 34.03, 50.05),
    ),
    (0.1, 0.8, 0.1): (
        (-0.09, 0.00, 32.99, 37.69, 32.99, 65.55),
        (0.00, -0.03, 11.39, 11.39, 11.63, 52.83),
        (-0.23, 0.00, 12.43, 16.20, 12.43, 54.54),
        (0.00, 0.00, 47.37, 47.34, 49.02, 71.71),
        (-0.01, 0.00, 44.23, 49.62, 44.23, 71.80),
    ),
    (0.2, 0.6, 0.2): (
        (0.00, -0.66, 33.40, 48.91, 33.40, 64.43),
        (0.00, -0.49, 8.50, 8.50, 8.89, 42.87),
        (-1.06, 0.00, 13.41, 25.70, 13.41, 52.40),
        (0.00, -2.11, 40.03, 40.03, 43.12, 62.01),
        (0.00, -0.52, 37.72, 37.72, 38.53, 57.39),
    ),
    (0.45, 0.1, 0.45): (
        (-6.25, 0.00, 34.38, 34.38, 34.38, 42.58),
        (0.00, -1.38, 4.53, 4.53, 4.90, 18.40),
        (-17.42, 0.00, 14.19, 27.74, 14.19, 37.29),
        (0.00, 0.00, 34.78, 34.78, 39.13, 45.65),
        (-0.78, 0.00, 18.39, 18.39, 19.26, 26.45),
    ),
    (0.8, 0.1, 0.1): (
        (0.00, -10.25, 14.96, 14.96, 15.23, 19.92),
        (0.00, -2.14, 1.73, 1.73, 1.77, 10.78),
        (0.00, -3.75, 19.04, 29.55, 19.04, 32.34),
        (0.00, -17.43, 12.45, 12.45, 12.86, 19.68),
        (0.00, -4.07, 8.10, 8.10, 8.18, 13.27),
    ),
}
"""Table 2, in percent, by the feed that heads each block: one row for each α."""

MISPRINTED_FEEDS: dict[Triple, Triple] = {(0.2, 0.6, 0.2): (0.3, 0.5, 0.2)}
"""The feed that a block of Table 2 was computed for, where its heading says another."""

BTX = ("benzene", "toluene", "m-xylene")
BTX_LOW, BTX_HIGH = 1e5, 6e5
BTX_ALPHA_LOW: Triple = (5.57, 2.29, 1.0)
BTX_ALPHA_HIGH: Triple = (3.58, 1.88, 1.0)
BTX_MAIN_COLUMN = {"PF": (2.43, 2.29), "PB": (1.90, 1.88)}  # α_AB in C21, and α_BC in C22
BTX_MISPRINT = (
    "Table 3's labels HP and LP are swapped: α = 3.58, 1.88, 1 belongs to 6 bar, and "
    "5.57, 2.29, 1 to 1 bar."
)


class BtxFigure(NamedTuple):
    """One panel of Figures 8 and 9. Figure 9a gives no V."""

    figure: str
    scheme: str
    feed: Triple
    V: float | None
    case: int


BTX_FIGURES = (
    BtxFigure("8a", "PF", (1, 1, 1), 0.835, 4),
    BtxFigure("8b", "PF", (0.15, 0.7, 0.15), 0.865, 1),
    BtxFigure("9a", "PB", (1, 1, 1), None, 3),
    BtxFigure("9b", "PB", (0.15, 0.7, 0.15), 0.871, 1),
)
