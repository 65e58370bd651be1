"""The lines that join a real diagram's points."""

import numpy as np

from vminlab.case.products import cuts_in_order, order_by_letter
from vminlab.ideal.underwood.geometry import links, product_lines, stretched
from vminlab.result.arrays import Array
from vminlab.studies.diagram.study import Comparison


def real_lines(comparison: Comparison) -> dict[tuple[str, str], Array]:
    """Rows of (D, V_T) by the names of their two ends, in the shape of Underwood's boundaries.

    That is straight, unless a product has several components.
    """
    case, letters = comparison.case, comparison.letters
    cuts = cuts_in_order(case, order_by_letter(case, letters))
    places = {name: (point.D, point.VT) for name, point in comparison.points.items()}
    places |= {"0": (0.0, 0.0), "1": (1.0, 1 - comparison.q)}
    shapes = product_lines(comparison.ideal_feed(), cuts) if case.cuts else {}

    def name_of(i: int, j: int) -> str:
        if i < 0 or j == len(cuts):
            return "0" if i < 0 else "1"
        return letters[cuts[i][0]] + letters[cuts[j][1]]

    lines = {}
    for link in links(len(cuts)):
        start, end = (name_of(*point) for point in link)
        if start in places and end in places:
            line = np.array([places[start], places[end]])
            lines[start, end] = stretched(shapes[link], *line) if link in shapes else line
    return lines
