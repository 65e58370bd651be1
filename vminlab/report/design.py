"""The page of `vminlab design`: the shell, beside the diagram's peaks and the simple columns."""

from collections.abc import Callable

from vminlab.equipment.sizing import DESIGN_FLOODING
from vminlab.report.canvas import Canvas
from vminlab.report.column import duty_table, profile_tables, range_sentences, shell_sentence
from vminlab.report.column_plots import COLUMN_VIEWS
from vminlab.report.document import PER_FEED, Block, Page, Series, Table, Verdict, details
from vminlab.report.heat_ranking import (
    pressure_sentence,
    products_sentence,
    series_of,
)
from vminlab.report.mixture import component_table, constants_table, model_blocks, title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.report.streams import stream_tables
from vminlab.studies.design import Design

RESULT = Design


def page(design: Design) -> Page:
    """Return the page of a designed shell."""
    case, column = design.case, design.column
    blocks: list[Block] = [
        Verdict(_answer(design)),
        _basis(design),
        shell_sentence(column),
        *stream_tables(column),
        _heats(design),
        "A, B, C… are the products, from the top down." if design.T_cooling else None,
        *range_sentences(column),
        *model_blocks(design.fluid),
        *details(
            design.verdict,
            _peaks(design),
            duty_table(column),
            component_table(case, column.letters),
            constants_table(design.fluid, case),
            *profile_tables(column, main=False),
        ),
    ]
    return Page(title_of(case, "Design for the products"), blocks)


def _answer(design: Design) -> str:
    units = DisplayUnits(design.case)
    text = (
        f"A {design.shell} column of {design.stages} stages makes the products with "
        f"{units.duty.text(design.Q_reboiler)}, which is "
        f"{design.Q_reboiler / design.Q_min - 1:.1%} above its least heat."
    )
    if design.saving is not None and design.shell != "plain":
        best = next(iter(design.sequences))
        text += (
            f" With stages to spare, it takes {abs(design.saving):.1f}% "
            f"{'less' if design.saving > 0 else 'more'} heat than the best sequence of simple "
            f"columns, {best}."
        )
    if design.diameter:
        text += (
            f" Its diameter is {units.length.text(design.diameter, 3)}, at {DESIGN_FLOODING:.0%} "
            f"of flooding with trays {units.length.text(design.case.tray_spacing, 2)} apart."
        )
    return text


def _basis(design: Design) -> str:
    """State the purities and the pressures for which the design's heats were computed."""
    sentences = [
        products_sentence(design.limits, design.purity),
        pressure_sentence(design.case, None, "The shell"),
    ]
    if design.T_cooling:
        subject = "Up to that pressure, each simple column"
        sentences.append(pressure_sentence(design.case, design.T_cooling, subject))
    return " ".join(sentences)


def _heats(design: Design) -> Table:
    heats = {
        "this design": design.Q_reboiler,
        "the same with stages to spare, Q_min": design.Q_min,
        "highest peak of the real diagram": design.Q_peak,
        "highest peak of the ideal diagram": design.Q_peak_ideal,
    }
    if design.shell != "plain":
        heats |= {f"simple columns {name}": heat for name, heat in design.sequences.items()}
    excess = [heat and heat / design.Q_min - 1 for heat in heats.values()]
    series = [
        Series("column", list(heats)),
        *DisplayUnits(design.case).heat_and_duty("reboiler", heats.values()),
        Series("against Q_min", excess, format="+z.1%"),
    ]
    return Table("Heat for these products", series, main=True)


def _peaks(design: Design) -> Table:
    duty = DisplayUnits(design.case).duty
    peaks = design.peaks.values()
    series = [
        Series("peak", [f"P_{name}" for name in design.peaks]),
        Series("keys", ["/".join(peak.keys) for peak in peaks]),
        series_of(peaks, "VT", PER_FEED),
        series_of(peaks, "VT_ideal", PER_FEED),
        series_of(peaks, "Q_reboiler", duty),
        series_of(peaks, "Q_ideal", duty),
    ]
    return Table("The diagram's peaks, with cuts as sharp as those of the shell", series)


def _view_of_column(name: str) -> Callable[[Design, Canvas], None]:
    return lambda design, canvas: COLUMN_VIEWS[name](design.column, canvas)


VIEWS = {name: _view_of_column(name) for name in ("shell", "profiles", "splits")}
