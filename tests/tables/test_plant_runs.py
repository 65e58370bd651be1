import pytest
from pytest import approx

from vminlab import Case, InputError
from vminlab.tables.plant_runs import read_plant_runs

CASE = Case.from_dict(
    {
        "components": ["propane", "butane"],
        "feed": [40, 60],
        "feed_rate": "42 t/h",
        "pressure": "18 barg",
        "stages": 36,
        "feed_stage": 21,
        "specs": ["reflux=60 t/h", "D=14 t/h"],
    }
)
HEADINGS = ["time", "feed_rate [t/h]", "reflux [t/h]", "D [t/h]", "x_bottom:propane [mol%]"]
ROWS = [
    ["2026-03-01 08:00", 39.6, 50.4, 13.0, 1.2],
    ["2026-03-02 08:00", 40.2, 63.6, 13.8, 0.8],
    ["2026-03-03 08:00", 42.0, 61.7, 14.6, 1.0],
]
ALL = {"01": 1.2, "02": 0.8, "03": 1.0}
WITHOUT_THE_ROW = {"01": 1.2, "03": 1.0}
WITHOUT_THE_CELL = {**ALL, "02": None}


@pytest.fixture
def read(tmp_path):
    """Each run's analysis by its day, and the number of warnings."""

    def analyses(rows, **roles):
        (tmp_path / "runs.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        runs, warnings = read_plant_runs(tmp_path / "runs.csv", CASE, roles)
        found = {run.name[8:10]: {each.name: each.value for each in run.readings} for run in runs}
        shares = {day: each.get("x_bottom:propane") for day, each in found.items()}
        return {day: x and round(100 * x, 6) for day, x in shares.items()}, len(warnings)

    return analyses


def with_column(heading, cells, rows=(HEADINGS, *ROWS), place=99):
    pairs = zip(rows, (heading, *cells), strict=True)
    return [[*row[:place], cell, *row[place:]] for row, cell in pairs]


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        *(("Status", "Good", bad) for bad in ("Bad", "Suspect", "I/O Timeout", "Bad_NoData")),
        ("Data quality", "", "Uncertain"),
        ("Quality", 192, 0),
        ("Status", 0, -246),
        ("Confidence", 100, -1),
        ("Confidence [%]", 98, 0),
        ("Questionable", "False", "True"),
        ("IsGood", 1, 0),
    ],
)
def test_a_row_that_is_marked_as_bad_is_left_out(read, heading, good, bad):
    assert read(with_column(heading, [good] * 3)) == (ALL, 0)
    assert read(with_column(heading, [good, bad, good])) == (WITHOUT_THE_ROW, 1)


def test_a_mark_of_unknown_meaning_keeps_its_row_with_a_warning(read):
    assert read(with_column("Status", ["Good", "night shift", "Good"])) == (ALL, 1)


def test_a_tags_own_status_costs_only_its_cell(read):
    marks = ["Good", "Bad", "Good"]
    named = with_column("x_bottom:propane status", marks, place=1)
    each_its_own = with_column("Status", marks, with_column("Status", ["Good"] * 3, place=2))
    for rows in named, each_its_own:
        assert read(rows)[0] == WITHOUT_THE_CELL
    tagged = with_column("AI7.Quality", marks, [[*HEADINGS[:-1], "AI7.PV"], *ROWS])
    assert read(tagged, **{HEADINGS[-1]: "AI7.PV"})[0] == WITHOUT_THE_CELL


@pytest.mark.parametrize("cell", [-0.02, -9999, "Configure", "#VALUE!", 3.4e38])
@pytest.mark.parametrize(("place", "expected"), [(4, WITHOUT_THE_CELL), (1, WITHOUT_THE_ROW)])
def test_a_cell_that_is_no_reading_costs_itself_or_its_row(read, cell, place, expected):
    rows = [list(row) for row in ROWS]
    rows[1][place] = cell
    found, warnings = read([HEADINGS, *rows])
    assert found == expected and warnings


@pytest.mark.parametrize(
    "cells",
    [[0.03, 63.6, 13.8, 0.8], [0.03, 0.05, 0.01, 0.8], [9, 63.6, 13.8, 0.8], ["Configure"] * 4],
)
@pytest.mark.parametrize("place", [0, 1])
def test_a_shutdown_costs_its_row(read, cells, place):
    rows = [ROWS[0], ROWS[2]]
    rows.insert(place, [ROWS[1][0], *cells])
    assert read([HEADINGS, *rows]) == (WITHOUT_THE_ROW, 1)


def test_a_shutdown_is_seen_without_a_meter_on_the_feed(read):
    rows = [HEADINGS, ROWS[0], [ROWS[1][0], 0, 0.05, 0.01, 0.8], ROWS[2]]
    assert read([[row[0], *row[2:]] for row in rows]) == (WITHOUT_THE_ROW, 1)


def test_a_long_shutdown_leaves_the_rows_before_it(read):
    down = [["2026-03-09 08:00", 0.03, 0.05, 0.01, 0.8]] * 100
    assert read([HEADINGS, *ROWS, *down]) == (ALL, 1)


def test_a_duration_is_no_clock(read):
    assert read(with_column("run time [h]", [4, 6, 8], place=3))[0] == ALL


def test_a_mistyped_number_is_refused(read):
    with pytest.raises(InputError):
        read([HEADINGS, ROWS[0], [*ROWS[1][:-1], "0.8.1"]])


def test_tags_with_their_own_times_are_paired_by_them(read):
    times = [row[0] for row in ROWS]
    assert read(with_column("timestamp", times, place=4)) == (ALL, 0)
    later = [time.replace(":00", ":20") for time in reversed(times)]
    assert read(with_column("timestamp", later, place=4)) == ({"01": 1.0, "02": 0.8, "03": 1.2}, 0)
    with pytest.raises(InputError):
        read(with_column("timestamp", [time.replace("03-0", "03-1") for time in times], place=4))


def test_a_list_of_tag_time_and_value_gives_a_run_for_each_analysis(read, tmp_path):
    lines = [["Tag", "Timestamp", "Value", "Units", "Status"]]
    for time, *values in ROWS:
        for heading, value in zip(HEADINGS[1:], values, strict=True):
            tag, unit = heading.removesuffix("]").split(" [")
            lines.append([tag, time, value, unit, "Good"])
            if unit == "t/h":
                lines.append([tag, time.replace("08:", "12:"), value / 2, unit, "Good"])
    lines.append(["x_bottom:propane", "2026-03-03 12:00", 9.9, "mol%", "Bad"])
    lines.insert(3, ["reflux", "2026-03-01 08:01", "Configure", "t/h", "Bad"])
    assert read(lines)[0] == ALL
    runs, _ = read_plant_runs(tmp_path / "runs.csv", CASE)
    assert [run.case.specs[0].value for run in runs] == approx([row[2] / row[1] for row in ROWS])


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (0, 2, 1)])
def test_tags_may_have_a_row_of_descriptions_and_a_row_of_units(read, order):
    above = [
        ["Tag", "FI1.PV", "FI2.PV", "FI3.PV", "AI4.PV"],
        ["Description", "Feed to C-101", "Cold reflux", "LPG to storage", "C3 in base"],
        ["Units", "t/h", "t/h", "t/h", "mol%"],
    ]
    names = [heading.partition(" ")[0] for heading in HEADINGS[1:]]
    rows = [*(above[k] for k in order), *ROWS]
    rows[0][0] = "time"
    assert read(rows, **dict(zip(names, above[0][1:], strict=True))) == (ALL, 0)


def test_a_row_of_descriptions_does_not_hide_the_headings(read):
    descriptions = ["", "Feed to C-101", "Cold reflux", "LPG to storage", "C3 in base"]
    assert read([HEADINGS, descriptions, *ROWS]) == (ALL, 0)


@pytest.mark.parametrize(
    "times",
    [
        ("12/03/2026 23:50", "13/03/2026 00:10"),
        ("03/12/2026 11:50 PM", "03/13/2026 12:10 AM"),
        ("01.03.2026 23:50", "02.03.2026 00:10"),
        ("2026-03-02 08:00", "02.03.26 08:20"),
        (46083.33, 46083.34),
    ],
)
def test_times_are_paired_however_the_dates_are_written(read, times):
    rows = with_column("timestamp", [times[1]], [HEADINGS, [times[0], *ROWS[0][1:]]], place=4)
    assert list(read(rows)[0].values()) == [1.2]


def test_only_a_boiling_column_with_no_feed_and_no_products_is_at_total_reflux(tmp_path):
    flows = ["40,50,13", "0,50,0", "0,0,0", "40,50,0", "0.02,50,0.01"]
    lines = [",".join(HEADINGS), *(f"t{k},{each},1.2" for k, each in enumerate(flows))]
    (tmp_path / "runs.csv").write_text("\n".join(lines))
    runs, _ = read_plant_runs(tmp_path / "runs.csv", CASE)
    assert {run.name: run.is_total_reflux for run in runs} == {"t0": False, "t1": True, "t3": False}
