"""The page of `vminlab ideal`."""

from collections.abc import Iterable, Iterator, Mapping

from vminlab.ideal import IdealFeed, OperatingPoint, Petlyuk
from vminlab.report.document import Cell, Detail, Heading, Page, Table, Verdict
from vminlab.result.arrays import Array
from vminlab.studies.ideal.profiles import FiniteColumn
from vminlab.studies.ideal.study import IdealStudy, Solution

FLOW = ".5f"
MOST_SHOWN = 8  # with more components, the terminal leaves out the knots and the sections


def page(study: IdealStudy) -> Page:
    feed = study.feed
    blocks = [
        *([] if study.solutions else [Verdict(_answer(study))]),
        *_feed(feed),
        *_points(study),
        *_petlyuk(feed, study.petlyuk),
        *(block for k in range(len(study.solutions)) for block in _solution(study, k)),
        *_finite_columns(study),
    ]
    return Page("Vmin diagram at constant relative volatility, per mole of feed", blocks)


def _answer(study: IdealStudy) -> str:
    peaks = {name: point for name, point in study.points.items() if point.is_peak}
    name = max(peaks, key=lambda name: peaks[name].VT)
    return (
        f"The hardest sharp split is {name}. It takes {peaks[name].VT:.4g} moles of vapour (VT) "
        "per mole of feed."
    ) + " A Petlyuk column makes every sharp split with no more." * (len(peaks) > 1)


def _feed(feed: IdealFeed) -> Iterator[Table | str]:
    headings = [Heading("component"), Heading("α", ".6g"), Heading("z", ".6g")]
    rows = zip(feed.letters, feed.alpha.tolist(), feed.z.tolist(), strict=True)
    yield Table(f"Feed, q = {feed.q:g}", headings, list(rows))
    yield Detail(f"Common roots θ: {_listed(feed.roots)}")


def _points(study: IdealStudy) -> Iterator[Table]:
    headings, rows = _splits(study.feed, "point", study.points)
    crowded = len(study.feed.groups) > MOST_SHOWN
    yield Table(
        "Sharp splits, with recoveries to the top", headings, rows, main=True, detail=crowded
    )
    if crowded:
        peaks: list[list[Cell]] = [
            [name, point.D, point.VT] for name, point in study.points.items() if point.is_peak
        ]
        yield Table("Peaks", headings[:3], peaks)


def _splits(
    feed: IdealFeed, title: str, splits: Mapping[str, OperatingPoint | FiniteColumn]
) -> tuple[list[Heading], list[list[Cell]]]:
    present = _present(feed)
    return (
        [Heading(title), Heading("D", FLOW), Heading("VT", FLOW), *_each(feed, "r")],
        [[name, s.D, s.VT, *s.recovery[present].tolist()] for name, s in splits.items()],
    )


def _petlyuk(feed: IdealFeed, column: Petlyuk) -> Iterator[Table | str]:
    if len(column.products) == 2:
        yield (
            f"Two products need no Petlyuk column: {'/'.join(column.products)} takes "
            f"VT = {column.VT:{FLOW}}."
        )
        return
    yield (
        f"Petlyuk column {'/'.join(column.products)}: VT = {column.VT:{FLOW}}, set by the "
        f"{column.limiting_cut} cut. The prefractionator's preferred split is D = "
        f"{column.D_preferred:{FLOW}}, and any D from {column.D_flat[0]:{FLOW}} to "
        f"{column.D_flat[1]:{FLOW}} needs no more vapour."
    )
    if not all(cut.is_peak for cut in column.cuts.values()):
        yield Table("Petlyuk cuts, with recoveries above each", *_splits(feed, "cut", column.cuts))
    yield Table(
        "Petlyuk sections at the preferred split",
        [Heading("column"), Heading("end"), *(Heading(t, FLOW) for t in ("V", "L", "V_min"))],
        [[s.column, s.end, s.V, s.L, s.V_min] for s in column.sections],
        detail=True,
    )


def _solution(study: IdealStudy, place: int) -> Iterator[Table | str]:
    feed, point, count = study.feed, study.solutions[place], len(study.solutions)
    name = "Solution" if count == 1 else f"Solution {place + 1} of {count}"
    asked = " and ".join(spec.describe(feed.letters) for spec in study.specs)
    yield Verdict(
        f"{name} for {asked}: D = {point.D:.6g}, VT = {point.VT:.6g}, reflux ratio "
        f"{point.reflux_ratio:.5g}, boil-up ratio {point.boilup_ratio:.5g}.{_waste(point)}"
    )
    inside = point.interior
    columns = {
        "recovery": point.recovery,
        "distillate": point.x_top,
        "top pinch": inside.x_pinch_top,
        "feed stage": inside.x_feed_stage,
        "bottom pinch": inside.x_pinch_bottom,
        "bottoms": point.x_bottom,
    }
    yield Table(
        f"{name}: recoveries, and liquid mole fractions down the column",
        [Heading("component"), *(Heading(title, ".5g") for title in columns)],
        [[feed.letters[k], *(float(x[k]) for x in columns.values())] for k in _present(feed)],
    )
    yield Detail(f"Top roots φ: {_listed(inside.phi)}\nBottom roots ψ: {_listed(inside.psi)}")
    if fenske := point.fenske:
        yield (
            f"Fenske's Nmin for {'/'.join(fenske.keys)}: {fenske.top + fenske.bottom:.2f} stages, "
            f"{fenske.top:.2f} down to the feed stage and {fenske.bottom:.2f} below it."
        )


def _waste(point: Solution) -> str:
    if not point.waste:
        return ""
    return (
        f" This is above the mountain: VT = {point.VT_min:.6g} gives the same products, so "
        f"{point.waste:.4g} ({point.waste / point.VT:.1%}) is wasted."
    )


def _finite_columns(study: IdealStudy) -> Iterator[Table]:
    if not study.columns:
        return
    feed, first = study.feed, study.columns[0]
    yield Table(
        f"With {first.stages} stages, fed on stage {first.feed_stage}",
        *_splits(feed, "column", {column.name: column for column in study.columns}),
    )
    for column in study.columns:
        x, y = column.x[:, _present(feed)].tolist(), column.y[:, _present(feed)].tolist()
        flows = [Heading("stage", "d"), Heading("L", FLOW), Heading("V", FLOW)]
        yield Table(
            f"Profile: {column.name}",
            [*flows, *_each(feed, "x"), *_each(feed, "y")],
            [
                [n + 1, float(column.L[n]), float(column.V[n]), *x[n], *y[n]]
                for n in range(column.stages)
            ],
            detail=True,
        )


def _present(feed: IdealFeed) -> list[int]:
    return [k for group in feed.groups for k in group]


def _each(feed: IdealFeed, symbol: str) -> Iterable[Heading]:
    return (Heading(f"{symbol}_{feed.letters[k]}") for k in _present(feed))


def _listed(values: Array) -> str:
    return ", ".join(f"{value:.6g}" for value in values)
